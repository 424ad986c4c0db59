// The smooth NURBS map from the unit square of parameters into space.
#pragma once

#include <array>
#include <memory>
#include <optional>
#include <vector>

#include "geometry/box.hpp"
#include "geometry/net.hpp"
#include "spline/basis.hpp"
#include "spline/quadrature.hpp"

namespace splinedyn::geometry {

using Parameter = std::array<double, 2>;

inline constexpr std::array<Side, 4> sides{Side::west, Side::east, Side::south, Side::north};
inline constexpr std::array<const char*, 4> side_names{"west", "east", "south", "north"};

/// The direction of the parameter that is constant on a side, that of the one that runs, and the constant.
inline int across(Side side) { return static_cast<int>(side) / 2; }
inline int along(Side side) { return 1 - across(side); }
inline int end_of(Side side) { return static_cast<int>(side) % 2; }

inline Parameter on_side(Side side, double t) {
  const double fixed = end_of(side);
  return across(side) == 0 ? Parameter{fixed, t} : Parameter{t, fixed};
}

template <class T>
const T& first_derivative(const Jet<T>& jet, int direction) {
  return direction == 0 ? jet.u : jet.v;
}

/// The scalar fields that weight the basis functions.
struct Measures {
  Jet<double> weight;  ///< the NURBS denominator W
  Jet<double> area;    ///< the area element C
};

/// A small move of the four sides of a patch, as splines over the NURBS weight. The inside follows linearly.
struct SideShifts {
  std::array<spline::Basis, 2> bases;
  std::array<std::vector<Point>, 4> coefficients;  ///< for each side; they agree at the corners
};

/// A spline with values in space.
struct SplineField {
  std::array<spline::Basis, 2> bases;
  std::vector<Point> coefficients;  ///< with u fastest

  const Point& coefficient(int i, int j) const {
    return coefficients[static_cast<std::size_t>(j) * bases[0].size() + i];
  }
  Point operator()(const Parameter& at) const;
};

class Mapping {
 public:
  /// From a net with open knot vectors over [0, 1].
  explicit Mapping(const Nurbs& net);

  /// A moved copy. It refers to this patch, which must outlive it.
  Mapping shifted(SideShifts shifts) const;
  /// Likewise, with the whole surface moved by a spline over the NURBS weight.
  Mapping displaced(SplineField displacement) const;
  const SplineField* displacement() const { return displacement_.get(); }

  /// The patch as it was before any move.
  const Mapping& drawn() const { return drawn_ != nullptr ? *drawn_ : *this; }

  const spline::Basis& basis(int direction) const { return bases_[direction]; }

  Point position(const Parameter& at) const;
  Jet<Point> jet(const Parameter& at) const;

  /// The NURBS denominator.
  double weight(const Parameter& at) const;

  /// Uses the third derivatives of the position.
  Measures measures(const Parameter& at) const;

  double area() const;
  /// A box that holds the control points.
  Box bounds() const;

  /// Whether its weights differ.
  bool rational() const;
  /// Of the control points, over that of the first.
  double least_weight() const;
  /// Whether the parameter stands still where it crosses a side, all along it, as at a doubled row of points.
  bool stands_still_at(Side side) const;
  /// Whether it is a rectangle with an affine parameter.
  bool is_rectangle() const;

  /// The mean length of the parameter lines in a direction, in each element of the geometry.
  std::vector<double> element_lengths(int direction) const;

  /// Gauss points on `parts` equal parts of each element of the geometry.
  spline::Rule samples(int direction, int parts, int points) const;

  /// The parameter of the point nearest to x.
  Parameter nearest(const Point& x) const;
  /// The same among the points that a descent from `start` reaches.
  Parameter nearest(const Point& x, const Parameter& start) const;

  /// Of a mapping without weights.
  Point control_point(int i, int j) const;

 private:
  /// x[a][b] and w[a][b] are the derivatives of order a in u and b in v.
  struct Derivatives {
    Point x[4][4];
    double w[4][4];
  };

  template <int Order>
  Derivatives derivatives(const Parameter& at) const;
  /// Adds to the derivatives of the position times the weight.
  template <int Order>
  void add_shifts(const Parameter& at, Homogeneous (&sums)[Order + 1][Order + 1]) const;
  template <int Order>
  void add_displacement(const Parameter& at, Homogeneous (&sums)[Order + 1][Order + 1]) const;

  std::array<spline::Basis, 2> bases_;
  Point origin_;  ///< the points are stored about this one, so that a distant model loses no digits
  std::vector<Homogeneous> points_;
  std::shared_ptr<const SideShifts> shifts_;  ///< west and east without their chords
  std::shared_ptr<const SplineField> displacement_;
  const Mapping* drawn_ = nullptr;
  mutable std::optional<double> area_;  ///< once it has been asked for
};

}  // namespace splinedyn::geometry
