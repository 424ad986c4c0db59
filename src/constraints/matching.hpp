// Two whole sides whose splines are the same, so that their coefficients face each other in pairs.
#pragma once

#include <functional>
#include <optional>

#include "space/functional.hpp"

namespace splinedyn::constraints {

/// Coefficient k along a side, in the row that is `depth` away from it.
space::Dof side_dof(const space::Space& space, int piece, Side side, int depth, int k, int component);

class Match {
 public:
  static std::optional<Match> of(const space::Space& space, space::Test test, const geometry::Edge& a,
                                 const geometry::Edge& b);

  /// What vanishes for each pair if the field is continuous.
  std::vector<space::Functional> ties(int component) const;

  /// `jump` is that of the slope of a scalar, at a parameter of the first side. Between rectangles and the like, a
  /// continuous field has none if one and the same functional vanishes for each pair. Returns those, or nothing.
  std::vector<space::Functional> slope_ties(const std::function<space::Functional(double t)>& jump) const;

 private:
  /// The factors of a coefficient on the joint, and of the next ones on the first and on the second side.
  using Stencil = std::array<space::Factors, 3>;

  Match(const space::Space& space, const geometry::Edge& a, const geometry::Edge& b);
  space::Dof first(int depth, int k, int component = 0) const;
  space::Dof second(int depth, int k, int component = 0) const;
  Stencil take_stencil(space::Functional& functional, int k) const;

  const space::Space& space_;
  geometry::Edge a_, b_;
  int size_;
  bool reversed_;
  space::Factors scale_;  ///< a coefficient of the first side over that of the second
};

}  // namespace splinedyn::constraints
