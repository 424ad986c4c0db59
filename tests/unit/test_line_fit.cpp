// The smoothing of samples along a parameter.
#include "stress/line_fit.hpp"
#include "support.hpp"

namespace splinedyn::testing {
namespace {

/// `sample` gets the parameter, and the share of its element.
double fitted(const spline::Basis& basis, const spline::Rule& rule, int span, double share,
              const std::function<double(double, double)>& sample) {
  const stress::LineFit::Weights weights = stress::LineFit(basis, rule, 2, {}).weights(span, {share});
  double sum = 0;
  auto weight = weights.best.begin();
  for (const int other : weights.spans)
    for (const spline::Node& node : rule)
      sum += *weight++ * sample(basis.span_start(other) + node.at * basis.span_length(other), node.at);
  return sum;
}

TEST_CASE("a fit keeps polynomials, and is continuous, on any knots", "[serial]") {
  const int degree = GENERATE(2, 3, 4, 6);
  const int points = degree + GENERATE(-1, 1);
  Random random(degree);
  std::vector<double> knots{random(0.02, 0.2)};
  while (knots.back() < 0.75) knots.push_back(knots.back() + random(0.02, 0.2));
  const spline::Basis basis = spline::Basis::open(degree, 0, knots, 1);
  const spline::Rule rule = spline::gauss(points);

  const auto polynomial = [&](double x, double) { return std::pow(x + 0.3, degree - 1); };
  const auto rough = [](double x, double) { return std::sin(400 * x); };
  for (int span = 0; span < basis.spans(); ++span) {
    const double share = random(0, 1);
    CHECK(fitted(basis, rule, span, share, polynomial) ==
          Approx(polynomial(basis.span_start(span) + share * basis.span_length(span), 0)).margin(1e-10));
    if (span > 0)
      CHECK(fitted(basis, rule, span, 0, rough) == Approx(fitted(basis, rule, span - 1, 1, rough)).margin(1e-9));
  }
}

TEST_CASE("a fit removes a ripple that repeats in each element", "[serial]") {
  const spline::Basis basis = spline::Basis::uniform(3, 5);
  const auto ripple = [](double, double t) { return t * (t - 0.5) * (t - 1); };
  for (int span = 0; span < basis.spans(); ++span)
    for (const double share : {0.0, 0.2, 1.0})
      CHECK(fitted(basis, spline::gauss(4), span, share, ripple) == Approx(0).margin(1e-13));
}

}  // namespace
}  // namespace splinedyn::testing
