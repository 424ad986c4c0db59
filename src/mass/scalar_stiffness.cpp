#include "mass/scalar_stiffness.hpp"

#include "space/edge_trace.hpp"

namespace splinedyn::mass {
namespace {

using Eigen::MatrixXd;

/// For each function at a point, its gradient and then its Hessian, in orthonormal axes.
MatrixXd scalar_strains(const std::vector<space::Function>& functions, const Jet<Point>& x) {
  const Eigen::Matrix2d products = gradient_products(x);
  const double area = norm(cross(x.u, x.v));
  const double length = norm(x.u);

  // The rows are the derivatives of u and v along two axes, the first of which follows x.u.
  Eigen::Matrix2d axes;
  axes << 1 / length, 0, -dot(x.u, x.v) / (length * area), length / area;

  MatrixXd strains(6, functions.size());
  for (Eigen::Index k = 0; k < strains.cols(); ++k) {
    const Jet<double>& f = functions[k].trial;
    const Eigen::Vector2d slope(f.u, f.v);
    const Eigen::Vector2d raised = products * slope;
    const Point gradient = raised[0] * x.u + raised[1] * x.v;
    const double mixed = f.uv - dot(gradient, x.uv);

    Eigen::Matrix2d hessian;
    hessian << f.uu - dot(gradient, x.uu), mixed, mixed, f.vv - dot(gradient, x.vv);
    const Eigen::Vector2d tilt = axes * slope;
    const Eigen::Matrix2d curvature = axes * hessian * axes.transpose();
    for (int e = 0; e < 2; ++e) strains(e, k) = tilt[e];
    for (int e = 0; e < 4; ++e) strains(2 + e, k) = curvature(e);
  }
  return strains;
}

}  // namespace

ScalarStiffness::ScalarStiffness(const space::PieceSpace& piece, const PieceStiffness& stiffness,
                                 const kernel::RuleChoice& rule, const space::Rect& rect)
    : piece_(piece),
      stiffness_(stiffness),
      rules_{rule(piece.basis(0)), piece.basis(1).degree() > 0 ? rule(piece.basis(1)) : spline::gauss(1)},
      rect_(rect),
      stretching_(MatrixXd::Zero(static_cast<Eigen::Index>(rect.area()), static_cast<Eigen::Index>(rect.area()))),
      bending_(stretching_),
      joints_(stretching_) {}

spline::Rule ScalarStiffness::on_span(int direction, int span) const {
  const spline::Basis& basis = piece_.basis(direction);
  return spline::composite(rules_[direction], {basis.span_start(span), basis.span_start(span + 1)});
}

void ScalarStiffness::add_element(const std::array<int, 2>& span) {
  for (const spline::Node& v : on_span(1, span[1])) {
    for (const spline::Node& u : on_span(0, span[0])) {
      const Jet<Point> x = piece_.geometry().jet({u.at, v.at});
      const std::vector<space::Function> functions = piece_.functions({u.at, v.at}, space::Test::galerkin);
      const MatrixXd strains = scalar_strains(functions, x);
      const double area = u.weight * v.weight * norm(cross(x.u, x.v));
      add(functions, area * stiffness_.moduli[0], strains.topRows(2), stretching_);
      add(functions, area * stiffness_.moduli[1], strains.bottomRows(4), bending_);
    }
  }

  for (const Side side : geometry::sides) {
    const int d = geometry::across(side);
    const bool is_beside = span[d] == geometry::end_of(side) * (piece_.basis(d).spans() - 1);
    if (is_beside && stiffness_.hinges[static_cast<int>(side)] > 0) add_joint(side, span[1 - d]);
  }
}

void ScalarStiffness::add_joint(Side side, int span) {
  const int d = geometry::across(side);
  for (const spline::Node& node : on_span(1 - d, span)) {
    // A little inside, where the parameter cannot stand still.
    const space::Parameter at = inside_of(piece_, side, node.at, 0.05);
    const Jet<Point> x = piece_.geometry().jet(at);
    const std::vector<space::Function> functions = piece_.functions(at, space::Test::galerkin);
    const Eigen::Matrix2d g = gradient_products(x);

    MatrixXd slopes(1, functions.size());
    for (Eigen::Index k = 0; k < slopes.cols(); ++k)
      slopes(k) = (g(d, 0) * functions[k].trial.u + g(d, 1) * functions[k].trial.v) / std::sqrt(g(d, d));

    // Beside stiff elements a joint keeps its full penalty, which is half as stiff again.
    const double height = piece_.side_span(side) / std::sqrt(g(d, d));
    const double spring = 1.5 * stiffness_.hinges[static_cast<int>(side)] * stiffness_.moduli[1] *
                          spline::joint_spring(piece_.basis(d).degree()) / height;
    add(functions, spring * node.weight * norm(geometry::first_derivative(x, 1 - d)), slopes, joints_);
  }
}

void ScalarStiffness::add(const std::vector<space::Function>& functions, double weight, const MatrixXd& strains,
                          MatrixXd& matrix) const {
  std::vector<int> places;
  places.reserve(functions.size());
  for (const space::Function& function : functions) places.push_back(rect_.place_of(function.i, function.j));
  matrix(places, places) += weight * piece_.density() * strains.transpose() * strains;
}

}  // namespace splinedyn::mass
