#include "mass/projection.hpp"

#include <deque>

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

/// Those of each component in turn, with unit length.
std::vector<constraints::Row> rows_of(const LocalMass& mass, int components) {
  std::vector<constraints::Row> rows;
  for (int c = 0; c < components; ++c) {
    for (const auto& vector : mass.vectors.colwise()) {
      const Eigen::VectorXd unit_vector = vector.normalized();
      const double* next = unit_vector.data();
      space::Functional& functional = rows.emplace_back().functional;
      for (int j = mass.functions.begin[1]; j < mass.functions.end[1]; ++j)
        for (int i = mass.functions.begin[0]; i < mass.functions.end[0]; ++i, ++next)
          functional.emplace_hint(functional.end(), space::Dof{mass.piece, i, j, c}, space::Factors{*next, *next});
    }
  }
  return rows;
}

}  // namespace

DistributedMap::Projection::Projection(DistributedMap& map, const std::vector<const constraints::Row*>& rows,
                                       const std::vector<LocalMass>& masses, bool sparse)
    : map_(map) {
  const space::Space& space = map.space_;
  std::vector<Rows> by_piece(space.pieces().size());
  for (int r = 0; r < std::ssize(rows); ++r)
    for (const auto& [dof, factors] : rows[r]->functional) by_piece[dof.piece].emplace(r, rows[r]);
  for (std::size_t box = 0; box < map.windows_.size(); ++box) add_strips(box, by_piece[map.windows_[box].piece]);

  std::deque<constraints::Row> soft_rows;
  const auto count = [&] { return static_cast<int>(rows.size() + compliances_.size()); };
  for (const LocalMass& mass : masses) {
    const std::size_t known = dense_.size();
    add_dense_rows(mass, count());
    if (int number = count(); dense_.size() > known)
      for (constraints::Row& row : rows_of(mass, space.components()))
        by_piece[mass.piece].emplace(number++, &soft_rows.emplace_back(std::move(row)));
    for (int c = 0; c < space.components(); ++c)
      for (const auto& vector : mass.vectors.colwise()) compliances_.push_back(1 / vector.squaredNorm());
  }

  std::vector<constraints::MatrixEntry> entries;
  std::fill(map.input_.begin(), map.input_.end(), 0.0);
  for (std::size_t box = 0; box < map.windows_.size(); ++box) {
    const std::vector<constraints::MatrixEntry> part = visit_box(box, by_piece[map.windows_[box].piece]);
    entries.insert(entries.end(), part.begin(), part.end());
  }

  std::vector<bool> touched(count());
  for (const Tap& tap : test_) touched[tap.row] = true;
  if (sparse) {
    renumber(sparse_.emplace(space, rows, touched, entries).places());
    return;
  }

  for (int k = 0; k < std::ssize(compliances_) && mpi::rank_of(space.comm()) == 0; ++k) {
    const int row = static_cast<int>(rows.size()) + k;
    entries.push_back({row, row, compliances_[k]});
  }
  renumber(direct_.emplace(space.comm(), touched, entries).places());
}

void DistributedMap::Projection::add_dense_rows(const LocalMass& mass, int first_row) {
  for (std::size_t box = 0; box < map_.windows_.size(); ++box) {
    const Rect written = intersection(mass.functions, map_.windows_[box].rect);
    if (map_.windows_[box].piece != mass.piece || written.empty()) continue;

    const Rect read = intersection(mass.functions, map_.space_.local_boxes()[box].owned);
    const Eigen::VectorXd scales = mass.vectors.colwise().norm().cwiseInverse();
    dense_.push_back({box, first_row, read, written, mass.rows_in(read) * scales.asDiagonal(),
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
void DistributedMap::Projection::renumber(const std::vector<int>& places) {
  const auto first_soft = static_cast<int>(places.size() - compliances_.size());
  multipliers_.resize(std::ranges::count_if(places, [](int place) { return place >= 0; }));
  for (Strip& strip : strips_)
    for (Tap& tap : strip.taps) tap.row = places[tap.row];
  std::erase_if(test_, [&](const Tap& tap) { return tap.row >= first_soft; });
  for (Tap& tap : test_) tap.row = places[tap.row];
  for (DenseRows& dense : dense_) dense.first_row = places[dense.first_row];

  std::vector<double> kept;
  for (int row = first_soft; row < std::ssize(places); ++row)
    if (places[row] >= 0) kept.push_back(compliances_[row - first_soft]);
  compliances_ = std::move(kept);
  totals_.resize(compliances_.size());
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
    Eigen::Map<Eigen::VectorXd>(&multipliers_[rows.first_row + c * count], count).noalias() +=
        rows.readers.transpose() * Eigen::Map<const Eigen::VectorXd>(values_.data(), rows.readers.rows());
  }
}

void DistributedMap::Projection::write(const DenseRows& rows) {
  const space::Window& window = map_.windows_[rows.box];
  const Eigen::Index count = rows.writers.cols();
  const int width = rows.written.size(0);

  for (int c = 0; c < window.components; ++c) {
    Eigen::Map<Eigen::VectorXd>(values_.data(), rows.writers.rows()).noalias() =
        rows.writers * Eigen::Map<const Eigen::VectorXd>(&multipliers_[rows.first_row + c * count], count);
    const double* next = values_.data();
    for (int j = rows.written.begin[1]; j < rows.written.end[1]; ++j, next += width)
      add_scaled(-1, next, &map_.input_[window.offset(rows.written.begin[0], j, c)], width);
  }
}

void DistributedMap::Projection::remove_reactions(bool first_pass) {
  const petsc::Event::Scope scope(event_, 4.0 * static_cast<double>(test_.size()));
  std::fill(multipliers_.begin(), multipliers_.end(), 0.0);
  for (const Strip& strip : strips_) {
    map_.apply_box(strip.box, strip.rect);
    for (auto tap = strip.taps.begin(); tap != strip.taps.end();) {
      const int row = tap->row;
      double sum = 0;
      for (; tap != strip.taps.end() && tap->row == row; ++tap) sum += tap->factor * map_.output_[tap->offset];
      multipliers_[row] += sum;
    }
  }
  for (const DenseRows& rows : dense_) read(rows);

  if (sparse_)
    sparse_->solve(multipliers_);
  else
    solve_directly(first_pass);

  for (const DenseRows& rows : dense_) write(rows);
  for (const Tap& tap : test_) map_.input_[tap.offset] -= tap.factor * multipliers_[tap.row];
}

void DistributedMap::Projection::solve_directly(bool first_pass) {
  direct_->sum(multipliers_);

  // A soft row gives way by its compliance times all that it has carried so far.
  const std::span soft = std::span(multipliers_).last(compliances_.size());
  if (first_pass) std::fill(totals_.begin(), totals_.end(), 0.0);
  for (std::size_t k = 0; k < soft.size(); ++k) soft[k] -= compliances_[k] * totals_[k];
  direct_->solve(multipliers_);
  add_scaled(1, soft.data(), totals_.data(), soft.size());
}

}  // namespace splinedyn::mass
