#include "geometry/mapping.hpp"

#include <algorithm>

#include "core/jet_algebra.hpp"

namespace splinedyn::geometry {
namespace {

constexpr double binomial[4][4] = {{1}, {1, 1}, {1, 2, 1}, {1, 3, 3, 1}};

/// The jet of derivative (a, b) of a table of derivatives.
template <class T>
Jet<T> jet_of(const T (&d)[4][4], int a, int b) {
  return {d[a][b], d[a + 1][b], d[a][b + 1], d[a + 2][b], d[a + 1][b + 1], d[a][b + 2]};
}

Jet<double> component(const Jet<Point>& x, int c) {
  return {x.value[c], x.u[c], x.v[c], x.uu[c], x.uv[c], x.vv[c]};
}

}  // namespace

Point SplineField::operator()(const Parameter& at) const {
  const spline::BasisValues u = bases[0].evaluate(at[0], 0);
  const spline::BasisValues v = bases[1].evaluate(at[1], 0);
  Point sum{};
  for (int l = 0; l <= bases[1].degree(); ++l)
    for (int k = 0; k <= bases[0].degree(); ++k)
      sum = sum + u.derivative[0][k] * v.derivative[0][l] * coefficient(u.span + k, v.span + l);
  return sum;
}

Mapping::Mapping(const Nurbs& net)
    : bases_{spline::Basis(net.degree[0], net.knots[0]), spline::Basis(net.degree[1], net.knots[1])},
      origin_((1 / net.points[0][3]) * Point{net.points[0][0], net.points[0][1], net.points[0][2]}),
      points_(net.points) {
  for (Homogeneous& point : points_) {
    for (int c = 0; c < 3; ++c) point[c] -= origin_[c] * point[3];
    for (double& entry : point) entry /= net.points[0][3];
  }
}

Mapping Mapping::shifted(SideShifts shifts) const {
  // South and north already carry the corners inwards.
  for (const Side side : {Side::west, Side::east}) {
    std::vector<Point>& curve = shifts.coefficients[static_cast<int>(side)];
    const Point start = curve.front();
    const Point rise = curve.back() - start;
    for (int k = 0; k < std::ssize(curve); ++k) curve[k] = curve[k] - start - shifts.bases[1].greville(k) * rise;
  }

  Mapping copy = *this;
  copy.area_.reset();
  copy.shifts_ = std::make_shared<const SideShifts>(std::move(shifts));
  copy.drawn_ = this;
  return copy;
}

Mapping Mapping::displaced(SplineField displacement) const {
  Mapping copy = *this;
  copy.area_.reset();
  copy.displacement_ = std::make_shared<const SplineField>(std::move(displacement));
  copy.drawn_ = &drawn();
  return copy;
}

template <int Order>
void Mapping::add_displacement(const Parameter& at, Homogeneous (&sums)[Order + 1][Order + 1]) const {
  const SplineField& field = *displacement_;
  const spline::BasisValues u = field.bases[0].evaluate(at[0], Order);
  const spline::BasisValues v = field.bases[1].evaluate(at[1], Order);
  for (int l = 0; l <= field.bases[1].degree(); ++l) {
    for (int a = 0; a <= Order; ++a) {
      Point line{};
      for (int k = 0; k <= field.bases[0].degree(); ++k)
        line = line + u.derivative[a][k] * field.coefficient(u.span + k, v.span + l);
      for (int b = 0; a + b <= Order; ++b)
        for (int c = 0; c < 3; ++c) sums[a][b][c] += v.derivative[b][l] * line[c];
    }
  }
}

template <int Order>
void Mapping::add_shifts(const Parameter& at, Homogeneous (&sums)[Order + 1][Order + 1]) const {
  const std::array functions{shifts_->bases[0].evaluate(at[0], Order), shifts_->bases[1].evaluate(at[1], Order)};
  for (const Side side : sides) {
    const int d = along(side);
    const double rise = end_of(side) == 0 ? -1 : 1;
    const std::array<double, 2> blend{1 - end_of(side) + rise * at[1 - d], rise};
    const Point* coefficients = &shifts_->coefficients[static_cast<int>(side)][functions[d].span];

    for (int a = 0; a <= Order; ++a) {
      Point curve{};
      for (int k = 0; k <= shifts_->bases[d].degree(); ++k)
        curve = curve + functions[d].derivative[a][k] * coefficients[k];
      for (int b = 0; b < 2 && a + b <= Order; ++b)
        for (int c = 0; c < 3; ++c) (d == 0 ? sums[a][b] : sums[b][a])[c] += blend[b] * curve[c];
    }
  }
}

template <int Order>
Mapping::Derivatives Mapping::derivatives(const Parameter& at) const {
  const spline::BasisValues u = bases_[0].evaluate(at[0], Order);
  const spline::BasisValues v = bases_[1].evaluate(at[1], Order);
  Homogeneous sums[Order + 1][Order + 1] = {};
  for (int l = 0; l <= bases_[1].degree(); ++l) {
    Homogeneous line[Order + 1] = {};
    const Homogeneous* row = &points_[(v.span + l) * bases_[0].size() + u.span];
    for (int k = 0; k <= bases_[0].degree(); ++k)
      for (int a = 0; a <= Order; ++a)
        for (int c = 0; c < 4; ++c) line[a][c] += u.derivative[a][k] * row[k][c];
    for (int a = 0; a <= Order; ++a)
      for (int b = 0; a + b <= Order; ++b)
        for (int c = 0; c < 4; ++c) sums[a][b][c] += v.derivative[b][l] * line[a][c];
  }
  if (shifts_) add_shifts<Order>(at, sums);
  if (displacement_) add_displacement<Order>(at, sums);

  Derivatives d;
  const double inverse_weight = 1 / sums[0][0][3];
  for (int a = 0; a <= Order; ++a) {
    for (int b = 0; a + b <= Order; ++b) {
      Point rest{sums[a][b][0], sums[a][b][1], sums[a][b][2]};
      for (int i = 0; i <= a; ++i)
        for (int j = i == 0 ? 1 : 0; j <= b; ++j)
          rest = rest - binomial[a][i] * binomial[b][j] * sums[i][j][3] * d.x[a - i][b - j];
      d.x[a][b] = inverse_weight * rest;
      d.w[a][b] = sums[a][b][3];
    }
  }
  d.x[0][0] = d.x[0][0] + origin_;
  return d;
}

Point Mapping::position(const Parameter& at) const { return derivatives<0>(at).x[0][0]; }

Jet<Point> Mapping::jet(const Parameter& at) const { return jet_of(derivatives<2>(at).x, 0, 0); }

double Mapping::weight(const Parameter& at) const { return derivatives<0>(at).w[0][0]; }

Measures Mapping::measures(const Parameter& at) const {
  const Derivatives d = derivatives<3>(at);
  const Jet<Point> a = jet_of(d.x, 1, 0);
  const Jet<Point> b = jet_of(d.x, 0, 1);
  Jet<double> square{};
  for (int c = 0; c < 3; ++c) {
    const int i = (c + 1) % 3;
    const int j = (c + 2) % 3;
    const Jet<double> normal =
        product(component(a, i), component(b, j)) + scaled(-1.0, product(component(a, j), component(b, i)));
    square = square + product(normal, normal);
  }
  return {jet_of(d.w, 0, 0), power(square, 0.5)};
}

spline::Rule Mapping::samples(int direction, int parts, int points) const {
  std::vector<double> cuts(parts + 1);
  for (int k = 0; k <= parts; ++k) cuts[k] = static_cast<double>(k) / parts;
  return spline::composite(spline::composite(spline::gauss(points), cuts), bases_[direction].breaks());
}

double Mapping::area() const {
  if (area_) return *area_;
  const auto rule = [&](int direction) {
    return samples(direction, std::max(1, 4 / bases_[direction].elements()), 10);
  };
  const spline::Rule along_u = rule(0);
  double sum = 0;
  for (const spline::Node& v : rule(1)) {
    for (const spline::Node& u : along_u) {
      const Derivatives d = derivatives<1>({u.at, v.at});
      sum += u.weight * v.weight * norm(cross(d.x[1][0], d.x[0][1]));
    }
  }
  return area_.emplace(sum);
}

Box Mapping::bounds() const {
  Box box{origin_, origin_};
  for (const Homogeneous& point : points_)
    extend(box, origin_ + 1 / point[3] * Point{point[0], point[1], point[2]});
  return box;
}

std::vector<double> Mapping::element_lengths(int direction) const {
  constexpr int points = 8;
  const spline::Rule rule = samples(direction, 1, points);
  std::vector<double> lengths(rule.size() / points);
  for (const spline::Node& other : spline::gauss(5)) {
    for (std::size_t q = 0; q < rule.size(); ++q) {
      const Parameter at = direction == 0 ? Parameter{rule[q].at, other.at} : Parameter{other.at, rule[q].at};
      lengths[q / points] += other.weight * rule[q].weight * norm(first_derivative(jet(at), direction));
    }
  }
  return lengths;
}

bool Mapping::rational() const {
  return std::any_of(points_.begin(), points_.end(),
                     [](const Homogeneous& point) { return std::abs(point[3] - 1) > 1e-12; });
}

double Mapping::least_weight() const {
  return (*std::min_element(points_.begin(), points_.end(),
                            [](const auto& a, const auto& b) { return a[3] < b[3]; }))[3];
}

bool Mapping::stands_still_at(Side side) const {
  const spline::Rule rule = spline::gauss(5);
  return std::all_of(rule.begin(), rule.end(), [&](const spline::Node& node) {
    Parameter at = on_side(side, node.at);
    const double speed = norm(first_derivative(jet(at), across(side)));
    at[across(side)] = 0.5;
    return speed < 1e-8 * norm(first_derivative(jet(at), across(side)));
  });
}

bool Mapping::is_rectangle() const {
  for (const spline::Node& v : samples(1, 1, 4)) {
    for (const spline::Node& u : samples(0, 1, 4)) {
      const Jet<Point> x = jet({u.at, v.at});
      const double tolerance = 1e-9 * std::min(norm(x.u), norm(x.v));
      if (norm(x.uu) + norm(x.uv) + norm(x.vv) > tolerance || std::abs(dot(x.u, unit(x.v))) > tolerance)
        return false;
    }
  }
  return true;
}

Point Mapping::control_point(int i, int j) const {
  const Homogeneous& point = points_[j * bases_[0].size() + i];
  return origin_ + Point{point[0], point[1], point[2]};
}

Parameter Mapping::nearest(const Point& x) const {
  Parameter best{0.5, 0.5};
  double least = norm(position(best) - x);
  const spline::Rule along_u = samples(0, 4, 3);
  for (const spline::Node& v : samples(1, 4, 3)) {
    for (const spline::Node& u : along_u) {
      if (const double distance = norm(position({u.at, v.at}) - x); distance < least) {
        least = distance;
        best = {u.at, v.at};
      }
    }
  }
  return nearest(x, best);
}

Parameter Mapping::nearest(const Point& x, const Parameter& start) const {
  const auto distance = [&](const Parameter& at) { return norm(position(at) - x); };
  Parameter best = start;
  double least = distance(best);
  const auto consider = [&](const Parameter& at) {
    const double d = distance(at);
    if (!(d < least)) return false;
    least = d;
    best = at;
    return true;
  };
  // Gauss-Newton steps inside the square. Steps in one parameter slide along an edge, or leave a singular point.
  for (int iteration = 0; iteration < 200; ++iteration) {
    const Jet<Point> j = jet(best);
    const double ru = dot(x - j.value, j.u);
    const double rv = dot(x - j.value, j.v);
    const double uu = dot(j.u, j.u);
    const double uv = dot(j.u, j.v);
    const double vv = dot(j.v, j.v);
    const double det = uu * vv - uv * uv;
    const Parameter from = best;
    bool moved = false;
    for (const Parameter& step : {Parameter{(vv * ru - uv * rv) / det, (uu * rv - uv * ru) / det},
                                  Parameter{ru / uu, 0}, Parameter{0, rv / vv}})
      for (const double share : {1.0, 0.25})
        if (std::isfinite(step[0] + step[1]))
          moved |= consider(
              {std::clamp(from[0] + share * step[0], 0.0, 1.0), std::clamp(from[1] + share * step[1], 0.0, 1.0)});
    if (!moved) break;
  }
  return best;
}

}  // namespace splinedyn::geometry
