// The rows that only faces have.
#include "constraints/constraint_builder.hpp"

#include "core/jet_algebra.hpp"

namespace splinedyn::constraints {

void ConstraintBuilder::add_mean_rows(
    const space::Chain& chain, const std::function<space::Functional(const geometry::Edge&, double t)>& residual,
    const Row& like) {
  const std::vector<space::ChainPoint> points = points_along(space_, chain);
  std::vector<space::Functional> residuals;
  residuals.reserve(points.size());
  for (const space::ChainPoint& point : points) residuals.push_back(residual(point.link->edge, point.t));

  // Where two chains meet, their rows nearly repeat each other. Those of a very short one do so anyway.
  const double tolerance = std::min(1e-3, 0.01 * points.back().place);
  for (const auto& mean : means_along(space_, points)) {
    Row row{.functional = {}, .support = like.support, .tolerance = tolerance, .weak = true};
    for (const auto& [q, weight] : mean) {
      for (const auto& [dof, factors] : residuals[q])
        row.functional[dof].test = row.functional[dof].trial += weight * factors.trial;
      row.test_shift = row.trial_shift = row.trial_shift + weight * like.trial_shift;
    }
    if (!row.functional.empty()) list_.rows.push_back(std::move(row));
  }
}

void ConstraintBuilder::fix_chain(const space::Chain& chain, const Point& direction, int support) {
  const auto value = [&](const geometry::Edge& edge, double t) {
    space::Functional functional;
    add_work(functional, space_, test_, edge.piece, edge.curve.at(t), constant_one, direction);
    return functional;
  };
  add_mean_rows(chain, value, {{}, support, direction, direction});
}

void ConstraintBuilder::fix_idle(int piece) {
  const space::Rect all = space_.grids()[piece].coefficients();
  for (int j = 0; j < all.end[1]; ++j)
    for (int i = 0; i < all.end[0]; ++i)
      for (int c = 0; c < space_.components() && space_.piece(piece).cut()->is_idle({i, j}); ++c)
        list_.rows.push_back({{{{piece, i, j, c}, {1, 1}}}});
}

}  // namespace splinedyn::constraints
