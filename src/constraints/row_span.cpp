#include "constraints/row_span.hpp"

#include "core/mpi.hpp"

namespace splinedyn::constraints {
namespace {

std::vector<MatrixEntry> gram_matrix(const std::vector<Row>& rows, double space::Factors::*which) {
  std::map<space::Dof, std::vector<std::pair<int, double>>> columns;
  for (std::size_t r = 0; r < rows.size(); ++r)
    for (const auto& [dof, factors] : rows[r].functional) columns[dof].emplace_back(r, factors.*which);
  std::vector<MatrixEntry> entries;
  for (const auto& [dof, column] : columns)
    for (const auto& [r, a] : column)
      for (const auto& [s, b] : column) entries.push_back({r, s, a * b});
  return entries;
}

}  // namespace

RowSpan::RowSpan(const space::Space& space, const std::vector<Row>& rows, double space::Factors::*which)
    : comm_(space.comm()), rows_(rows.size()), gram_(static_cast<int>(rows.size()), gram_matrix(rows, which)) {
  for (std::size_t r = 0; r < rows.size(); ++r)
    for (const auto& [dof, factors] : rows[r].functional)
      if (const PetscInt index = space.index(dof); space.owns(index))
        entries_.push_back({static_cast<int>(r), static_cast<int>(index - space.first_index()), factors.*which});
}

std::vector<double> RowSpan::multipliers(const double* x) const {
  std::vector<double> values(rows_);
  for (const MatrixEntry& entry : entries_) values[entry.row] += entry.value * x[entry.column];
  mpi::sum(comm_, values);
  solve(values);
  return values;
}

void RowSpan::add(const std::vector<double>& multipliers, double scale, double* x) const {
  for (const MatrixEntry& entry : entries_) x[entry.column] += scale * entry.value * multipliers[entry.row];
}

}  // namespace splinedyn::constraints
