// Gathers the bonds of faces. A bond is a mass and a spring on the same weighted sum of coefficients. The mass
// keeps the spring from setting the time step, and the spring keeps the mass from making a false slow mode.
// docs/trimmed.md has the method.
#pragma once

#include "mass/face_mass.hpp"
#include "model/discretization.hpp"
#include "terms/bonds.hpp"

namespace splinedyn::model {

/// Those of this rank.
struct Bonds {
  std::vector<mass::AddedMass> masses;
  std::vector<terms::Spring> springs, hinges;
  double weighted_elements = 0;  ///< of all ranks, that have a mass for the step
};

/// With `long_step`, narrow elements get a mass too. Collective.
Bonds bonds_of(const Discretization& model, bool long_step);

/// The squares of the frequencies of the bonds of a piece: about half of the highest that its mesh has.
struct BondRates {
  double in_plane, across;
};

class BondList {
 public:
  BondList(const Discretization& model, bool long_step);

  const Discretization& model() const { return model_; }
  Bonds& bonds() { return bonds_; }

  /// The square of the speed of a wave in the plane, which a plate lacks, and the rigidity over the mass per area.
  double stretching(int piece) const;
  double bending(int piece) const;

  BondRates rates_of(int piece, double length) const;

  /// The element size that is asked for, unless all elements are shorter.
  double size_of(int piece) const;

  /// Whether mass is added for the step. If so, the width of the elements that are to set it, and their highest
  /// squared frequency.
  bool long_step() const { return typical_width_ > 0; }
  double typical_width() const { return typical_width_; }
  double allowed_rate(int piece) const;

  /// Of the ranks that come upon a sum, the one with its first coefficient keeps it.
  bool is_own(const kernel::Channel& sum) const;

  /// What a sum is for the undeformed position. Its weights add up to zero.
  Point at_rest(const kernel::Channel& sum) const;

  /// The spring takes its frame from a cell. Unless they are for the step, both lose the part of the sum that a
  /// uniform strain of it would feel.
  void add(kernel::Channel sum, int piece, int cell, double mass, const BondRates& stiffness,
           bool for_step = false);
  void add_mass(const kernel::Channel& sum, double mass, bool for_step);

 private:
  void weigh_frame(const std::array<kernel::Channel, 2>& tangents, const std::array<Point, 2>& x, double lever,
                   double mass);

  const Discretization& model_;
  Bonds bonds_;
  double longest_element_, typical_width_;
};

/// sum += weight times a derivative of the functions of a cell, which `flux` chooses.
void add_values(kernel::Channel& sum, const space::Space& space, int piece, int cell, const space::Parameter& at,
                const Jet<double>& flux);

/// Of the narrowest elements once a share of the area has been left out.
double typical_width_of(const space::Space& space);

void add_ghosts(BondList& list, int piece);
void add_joints(BondList& list);
void add_narrow_cells(BondList& list);

}  // namespace splinedyn::model
