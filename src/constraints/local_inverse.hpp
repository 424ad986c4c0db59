// A few columns of the inverse of a sparse matrix, from the rows around them. Nothing here communicates.
#pragma once

#include <Eigen/Core>
#include <vector>

#include "core/petsc.hpp"

namespace splinedyn::constraints {

/// Some rows of a distributed matrix. They are numbered from 0, and then the other rows that they touch.
class NearRows {
 public:
  struct Entry {
    int column;
    double value;
  };

  /// `part` has all columns of the ascending `rows`.
  NearRows(Mat part, IS rows);

  std::vector<PetscInt> fetched() const { return {indices_.begin(), indices_.begin() + count()}; }
  int count() const { return static_cast<int>(starts_.size()) - 1; }
  int touched() const { return static_cast<int>(indices_.size()); }

  /// Between these numbers and the indices of the whole matrix.
  PetscInt index_of(int number) const { return indices_[number]; }
  int number_of(PetscInt fetched_index) const;

  std::span<const Entry> row(int number) const {
    return {entries_.data() + starts_[number], entries_.data() + starts_[number + 1]};
  }

 private:
  std::vector<PetscInt> indices_;
  std::vector<std::size_t> starts_{0};
  std::vector<Entry> entries_;
};

/// The matrix is symmetric positive definite, with a unit diagonal. A principal submatrix grows by the rows on
/// which its columns leave a residual, until that is small.
class LocalInverse {
 public:
  enum class Outcome { found, lacks_rows, hopeless };
  static constexpr int most_columns = 16;

  /// The rows must outlive it.
  explicit LocalInverse(const NearRows& rows) : rows_(rows), places_(rows.touched(), outside) {}

  /// For the columns of these indices.
  Outcome find(PetscInt begin, PetscInt end);

  /// What `find` has found, and the index of each of its rows.
  const Eigen::MatrixXd& columns() const { return columns_; }
  PetscInt index_of(Eigen::Index place) const { return rows_.index_of(members_[place]); }

 private:
  static constexpr int outside = -1;

  bool take_in(const std::vector<int>& newcomers);
  std::vector<std::pair<int, double>> residuals();

  const NearRows& rows_;
  std::vector<int> members_;
  std::vector<int> places_;  ///< of each row among the members
  Eigen::MatrixXd factor_;   ///< Cholesky's, in the lower triangle of its upper left corner
  Eigen::MatrixXd half_;     ///< the unit columns, solved with that factor
  Eigen::MatrixXd columns_;
};

}  // namespace splinedyn::constraints
