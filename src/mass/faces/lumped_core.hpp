// The inverse mass in the core of the faces, where all elements are whole and nothing else acts on them.
//
// X = D S has an approximate inverse S, and a diagonal D that is zero outside the core and makes a uniform
// acceleration exact inside. The whole inverse mass takes X, then an exact solve in the strip, and then X^T, each
// on the force that is still left. That is symmetric, and its error is that of X squared.
#pragma once

#include <set>

#include "mass/faces/cell_masses.hpp"
#include "space/halo.hpp"

namespace splinedyn::mass {

/// Arrays are the entries of this rank. All of it is collective, but for `has`.
class LumpedCore {
 public:
  /// `masses` are those of the pieces of this rank. The core keeps clear of the coefficients that any rank names
  /// as `busy`, by their component 0. A `narrow` S is cheaper, and makes the shortest waves far heavier.
  LumpedCore(const space::Space& space, const std::map<int, CellMasses>& masses, const std::set<space::Dof>& busy,
             bool narrow);

  /// For a coefficient that is busy, or lives on a box of this rank.
  bool has(const space::Dof& dof) const;

  double flops() const { return flops_; }

  /// a = X f.
  void begin(const double* f, double* a);

  /// a += X^T (f - M a), with the f of `begin`.
  void end(double* a);

  /// Sets the entries of q in the core to those of M v.
  void multiply(const double* v, double* q);

 private:
  /// A box that has some of the core within its reach.
  struct Part {
    space::Window window, owned;
    space::Rect rect;  ///< the owned coefficients without the spare ones
    std::vector<bool> in_core;
    Map inverse{}, scale{}, negative_mass{};

    bool has(int i, int j) const { return window.rect.contains(i, j) && in_core[window.rect.place_of(i, j)]; }
  };

  void find_parts(const std::map<int, CellMasses>& masses, const std::set<space::Dof>& busy);
  void make_maps(Part& part, const CellMasses& masses);
  void store(const Part& part, const Buffer<double>& values, double* owned) const;

  const space::Space& space_;
  bool narrow_;
  std::multimap<int, Part> parts_;  ///< by their pieces
  std::optional<space::Halo> halo_;
  Buffer<double> force_, field_, scratch_;
  double flops_ = 0;
};

}  // namespace splinedyn::mass
