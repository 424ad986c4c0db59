#include "constraints/local_inverse.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <numeric>
#include <unordered_map>

namespace splinedyn::constraints {
namespace {

using petsc::check;

/// The residual may stay at the second figure once the system has so many rows.
constexpr double exact_enough = 1e-14;
constexpr double near_enough = 3e-6;
constexpr std::size_t usual_rows = 100;
constexpr std::size_t most_rows = 700;

/// The rows that come in together have at least this share of the largest residual.
constexpr double share_of_worst = 1e-3;

}  // namespace

NearRows::NearRows(Mat part, IS rows) {
  PetscInt count = 0;
  const PetscInt* indices = nullptr;
  check(ISGetLocalSize(rows, &count));
  check(ISGetIndices(rows, &indices));
  indices_.assign(indices, indices + count);
  check(ISRestoreIndices(rows, &indices));

  MatInfo info;
  check(MatGetInfo(part, MAT_LOCAL, &info));
  entries_.reserve(static_cast<std::size_t>(info.nz_used));

  std::unordered_map<PetscInt, int> numbers;
  for (int k = 0; k < count; ++k) numbers.emplace(indices_[k], k);
  for (PetscInt r = 0; r < count; ++r) {
    PetscInt size = 0;
    const PetscInt* columns = nullptr;
    const double* values = nullptr;
    check(MatGetRow(part, r, &size, &columns, &values));
    for (PetscInt k = 0; k < size; ++k) {
      const auto [known, is_new] = numbers.try_emplace(columns[k], touched());
      if (is_new) indices_.push_back(columns[k]);
      entries_.push_back({known->second, values[k]});
    }
    check(MatRestoreRow(part, r, &size, &columns, &values));
    starts_.push_back(entries_.size());
  }
}

int NearRows::number_of(PetscInt fetched_index) const {
  const auto end = indices_.begin() + count();
  return static_cast<int>(std::lower_bound(indices_.begin(), end, fetched_index) - indices_.begin());
}

/// Borders the factor with the new rows, and solves again. False if round-off has made the matrix indefinite.
bool LocalInverse::take_in(const std::vector<int>& newcomers) {
  const Eigen::Index old = std::ssize(members_);
  const Eigen::Index added = std::ssize(newcomers);
  const Eigen::Index size = old + added;
  for (const int row : newcomers) {
    places_[row] = static_cast<int>(members_.size());
    members_.push_back(row);
  }

  if (factor_.rows() < size) factor_.conservativeResize(2 * size, 2 * size);
  factor_.block(old, 0, added, size).setZero();
  for (const int row : newcomers)
    for (const auto& [column, value] : rows_.row(row))
      if (places_[column] != outside) factor_(places_[row], places_[column]) = value;

  auto border = factor_.block(old, 0, added, old);
  Eigen::Ref<Eigen::MatrixXd> corner = factor_.block(old, old, added, added);
  if (old > 0) {
    factor_.topLeftCorner(old, old).triangularView<Eigen::Lower>().transpose().solveInPlace<Eigen::OnTheRight>(
        border);
    corner.selfadjointView<Eigen::Lower>().rankUpdate(border, -1);
  }
  if (Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>>(corner).info() != Eigen::Success) return false;

  // The first rows are those of the columns themselves.
  Eigen::MatrixXd rest = Eigen::MatrixXd::Identity(added, added);
  if (old > 0) rest = -border * half_;
  half_.conservativeResize(size, rest.cols());
  half_.bottomRows(added) = corner.triangularView<Eigen::Lower>().solve(rest);
  columns_ = factor_.topLeftCorner(size, size).triangularView<Eigen::Lower>().transpose().solve(half_);
  return true;
}

/// The rows outside on which the columns leave one, with the largest.
std::vector<std::pair<int, double>> LocalInverse::residuals() {
  using Values = Eigen::Matrix<double, most_columns, 1>;
  std::vector<std::pair<int, double>> found;
  std::vector<Values> sums;

  // For a while the places below `outside` count through the rows that are found.
  for (Eigen::Index m = 0; m < columns_.rows(); ++m) {
    Values own = Values::Zero();
    own.head(columns_.cols()) = columns_.row(m);
    for (const auto& [row, value] : rows_.row(members_[m])) {
      if (places_[row] == outside) {
        found.emplace_back(row, 0);
        places_[row] = outside - static_cast<int>(found.size());
        sums.emplace_back(Values::Zero());
      }
      if (places_[row] < outside) sums[outside - 1 - places_[row]] += value * own;
    }
  }

  for (std::size_t k = 0; k < found.size(); ++k) {
    found[k].second = sums[k].cwiseAbs().maxCoeff();
    places_[found[k].first] = outside;
  }
  return found;
}

LocalInverse::Outcome LocalInverse::find(PetscInt begin, PetscInt end) {
  for (const int row : members_) places_[row] = outside;
  members_.clear();
  std::vector<int> newcomers(end - begin);
  std::iota(newcomers.begin(), newcomers.end(), rows_.number_of(begin));

  while (!newcomers.empty()) {
    if (std::ranges::max(newcomers) >= rows_.count()) return Outcome::lacks_rows;
    if (members_.size() + newcomers.size() > most_rows || !take_in(newcomers)) return Outcome::hopeless;

    const std::vector<std::pair<int, double>> left = residuals();
    double worst = 0;
    for (const auto& [row, residual] : left) worst = std::max(worst, residual);
    const double allowed = members_.size() < usual_rows ? exact_enough : near_enough;

    newcomers.clear();
    for (const auto& [row, residual] : left)
      if (residual > std::max(allowed, share_of_worst * worst)) newcomers.push_back(row);
  }
  return Outcome::found;
}

}  // namespace splinedyn::constraints
