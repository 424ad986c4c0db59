// The vectors that the rows of A or of T span: lifts of prescribed values, and reactions.
#pragma once

#include "constraints/row.hpp"
#include "core/definite_solver.hpp"

namespace splinedyn::constraints {

/// Rows as a distributed matrix R, which stands for A or T. The rows must outlive it. All of it is collective.
class RowMatrix {
 public:
  RowMatrix(const space::Space& space, const std::vector<Row>& rows, double space::Factors::*which,
            const RowChoice& chosen = any_row);

  /// The rows of this rank's entries in a vector of values or of multipliers.
  const std::vector<const Row*>& own_rows() const { return own_; }
  petsc::Vector vector_of(const std::function<double(const Row&)>& entry) const;

  /// R x.
  petsc::Vector values(Vec x) const;

  /// x += R^T multipliers.
  void add(Vec multipliers, Vec x) const;

  /// R R^T + shift I.
  petsc::Matrix gram_matrix(double shift) const;

 private:
  MPI_Comm comm_;
  std::vector<const Row*> own_;
  petsc::Matrix transpose_;
};

/// For independent rows.
class RowSpan : public RowMatrix {
 public:
  RowSpan(const space::Space& space, const std::vector<Row>& rows, double space::Factors::*which)
      : RowMatrix(space, rows, which), gram_(gram_matrix(0)) {}

  /// The multipliers of the combination of rows that has these values.
  petsc::Vector solve(Vec values) const { return gram_.solve(values); }

  /// Those of the combination that is nearest to x.
  petsc::Vector multipliers(Vec x) const { return solve(values(x)); }

 private:
  mutable petsc::DefiniteSolver gram_;
};

}  // namespace splinedyn::constraints
