#include "geometry/shapes.hpp"

#include <cmath>
#include <numbers>

namespace splinedyn::geometry {
namespace {

constexpr const char* built_in = "the built-in geometry";

/// A planar NURBS curve.
struct Curve {
  struct Control {
    double x, y, weight;
  };
  int degree;
  std::vector<double> knots;
  std::vector<Control> points;
};

/// Exact at multiples of a right angle.
std::array<double, 2> cos_sin(double degrees) {
  const double radians = degrees * std::numbers::pi / 180;
  if (std::fmod(degrees, 90) == 0) return {std::round(std::cos(radians)), std::round(std::sin(radians))};
  return {std::cos(radians), std::sin(radians)};
}

/// Part of the unit circle: one quadratic arc up to 120 degrees, and arcs of at most 90 degrees beyond that.
Curve arc(double from, double to) {
  const int arcs = std::abs(to - from) <= 120 ? 1 : static_cast<int>(std::ceil(std::abs(to - from) / 90));
  const double step = (to - from) / arcs;
  const double weight = cos_sin(step / 2)[0];
  std::array<double, 2> a = cos_sin(from);
  Curve curve{2, {0, 0, 0}, {{a[0], a[1], 1}}};
  for (int k = 1; k <= arcs; ++k) {
    const std::array<double, 2> b = cos_sin(from + k * step);
    const double stretch = 1 + a[0] * b[0] + a[1] * b[1];
    curve.points.push_back({(a[0] + b[0]) / stretch, (a[1] + b[1]) / stretch, weight});
    curve.points.push_back({b[0], b[1], 1});
    curve.knots.insert(curve.knots.end(), k < arcs ? 2 : 3, static_cast<double>(k) / arcs);
    a = b;
  }
  return curve;
}

Curve segment(double from, double to) { return {1, {0, 0, 1, 1}, {{from, 0, 1}, {to, 0, 1}}}; }

template <class Place>
Nurbs swept(const Curve& u, const Curve& v, const Place& place) {
  Nurbs net{{u.degree, v.degree}, {u.knots, v.knots}, {}, built_in};
  for (const Curve::Control& b : v.points)
    for (const Curve::Control& a : u.points) net.points.push_back(homogeneous(place(a, b), a.weight * b.weight));
  return net;
}

Nurbs bezier(int degree, std::vector<Homogeneous> points) {
  std::vector<double> knots(degree + 1, 0.0);
  knots.insert(knots.end(), degree + 1, 1.0);
  return {{degree, degree}, {knots, knots}, std::move(points), built_in};
}

/// A biquadratic patch in the plane with the symmetry of a square, from its corner, edge and centre points.
std::vector<Homogeneous> rounded_square(double corner, double edge, double edge_weight, double centre_weight) {
  std::vector<Homogeneous> points;
  for (const double j : {-1.0, 0.0, 1.0}) {
    for (const double i : {-1.0, 0.0, 1.0}) {
      const bool at_corner = i != 0 && j != 0;
      const double weight = at_corner ? 1 : (i == 0 && j == 0 ? centre_weight : edge_weight);
      points.push_back(homogeneous((at_corner ? corner : edge) * Point{i, j, 0}, weight));
    }
  }
  return points;
}

/// The face of the unit sphere around +z. Stereographic projection lifts a plane patch that is bounded by four
/// circular arcs: (x, y, w) becomes (2 x w, 2 y w, w^2 - x^2 - y^2, w^2 + x^2 + y^2).
std::vector<Homogeneous> spherical_face() {
  const double root3 = std::numbers::sqrt3;
  const double edge_weight = cos_sin(15)[0];
  const std::vector<Homogeneous> flat = rounded_square((root3 - 1) / 2, std::numbers::sqrt2 / edge_weight - 1,
                                                       edge_weight, edge_weight * edge_weight);
  constexpr double quadratic[3] = {1, 2, 1};
  constexpr double quartic[5] = {1, 4, 6, 4, 1};
  std::vector<Homogeneous> face(25);
  for (int m = 0; m < 9; ++m) {
    for (int n = 0; n < 9; ++n) {
      const Homogeneous& a = flat[m];
      const Homogeneous& b = flat[n];
      const int i = m % 3 + n % 3;
      const int j = m / 3 + n / 3;
      const double share =
          quadratic[m % 3] * quadratic[n % 3] * quadratic[m / 3] * quadratic[n / 3] / (quartic[i] * quartic[j]);
      const double planar = a[0] * b[0] + a[1] * b[1];
      const Homogeneous lifted{2 * a[0] * b[3], 2 * a[1] * b[3], a[3] * b[3] - planar, a[3] * b[3] + planar};
      for (int c = 0; c < 4; ++c) face[5 * j + i][c] += share * lifted[c];
    }
  }
  return face;
}

}  // namespace

Nurbs line(double length) { return quadrilateral({0, -0.5, length, -0.5, length, 0.5, 0, 0.5}); }

Nurbs rectangle(double a, double b) { return quadrilateral({0, 0, a, 0, a, b, 0, b}); }

Nurbs quadrilateral(const std::array<double, 8>& corners) {
  std::vector<Homogeneous> points;
  for (const int k : {0, 2, 6, 4}) points.push_back({corners[k], corners[k + 1], 0, 1});
  return bezier(1, points);
}

Nurbs annulus(double inner, double outer, double angle) {
  return swept(segment(inner, outer), arc(0, angle), [](auto r, auto b) {
    return Point{r.x * b.x, r.x * b.y, 0};
  });
}

Nurbs cylinder(double radius, double length, double angle) {
  return swept(segment(0, length), arc(0, angle), [&](auto y, auto b) {
    return Point{radius * b.x, y.x, radius * b.y};
  });
}

Nurbs disc(double radius) {
  const double root2 = std::numbers::sqrt2;
  return bezier(2, rounded_square(radius / root2, radius * root2, 1 / root2, 1));
}

Nurbs spherical_zone(double radius, double angle, const std::array<double, 2>& latitudes) {
  return swept(arc(0, angle), arc(latitudes[0], latitudes[1]), [&](auto a, auto b) {
    return radius * Point{b.x * a.x, b.x * a.y, b.y};
  });
}

std::vector<Nurbs> sphere(double radius) {
  std::vector<Nurbs> faces;
  for (int axis = 0; axis < 3; ++axis) {
    for (const double sign : {1.0, -1.0}) {
      std::vector<Homogeneous> points = spherical_face();
      for (Homogeneous& point : points) {
        const Homogeneous upright = point;
        point[(axis + 1) % 3] = radius * upright[0];
        point[(axis + 2) % 3] = radius * sign * upright[1];
        point[axis] = radius * sign * upright[2];
      }
      faces.push_back(bezier(4, points));
    }
  }
  return faces;
}

}  // namespace splinedyn::geometry
