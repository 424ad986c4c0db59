// Linear constraints A u = g on the solution, and T w = 0 on the test functions.
//
// There are about as many as there are coefficients on the edges. A rank holds those that touch its pieces.
#pragma once

#include <vector>

#include "constraints/elimination.hpp"
#include "spline/end_conditions.hpp"

namespace splinedyn::constraints {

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

  /// Sets aside the rows that others imply, as they do at corners. Rows of joints also go until no singular value
  /// is below `least_singular_value`. Collective.
  Constraints(const space::Space& space, ConstraintList list, double least_singular_value);

  /// Linearly independent, and in their turns.
  const std::vector<Row>& rows() const { return rows_; }
  const std::vector<Row>& implied_rows() const { return implied_; }
  const std::vector<SideRule>& rules() const { return rules_; }

  /// These two are of the independent rows of all ranks.
  PetscInt count() const { return count_; }
  bool separable() const { return separable_; }

  /// The same constraints with T = A.
  Constraints galerkin() const;

 private:
  std::vector<Row> rows_;
  std::vector<Row> implied_;
  std::vector<SideRule> rules_;
  PetscInt count_ = 0;
  bool separable_ = true;
};

}  // namespace splinedyn::constraints
