#include "constraints/row_layout.hpp"

#include <algorithm>

#include "constraints/local_inverse.hpp"
#include "core/mpi.hpp"

namespace splinedyn::constraints {
namespace {

constexpr int longest_run = LocalInverse::most_columns;

/// Where a row lies: its two pieces, the nearest side of the first, and its component. Then how far along.
struct Place {
  std::array<int, 4> edge;
  int along;

  auto operator<=>(const Place&) const = default;
};

Place place_of(const space::Space& space, const Row& row) {
  const space::Dof& first = row.functional.begin()->first;
  const space::PieceSpace& piece = space.piece(first.piece);
  const std::array depths{first.i, piece.size(0) - 1 - first.i, first.j, piece.size(1) - 1 - first.j};
  const auto side = static_cast<int>(std::ranges::min_element(depths) - depths.begin());

  // The two pieces of a joint name its side already, and so its ends stay with it.
  const int last = row.functional.rbegin()->first.piece;
  return {{first.piece, last, last == first.piece ? side : 0, first.component}, first.i + first.j};
}

}  // namespace

RowLayout lay_out(const space::Space& space, const std::vector<const Row*>& rows) {
  std::vector<std::pair<Place, int>> order;
  order.reserve(rows.size());
  for (const Row* row : rows) order.emplace_back(place_of(space, *row), static_cast<int>(order.size()));
  std::ranges::sort(order);

  struct Run {
    std::size_t begin, end;  ///< in that order
    int rank;
  };
  std::vector<Run> runs;
  for (std::size_t k = 0; k < order.size(); ++k) {
    const bool goes_on =
        k > 0 && order[k].first.edge == order[k - 1].first.edge && k - runs.back().begin < longest_run;
    if (!goes_on)
      runs.push_back({k, k, space.owner_of(space.index(rows[order[k].second]->functional.begin()->first))});
    ++runs.back().end;
  }
  std::ranges::stable_sort(runs, {}, &Run::rank);

  const int rank = mpi::rank_of(space.comm());
  RowLayout layout{std::vector<PetscInt>(rows.size())};
  PetscInt next = 0;
  for (const Run& run : runs) {
    for (std::size_t k = run.begin; k < run.end; ++k) layout.indices[order[k].second] = next++;
    if (run.rank < rank) layout.runs = {next};
    if (run.rank == rank) layout.runs.push_back(next);
  }
  return layout;
}

}  // namespace splinedyn::constraints
