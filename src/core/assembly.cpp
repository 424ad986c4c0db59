// A matrix from triplets. PETSc can do that too, but takes several times the time and twice the memory.
#include <algorithm>
#include <numeric>
#include <unordered_map>

#include "core/error.hpp"
#include "core/exchange.hpp"
#include "core/petsc.hpp"

namespace splinedyn::petsc {
namespace {

struct Triplet {
  PetscInt row, column;
  double value;
};

struct CompressedRows {
  std::vector<std::size_t> starts;
  std::vector<PetscInt> columns;
  std::vector<double> values;
};

/// Sorts the triplets of all ranks into the rows of this one, with their repeats.
CompressedRows by_rows(MPI_Comm comm, PetscInt local_rows, const Triplets& triplets) {
  std::vector<PetscInt> ends = mpi::join(comm, std::vector{local_rows});
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  const PetscInt first = ends[mpi::rank_of(comm)] - local_rows;
  const auto is_own = [&](PetscInt row) { return row >= first && row < first + local_rows; };

  mpi::Parcels<Triplet> parcels;
  for (std::size_t k = 0; k < triplets.rows.size(); ++k)
    if (const PetscInt row = triplets.rows[k]; !is_own(row))
      parcels[static_cast<int>(std::ranges::upper_bound(ends, row) - ends.begin())].push_back(
          {row, triplets.columns[k], triplets.values[k]});
  parcels = mpi::exchange(comm, std::move(parcels));

  const auto for_each_own = [&](const auto& visit) {
    for (std::size_t k = 0; k < triplets.rows.size(); ++k)
      if (is_own(triplets.rows[k])) visit(Triplet{triplets.rows[k], triplets.columns[k], triplets.values[k]});
    for (const auto& [rank, parcel] : parcels) std::ranges::for_each(parcel, visit);
  };

  CompressedRows rows{std::vector<std::size_t>(local_rows + 1), {}, {}};
  for_each_own([&](const Triplet& entry) { ++rows.starts[entry.row - first + 1]; });
  std::partial_sum(rows.starts.begin(), rows.starts.end(), rows.starts.begin());
  rows.columns.resize(rows.starts.back());
  rows.values.resize(rows.starts.back());
  std::vector<std::size_t> next = rows.starts;
  for_each_own([&](const Triplet& entry) {
    const std::size_t place = next[entry.row - first]++;
    rows.columns[place] = entry.column;
    rows.values[place] = entry.value;
  });
  return rows;
}

/// Sums the repeats in each row, and sorts it. The columns of this rank start at `first`.
void merge(CompressedRows& rows, PetscInt first, PetscInt local_columns) {
  // The place of a column in the row in hand, or -1.
  std::vector<int> own_places(local_columns, -1);
  std::unordered_map<PetscInt, int> other_places;
  const auto place_of = [&](PetscInt column) -> int& {
    const bool is_own = column >= first && column < first + local_columns;
    return is_own ? own_places[column - first] : other_places.try_emplace(column, -1).first->second;
  };

  std::vector<std::pair<PetscInt, double>> row;
  std::size_t count = 0;
  for (std::size_t r = 0; r + 1 < rows.starts.size(); ++r) {
    row.clear();
    for (std::size_t k = std::exchange(rows.starts[r], count); k < rows.starts[r + 1]; ++k) {
      int& place = place_of(rows.columns[k]);
      if (place < 0) {
        place = static_cast<int>(row.size());
        row.emplace_back(rows.columns[k], 0);
      }
      row[place].second += rows.values[k];
    }

    if (!std::ranges::is_sorted(row)) std::ranges::sort(row);
    for (const auto& [column, value] : row) {
      place_of(column) = -1;
      rows.columns[count] = column;
      rows.values[count++] = value;
    }
  }
  rows.starts.back() = count;
}

}  // namespace

Matrix assemble(MPI_Comm comm, PetscInt local_rows, PetscInt local_columns, Triplets triplets) {
  CompressedRows rows = by_rows(comm, local_rows, std::exchange(triplets, {}));
  merge(rows, static_cast<PetscInt>(mpi::sum_before(comm, local_columns)), local_columns);
  if (mpi::any(comm, std::cmp_greater(rows.starts.back(), std::numeric_limits<PetscInt>::max())))
    throw solution_error("a matrix has more entries on one rank than PETSc can count; use more ranks");
  const std::vector<PetscInt> starts(rows.starts.begin(), rows.starts.end());

  Matrix matrix;
  check(MatCreate(comm, matrix.out()));
  check(MatSetSizes(matrix, local_rows, local_columns, PETSC_DETERMINE, PETSC_DETERMINE));
  check(MatSetType(matrix, MATAIJ));
  check(MatSeqAIJSetPreallocationCSR(matrix, starts.data(), rows.columns.data(), rows.values.data()));
  check(MatMPIAIJSetPreallocationCSR(matrix, starts.data(), rows.columns.data(), rows.values.data()));
  check(MatSetOption(matrix, MAT_NEW_NONZERO_LOCATION_ERR, PETSC_FALSE));
  return matrix;
}

}  // namespace splinedyn::petsc
