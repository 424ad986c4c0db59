#include "spline/coarsen.hpp"

namespace splinedyn::spline {
namespace {

/// The Oslo algorithm of Cohen, Lyche and Riesenfeld: the recurrence of the coarse B-splines, with the inner knots
/// of the fine function in the place of x.
Coarsening::Row row_of(const Basis& coarse, const Basis& fine, int function) {
  const std::vector<double>& knots = coarse.knots();
  const int span = coarse.span_of(fine.knots()[function]);
  const int last = span + coarse.degree();

  std::vector<double> weights{1};
  for (int degree = 1; degree <= coarse.degree(); ++degree) {
    const double x = fine.knots()[function + degree];
    std::vector<double> raised(degree + 1);
    for (int k = 0; k < degree; ++k) {
      const double left = knots[last + 1 - degree + k];
      const double share = (x - left) / (knots[last + 1 + k] - left);
      raised[k] += (1 - share) * weights[k];
      raised[k + 1] += share * weights[k];
    }
    weights = std::move(raised);
  }
  return {span, weights};
}

}  // namespace

Coarsening coarsen(const Basis& fine, bool halve) {
  const std::vector<double>& all = fine.knots();
  const int p = fine.degree();

  // With each knot goes a function that has it in the middle.
  std::vector<double> knots;
  std::vector<bool> goes(fine.size());
  bool last_went = false;
  for (int k = 0; k < std::ssize(all); ++k) {
    const bool is_simple = k > p && k < fine.size() && all[k - 1] < all[k] && all[k] < all[k + 1];
    last_went = halve && is_simple && !last_went;
    if (last_went)
      goes[k - (p + 1) / 2] = true;
    else
      knots.push_back(all[k]);
  }

  Coarsening coarse{Basis(p, knots), {}, {}};
  for (int function = 0; function < fine.size(); ++function) {
    if (!goes[function]) coarse.namesakes.push_back(function);
    coarse.rows.push_back(row_of(coarse.basis, fine, function));
  }
  return coarse;
}

}  // namespace splinedyn::spline
