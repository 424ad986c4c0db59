#include "constraints/row_layout.hpp"

#include <algorithm>
#include <numeric>

#include "constraints/local_inverse.hpp"

namespace splinedyn::constraints {
namespace {

/// Where a row lies: its two pieces, the nearest side of the first, and its component. Then how far along.
RowKey key_of(const space::Space& space, const Row& row) {
  const space::Dof& first = row.first();
  const space::PieceSpace& piece = space.piece(first.piece);
  const std::array depths{first.i, piece.size(0) - 1 - first.i, first.j, piece.size(1) - 1 - first.j};
  const auto side = static_cast<int>(std::ranges::min_element(depths) - depths.begin());

  // The two pieces of a joint name its side already, and so its ends stay with it.
  const int last = row.pieces()[1];
  return {{first.piece, last, last == first.piece ? side : 0, first.component, 0}, first.i + first.j, row.turn};
}

}  // namespace

std::vector<Claim> lay_out(const space::Space& space, const std::vector<const Row*>& rows) {
  std::vector<Claim> claims;
  claims.reserve(rows.size());
  for (const Row* row : rows) claims.push_back({key_of(space, *row)});
  std::vector<std::size_t> order(rows.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, [&](std::size_t a, std::size_t b) { return claims[a].key < claims[b].key; });

  // The last entry of `run` counts the runs of an edge.
  std::array<int, 5> edge{-1};
  int count = 0;
  int owner = 0;
  for (const std::size_t r : order) {
    Claim& claim = claims[r];
    if (std::exchange(edge, claim.key.run) != claim.key.run) count = 0;
    if (count % LocalInverse::most_columns == 0) owner = space.owner_of(space.index(rows[r]->first()));
    claim.key.run.back() = count++ / LocalInverse::most_columns;
    claim.owner = owner;
  }
  return claims;
}

}  // namespace splinedyn::constraints
