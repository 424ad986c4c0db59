#include "solvers/statics/block_smoother.hpp"

#include <Eigen/LU>
#include <algorithm>

#include "core/mpi.hpp"

namespace splinedyn::solvers {
namespace {

using petsc::check;

constexpr std::size_t most_rows_of_a_block = 200;

}  // namespace

BlockSmoother::BlockSmoother(Mat matrix) {
  fetch_rows(matrix);
  PetscInt size = 0;
  PetscBool done = PETSC_FALSE;
  check(MatGetRowIJ(rows_, 0, PETSC_FALSE, PETSC_FALSE, &size, &starts_, &columns_, &done));
  check(MatSeqAIJGetArrayRead(rows_, &values_));
  places_.assign(size, -1);
  solution_.resize(size);

  // The inner half of a block needs no other.
  std::vector<bool> covered(size);
  for (PetscInt seed = 0; seed < size; ++seed) {
    if (covered[seed]) continue;
    std::vector<PetscInt> rows = nearest_to(seed);
    for (std::size_t k = 0; 2 * k < rows.size(); ++k) covered[rows[k]] = true;
    add_block(std::move(rows));
  }
}

void BlockSmoother::fetch_rows(Mat matrix) {
  PetscInt first = 0, end = 0;
  check(MatGetOwnershipRange(matrix, &first, &end));
  petsc::Handle<IS, ISDestroy> wanted;
  check(ISCreateStride(PETSC_COMM_SELF, end - first, first, 1, wanted.out()));

  if (mpi::size_of(PetscObjectComm(reinterpret_cast<PetscObject>(matrix))) == 1) {
    check(PetscObjectReference(reinterpret_cast<PetscObject>(matrix)));
    *rows_.out() = matrix;
  } else {
    IS grown = wanted.release();
    check(MatIncreaseOverlap(matrix, 1, &grown, 1));
    *wanted.out() = grown;
    check(ISSort(wanted));
    if (end > first) check(ISLocate(wanted, first, &first_own_));

    Mat* parts = nullptr;
    check(MatCreateSubMatrices(matrix, 1, &grown, &grown, MAT_INITIAL_MATRIX, &parts));
    check(MatDuplicate(parts[0], MAT_COPY_VALUES, rows_.out()));
    check(MatDestroySubMatrices(1, &parts));
  }

  petsc::Vector whole;
  check(MatCreateVecs(matrix, whole.out(), nullptr));
  check(MatCreateVecs(rows_, side_.out(), nullptr));
  check(VecScatterCreate(whole, wanted, side_, nullptr, scatter_.out()));
}

/// The seed and then half of the rows that it touches. The more columns two rows share, the nearer they are.
std::vector<PetscInt> BlockSmoother::nearest_to(PetscInt seed) {
  const std::span<const PetscInt> touched = columns_of(seed);
  for (const PetscInt column : touched) places_[column] = 0;
  std::vector<std::pair<double, PetscInt>> distances;
  for (const PetscInt row : touched) {
    const auto shared = static_cast<double>(
        std::ranges::count_if(columns_of(row), [&](PetscInt column) { return places_[column] == 0; }));
    if (row != seed)
      distances.emplace_back(1 - shared / (static_cast<double>(touched.size() + columns_of(row).size()) - shared),
                             row);
  }
  for (const PetscInt column : touched) places_[column] = -1;
  std::ranges::sort(distances);

  // Rows that are equally near stay together, as the components of one coefficient do.
  std::vector<PetscInt> rows{seed};
  for (std::size_t k = 0; k < std::min(distances.size(), most_rows_of_a_block); ++k)
    if (distances[k].first <= distances[distances.size() / 2].first) rows.push_back(distances[k].second);
  return rows;
}

void BlockSmoother::add_block(std::vector<PetscInt> rows) {
  std::ranges::sort(rows);
  for (int k = 0; k < std::ssize(rows); ++k) places_[rows[k]] = k;
  Eigen::MatrixXd matrix = Eigen::MatrixXd::Zero(std::ssize(rows), std::ssize(rows));
  for (const PetscInt row : rows)
    for (PetscInt k = starts_[row]; k < starts_[row + 1]; ++k)
      if (places_[columns_[k]] >= 0) matrix(places_[row], places_[columns_[k]]) = values_[k];
  for (const PetscInt row : rows) places_[row] = -1;

  blocks_.push_back({std::move(rows), matrix.partialPivLu().inverse()});
}

/// Several sums hide the latency of each other.
double BlockSmoother::times_solution(PetscInt row) const {
  std::array<double, 4> sums{};
  PetscInt k = starts_[row];
  for (; k + 4 <= starts_[row + 1]; k += 4)
    for (int s = 0; s < 4; ++s) sums[s] += values_[k + s] * solution_[columns_[k + s]];
  for (; k < starts_[row + 1]; ++k) sums[0] += values_[k] * solution_[columns_[k]];
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

void BlockSmoother::relax(const Block& block, const double* b) {
  residual_.resize(std::ssize(block.rows));
  for (int r = 0; r < std::ssize(block.rows); ++r) residual_[r] = b[block.rows[r]] - times_solution(block.rows[r]);
  correction_.noalias() = block.inverse * residual_;
  for (int r = 0; r < std::ssize(block.rows); ++r) solution_[block.rows[r]] += correction_[r];
}

void BlockSmoother::apply(Vec b, Vec x) {
  check(VecScatterBegin(scatter_, b, side_, INSERT_VALUES, SCATTER_FORWARD));
  check(VecScatterEnd(scatter_, b, side_, INSERT_VALUES, SCATTER_FORWARD));
  const petsc::Read side(side_);
  std::ranges::fill(solution_, 0.0);
  for (const Block& block : blocks_) relax(block, side.data());
  std::for_each(blocks_.rbegin(), blocks_.rend(), [&](const Block& block) { relax(block, side.data()); });
  petsc::assign(x, solution_.data() + first_own_);
}

}  // namespace splinedyn::solvers
