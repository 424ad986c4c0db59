// The deformed surface of one element as a rational polynomial, which is quick to search.
#pragma once

#include <Eigen/Core>
#include <vector>

#include "space/space.hpp"

namespace splinedyn::terms {

/// A point of an element. Both coordinates run from -1 to 1.
using Local = std::array<double, 2>;

/// The ends are among them, so that neighbouring elements meet.
double chebyshev_point(int k, int count);

/// Takes the values at those points to the coefficients of the powers.
Eigen::MatrixXd powers_from_values(int count);

/// The coefficients of the powers of the two local coordinates, the first fastest. Each is a position times the
/// weight, and the weight.
struct ElementShape {
  std::array<int, 2> terms{};
  std::vector<Eigen::Vector4d> coefficients;

  Point position(const Local& at) const;
  /// The positions at the quarters of both coordinates, the first fastest.
  static constexpr int lattice_side = 5;
  std::array<Point, std::size_t{lattice_side} * lattice_side> lattice() const;
  /// With derivatives by the local coordinates.
  Jet<Point> jet(const Local& at) const;
  /// No point of the element lies further behind its centre than this, along a unit vector.
  double extent_behind(const Point& direction) const;
  /// No point is further than this from its place on another shape of the same element.
  double distance_from(const ElementShape& other) const;
  double weight(const Local& at) const;
  /// Uses the coefficients to gather a force at a point, as its work on each power.
  void add_force(const Local& at, const Point& force);
};

/// Turns the coefficients of the elements of one box into shapes, and forces on shapes back.
class ElementShapes {
 public:
  using Span = std::array<int, 2>;

  /// A scalar field moves along `axis`. Positions count from `origin`.
  ElementShapes(const space::PieceSpace& piece, const space::Box& box, const Point& axis, const Point& origin);

  space::Parameter parameter(const Span& span, const Local& at) const;
  ElementShape undeformed(const Span& span) const;
  /// Adds a displacement, and then takes off the same `offset` everywhere.
  void displace(const Span& span, const space::Window& window, const double* u, const Point& offset,
                ElementShape& shape) const;
  /// Adds to f what ElementShape::add_force has gathered.
  void scatter(const Span& span, const space::Window& window, const ElementShape& forces, double* f) const;

 private:
  /// [function][power] on a span.
  const double* powers(int direction, int span) const;

  const space::PieceSpace& piece_;
  Span first_;
  Point axis_, origin_;
  std::array<int, 2> terms_{};
  std::array<std::vector<double>, 2> powers_;
  std::array<Eigen::MatrixXd, 2> interpolation_;  ///< from values at the Chebyshev points to powers
};

}  // namespace splinedyn::terms
