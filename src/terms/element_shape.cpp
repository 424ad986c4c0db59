#include "terms/element_shape.hpp"

#include <Eigen/LU>
#include <numbers>

namespace splinedyn::terms {
namespace {

using Eigen::Vector4d;

Point spatial(const Vector4d& x) { return {x[0], x[1], x[2]}; }

Vector4d value_at(const ElementShape& shape, const Local& at) {
  Vector4d sum = Vector4d::Zero();
  for (int j = shape.terms[1] - 1; j >= 0; --j) {
    Vector4d row = Vector4d::Zero();
    for (int i = shape.terms[0] - 1; i >= 0; --i) row = at[0] * row + shape.coefficients[j * shape.terms[0] + i];
    sum = at[1] * sum + row;
  }
  return sum;
}

}  // namespace

double chebyshev_point(int k, int count) { return count == 1 ? 0 : -std::cos(std::numbers::pi * k / (count - 1)); }

Eigen::MatrixXd powers_from_values(int count) {
  Eigen::MatrixXd vandermonde(count, count);
  for (int k = 0; k < count; ++k)
    for (int n = 0; n < count; ++n) vandermonde(k, n) = std::pow(chebyshev_point(k, count), n);
  return vandermonde.inverse();
}

Point ElementShape::position(const Local& at) const {
  const Vector4d x = value_at(*this, at);
  return 1 / x[3] * spatial(x);
}

std::array<Point, std::size_t{ElementShape::lattice_side} * ElementShape::lattice_side> ElementShape::lattice()
    const {
  constexpr std::array<double, lattice_side> at{-1, -0.5, 0, 0.5, 1};
  std::array<Vector4d, std::size_t{lattice_side} * lattice_side> sums;
  sums.fill(Vector4d::Zero());
  for (int j = terms[1] - 1; j >= 0; --j) {
    for (int k = 0; k < lattice_side; ++k) {
      Vector4d row = Vector4d::Zero();
      for (int i = terms[0] - 1; i >= 0; --i) row = at[k] * row + coefficients[j * terms[0] + i];
      for (int l = 0; l < lattice_side; ++l) sums[lattice_side * l + k] = at[l] * sums[lattice_side * l + k] + row;
    }
  }

  std::array<Point, sums.size()> positions;
  for (std::size_t k = 0; k < sums.size(); ++k) positions[k] = 1 / sums[k][3] * spatial(sums[k]);
  return positions;
}

double ElementShape::weight(const Local& at) const { return value_at(*this, at)[3]; }

Jet<Point> ElementShape::jet(const Local& at) const {
  // Horner's rule with derivatives, in one direction and then in the other. The second ones come out halved.
  const Vector4d zero = Vector4d::Zero();
  Jet<Vector4d> h{zero, zero, zero, zero, zero, zero};
  for (int j = terms[1] - 1; j >= 0; --j) {
    Vector4d value = zero, first = zero, second = zero;
    for (int i = terms[0] - 1; i >= 0; --i) {
      second = at[0] * second + first;
      first = at[0] * first + value;
      value = at[0] * value + coefficients[j * terms[0] + i];
    }
    h.vv = at[1] * h.vv + h.v;
    h.v = at[1] * h.v + h.value;
    h.uv = at[1] * h.uv + h.u;
    h.value = at[1] * h.value + value;
    h.u = at[1] * h.u + first;
    h.uu = at[1] * h.uu + second;
  }

  const double inverse = 1 / h.value[3];
  const Vector4d x = inverse * h.value;
  const Vector4d u = inverse * (h.u - h.u[3] * x);
  const Vector4d v = inverse * (h.v - h.v[3] * x);
  return {spatial(x),
          spatial(u),
          spatial(v),
          spatial(2 * inverse * (h.uu - h.uu[3] * x - h.u[3] * u)),
          spatial(inverse * (h.uv - h.uv[3] * x - h.u[3] * v - h.v[3] * u)),
          spatial(2 * inverse * (h.vv - h.vv[3] * x - h.v[3] * v))};
}

double ElementShape::extent_behind(const Point& direction) const {
  const Point centre = 1 / coefficients[0][3] * spatial(coefficients[0]);
  const Vector4d plane(direction.x, direction.y, direction.z, -dot(direction, centre));
  double extent = 0;
  double least_weight = coefficients[0][3];
  for (std::size_t k = 1; k < coefficients.size(); ++k) {
    extent += std::abs(plane.dot(coefficients[k]));
    least_weight -= std::abs(coefficients[k][3]);
  }
  return least_weight > 0 ? extent / least_weight : std::numeric_limits<double>::infinity();
}

double ElementShape::distance_from(const ElementShape& other) const {
  Vector4d sums = (coefficients[0] - other.coefficients[0]).cwiseAbs();
  double least_weight = coefficients[0][3];
  for (std::size_t k = 1; k < coefficients.size(); ++k) {
    sums += (coefficients[k] - other.coefficients[k]).cwiseAbs();
    least_weight -= std::abs(coefficients[k][3]);
  }
  return least_weight > 0 ? sums.norm() / least_weight : std::numeric_limits<double>::infinity();
}

void ElementShape::add_force(const Local& at, const Point& force) {
  Vector4d row(force.x, force.y, force.z, 0);
  for (int j = 0; j < terms[1]; ++j, row *= at[1]) {
    Vector4d term = row;
    for (int i = 0; i < terms[0]; ++i, term *= at[0]) coefficients[j * terms[0] + i] += term;
  }
}

ElementShapes::ElementShapes(const space::PieceSpace& piece, const space::Box& box, const Point& axis,
                             const Point& origin)
    : piece_(piece), first_(box.spans.begin), axis_(axis), origin_(origin) {
  // The functions of the bspline space do not hold a rational geometry, which then takes more terms.
  const int extra = piece.geometry().rational() && piece.trial_weight().constant() ? 3 : 0;
  for (int d = 0; d < 2; ++d) {
    const spline::Basis& basis = piece.basis(d);
    const int p = basis.degree();
    terms_[d] = p == 0 ? 1 : std::max(p, piece.geometry().basis(d).degree() + extra) + 1;

    interpolation_[d] = powers_from_values(terms_[d]);

    // Taylor's series about the middle of each span.
    powers_[d].resize(static_cast<std::size_t>(box.spans.size(d)) * (p + 1) * (p + 1));
    for (int span = first_[d]; span < box.spans.end[d]; ++span) {
      const double half = basis.span_length(span) / 2;
      double* table = &powers_[d][static_cast<std::size_t>(span - first_[d]) * (p + 1) * (p + 1)];
      double scale = 1;
      for (int n = 0; n <= p && half > 0; ++n, scale *= half / n) {
        const std::vector<double> derivative = basis.derivative(span, basis.span_start(span) + half, n);
        for (int k = 0; k <= p; ++k) table[k * (p + 1) + n] = scale * derivative[k];
      }
    }
  }
}

const double* ElementShapes::powers(int direction, int span) const {
  const std::size_t functions = piece_.basis(direction).degree() + 1;
  return &powers_[direction][(span - first_[direction]) * functions * functions];
}

space::Parameter ElementShapes::parameter(const Span& span, const Local& at) const {
  const auto along = [&](int d) {
    return piece_.basis(d).span_start(span[d]) + (1 + at[d]) / 2 * piece_.basis(d).span_length(span[d]);
  };
  return {along(0), along(1)};
}

ElementShape ElementShapes::undeformed(const Span& span) const {
  ElementShape shape{terms_, {static_cast<std::size_t>(terms_[0]) * terms_[1], Vector4d::Zero()}};
  std::vector<Vector4d> row(terms_[0]);
  for (int l = 0; l < terms_[1]; ++l) {
    std::fill(row.begin(), row.end(), Vector4d::Zero());
    for (int k = 0; k < terms_[0]; ++k) {
      const space::Parameter at = parameter(span, {chebyshev_point(k, terms_[0]), chebyshev_point(l, terms_[1])});
      const Point x = piece_.geometry().position(at) - origin_;
      const Vector4d value = Vector4d(x.x, x.y, x.z, 1) / piece_.trial_weight()(at).value;
      for (int i = 0; i < terms_[0]; ++i) row[i] += interpolation_[0](i, k) * value;
    }
    for (int j = 0; j < terms_[1]; ++j)
      for (int i = 0; i < terms_[0]; ++i)
        shape.coefficients[j * terms_[0] + i] += interpolation_[1](j, l) * row[i];
  }
  return shape;
}

void ElementShapes::displace(const Span& span, const space::Window& window, const double* u, const Point& offset,
                             ElementShape& shape) const {
  const int nu = piece_.basis(0).degree() + 1;
  const int nv = piece_.basis(1).degree() + 1;
  const double* along_u = powers(0, span[0]);
  const double* along_v = powers(1, span[1]);
  const std::ptrdiff_t stride = window.stride;

  std::array<Vector4d, limits::degree + 1> row;
  for (int l = 0; l < nv; ++l) {
    std::fill_n(row.begin(), nu, Vector4d::Zero());
    const double* c = u + window.offset(span[0], span[1] + l);
    for (int k = 0; k < nu; ++k) {
      const Point d = window.components == 1 ? c[k] * axis_ : Point{c[k], c[k + stride], c[k + 2 * stride]};
      const Vector4d coefficient(d.x, d.y, d.z, 0);
      for (int i = 0; i < nu; ++i) row[i] += along_u[k * nu + i] * coefficient;
    }
    for (int j = 0; j < nv; ++j)
      for (int i = 0; i < nu; ++i) shape.coefficients[j * terms_[0] + i] += along_v[l * nv + j] * row[i];
  }

  const Vector4d shift(offset.x, offset.y, offset.z, 0);
  for (Vector4d& coefficient : shape.coefficients) coefficient -= coefficient[3] * shift;
}

void ElementShapes::scatter(const Span& span, const space::Window& window, const ElementShape& forces,
                            double* f) const {
  const int nu = piece_.basis(0).degree() + 1;
  const int nv = piece_.basis(1).degree() + 1;
  const double* along_u = powers(0, span[0]);
  const double* along_v = powers(1, span[1]);

  std::array<Vector4d, limits::degree + 1> row;
  for (int l = 0; l < nv; ++l) {
    std::fill_n(row.begin(), nu, Vector4d::Zero());
    for (int j = 0; j < nv; ++j)
      for (int i = 0; i < nu; ++i) row[i] += along_v[l * nv + j] * forces.coefficients[j * terms_[0] + i];
    for (int k = 0; k < nu; ++k) {
      Vector4d sum = Vector4d::Zero();
      for (int i = 0; i < nu; ++i) sum += along_u[k * nu + i] * row[i];
      double* target = f + window.offset(span[0] + k, span[1] + l);
      if (window.components == 1) *target += dot(spatial(sum), axis_);
      for (int c = 0; window.components == 3 && c < 3; ++c)
        target[static_cast<std::ptrdiff_t>(c) * window.stride] += sum[c];
    }
  }
}

}  // namespace splinedyn::terms
