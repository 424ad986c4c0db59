#include "space/piece_space.hpp"

#include <Eigen/Dense>

#include "core/jet_algebra.hpp"

namespace splinedyn::space {
namespace {

/// Enough points to tell a rational function of the piece's degree from a simpler one.
spline::Rule probes(const geometry::Mapping& mapping, int direction) {
  return mapping.samples(direction, 1, 2 * mapping.basis(direction).degree() + 3);
}

/// Points of one element, with the weights that take the values of a spline there to its coefficient i.
spline::Rule coefficient_rule(const spline::Basis& basis, int i) {
  int span = std::max(0, i - basis.degree());
  for (int other = span; other <= std::min(i, basis.spans() - 1); ++other)
    if (basis.span_length(other) > basis.span_length(span)) span = other;

  spline::Rule rule =
      spline::composite(spline::gauss(basis.degree() + 1), {basis.span_start(span), basis.span_start(span + 1)});
  const Eigen::Index size = std::ssize(rule);
  Eigen::MatrixXd values(size, size);
  for (Eigen::Index q = 0; q < size; ++q)
    values.col(q) =
        Eigen::Map<const Eigen::VectorXd>(basis.evaluate(span, rule[q].at, 0).derivative[0].data(), size);

  const Eigen::VectorXd weights = values.partialPivLu().solve(Eigen::VectorXd::Unit(size, i - span));
  for (Eigen::Index q = 0; q < size; ++q) rule[q].weight = weights[q];
  return rule;
}

}  // namespace

Weight::Weight(const geometry::Mapping& mapping, Field field)
    : field_(std::move(field)), centre_(field_({0.5, 0.5}).value) {
  constexpr double tolerance = 1e-12;
  const spline::Rule along_u = probes(mapping, 0);
  std::vector<double> middle_row;
  for (const spline::Node& u : along_u) middle_row.push_back(field_({u.at, 0.5}).value);
  for (const spline::Node& v : probes(mapping, 1)) {
    const double scale = field_({0.5, v.at}).value / centre_;
    for (std::size_t i = 0; i < along_u.size() && separable_; ++i) {
      const double value = field_({along_u[i].at, v.at}).value;
      separable_ = std::abs(value - scale * middle_row[i]) <= tolerance * value;
      constant_ = constant_ && separable_ && std::abs(value - centre_) <= tolerance * value;
    }
  }
}

std::array<double, 3> Weight::factor(int direction, double t) const {
  if (direction == 0) {
    const Jet<double> w = (*this)({t, 0.5});
    return {w.value, w.u, w.uu};
  }
  const Jet<double> w = (*this)({0.5, t});
  return {w.value / centre_, w.v / centre_, w.vv / centre_};
}

PieceSpace::PieceSpace(const geometry::Mapping& mapping, std::array<spline::Basis, 2> bases, bool rational,
                       double density)
    : mapping_(&mapping), bases_(std::move(bases)), density_(density) {
  const auto measures = [&mapping, rational](const Parameter& at) {
    geometry::Measures m = mapping.measures(at);
    if (!rational) m.weight = constant_one;
    return m;
  };
  if (rational)
    trial_ = Weight(mapping, [measures](const Parameter& at) { return power(measures(at).weight, -1); });
  mass_ = Weight(mapping, [measures, density](const Parameter& at) {
    const geometry::Measures m = measures(at);
    return scaled(density, product(m.area, power(product(m.weight, m.weight), -1)));
  });
  const spline::Rule along_u = probes(mapping, 0);
  for (const spline::Node& v : probes(mapping, 1))
    for (const spline::Node& u : along_u) mean_mass_ += u.weight * v.weight * mass_({u.at, v.at}).value;
  petrov_ = Weight(mapping, [measures, scale = mean_mass_ / density](const Parameter& at) {
    const geometry::Measures m = measures(at);
    return scaled(scale, product(m.weight, power(m.area, -1)));
  });
}

PieceSpace::PieceSpace(const geometry::Mapping& mapping, const geometry::Face& face, double density)
    : mapping_(&mapping), cut_(std::make_shared<CutMesh>(face)), bases_(face.bases), density_(density) {}

Grid PieceSpace::grid() const {
  const int p = bases_[0].degree();
  const int q = bases_[1].degree();
  // At each point the law costs about as much as the contractions of degree 3.
  Grid grid{{bases_[0].spans(), bases_[1].spans()}, {p, q}, (p + 1.0) * (q + 1.0) * (q + 5.0)};
  if (!cut_) return grid;

  constexpr double cost_of_scattered = 5;
  const double cells =
      cut_->cell_count() + (cost_of_scattered - 1) * static_cast<double>(cut_->scattered().size());
  grid.cost *= cells / grid.spans[0] / grid.spans[1];
  grid.spare_rows = cut_->spare_rows();
  return grid;
}

bool PieceSpace::kinked() const {
  for (int d = 0; d < 2; ++d) {
    for (const double knot : mapping_->basis(d).interior_knots()) {
      for (const spline::Node& other : probes(*mapping_, 1 - d)) {
        const auto slope = [&](double t) {
          const Jet<double> m = mass_(d == 0 ? Parameter{t, other.at} : Parameter{other.at, t});
          return geometry::first_derivative(m, d) / m.value;
        };
        if (std::abs(slope(knot) - slope(std::nextafter(knot, 0.0))) > 1e-6) return true;
      }
    }
  }
  return false;
}

std::vector<Function> PieceSpace::functions(const Parameter& at, Test test) const {
  if (cut_) return functions_on(cut_->cell_at(at), at);
  return functions_of(span_at(at), at, test);
}

std::vector<Function> PieceSpace::functions_on(int cell, const Parameter& at) const {
  std::vector<Function> all = functions_of(cut_->cell(cell).element, at, Test::galerkin);
  auto function = all.begin();
  for (const Slot& slot : cut_->slots_of(cell)) {
    function->i = slot[0];
    function++->j = slot[1];
  }
  return all;
}

Point PieceSpace::control_point(const Slot& slot) const {
  const auto [i, j] = cut_->spline_of(slot);
  const geometry::Mapping& drawn = mapping_->drawn();
  const bool is_flat = drawn.basis(0).degree() == 1;
  const Point perfect =
      is_flat ? drawn.position({bases_[0].greville(i), bases_[1].greville(j)}) : drawn.control_point(i, j);
  const geometry::SplineField* bulge = mapping_->displacement();
  return bulge != nullptr ? perfect + bulge->coefficient(i, j) : perfect;
}

Point PieceSpace::position_coefficient(const Slot& slot, Test test) const {
  if (cut_) return cut_->is_idle(slot) ? Point{} : control_point(slot);
  const spline::Rule along_u = coefficient_rule(bases_[0], slot[0]);
  Point sum{};
  for (const spline::Node& v : coefficient_rule(bases_[1], slot[1]))
    for (const spline::Node& u : along_u)
      sum = sum + u.weight * v.weight / test_weight(test)({u.at, v.at}).value * mapping_->position({u.at, v.at});
  return sum;
}

std::vector<Function> PieceSpace::functions_of(const std::array<int, 2>& span, const Parameter& at,
                                               Test test) const {
  const spline::BasisValues u = bases_[0].evaluate(span[0], at[0], 2);
  const spline::BasisValues v = bases_[1].evaluate(span[1], at[1], 2);
  const Jet<double> trial_weight = trial_(at);
  const Jet<double> tested_weight = test_weight(test)(at);
  std::vector<Function> all;
  for (int l = 0; l <= bases_[1].degree(); ++l) {
    for (int k = 0; k <= bases_[0].degree(); ++k) {
      Jet<double> b{};
      for (int e = 0; e < jet_size; ++e)
        entry(b, e) = u.derivative[order_in_u[e]][k] * v.derivative[order_in_v[e]][l];
      all.push_back({u.span + k, v.span + l, product(trial_weight, b), product(tested_weight, b)});
    }
  }
  return all;
}

std::array<int, 2> PieceSpace::side_index(Side side, int depth, int k) const {
  const int row = geometry::end_of(side) == 0 ? depth : size(geometry::across(side)) - 1 - depth;
  return geometry::across(side) == 0 ? std::array{row, k} : std::array{k, row};
}

double PieceSpace::side_span(Side side) const {
  const spline::Basis& b = bases_[geometry::across(side)];
  return b.span_length(geometry::end_of(side) == 0 ? 0 : b.spans() - 1);
}

}  // namespace splinedyn::space
