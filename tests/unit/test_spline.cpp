#include <Eigen/Eigenvalues>

#include "app/options/options.hpp"
#include "spline/coarsen.hpp"
#include "spline/end_conditions.hpp"
#include "spline/gramian.hpp"
#include "spline/refine.hpp"
#include "support.hpp"

namespace splinedyn::testing {
namespace {

using spline::Band;
using spline::Basis;

std::vector<std::vector<std::string>> table(const std::string& name) {
  const std::string content = text::read_file(std::string(SPLINEDYN_TEST_DATA) + "/" + name, 1 << 20);
  std::vector<std::vector<std::string>> rows;
  for (const std::string_view line : text::split(content, "\n"))
    if (!line.empty() && line[0] >= '0' && line[0] <= '9') rows.push_back(app::list_items(line));
  return rows;
}

Eigen::MatrixXd dense(const Band& band) {
  return Eigen::MatrixXd::NullaryExpr(
      band.size(), band.size(), [&](auto i, auto j) { return band(static_cast<int>(i), static_cast<int>(j)); });
}

Basis random_basis(Random& random, int degree) {
  std::vector<double> interior;
  double knot = -1;
  for (int e = random.integer(0, 12); e > 0; --e)
    interior.insert(interior.end(), random.integer(0, 3) > 0 ? 1 : random.integer(1, degree),
                    knot += random(0.2, 1));
  return Basis::open(degree, -1, interior, knot + random(0.2, 1));
}

/// Straight from the definition.
double sum_over_pairs(std::vector<double> points, int pairs) {
  if (pairs == 0) return 1;
  if (std::ssize(points) < 2L * pairs) return 0;
  const double last = points.back();
  points.pop_back();
  double sum = sum_over_pairs(points, pairs);
  for (std::size_t k = 0; k < points.size(); ++k) {
    std::vector<double> rest = points;
    rest.erase(rest.begin() + static_cast<std::ptrdiff_t>(k));
    sum += std::pow(last - points[k], 2) * sum_over_pairs(rest, pairs - 1);
  }
  return sum;
}

TEST_CASE("the approximate inverse has its exact entries", "[serial]") {
  const auto rows = table("approximate_inverse.csv");
  REQUIRE(rows.size() == 80);
  for (const auto& row : rows) {
    std::vector<double> interior;
    for (const std::string_view knot : text::words(row[1])) interior.push_back(std::stod(std::string(knot)));
    const Band s = approximate_inverse(Basis::open(std::stoi(row[0]), 0, interior, 3));
    const auto slash = row[4].find('/');
    CHECK(s(std::stoi(row[2]), std::stoi(row[3])) ==
          Approx(std::stod(row[4]) / std::stod(row[4].substr(slash + 1)))
              .epsilon(0)
              .margin(1e-15 * dense(s).maxCoeff()));
  }
  const Band s = approximate_inverse(Basis::open(2, 0, {1, 1.5, 2.5, 2.5}, 3));
  for (const auto& row : table("approximate_inverse_gramian_p2.csv"))
    CHECK(s(std::stoi(row[0]) - 1, std::stoi(row[1]) - 1) == Approx(std::stod(row[2])).epsilon(1e-13));
}

TEST_CASE("the polynomial of pairs equals its definition", "[serial]") {
  Random random(1);
  for (int pairs = 1; pairs <= 6; ++pairs) {
    std::vector<double> points(2 * pairs + (pairs < 6 ? random.integer(0, 2) : 0));
    for (double& x : points) x = 100 + random();
    CHECK(static_cast<double>(spline::pair_polynomial(points, pairs)) ==
          Approx(sum_over_pairs(points, pairs)).epsilon(1e-11));
  }
}

TEST_CASE("S G reproduces polynomials, and its eigenvalues lie in (0, 1]", "[serial]") {
  const int degree = GENERATE(range(1, 11));
  Random random(degree);
  for (int trial = 0; trial < 6; ++trial) {
    const Basis basis = random_basis(random, degree);
    const double length = basis.knots().back() - basis.knots().front();
    const std::vector<double> c =
        interpolate(basis, [&](double x) { return std::pow(2 * x / length - 0.3, degree) + x / length; });
    const Eigen::Map<const Eigen::VectorXd> polynomial(c.data(), basis.size());
    const Eigen::MatrixXd g = dense(gramian(basis));
    double lowest = 0;
    for (int corrections = 0; corrections < 3; ++corrections) {
      const Band s = approximate_inverse(basis, corrections);
      CHECK(s.width() <= degree * (2 * corrections + 1));
      CHECK((dense(s) * (g * polynomial) - polynomial).norm() < 1e-9 * polynomial.norm());
      const Eigen::VectorXd values = Eigen::GeneralizedSelfAdjointEigenSolver<Eigen::MatrixXd>(
                                         dense(s), g, Eigen::ABx_lx | Eigen::EigenvaluesOnly)
                                         .eigenvalues();
      CHECK(values.minCoeff() > lowest);
      CHECK(values.maxCoeff() < 1 + 1e-8);
      lowest = values.minCoeff() - 1e-8;
    }
  }
}

TEST_CASE("B-splines sum to one and have the derivatives of a polynomial", "[serial]") {
  const int degree = GENERATE(1, 2, 3, 7);
  Random random(degree);
  const Basis basis = random_basis(random, degree);
  const std::vector<double> c = interpolate(basis, [&](double x) { return std::pow(x + 2, degree); });
  for (int trial = 0; trial < 20; ++trial) {
    const double x = random(basis.knots().front(), basis.knots().back());
    const spline::BasisValues b = basis.evaluate(x, 3);
    CHECK(std::accumulate(b.derivative[0].begin(), b.derivative[0].begin() + degree + 1, 0.0) ==
          Approx(1).epsilon(1e-14));
    double factor = 1;
    for (int d = 0; d <= 3; factor *= degree - d++) {
      const double value = std::inner_product(b.derivative[d].begin(), b.derivative[d].begin() + degree + 1,
                                              c.begin() + b.span, 0.0);
      CHECK(value == Approx(factor * std::pow(x + 2, degree - d)).epsilon(1e-7).margin(1e-9));
      CHECK(basis.derivative(b.span, x, d)[0] == Approx(b.derivative[d][0]).epsilon(1e-14));
    }
  }
}

TEST_CASE("the truncated inverse inverts the Gramian", "[serial]") {
  const Basis basis = Basis::uniform(GENERATE(1, 3, 8), 150);
  const Band inverse = truncated_inverse(gramian(basis), 1e-7);
  CHECK(inverse.width() < 9 * basis.degree() + 9);
  CHECK((dense(inverse * gramian(basis)) - Eigen::MatrixXd::Identity(basis.size(), basis.size()))
            .cwiseAbs()
            .maxCoeff() < 1e-3);
}

TEST_CASE("a projected inverse obeys its conditions on both sides", "[serial]") {
  const Band s = approximate_inverse(Basis::uniform(3, 9));
  const Eigen::MatrixXd p = dense(project(s, {{0, {1}, {1}}, {1, {1, -1}, {1.3, -1}}, {0, {1}, {1}}}));
  CHECK(p.row(0).norm() == 0);
  CHECK((p.row(11) - p.row(10)).norm() < 1e-12);
  CHECK((1.3 * p.col(11) - p.col(10)).norm() < 1e-12);
  CHECK(p(5, 5) == s(5, 5));
}

TEST_CASE("refinement keeps the continuity of the geometry", "[serial]") {
  const Basis coarse = Basis::open(2, 0, {0.25}, 1);
  const Basis fine = refine(coarse, 4, spline::share_elements({0.25, 0.75}, 8));
  CHECK(fine.multiplicity(0.25) == 3);
  CHECK(fine.elements() == 8);
  CHECK(fine.span_length(0) == 0.125);
  CHECK(remove_end_knots(fine, 0, 2, coarse).elements() == 7);
  CHECK_THROWS_AS(Basis(2, {0, 0, 0, 0.5, 0.5, 0.5, 1, 1, 1}), Error);
}

TEST_CASE("the functions of a coarsened basis are those combinations of the fine ones", "[serial]") {
  const int degree = GENERATE(2, 3, 6);
  const spline::Basis fine = spline::Basis::open(degree, 0, {0.1, 0.15, 0.3, 0.5, 0.5, 0.6, 0.85, 0.9}, 1);
  const spline::Coarsening coarse = spline::coarsen(fine, true);
  CHECK(coarse.basis.interior_knots() == std::vector{0.15, 0.5, 0.5, 0.85});
  CHECK(std::ssize(coarse.namesakes) == coarse.basis.size());

  for (const double x : {0.0, 0.12, 0.33, 0.5, 0.58, 0.87, 1.0}) {
    std::vector<double> misses(coarse.basis.size());
    const spline::BasisValues parts = fine.evaluate(x, 0);
    const spline::BasisValues whole = coarse.basis.evaluate(x, 0);
    for (int k = 0; k <= degree; ++k) {
      misses[whole.span + k] -= whole.derivative[0][k];
      const auto& [first, weights] = coarse.rows[parts.span + k];
      for (int l = 0; l <= degree; ++l) misses[first + l] += parts.derivative[0][k] * weights[l];
    }
    for (const double miss : misses) CHECK(miss == Approx(0).margin(1e-14));
  }
}

}  // namespace
}  // namespace splinedyn::testing
