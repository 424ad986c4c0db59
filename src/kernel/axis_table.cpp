#include "kernel/axis_table.hpp"

namespace splinedyn::kernel {

template <class Number>
AxisTable<Number>::AxisTable(const space::PieceSpace& piece, space::Test tested, int direction,
                             const space::Rect& spans, const spline::Rule& rule)
    : functions(piece.basis(direction).degree() + 1), points(static_cast<int>(rule.size())) {
  constexpr int width = std::is_same_v<Number, Simd> ? lanes : 1;
  const spline::Basis& basis = piece.basis(direction);
  const int groups = (spans.size(direction) + width - 1) / width;
  at.assign(point(groups), Number(0.5));
  weight.assign(point(groups), Number(0.0));
  trial.assign(table(groups), Number(0.0));
  test = trial;
  for (int s = 0; s < spans.size(direction); ++s) {
    const int span = spans.begin[direction] + s;
    const auto mine = [&](Number& number) -> double& { return reinterpret_cast<double*>(&number)[s % width]; };
    for (int q = 0; q < points && basis.span_length(span) > 0; ++q) {
      const double t = mine(at[point(s / width, q)]) =
          basis.span_start(span) + rule[q].at * basis.span_length(span);
      const double w = mine(weight[point(s / width, q)]) = rule[q].weight * basis.span_length(span);
      const auto& b = basis.evaluate(span, t, 2).derivative;
      const auto fill = [&](Number* entries, const space::Weight& field, double scale) {
        const std::array<double, 3> f = field.separable() ? field.factor(direction, t) : std::array{1.0, 0.0, 0.0};
        for (int k = 0; k < functions; ++k) {
          mine(entries[k]) = scale * f[0] * b[0][k];
          mine(entries[functions + k]) = scale * (f[0] * b[1][k] + f[1] * b[0][k]);
          mine(entries[2 * functions + k]) = scale * (f[0] * b[2][k] + 2 * f[1] * b[1][k] + f[2] * b[0][k]);
        }
      };
      fill(&trial[table(s / width, q)], piece.trial_weight(), 1);
      fill(&test[table(s / width, q)], piece.test_weight(tested), w);
    }
  }
}

template struct AxisTable<Simd>;
template struct AxisTable<double>;

}  // namespace splinedyn::kernel
