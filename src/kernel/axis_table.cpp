#include "kernel/axis_table.hpp"

#include <string_view>
#include <tuple>

namespace splinedyn::kernel {

template <class Number>
AxisTable<Number>::AxisTable(int function_count, int point_count, int rows)
    : functions(function_count),
      points(point_count),
      at(point(rows), Number(0.5)),
      weight(point(rows), Number(0.0)),
      trial(table(rows), Number(0.0)),
      test(trial) {}

template <class Number>
void AxisTable<Number>::enter(int place, const space::PieceSpace& piece, space::Test tested, int span,
                              const spline::Rule& rule) {
  constexpr int direction = std::is_same_v<Number, Simd> ? 0 : 1;
  const int row = direction == 0 ? 0 : place;
  const auto mine = [&](Number& number) -> double& { return reinterpret_cast<double*>(&number)[place - row]; };

  const spline::Basis& basis = piece.basis(direction);
  for (int q = 0; q < points && basis.span_length(span) > 0; ++q) {
    const double t = mine(at[point(row, q)]) = basis.span_start(span) + rule[q].at * basis.span_length(span);
    const double w = mine(weight[point(row, q)]) = rule[q].weight * basis.span_length(span);
    const auto& b = basis.evaluate(span, t, 2).derivative;
    const auto fill = [&](Number* entries, const space::Weight& field, double scale) {
      const std::array<double, 3> f = field.separable() ? field.factor(direction, t) : std::array{1.0, 0.0, 0.0};
      for (int k = 0; k < functions; ++k) {
        mine(entries[k]) = scale * f[0] * b[0][k];
        mine(entries[functions + k]) = scale * (f[0] * b[1][k] + f[1] * b[0][k]);
        mine(entries[2 * functions + k]) = scale * (f[0] * b[2][k] + 2 * f[1] * b[1][k] + f[2] * b[0][k]);
      }
    };
    fill(&trial[table(row, q)], piece.trial_weight(), 1);
    fill(&test[table(row, q)], piece.test_weight(tested), w);
  }
}

template <class Number>
bool AxisTable<Number>::operator<(const AxisTable& other) const {
  const auto bytes = [](const Buffer<Number>& numbers) {
    return std::string_view(reinterpret_cast<const char*>(numbers.data()), numbers.size() * sizeof(Number));
  };
  const auto key = [&](const AxisTable& a) {
    return std::tuple(a.functions, a.points, bytes(a.at), bytes(a.weight), bytes(a.trial), bytes(a.test));
  };
  return key(*this) < key(other);
}

template struct AxisTable<Simd>;
template struct AxisTable<double>;

}  // namespace splinedyn::kernel
