// The mass at the edges and the repeated knots of one piece.
#pragma once

#include "mass/element_pace.hpp"
#include "mass/mass_maps.hpp"

namespace splinedyn::mass {

/// A component has fewer outliers where it is held, and gets only the mass that it needs. At first that is all the
/// mass that helps. The piece must outlive it.
class PieceEdges {
 public:
  PieceEdges(const space::PieceSpace& piece, const PieceStiffness& stiffness, const Rules& rules, int components);

  const ElementPaces& paces() const { return paces_; }

  /// Where all elements are too narrow in one direction, and in that alone, its factor can slow them down at no
  /// cost.
  void slow_narrow_direction(double eigenvalue);

  /// Keeps only as much mass as this eigenvalue needs.
  void aim_at(double eigenvalue);

  /// Leaves the piece with the symmetric dual mass instead.
  void give_up();

  /// The estimate for an element, with the outliers that are left.
  double eigenvalue(int i, int j) const;

  /// For each component.
  std::vector<Kronecker> inverses() const;

  bool has_mass(int d, int span) const;

 private:
  /// The components that are held alike, in one direction.
  struct Line {
    std::vector<spline::EndCondition> held;
    spline::OutlierMass outliers;
    std::vector<spline::OutlierMass::Cure> cures;  ///< for each zone
  };

  const std::vector<spline::Zone>& zones(int d) const { return lines_[d][0].outliers.zones(); }
  void cure(int d, const std::function<PerOrder(const spline::Zone&)>& allowed_for,
            double heaviest = std::numeric_limits<double>::infinity());
  double weight(int d) const;
  double heaviest_beside_other(int d, double eigenvalue) const;
  PerOrder allowed_in(int d, const spline::Zone& zone, double eigenvalue) const;

  const space::PieceSpace& piece_;
  ElementPaces paces_;
  std::array<std::vector<Line>, 2> lines_;
  std::array<std::vector<std::size_t>, 2> line_of_;  ///< [direction][component]
  int narrow_ = -1;                                  ///< the direction that has been slowed as a whole
  bool given_up_ = false;
};

}  // namespace splinedyn::mass
