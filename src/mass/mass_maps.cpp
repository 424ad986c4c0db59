#include "mass/mass_maps.hpp"

#include "spline/gramian.hpp"

namespace splinedyn::mass {
namespace {

using space::PieceSpace;
using space::Window;
using spline::Band;

Band times(double factor, const Band& matrix) { return spline::add(Band(matrix.size(), 0), factor, matrix); }

Kronecker times(double factor, const Kronecker& product) { return {times(factor, product[0]), product[1]}; }

Kronecker gramians(const PieceSpace& piece) {
  return {spline::gramian(piece.basis(0)), spline::gramian(piece.basis(1))};
}

MapRecipe kronecker_recipe(const std::vector<Kronecker>& products) {
  std::array<int, 2> reach{};
  for (const Kronecker& product : products)
    reach = {std::max(reach[0], product[0].width()), std::max(reach[1], product[1].width())};
  return {reach, [products](const Window& window) { return kronecker_map(window, products); }};
}

/// An inverse of the Gramian, scaled to the diagonal of the mass. With an exponent of 1/2, the Gramian itself.
MapRecipe scaled_to_mass(const PieceSpace& piece, const MapRecipe& inverse, double exponent = -0.5) {
  return {inverse.reach, [&piece, inverse, exponent, gramian = gramians(piece)](const Window& window) {
            const WeightedGramian mass = weighted_gramian(window, piece, piece.mass(), 1);
            return scaled_map(
                window,
                [&](int i, int j) {
                  return std::pow(mass.diagonal(i, j) / (gramian[0](i, i) * gramian[1](j, j)), exponent);
                },
                inverse.make(window));
          }};
}

/// P f = z + S (H y - G z), with y = S f and z = 2 D S D (f - G y).
class SymmetricDual final : public BoxMap {
 public:
  SymmetricDual(const Window& window, const PieceSpace& piece, const Kronecker& s, const Kronecker& g)
      : s_reach_{s[0].width(), s[1].width()},
        g_reach_{g[0].width(), g[1].width()},
        first_s_(kronecker_map(window, {s})),
        last_s_(kronecker_map(window, {s})),
        first_minus_g_(kronecker_map(window, {times(-1, g)})),
        last_minus_g_(kronecker_map(window, {times(-1, g)})),
        y_(window, s_reach_),
        rest_(window, s_reach_),
        z_(window, s_reach_),
        sum_(window, s_reach_) {
    WeightedGramian h = weighted_gramian(window, piece, piece.mass(), -1);
    if (piece.mass().separable()) {
      Kronecker dsd = times(2, s);
      const Kronecker factors = separable_gramian(piece, piece.mass(), -1);
      for (int d = 0; d < 2; ++d)
        for (int i = 0; i < dsd[d].size(); ++i)
          for (int j = dsd[d].begin(i); j < dsd[d].end(i); ++j)
            dsd[d].at(i, j) *= std::sqrt(factors[d](i, i) / g[d](i, i) * factors[d](j, j) / g[d](j, j));
      twice_dsd_ = kronecker_map(window, {dsd});
    } else {
      twice_dsd_ = scaled_map(
          window, [&](int i, int j) { return std::sqrt(h.diagonal(i, j) / (g[0](i, i) * g[1](j, j))); },
          kronecker_map(window, {times(2, s)}));
    }
    h_ = std::move(h.map);
  }

  std::array<int, 2> reach() const override {
    return {3 * s_reach_[0] + 2 * g_reach_[0], 3 * s_reach_[1] + 2 * g_reach_[1]};
  }

  double flops() const override {
    return 2 * (first_s_->flops() + first_minus_g_->flops()) + twice_dsd_->flops() + h_->flops();
  }

  void apply(const double* f, const double* addend, double* out, const space::Rect& rect) override {
    const space::Rect sum_rect = rect.grown(s_reach_);
    const space::Rect z_rect = sum_rect.grown(g_reach_);
    const space::Rect rest_rect = z_rect.grown(s_reach_);
    first_s_->apply(f, nullptr, y_.data(), rest_rect.grown(g_reach_));
    first_minus_g_->apply(y_.data(), f, rest_.data(), rest_rect);
    twice_dsd_->apply(rest_.data(), nullptr, z_.data(), z_rect);
    h_->apply(y_.data(), nullptr, sum_.data(), sum_rect);
    last_minus_g_->apply(z_.data(), sum_.data(), sum_.data(), sum_rect);
    if (addend != nullptr) throw std::logic_error("the symmetric dual mass is never a stage of another map");
    last_s_->apply(sum_.data(), z_.data(), out, rect);
  }

