// Gathers the bonds of faces. A bond is a mass and a spring on the same weighted sum of coefficients. The mass
// keeps the spring from setting the time step, and the spring keeps the mass from making a false slow mode.
// docs/trimmed.md has the method.
#pragma once

#include "mass/faces/face_mass.hpp"
#include "model/method.hpp"
#include "terms/bonds.hpp"

namespace splinedyn::model {

/// Those of this rank.
struct Bonds {
  mass::MoreMass mass;
  std::vector<terms::Spring> springs, hinges;
};

/// With a scaled mass, narrow elements get some too.
Bonds bonds_of(const Discretization& model, const Method& method);

/// The squares of the frequencies of the bonds of a piece: about half of the highest that its mesh has.
struct BondRates {
  double in_plane, across;
};

class BondList {
 public:
  explicit BondList(const Discretization& model) : model_(model), longest_element_(model.longest_element()) {}

  const Discretization& model() const { return model_; }
  Bonds& bonds() { return bonds_; }

  /// The square of the speed of a wave in the plane, which a plate lacks, and the rigidity over the mass per area.
  double stretching(int piece) const;
  double bending(int piece) const;

  BondRates rates_of(int piece, double length) const;

  /// The element size that is asked for, unless all elements are shorter.
  double size_of(int piece) const;

  /// Whether mass is added for the step. If so, the width of a regular mesh that would have that step, and the
  /// highest squared frequency that it allows.
  bool long_step() const { return step_width_ > 0; }
  double step_width() const { return step_width_; }
  double allowed_rate(int piece) const;
  void aim_at(double step_width) { step_width_ = step_width; }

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
  double longest_element_;
  double step_width_ = 0;
};

/// sum += weight times a derivative of the functions of a cell, which `flux` chooses.
void add_values(kernel::Channel& sum, const space::Space& space, int piece, int cell, const space::Parameter& at,
                const Jet<double>& flux);

/// The smaller width of a cell or of the strip that it lies in, and its area.
struct CellSize {
  double width, area;
};
std::vector<CellSize> cell_sizes(const space::PieceSpace& piece);

/// What the present step width adds: to a cell per area, and to all hinges.
double rotary_inertia_of_cell(const BondList& list, int piece, double width);
double rotary_inertia_of_hinges(const BondList& list, const std::vector<double>& lengths_of_joints);

/// Aims at the longest step that costs little accuracy.
void choose_step_width(BondList& list);

void add_ghosts(BondList& list, int piece);
void add_joints(BondList& list);
void add_narrow_cells(BondList& list, Quadrature quadrature);

}  // namespace splinedyn::model
