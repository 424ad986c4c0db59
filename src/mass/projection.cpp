#include "mass/projection.hpp"

#include <numeric>

namespace splinedyn::mass {
namespace {

using space::Rect;

/// For each row, the lowest row of its block.
std::vector<int> blocks_of(int rows, const std::vector<constraints::MatrixEntry>& entries) {
  std::vector<int> parent(rows);
  std::iota(parent.begin(), parent.end(), 0);
  const auto root = [&](int row) {
    while (parent[row] != row) row = parent[row] = parent[parent[row]];
    return row;
  };
  for (const constraints::MatrixEntry& entry : entries) {
    const int a = root(entry.row);
    const int b = root(entry.column);
    parent[std::max(a, b)] = std::min(a, b);
  }
  for (int row = 0; row < rows; ++row) parent[row] = root(row);
  return parent;
}

/// Calls visit(dof, factors) for the entries of a row that lie in a rectangle of a piece.
template <class Visit>
void for_entries_in(const constraints::Row& row, int piece, const Rect& rect, const Visit& visit) {
  for (auto entry = row.functional.lower_bound({piece, 0, 0, 0});
       entry != row.functional.end() && entry->first.piece == piece; ++entry)
    if (rect.contains(entry->first.i, entry->first.j)) visit(entry->first, entry->second);
}

}  // namespace

DistributedMap::Projection::Projection(DistributedMap& map, const std::vector<const constraints::Row*>& rows)
    : map_(map) {
  std::vector<Rows> by_piece(map.space_.pieces().size());
  for (int r = 0; r < std::ssize(rows); ++r)
    for (const auto& [dof, factors] : rows[r]->functional) by_piece[dof.piece].emplace(r, rows[r]);
  std::vector<constraints::MatrixEntry> entries;
  std::fill(map.input_.begin(), map.input_.end(), 0.0);
  for (std::size_t box = 0; box < map.windows_.size(); ++box) {
    const std::vector<constraints::MatrixEntry> part = visit_box(box, by_piece[map.windows_[box].piece]);
    entries.insert(entries.end(), part.begin(), part.end());
    add_strips(box, by_piece[map.windows_[box].piece]);
  }
  keep_touched_blocks(static_cast<int>(rows.size()), mpi::join(map.space_.comm(), entries));
}

/// Records the taps of a box, and returns its share of A P T^T: the map applied to each row of T in turn.
std::vector<constraints::MatrixEntry> DistributedMap::Projection::visit_box(std::size_t box, const Rows& rows) {
  const space::Window& window = map_.windows_[box];
  const Rect& owned = map_.space_.local_boxes()[box].owned;
  const auto offset = [&](const space::Dof& dof) {
    return static_cast<int>(window.offset(dof.i, dof.j, dof.component));
  };
  std::vector<Tap> readers;
  for (const auto& [r, row] : rows)
    for_entries_in(*row, window.piece, owned, [&](const space::Dof& dof, const space::Factors& f) {
      readers.push_back({r, offset(dof), f.trial});
    });
  const auto by_offset = [](const Tap& a, const Tap& b) { return a.offset < b.offset; };
  std::sort(readers.begin(), readers.end(), by_offset);

  std::vector<constraints::MatrixEntry> entries;
  for (const auto& [r, row] : rows) {
    Rect source;
    const std::size_t first = test_.size();
    for_entries_in(*row, window.piece, window.rect, [&](const space::Dof& dof, const space::Factors& f) {
      test_.push_back({r, offset(dof), f.test});
      source = hull(source, Rect::of(dof.i, dof.j));
    });
    if (source.empty()) continue;
    const Rect reached = intersection(source.grown(map_.maps_[box]->reach()), owned);
    if (reached.empty()) continue;
    for (std::size_t t = first; t < test_.size(); ++t) map_.input_[test_[t].offset] = test_[t].factor;
    map_.apply_box(box, reached);
    for (std::size_t t = first; t < test_.size(); ++t) map_.input_[test_[t].offset] = 0;
    std::map<int, double> column;
    for (int j = reached.begin[1]; j < reached.end[1]; ++j) {
      for (int c = 0; c < window.components; ++c) {
        const int start = offset({0, reached.begin[0], j, c});
        for (auto tap = std::lower_bound(readers.begin(), readers.end(), Tap{0, start, 0}, by_offset);
             tap != readers.end() && tap->offset < start + reached.size(0); ++tap)
          if (map_.output_[tap->offset] != 0) column[tap->row] += tap->factor * map_.output_[tap->offset];
      }
    }
    for (const auto& [reader, value] : column) entries.push_back({reader, r, value});
  }
  return entries;
}

/// Covers the owned entries of A by one strip along each side, and one small rectangle for each row inside.
void DistributedMap::Projection::add_strips(std::size_t box, const Rows& rows) {
  const space::Box& own = map_.space_.local_boxes()[box];
  const space::Grid grid = map_.space_.piece(own.piece).grid();
  const Rect all = grid.coefficients();
  std::vector<Strip> strips(4, Strip{box, {}, {}});
  Strip whole{box, own.owned, {}};
  for (const auto& [r, row] : rows) {
    Strip inside{box, {}, {}};
    for_entries_in(*row, own.piece, own.owned, [&](const space::Dof& dof, const space::Factors& factors) {
      // The strips along u come first, for they fill the registers.
      const std::array<int, 4> depths{dof.j, all.end[1] - 1 - dof.j, dof.i, all.end[0] - 1 - dof.i};
      const auto* const nearest = std::min_element(depths.begin(), depths.end());
      Strip& strip =
          *nearest <= std::max(grid.degree[0], grid.degree[1]) ? strips[nearest - depths.begin()] : inside;
      strip.rect = hull(strip.rect, Rect::of(dof.i, dof.j));
      strip.taps.push_back(
          {r, static_cast<int>(map_.windows_[box].offset(dof.i, dof.j, dof.component)), factors.trial});
      whole.taps.push_back(strip.taps.back());
    });
    if (!inside.taps.empty()) strips.push_back(inside);
  }
  std::erase_if(strips, [](const Strip& strip) { return strip.taps.empty(); });
  const std::array<int, 2> reach = map_.maps_[box]->reach();
  const auto cost = [&](const Strip& strip) {
    const Rect mean = intersection(strip.rect.grown({reach[0] / 2, reach[1] / 2}), all);
    return static_cast<double>(round_up_to_lanes(mean.size(0))) * mean.size(1);
  };
  double total = 0;
  for (const Strip& strip : strips) total += cost(strip);
  if (total > cost(whole)) strips = {whole};
  strips_.insert(strips_.end(), strips.begin(), strips.end());
}

void DistributedMap::Projection::keep_touched_blocks(int rows, std::vector<constraints::MatrixEntry> entries) {
  const MPI_Comm comm = map_.space_.comm();
  const std::vector<int> block = blocks_of(rows, entries);
  std::vector<double> touched(rows);
  for (const Tap& tap : test_) touched[block[tap.row]] = 1;
  std::vector<double> ranks = touched;
  mpi::sum(comm, ranks);
  std::vector<int> local(rows, -1);
  for (int row = 0; row < rows; ++row) {
    if (touched[block[row]] > 0) {
      local[row] = static_cast<int>(multipliers_.size());
      multipliers_.push_back(0);
    }
    if (ranks[block[row]] > 1) {
      if (local[row] >= 0) shared_.emplace_back(local[row], message_.size());
      message_.push_back(0);
    }
  }
  group_.emplace(comm, shared_.empty() ? MPI_UNDEFINED : 0);
  for (Strip& strip : strips_)
    for (Tap& tap : strip.taps) tap.row = local[tap.row];
  for (Tap& tap : test_) tap.row = local[tap.row];
  std::erase_if(entries, [&](const constraints::MatrixEntry& entry) { return local[entry.row] < 0; });
  for (constraints::MatrixEntry& entry : entries) entry = {local[entry.row], local[entry.column], entry.value};
  mpi::together(comm, [&] { solver_.emplace(static_cast<int>(multipliers_.size()), entries); });
}

void DistributedMap::Projection::remove_reactions() {
  const petsc::Event::Scope scope(event_, 4.0 * static_cast<double>(test_.size()));
  std::fill(multipliers_.begin(), multipliers_.end(), 0.0);
  for (const Strip& strip : strips_) {
    map_.apply_box(strip.box, strip.rect);
    for (const Tap& tap : strip.taps) multipliers_[tap.row] += tap.factor * map_.output_[tap.offset];
  }
  if (!shared_.empty()) {
    std::fill(message_.begin(), message_.end(), 0.0);
    for (const auto& [row, place] : shared_) message_[place] = multipliers_[row];
    mpi::sum(group_->get(), message_);
    for (const auto& [row, place] : shared_) multipliers_[row] = message_[place];
  }
  solver_->solve(multipliers_);
  for (const Tap& tap : test_) map_.input_[tap.offset] -= tap.factor * multipliers_[tap.row];
}

}  // namespace splinedyn::mass
