#include "operators/kernel.hpp"

#include "core/jet_algebra.hpp"
#include "core/unroll.hpp"

namespace splinedyn::operators {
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

spline::Rule full_rule(int degree) { return spline::gauss(degree + 1); }

Kernel::Kernel(const space::Space& space, const RuleChoice& rule, space::Test test, Orders reads, Orders writes)
    : space_(space),
      reads_(reads),
      writes_(writes),
      windows_(space::touched_windows(space)),
      input_(space::lay_out(windows_, {limits::degree, 0})),
      output_(input_.size()),
      halo_(space, windows_),
      stream_(reinterpret_cast<const char*>(input_.data())) {
  // Across a line there is one constant function.
  const auto rule_for = [&](int degree) { return degree > 0 ? rule(degree) : spline::gauss(1); };
  for (const space::Grid& grid : space.grids())
    points_per_span_.push_back(
        {static_cast<int>(rule_for(grid.degree[0]).size()), static_cast<int>(rule_for(grid.degree[1]).size())});
  std::size_t functions = 0;
  std::size_t column_points = 0;
  for (const space::Box& box : space.local_boxes()) {
    const space::PatchSpace& patch = space.patch(box.patch);
    const auto pointwise = [](const space::Weight& weight) { return weight.separable() ? nullptr : &weight; };
    const space::Weight* trial = pointwise(patch.trial_weight());
    const space::Weight* tested = pointwise(patch.test_weight(test));
    const std::array<int, 2> degree = patch.grid().degree;
    blocks_.push_back({&box,
                       {patch, test, 0, box.spans, rule_for(degree[0])},
                       {patch, test, 1, box.spans, rule_for(degree[1])},
                       contractions_for(degree[0], degree[1], {trial != nullptr ? 0 : reads.lowest, reads.highest},
                                        {tested != nullptr ? 0 : writes.lowest, writes.highest}),
                       trial,
                       tested});
    add_tiles(static_cast<int>(blocks_.size()) - 1);
    functions = std::max<std::size_t>(functions, std::max(degree[0], degree[1]) + 1);
    column_points = std::max<std::size_t>(column_points, blocks_.back().v.points);
  }
  std::stable_partition(tiles_.begin(), tiles_.end(), [](const Tile& tile) { return tile.interior; });
  for (Tile& tile : tiles_) {
    const Block& block = blocks_[tile.block];
    tile.first = points_;
    for (int span = tile.begin; span < tile.end; ++span)
      points_ += has_element(tile, span) ? block.u.points * block.v.points : 0;
  }
  const std::size_t rows = (tile_spans + functions) * space.components();
  lines_.assign(3 * rows, 0.0);
  result_lines_ = lines_;
  sums_.assign(functions * rows, 0.0);
  fields_.assign(std::max<std::size_t>(column_budget, column_points * space.components()) * jet_size, 0.0);
  store_weights();
}

void Kernel::add_tiles(int b) {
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
      tiles_.push_back({b, group, begin, end, intersection(touched, box.owned) == touched, 0});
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

void Kernel::store_weights() {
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

void Kernel::weigh_fields(std::size_t first, int count, Simd* fields) const {
  with_constant<2>(reads_.highest, [&](auto highest) {
    constexpr int entries = Orders{0, decltype(highest)::value}.end();
    apply_weights<entries>(&trial_weights_[first * entries], count, space_.components(), 0, fields,
                           [](const Jet<Simd>& w, const Jet<Simd>& a) { return product(w, a); });
  });
}

void Kernel::weigh_fluxes(std::size_t first, int count, Simd* fluxes) const {
  const Buffer<Simd>& weights = test_weights_.empty() ? trial_weights_ : test_weights_;
  with_constant<2>(writes_.highest, [&](auto highest) {
    constexpr int entries = Orders{0, decltype(highest)::value}.end();
    apply_weights<entries>(&weights[first * entries], count, space_.components(), writes_.begin(), fluxes,
                           [](const Jet<Simd>& w, const Jet<Simd>& f) { return pulled_back(w, f); });
  });
}

bool Kernel::has_element(const Tile& tile, int span) const {
  const AxisTable<double>& v = blocks_[tile.block].v;
  return v.weight[v.point(span)] > 0;
}

void Kernel::stream(const Buffer<Simd>& data) {
  if (points_ == 0) return;
  stream_ = reinterpret_cast<const char*>(data.data()) + prefetch_distance;
  stream_bytes_ = static_cast<std::ptrdiff_t>(data.size() / points_ * sizeof(Simd));
}

void Kernel::for_each_column(const std::function<void(const Column&)>& visit) const {
  for (const Tile& tile : tiles_)
    run_tile(tile, false, false, 0, [&](const Column& column, Simd*) { visit(column); });
}

void Kernel::run_tile(const Tile& tile, bool reading, bool writing, double scale, const Visitor& visit) const {
  const Block& block = blocks_[tile.block];
  const space::Window& window = windows_[tile.block];
  const AxisTable<Simd>& u = block.u;
  const AxisTable<double>& v = block.v;
  const int components = space_.components();
  const int rows = (tile.end - tile.begin + v.functions - 1) * components;
  const double* coefficients =
      &input_[window.offset(window.rect.begin[0] + tile.group * lanes, window.rect.begin[1] + tile.begin)];
  const Contractions contract = block.contract;
  const std::ptrdiff_t step = stream_bytes_ / (2L * components * Prefetch::addresses);
  const int together = reading && writing ? column_budget / (components * v.points) : 1;
  const char* ahead = stream_ + static_cast<std::ptrdiff_t>(tile.first) * stream_bytes_;
  Simd* fields = fields_.data();
  Column column{};
  column.box = tile.block;
  column.patch = block.box->patch;
  column.span_u = block.box->spans.begin[0] + tile.group * lanes;
  column.first = tile.first;
  for (int q = 0; q < u.points; ++q) {
    column.point_u = q;
    column.u = &u.at[u.point(tile.group, q)];
    column.weight_u = &u.weight[u.point(tile.group, q)];
    const std::size_t table = u.table(tile.group, q);
    if (reading) contract.to_lines(u.functions, rows, coefficients, window.stride, &u.trial[table], lines_.data());
    for (int span = tile.begin, elements = 1; span < tile.end; span += std::exchange(elements, 1)) {
      if (!has_element(tile, span)) continue;
      while (elements < together && span + elements < tile.end && has_element(tile, span + elements)) ++elements;
      const Extent extent{static_cast<short>(components), static_cast<short>(v.points),
                          static_cast<short>(elements)};
      column.count = elements * v.points;
      column.span_v = block.box->spans.begin[1] + span;
      column.v = &v.at[v.point(span)];
      column.weight_v = &v.weight[v.point(span)];
      const int line = 3 * components * (span - tile.begin);
      const std::ptrdiff_t bytes = stream_bytes_ * column.count;
      if (reading) {
        contract.to_points(v.functions, extent, &lines_[line], &v.trial[v.table(span)], fields, {ahead, step});
        if (block.trial != nullptr) weigh_fields(column.first, column.count, fields);
      }
      visit(column, fields);
      if (writing) {
        if (block.test != nullptr) weigh_fluxes(column.first, column.count, fields);
        contract.from_points(v.functions, extent, fields, &v.test[v.table(span)], &result_lines_[line],
                             {ahead + bytes / 2, step});
      }
      column.first += column.count;
      ahead += bytes;
    }
    if (writing) contract.from_lines(u.functions, rows, result_lines_.data(), &u.test[table], sums_.data());
  }
  if (writing) add_sums(tile, scale);
}

void Kernel::add_sums(const Tile& tile, double scale) const {
  const Block& block = blocks_[tile.block];
  const space::Window& window = windows_[tile.block];
  const int functions = block.u.functions;
  const int rows = (tile.end - tile.begin + block.v.functions - 1) * space_.components();
  const std::ptrdiff_t stride = window.stride;
  double* corner =
      &output_[window.offset(window.rect.begin[0] + tile.group * lanes, window.rect.begin[1] + tile.begin)];
  Simd* sums = sums_.data();
  // The functions go outermost, so that no load waits for an overlapping store.
  for (int k = 0; k < functions; ++k) {
    for (int r = 0; r < rows; ++r) {
      double* target = corner + r * stride + k;
      (Simd::load_unaligned(target) + scale * std::exchange(sums[r * functions + k], Simd(0.0)))
          .store_unaligned(target);
    }
  }
}

void Kernel::run(const double* u, bool reading, double* f, bool writing, double scale,
                 const Visitor& visit) const {
  if (reading) halo_.begin_gather(u, input_.data());
  if (writing) std::fill(output_.begin(), output_.end(), 0.0);
  auto tile = tiles_.begin();
  for (; tile != tiles_.end() && tile->interior; ++tile) run_tile(*tile, reading, writing, scale, visit);
  if (reading) halo_.end_gather(u, input_.data());
  for (; tile != tiles_.end(); ++tile) run_tile(*tile, reading, writing, scale, visit);
  if (writing) halo_.scatter_add(output_.data(), f);
}

void Kernel::sweep(const double* u, double* f, double scale, const Visitor& visit) const {
  run(u, true, f, true, scale, visit);
}

void Kernel::evaluate(const double* u, const Visitor& visit) const { run(u, true, nullptr, false, 0, visit); }

void Kernel::integrate(double* f, const Visitor& visit) const { run(nullptr, false, f, true, 1, visit); }

}  // namespace splinedyn::operators
