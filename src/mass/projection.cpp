#include "mass/projection.hpp"

namespace splinedyn::mass {
namespace {

using space::Rect;

/// Calls visit(dof, factors) for the entries of a row that lie in a rectangle of a piece.
template <class Visit>
void for_entries_in(const constraints::Row& row, int piece, const Rect& rect, const Visit& visit) {
  for (auto entry = row.functional.lower_bound({piece, 0, 0, 0});
       entry != row.functional.end() && entry->first.piece == piece; ++entry)
    if (rect.contains(entry->first.i, entry->first.j)) visit(entry->first, entry->second);
}

}  // namespace

DistributedMap::Projection::Projection(DistributedMap& map, const std::vector<const constraints::Row*>& rows,
                                       const std::vector<LocalMass>& masses, bool sparse)
    : map_(map) {
  ReactionRows all(map.space_, rows, sparse, masses);
  std::map<int, Rows> by_piece;
  const auto note_rows_from = [&](int first) {
    for (int r = first; r < all.size(); ++r)
      for (const int piece : all.row(r).pieces()) by_piece[piece].emplace(r, &all.row(r));
  };
  note_rows_from(0);
  for (std::size_t box = 0; box < map.windows_.size(); ++box) add_strips(box, by_piece[map.windows_[box].piece]);

  const int first_soft = all.size();
  for (int m = 0; m < std::ssize(masses); ++m) {
    const std::size_t known = dense_.size();
    add_dense_rows(masses[m], all.size());
    if (dense_.size() > known) all.add_soft_rows(m);
  }
  note_rows_from(first_soft);

  std::vector<constraints::MatrixEntry> entries;
  std::fill(map.input_.begin(), map.input_.end(), 0.0);
  for (std::size_t box = 0; box < map.windows_.size(); ++box) {
    const std::vector<constraints::MatrixEntry> part = visit_box(box, by_piece[map.windows_[box].piece]);
    entries.insert(entries.end(), part.begin(), part.end());
  }
  renumber(make_solver(all, std::move(entries)), first_soft);
}

/// For the rows that reach the windows of this rank. Returns the place of each row in the solver, or -1.
std::vector<int> DistributedMap::Projection::make_solver(const ReactionRows& rows,
                                                         std::vector<constraints::MatrixEntry> entries) {
  std::vector<int> places(rows.size(), -1);
  std::vector<bool> touched(rows.size());
  for (const Tap& tap : test_) touched[tap.row] = true;
  std::vector<constraints::ReactionRow> labels;
  for (int r = 0; r < rows.size(); ++r) {
    if (!touched[r]) continue;
    places[r] = static_cast<int>(labels.size());
    labels.push_back(rows.label(r));
  }
  for (constraints::MatrixEntry& entry : entries) entry = {places[entry.row], places[entry.column], entry.value};

  multipliers_ = solver_.emplace(map_.space_.comm(), labels, std::move(entries)).values();
  for (int& place : places)
    if (place >= 0) place = solver_->places()[place];
  return places;
}

void DistributedMap::Projection::add_dense_rows(const LocalMass& mass, int first_row) {
  if (!map_.space_.holds(mass.piece)) return;
  std::vector<int> first_rows(map_.space_.components());
  for (int c = 0; c < std::ssize(first_rows); ++c)
    first_rows[c] = first_row + c * static_cast<int>(mass.vectors.cols());

  for (std::size_t box = 0; box < map_.windows_.size(); ++box) {
    const Rect written = intersection(mass.functions, map_.windows_[box].rect);
    if (map_.windows_[box].piece != mass.piece || written.empty()) continue;

    const Rect read = intersection(mass.functions, map_.space_.local_boxes()[box].owned);
    const Eigen::VectorXd scales = mass.vectors.colwise().norm().cwiseInverse();
    dense_.push_back({box, first_rows, read, written, mass.rows_in(read) * scales.asDiagonal(),
                      mass.rows_in(written) * scales.asDiagonal()});
    values_.resize(std::max(values_.size(), written.area()));
  }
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

/// From the numbers among all rows to the places that the solver has for them.
void DistributedMap::Projection::renumber(const std::vector<int>& places, int first_soft) {
  for (Strip& strip : strips_)
    for (Tap& tap : strip.taps) tap.row = places[tap.row];
  std::erase_if(test_, [&](const Tap& tap) { return tap.row >= first_soft; });
  test_.shrink_to_fit();
  flops_ = 4.0 * static_cast<double>(test_.size());
  for (Tap& tap : test_) tap.row = places[tap.row];
  for (DenseRows& dense : dense_)
    for (int& row : dense.first_rows) row = places[row];
}

bool DistributedMap::Projection::has_dense_rows(std::size_t box) const {
  return std::ranges::find(dense_, box, &DenseRows::box) != dense_.end();
}

void DistributedMap::Projection::follow_bundles(const std::vector<std::vector<std::size_t>>& boxes) {
  std::map<std::size_t, std::pair<std::size_t, int>> seats;  // the bundle and the lane of a box
  for (std::size_t b = 0; b < boxes.size(); ++b)
    for (int lane = 0; lane < std::ssize(boxes[b]); ++lane) seats[boxes[b][lane]] = {b, lane};
  bundled_.resize(boxes.size());

  const auto moves = [&](const Tap& tap, std::vector<Tap> BundleTaps::*taps) {
    const auto window = std::ranges::upper_bound(map_.windows_, tap.offset, {}, &space::Window::start) - 1;
    const auto seat = seats.find(window - map_.windows_.begin());
    if (seat == seats.end()) return false;
    const auto [bundle, lane] = seat->second;
    const auto [line, i] = std::div(static_cast<int>(tap.offset - window->start), window->stride);
    const auto [j, c] = std::div(line, window->components);
    (bundled_[bundle].*taps).push_back({tap.row, map_.bundles_[bundle].offset(lane, i, j, c), tap.factor});
    return true;
  };
  for (Strip& strip : strips_)
    std::erase_if(strip.taps, [&](const Tap& tap) { return moves(tap, &BundleTaps::trial); });
  std::erase_if(strips_, [](const Strip& strip) { return strip.taps.empty(); });
  std::erase_if(test_, [&](const Tap& tap) { return moves(tap, &BundleTaps::test); });
  test_.shrink_to_fit();

  for (auto& [trial, test] : bundled_) {
    std::sort(trial.begin(), trial.end());
    std::sort(test.begin(), test.end());
    if (test == trial) test = std::vector<Tap>();
  }
}

void DistributedMap::Projection::read(const std::vector<Tap>& taps, const double* output) {
  for (auto tap = taps.begin(); tap != taps.end();) {
    const int row = tap->row;
    double sum = 0;
    for (; tap != taps.end() && tap->row == row; ++tap) sum += tap->factor * output[tap->offset];
    multipliers_[row] += sum;
  }
}

void DistributedMap::Projection::write(const std::vector<Tap>& taps, double* input) const {
  for (const Tap& tap : taps) input[tap.offset] -= tap.factor * multipliers_[tap.row];
}

void DistributedMap::Projection::read(const DenseRows& rows) {
  if (rows.read.empty()) return;
  const space::Window& window = map_.windows_[rows.box];
  const Eigen::Index count = rows.readers.cols();
  map_.apply_box(rows.box, rows.read);

  for (int c = 0; c < window.components; ++c) {
    double* next = values_.data();
    for (int j = rows.read.begin[1]; j < rows.read.end[1]; ++j)
      next = std::copy_n(&map_.output_[window.offset(rows.read.begin[0], j, c)], rows.read.size(0), next);
    Eigen::Map<Eigen::VectorXd>(&multipliers_[rows.first_rows[c]], count).noalias() +=
        rows.readers.transpose() * Eigen::Map<const Eigen::VectorXd>(values_.data(), rows.readers.rows());
  }
}

void DistributedMap::Projection::write(const DenseRows& rows) {
  const space::Window& window = map_.windows_[rows.box];
  const Eigen::Index count = rows.writers.cols();
  const int width = rows.written.size(0);

  for (int c = 0; c < window.components; ++c) {
    Eigen::Map<Eigen::VectorXd>(values_.data(), rows.writers.rows()).noalias() =
        rows.writers * Eigen::Map<const Eigen::VectorXd>(&multipliers_[rows.first_rows[c]], count);
    const double* next = values_.data();
    for (int j = rows.written.begin[1]; j < rows.written.end[1]; ++j, next += width)
      add_scaled(-1, next, &map_.input_[window.offset(rows.written.begin[0], j, c)], width);
  }
}

void DistributedMap::Projection::remove_reactions(bool first_pass) {
  const petsc::Event::Scope scope(event_, flops_);
  std::fill(multipliers_.begin(), multipliers_.end(), 0.0);
  for (const Strip& strip : strips_) {
    map_.apply_box(strip.box, strip.rect);
    read(strip.taps, map_.output_.data());
  }
  for (const DenseRows& rows : dense_) read(rows);
  for (std::size_t b = 0; b < bundled_.size(); ++b) read(bundled_[b].trial, map_.bundles_[b].apply(map_.scratch_));

  solver_->solve(first_pass);

  write(test_, map_.input_.data());
  for (const DenseRows& rows : dense_) write(rows);
  for (std::size_t b = 0; b < bundled_.size(); ++b)
    write(bundled_[b].test.empty() ? bundled_[b].trial : bundled_[b].test, map_.bundles_[b].input());
}

}  // namespace splinedyn::mass