 private:
  std::array<int, 2> s_reach_, g_reach_;
  // Each stage has a map of its own, so that no stale value beside a rectangle feeds back into itself.
  Map first_s_, last_s_, first_minus_g_, last_minus_g_, twice_dsd_, h_;
  WindowArray y_, rest_, z_, sum_;
};

}  // namespace

Kronecker approximate_inverses(const PieceSpace& piece, int corrections) {
  return {spline::approximate_inverse(piece.basis(0), corrections),
          spline::approximate_inverse(piece.basis(1), corrections)};
}

Rules rules_on(const std::vector<constraints::SideRule>& all, int piece) {
  Rules rules;
  std::ranges::copy_if(all, std::back_inserter(rules), [&](const auto& rule) { return rule.piece == piece; });
  return rules;
}

std::vector<spline::EndCondition> conditions_of(const Rules& rules, int component, int direction) {
  std::vector<spline::EndCondition> conditions;
  for (const constraints::SideRule& rule : rules)
    if (rule.component == component && rule.direction == direction) conditions.push_back(rule.condition);
  return conditions;
}

MapRecipe projected_products(std::vector<Kronecker> inverses, const Rules& rules) {
  for (int c = 0; c < std::ssize(inverses); ++c)
    for (int d = 0; d < 2; ++d) inverses[c][d] = spline::project(inverses[c][d], conditions_of(rules, c, d));
  return kronecker_recipe(inverses);
}

MapRecipe consistent_mass(const PieceSpace& piece, space::Test test) {
  if (test == space::Test::petrov) return kronecker_recipe({times(piece.mean_mass(), gramians(piece))});
  return {piece.grid().degree,
          [&piece](const Window& window) { return weighted_gramian(window, piece, piece.mass(), 1).map; }};
}

MapRecipe lumped_mass(const PieceSpace& piece, double exponent) {
  return {
      {0, 0}, [&piece, exponent](const Window& window) {
        const std::array<int, 2> degree = piece.grid().degree;
        Window wide{window.piece, intersection(window.rect.grown(degree), piece.grid().coefficients())};
        wide.stride = round_up_to_lanes(wide.rect.size(0));
        WindowArray ones(wide, degree);
        WindowArray sums(wide, degree);
        ones.fill(1);
        weighted_gramian(wide, piece, piece.mass(), 1).map->apply(ones.data(), nullptr, sums.data(), window.rect);
        return diagonal_map(window,
                            [&](int i, int j) { return std::pow(sums.data()[wide.offset(i, j)], exponent); });
      }};
}

MapRecipe dual_inverse(const PieceSpace& piece, int components, DualOptions options, const Rules& rules) {
  std::vector<Kronecker> products(components, approximate_inverses(piece, options.corrections));
  for (int c = 0; c < components; ++c) {
    for (int d = 0; d < 2; ++d) {
      const std::vector<spline::EndCondition> conditions = conditions_of(rules, c, d);
      if (conditions.empty()) continue;
      Band& factor = products[c][d];
      if (options.replace)
        factor = spline::replace_duals(factor, spline::gramian(piece.basis(d)), conditions);
      else if (options.corrections == 0)
        factor = spline::mirror_ends(piece.basis(d), factor, conditions);
      if (options.project) factor = spline::project(factor, conditions);
    }
    products[c] = times(1 / piece.mean_mass(), products[c]);
  }
  return kronecker_recipe(products);
}

MapRecipe symmetric_dual_inverse(const PieceSpace& piece, int corrections) {
  const Kronecker s = approximate_inverses(piece, corrections);
  const Kronecker g = gramians(piece);
  return {{3 * s[0].width() + 2 * g[0].width(), 3 * s[1].width() + 2 * g[1].width()},
          [&piece, s, g](const Window& window) -> Map {
            return std::make_unique<SymmetricDual>(window, piece, s, g);
          }};
}

MapRecipe wide_preconditioner(const PieceSpace& piece, int components, space::Test test, const Rules& rules) {
  const bool exact = test == space::Test::petrov || piece.mass().separable();
  Kronecker inverse = gramians(piece);
  if (test == space::Test::petrov)
    inverse = times(piece.mean_mass(), inverse);
  else if (exact)
    inverse = separable_gramian(piece, piece.mass(), 1);
  for (Band& factor : inverse) factor = spline::truncated_inverse(factor, 1e-7);
  const MapRecipe product = projected_products(std::vector(components, inverse), rules);
  return exact ? product : scaled_to_mass(piece, product);
}

MapRecipe narrow_preconditioner(const PieceSpace& piece, space::Test test) {
  constexpr int corrections = 2;
  if (test == space::Test::petrov) return dual_inverse(piece, 1, {corrections, false, false}, {});
  return scaled_to_mass(piece, kronecker_recipe({approximate_inverses(piece, corrections)}));
}

MapRecipe dual_mass_preconditioner(const PieceSpace& piece, space::Test test, int corrections) {
  constexpr int high_degree = 6;
  if (std::max(piece.basis(0).degree(), piece.basis(1).degree()) < high_degree)
    return consistent_mass(piece, test);

  Kronecker mass = approximate_inverses(piece, corrections);
  for (Band& factor : mass) factor = spline::truncated_inverse(factor, 1e-13);
  if (test == space::Test::petrov) return kronecker_recipe({times(piece.mean_mass(), mass)});
  return scaled_to_mass(piece, kronecker_recipe({mass}), 0.5);
}

}  // namespace splinedyn::mass
