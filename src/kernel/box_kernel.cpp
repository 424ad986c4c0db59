#include "kernel/box_kernel.hpp"

#include "core/jet_algebra.hpp"
#include "core/unroll.hpp"
#include "kernel/point_array.hpp"

namespace splinedyn::kernel {
namespace {

constexpr int tile_spans = 16;

/// A sweep takes elements together up to so many points times components. Fewer would leave the processor waiting
/// between the stages, and more would bunch the prefetches.
constexpr int column_budget = 18;

constexpr std::ptrdiff_t prefetch_distance = 12288;

/// Applies rule(weight, jet) to every component of consecutive points. The jets hold the entries from
/// `first_entry` to Entries - 1; the others count as zero.
template <int Entries, class Rule>
[[gnu::flatten]] void apply_weights(const Simd* __restrict weights, int count, int components, int first_entry,
                                    Simd* __restrict jets, const Rule& rule) {
  for (int q = 0; q < count; ++q, weights += Entries, jets += static_cast<std::ptrdiff_t>(jet_size) * components) {
    Jet<Simd> weight{};
    repeat<Entries>(0, [&](int e) {
      entry(weight, e) = weights[e];
      __builtin_prefetch(weights + e + prefetch_distance / sizeof(Simd) / 4, 0, 2);
    });
    for (int c = 0; c < components; ++c) {
      Jet<Simd> jet{};
      repeat<Entries>(0, [&](int e) { entry(jet, e) = e >= first_entry ? jets[e * components + c] : Simd(0.0); });
      jet = rule(weight, jet);
      repeat<Entries>(0, [&](int e) { jets[e * components + c] = entry(jet, e); });
    }
  }
}

}  // namespace

spline::Rule full_rule(const spline::Basis& basis) { return spline::gauss(basis.degree() + 1); }

BoxKernel::BoxKernel(const space::Space& space, const RuleChoice& rule, space::Test test, Orders reads,
                     Orders writes)
    : space_(space),
      reads_(reads),
      writes_(writes),
      windows_(space::touched_windows(space)),
      input_(space::lay_out(windows_, {limits::degree, 0})),
      output_(input_.size()),
      halo_(space, windows_) {
  // Across a line there is one constant function.
  const auto rule_for = [&](const spline::Basis& basis) {
    return basis.degree() > 0 ? rule(basis) : spline::gauss(1);
  };
  for (const space::PieceSpace& piece : space.pieces())
    points_per_span_.push_back(
        {static_cast<int>(rule_for(piece.basis(0)).size()), static_cast<int>(rule_for(piece.basis(1)).size())});
  std::size_t functions = 0;
  std::size_t column_points = 0;
  for (const space::Box& box : space.local_boxes()) {
    const space::PieceSpace& piece = space.piece(box.piece);
    const auto pointwise = [](const space::Weight& weight) { return weight.separable() ? nullptr : &weight; };
    const space::Weight* trial = pointwise(piece.trial_weight());
    const space::Weight* tested = pointwise(piece.test_weight(test));
    const std::array<int, 2> degree = piece.grid().degree;
    blocks_.push_back({&box,
                       {piece, test, 0, box.spans, rule_for(piece.basis(0))},
                       {piece, test, 1, box.spans, rule_for(piece.basis(1))},
                       contractions_for(degree[0], degree[1], {trial != nullptr ? 0 : reads.lowest, reads.highest},
                                        {tested != nullptr ? 0 : writes.lowest, writes.highest}),
                       trial,
                       tested});
    add_tiles(static_cast<int>(blocks_.size()) - 1);
    functions = std::max<std::size_t>(functions, std::max(degree[0], degree[1]) + 1);
    column_points = std::max<std::size_t>(column_points, blocks_.back().v.points);
  }
  number_points();

  const std::size_t rows = (tile_spans + functions) * space.components();
  lines_.assign(3 * rows, 0.0);
  result_lines_ = lines_;
  sums_.assign(functions * rows, 0.0);
  fields_.assign(std::max<std::size_t>(column_budget, column_points * space.components()) * jet_size, 0.0);
  store_weights();
}

void BoxKernel::add_tiles(int b) {
  const Block& block = blocks_[b];
  const space::Box& box = *block.box;
  const int tiles = (box.spans.size(1) + tile_spans - 1) / tile_spans;
  for (int t = 0; t < tiles; ++t) {
    const int begin = t * box.spans.size(1) / tiles;
    const int end = (t + 1) * box.spans.size(1) / tiles;
    for (int group = 0; group * lanes < box.spans.size(0); ++group) {
      const int i = box.spans.begin[0] + group * lanes;
      const space::Rect touched{{i, box.spans.begin[1] + begin},
                                {std::min(i + lanes, box.spans.end[0]) + block.u.functions - 1,
                                 box.spans.begin[1] + end + block.v.functions - 1}};
      tiles_.push_back({b, group, begin, end, intersection(touched, box.owned) == touched});
    }
  }
  const double points = static_cast<double>(box.spans.area()) * block.u.points * block.v.points;
  active_points_ += points;
  for (const auto& [orders, weight] : {std::pair(reads_, block.trial), std::pair(writes_, block.test)}) {
    const int entries = orders.end() - (weight != nullptr ? 0 : orders.begin());
    const double along_u = (orders.highest + 1.0) * block.u.functions / block.v.points;
    flops_ += points * space_.components() *
              (2 * (entries * block.v.functions + along_u) + (weight != nullptr ? 26 : 0));
  }
}

/// The tiles that need no halo come first, so that they can run while it travels.
void BoxKernel::number_points() {
  std::stable_partition(tiles_.begin(), tiles_.end(), [](const Tile& tile) { return tile.interior; });

  for (Tile& tile : tiles_) {
    const Block& block = blocks_[tile.block];
    tile.first = points_;
    tile.ahead = reinterpret_cast<const char*>(input_.data());
    for (int span = tile.begin; span < tile.end; ++span) {
      const bool is_element = block.v.weight[block.v.point(span)] > 0;
      if (!is_element) continue;
      if (tile.stretches.empty() || tile.stretches.back()[1] < span) tile.stretches.push_back({span, span});
      ++tile.stretches.back()[1];
      points_ += block.u.points * block.v.points;
    }
  }
}

void BoxKernel::store_weights() {
  const auto store = [&](Buffer<Simd>& jets, const space::Weight* Block::*which, int entries) {
    if (std::none_of(blocks_.begin(), blocks_.end(), [&](const Block& block) { return block.*which != nullptr; }))
      return;
    jets.resize(points_ * entries);
    for_each_column([&](const Column& column) {
      const space::Weight* weight = blocks_[column.box].*which;
      for (int q = 0; weight != nullptr && q < column.count; ++q) {
        for (int lane = 0; lane < lanes; ++lane) {
          const Jet<double> jet = (*weight)(column.at(q, lane));
          for (int e = 0; e < entries; ++e) lane_of(jets[(column.first + q) * entries + e], lane) = entry(jet, e);
        }
      }
    });
  };
  store(trial_weights_, &Block::trial, reads_.end());
  const auto same = [](const Block& block) { return block.test == block.trial; };
  if (reads_.end() != writes_.end() || !std::all_of(blocks_.begin(), blocks_.end(), same))
    store(test_weights_, &Block::test, writes_.end());
}

void BoxKernel::weigh_fields(std::size_t first, int count, Simd* fields) const {
  with_constant<2>(reads_.highest, [&](auto highest) {
    constexpr int entries = Orders{0, decltype(highest)::value}.end();
    apply_weights<entries>(&trial_weights_[first * entries], count, space_.components(), 0, fields,
                           [](const Jet<Simd>& w, const Jet<Simd>& a) { return product(w, a); });
  });
}

void BoxKernel::weigh_fluxes(std::size_t first, int count, Simd* fluxes) const {
  const Buffer<Simd>& weights = test_weights_.empty() ? trial_weights_ : test_weights_;
  with_constant<2>(writes_.highest, [&](auto highest) {
    constexpr int entries = Orders{0, decltype(highest)::value}.end();
    apply_weights<entries>(&weights[first * entries], count, space_.components(), writes_.begin(), fluxes,
                           [](const Jet<Simd>& w, const Jet<Simd>& f) { return pulled_back(w, f); });
  });
}

void BoxKernel::stream(const PointArray& data) {
  for_each_column([&](const Column& column) {
    Tile& tile = tiles_[column.tile];
    if (column.first != tile.first || data.count(column) == 0) return;
    tile.ahead = reinterpret_cast<const char*>(data.at(column)) + prefetch_distance;
    tile.bytes = data.count(column) * static_cast<std::ptrdiff_t>(sizeof(Simd));
    tile.step = tile.bytes / (2L * space_.components() * Prefetch::addresses);
  });
}

void BoxKernel::for_each_column(const std::function<void(const Column&)>& visit) const {
  for (const Tile& tile : tiles_) run_tile({}, tile, [&](const Column& column, Simd*) { visit(column); });
}

/// The rows of coefficients that live on a tile, with the components counted.
int BoxKernel::rows_of(const Tile& tile) const {
  return (tile.end - tile.begin + blocks_[tile.block].v.functions - 1) * space_.components();
}

/// The position of the first of them in the working arrays.
std::ptrdiff_t BoxKernel::corner_of(const Tile& tile) const {
  const space::Window& window = windows_[tile.block];
  return window.offset(window.rect.begin[0] + tile.group * lanes, window.rect.begin[1] + tile.begin);
}

/// From the lines to the points of some elements along v, through the visitor, and back into the lines of results.
[[gnu::always_inline]] inline void BoxKernel::run_column(const Pass& pass, const Tile& tile, int span,
                                                         int elements, Column& column,
                                                         const Visitor& visit) const {
  const Block& block = blocks_[tile.block];
  const AxisTable<double>& v = block.v;
  const int components = space_.components();
  column.count = elements * v.points;
  column.span_v = block.box->spans.begin[1] + span;
  column.v = &v.at[v.point(span)];
  column.weight_v = &v.weight[v.point(span)];

  const Extent extent{static_cast<short>(components), static_cast<short>(v.points), static_cast<short>(elements)};
  const int line = 3 * components * (span - tile.begin);
  Simd* fields = fields_.data();

  // Each of the two contractions asks for half of the memory that a later column will need.
  const char* ahead = tile.ahead + static_cast<std::ptrdiff_t>(column.first - tile.first) * tile.bytes;
  const char* halfway = ahead + tile.bytes * column.count / 2;

  if (pass.reads) {
    block.contract.to_points(v.functions, extent, &lines_[line], &v.trial[v.table(span)], fields,
                             {ahead, tile.step});
    if (block.trial != nullptr) weigh_fields(column.first, column.count, fields);
  }

  visit(column, fields);

  if (pass.writes) {
    if (block.test != nullptr) weigh_fluxes(column.first, column.count, fields);
    block.contract.from_points(v.functions, extent, fields, &v.test[v.table(span)], &result_lines_[line],
                               {halfway, tile.step});
  }
  column.first += column.count;
}

/// For each quadrature point along u: the coefficients contract to lines along v, the columns run on those, and
/// the lines of results spread back.
void BoxKernel::run_tile(const Pass& pass, const Tile& tile, const Visitor& visit) const {
  const Block& block = blocks_[tile.block];
  const AxisTable<Simd>& u = block.u;
  const int rows = rows_of(tile);
  const double* coefficients = &input_[corner_of(tile)];
  const int stride = windows_[tile.block].stride;

  const bool is_sweep = pass.reads && pass.writes;
  const int together = is_sweep ? std::max(1, column_budget / (space_.components() * block.v.points)) : 1;

  Column column{};
  column.box = tile.block;
  column.tile = static_cast<int>(&tile - tiles_.data());
  column.piece = block.box->piece;
  column.span_u = block.box->spans.begin[0] + tile.group * lanes;
  column.first = tile.first;

  for (int q = 0; q < u.points; ++q) {
    const std::size_t table = u.table(tile.group, q);
    column.point_u = q;
    column.u = &u.at[u.point(tile.group, q)];
    column.weight_u = &u.weight[u.point(tile.group, q)];

    if (pass.reads)
      block.contract.to_lines(u.functions, rows, coefficients, stride, &u.trial[table], lines_.data());

    for (const auto& [begin, end] : tile.stretches)
      for (int span = begin; span < end; span += together)
        run_column(pass, tile, span, std::min(together, end - span), column, visit);

    if (pass.writes)
      block.contract.from_lines(u.functions, rows, result_lines_.data(), &u.test[table], sums_.data());
  }

  if (pass.writes) add_sums(tile, pass.scale);
}

/// Lane k has summed for the functions from k on, so the sums of each function go one entry further.
void BoxKernel::add_sums(const Tile& tile, double scale) const {
  const int functions = blocks_[tile.block].u.functions;
  const int rows = rows_of(tile);
  const std::ptrdiff_t stride = windows_[tile.block].stride;
  double* corner = &output_[corner_of(tile)];
  Simd* sums = sums_.data();

  // The functions go outermost, so that no load waits for an overlapping store.
  for (int k = 0; k < functions; ++k) {
    for (int r = 0; r < rows; ++r) {
      double* target = corner + r * stride + k;
      Simd& sum = sums[r * functions + k];
      (Simd::load_unaligned(target) + scale * sum).store_unaligned(target);
      sum = 0.0;
    }
  }
}

void BoxKernel::run(const Pass& pass, const double* u, double* f, const Visitor& visit) const {
  if (pass.reads) halo_.begin_gather(u, input_.data());
  if (pass.writes) std::fill(output_.begin(), output_.end(), 0.0);

  auto tile = tiles_.begin();
  for (; tile != tiles_.end() && tile->interior; ++tile) run_tile(pass, *tile, visit);

  if (pass.reads) halo_.end_gather(u, input_.data());
  for (; tile != tiles_.end(); ++tile) run_tile(pass, *tile, visit);

  if (pass.writes) halo_.scatter_add(output_.data(), f);
}

void BoxKernel::sweep(const double* u, double* f, double scale, const Visitor& visit) const {
  run({.reads = true, .writes = true, .scale = scale}, u, f, visit);
}

void BoxKernel::evaluate(const double* u, const Visitor& visit) const { run({.reads = true}, u, nullptr, visit); }

void BoxKernel::integrate(double* f, const Visitor& visit) const { run({.writes = true}, nullptr, f, visit); }

}  // namespace splinedyn::kernel
