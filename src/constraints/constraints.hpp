// Linear constraints A u = g on the solution, and T w = 0 on the test functions.
//
// There are about as many as there are coefficients on the edges, and every rank holds them all.
#pragma once

#include <vector>

#include "space/functional.hpp"
#include "spline/end_conditions.hpp"

namespace splinedyn::constraints {

/// A row of A with the same row of T.
struct Row {
  space::Functional functional;
  int support = -1;         ///< the user's condition that it belongs to, if any
  Point trial_shift{};      ///< its values for unit translations along the axes
  Point test_shift{};       ///< the same in the test functions
  bool separable = false;   ///< whether a SideRule stands for it too
  double tolerance = 1e-4;  ///< it is dropped if earlier rows imply it to this accuracy
};

/// A condition on one component along a whole side, which a Kronecker product can hold in one factor.
struct SideRule {
  int piece;
  int direction;
  int component;
  spline::EndCondition condition;
};

struct ConstraintList {
  std::vector<Row> rows;
  std::vector<SideRule> rules;
};

class Constraints {
 public:
  Constraints() = default;

  /// Sets aside the rows that others imply, as they do at corners.
  /// Rows of joints also go until no singular value is below `least_singular_value`.
  explicit Constraints(ConstraintList list, double least_singular_value = 0);

  /// Linearly independent. The separable ones come first.
  const std::vector<Row>& rows() const { return rows_; }
  const std::vector<Row>& implied_rows() const { return implied_; }
  const std::vector<SideRule>& rules() const { return rules_; }

  /// The same constraints with T = A.
  Constraints galerkin() const;

  /// Each unknown that the constraints determine, as a combination of the free ones.
  std::map<space::Dof, space::Functional> dependents() const;

 private:
  std::vector<Row> rows_;
  std::vector<Row> implied_;
  std::vector<SideRule> rules_;
};

}  // namespace splinedyn::constraints
