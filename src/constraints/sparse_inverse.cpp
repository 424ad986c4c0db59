#include "constraints/sparse_inverse.hpp"

#include <algorithm>
#include <numeric>

#include "constraints/local_inverse.hpp"
#include "core/mpi.hpp"

namespace splinedyn::constraints {
namespace {

using petsc::check;
using IndexSet = petsc::Handle<IS, ISDestroy>;

/// A column keeps so many entries if they are above round-off, and more if they are above the second figure.
constexpr int usual_entries = 24;
constexpr double round_off = 1e-14;
constexpr double always_kept = 1e-5;

/// The rows of `wanted` and those that they touch, from whichever ranks have them.
NearRows fetch(Mat matrix, const std::vector<PetscInt>& wanted) {
  PetscInt size = 0;
  check(MatGetSize(matrix, &size, nullptr));
  IndexSet rows, columns;
  IS grown = nullptr;
  check(ISCreateGeneral(PETSC_COMM_SELF, static_cast<PetscInt>(wanted.size()), wanted.data(), PETSC_COPY_VALUES,
                        &grown));
  check(MatIncreaseOverlap(matrix, 1, &grown, 1));
  *rows.out() = grown;
  check(ISSort(rows));
  check(ISCreateStride(PETSC_COMM_SELF, size, 0, 1, columns.out()));

  Mat* parts = nullptr;
  const IS all = columns;
  check(MatCreateSubMatrices(matrix, 1, &grown, &all, MAT_INITIAL_MATRIX, &parts));
  NearRows near(parts[0], rows);
  check(MatDestroySubMatrices(1, &parts));
  return near;
}

/// Entries that are equal but for round-off stay or go together.
double least_kept(const Eigen::Ref<const Eigen::VectorXd>& column) {
  if (column.size() <= usual_entries) return round_off;
  Eigen::VectorXd sizes = column.cwiseAbs();
  std::nth_element(sizes.begin(), sizes.begin() + usual_entries, sizes.end(), std::greater());
  return std::clamp(1.001 * sizes[usual_entries], round_off, always_kept);
}

/// Half of each entry goes to its mirror image, which makes the whole symmetric.
void add_columns(const LocalInverse& inverse, PetscInt first, petsc::Triplets& entries) {
  for (Eigen::Index k = 0; k < inverse.columns().cols(); ++k) {
    const double least = least_kept(inverse.columns().col(k));
    const auto column = static_cast<PetscInt>(first + k);
    for (Eigen::Index m = 0; m < inverse.columns().rows(); ++m) {
      const double value = inverse.columns()(m, k);
      if (!(std::abs(value) > least)) continue;
      entries.add(inverse.index_of(m), column, value / 2);
      entries.add(column, inverse.index_of(m), value / 2);
    }
  }
}

/// MatConvert would do the same. On several ranks it leaves too little room, and takes minutes to make more.
petsc::Matrix upper_triangle(Mat matrix) {
  PetscInt first = 0;
  PetscInt end = 0;
  check(MatGetOwnershipRange(matrix, &first, &end));
  const auto for_each_row = [&](const auto& visit) {
    for (PetscInt row = first; row < end; ++row) {
      PetscInt count = 0;
      const PetscInt* columns = nullptr;
      const double* values = nullptr;
      check(MatGetRow(matrix, row, &count, &columns, &values));
      const PetscInt* diagonal = std::lower_bound(columns, columns + count, row);
      visit(row, std::span(diagonal, columns + count), values + (diagonal - columns));
      check(MatRestoreRow(matrix, row, &count, &columns, &values));
    }
  };

  std::vector<PetscInt> own, foreign;
  for_each_row([&](PetscInt, std::span<const PetscInt> columns, const double*) {
    own.push_back(static_cast<PetscInt>(std::ranges::lower_bound(columns, end) - columns.begin()));
    foreign.push_back(static_cast<PetscInt>(columns.size()) - own.back());
  });

  petsc::Matrix triangle;
  check(MatCreateSBAIJ(PetscObjectComm(reinterpret_cast<PetscObject>(matrix)), 1, end - first, end - first,
                       PETSC_DETERMINE, PETSC_DETERMINE, 0, own.data(), 0, foreign.data(), triangle.out()));
  for_each_row([&](PetscInt row, std::span<const PetscInt> columns, const double* values) {
    check(MatSetValues(triangle, 1, &row, static_cast<PetscInt>(columns.size()), columns.data(), values,
                       INSERT_VALUES));
  });
  check(MatAssemblyBegin(triangle, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(triangle, MAT_FINAL_ASSEMBLY));
  return triangle;
}

}  // namespace

petsc::Matrix sparse_inverse(Mat matrix, std::span<const PetscInt> runs) {
  const MPI_Comm comm = PetscObjectComm(reinterpret_cast<PetscObject>(matrix));
  const PetscInt local_size = runs.back() - runs.front();
  const petsc::Vector scale = petsc::make_vector(comm, local_size);
  check(MatGetDiagonal(matrix, scale));
  check(VecSqrtAbs(scale));
  check(VecReciprocal(scale));
  check(MatDiagonalScale(matrix, scale, scale));

  std::vector<PetscInt> wanted(local_size);
  std::iota(wanted.begin(), wanted.end(), runs.front());
  std::vector<std::size_t> open(runs.size() - 1);
  std::iota(open.begin(), open.end(), 0);

  // A run that reaches a row which has not been fetched starts again in the next round.
  petsc::Triplets entries;
  while (mpi::max(comm, static_cast<double>(open.size())) > 0) {
    const NearRows near = fetch(matrix, wanted);
    wanted = near.fetched();
    LocalInverse inverse(near);
    bool hopeless = false;
    std::erase_if(open, [&](std::size_t k) {
      const auto outcome = hopeless ? LocalInverse::Outcome::hopeless : inverse.find(runs[k], runs[k + 1]);
      hopeless = outcome == LocalInverse::Outcome::hopeless;
      if (outcome == LocalInverse::Outcome::found) add_columns(inverse, runs[k], entries);
      return outcome != LocalInverse::Outcome::lacks_rows;
    });
    if (mpi::any(comm, hopeless)) return {};
  }

  petsc::Matrix inverse = petsc::assemble(comm, local_size, local_size, std::move(entries));
  check(MatDiagonalScale(inverse, scale, scale));

  // A step spends longer on reading the entries than on using them, so only one triangle is kept.
  return upper_triangle(inverse);
}

}  // namespace splinedyn::constraints
