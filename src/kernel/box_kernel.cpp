#include "kernel/box_kernel.hpp"

#include "core/jet_algebra.hpp"
#include "core/unroll.hpp"
#include "kernel/point_array.hpp"

namespace splinedyn::kernel {
namespace {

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

BoxKernel::BoxKernel(const space::Space& space, const RuleChoice& rule, space::Test test, Orders reads,
                     Orders writes, const Kinds& kinds, const CellRule& cell_rule)
    : space_(space),
      reads_(reads),
      writes_(writes),
      windows_(space::touched_windows(space)),
      input_(space::lay_out(windows_, {limits::degree, 0})),
      output_(input_.size()),
      halo_(space, windows_),
      tiling_(space, rule, test, kinds),
      streams_(tiling_.tiles().size(), {reinterpret_cast<const char*>(input_.data())}) {
  std::size_t functions = 0;
  std::size_t column_points = 0;
  for (const Group& group : tiling_.groups()) {
    contractions_.push_back(contractions_for(group.u->functions - 1, group.v->functions - 1,
                                             {group.weighs_trial ? 0 : reads.lowest, reads.highest},
                                             {group.weighs_test ? 0 : writes.lowest, writes.highest}));
    functions = std::max<std::size_t>(functions, std::max(group.u->functions, group.v->functions));
    column_points = std::max<std::size_t>(column_points, group.v->points);
  }

  const std::size_t rows = (Tile::most_spans + functions) * space.components();
  lines_.assign(3 * rows, 0.0);
  result_lines_ = lines_;
  sums_.assign(functions * rows, 0.0);
  merged_ = sums_;
  fields_.assign(std::max<std::size_t>(column_budget, column_points * space.components()) * jet_size, 0.0);
  count_work();
  store_weights(test);
  if (space.is_cut()) flops_ += cells_.emplace(space, cell_rule, kinds, tiling_, writes).flops();
}

void BoxKernel::count_work() {
  for (const Tile& tile : tiling_.tiles()) {
    const Group& group = tiling_.groups()[tile.group];
    const double points = 1.0 * group.used_lanes * (tile.end - tile.begin) * group.u->points * group.v->points;
    active_points_ += points;
    for (const auto& [orders, weighs] :
         {std::pair(reads_, group.weighs_trial), std::pair(writes_, group.weighs_test)}) {
      const int entries = orders.end() - (weighs ? 0 : orders.begin());
      const double along_u = (orders.highest + 1.0) * group.u->functions / group.v->points;
      flops_ += points * space_.components() * (2 * (entries * group.v->functions + along_u) + (weighs ? 26 : 0));
    }
  }
}

void BoxKernel::store_weights(space::Test test) {
  const auto store = [&](Buffer<Simd>& jets, int entries, const auto& weight_of) {
    for_each_column([&](const Column& column) {
      if (weight_of(column.seats[0].piece).separable()) return;
      jets.resize(points() * entries);
      for (int q = 0; q < column.count; ++q) {
        for (int lane = 0; lane < lanes; ++lane) {
          const Jet<double> jet = weight_of(column.seats[lane].piece)(column.at(q, lane));
          for (int e = 0; e < entries; ++e) lane_of(jets[(column.first + q) * entries + e], lane) = entry(jet, e);
        }
      }
    });
  };
  const auto trial = [&](int piece) -> const space::Weight& { return space_.piece(piece).trial_weight(); };
  const auto tested = [&](int piece) -> const space::Weight& { return space_.piece(piece).test_weight(test); };
  const auto has_no_other = [&](const space::Box& box) {
    return tested(box.piece).separable() || &tested(box.piece) == &trial(box.piece);
  };

  store(trial_weights_, reads_.end(), trial);
  if (reads_.end() != writes_.end() || !std::ranges::all_of(space_.local_boxes(), has_no_other))
    store(test_weights_, writes_.end(), tested);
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
    if (column.scattered != nullptr || column.first != tiling_.tiles()[column.tile].first ||
        data.count(column) == 0)
      return;
    const std::ptrdiff_t bytes = data.count(column) * static_cast<std::ptrdiff_t>(sizeof(Simd));
    streams_[column.tile] = {reinterpret_cast<const char*>(data.at(column)) + prefetch_distance, bytes,
                             bytes / (2L * space_.components() * Prefetch::addresses)};
  });
}

void BoxKernel::for_each_column(const std::function<void(const Column&)>& visit) const {
  for (const Tile& tile : tiling_.tiles()) run_tile({}, tile, [&](const Column& column, Simd*) { visit(column); });
  if (cells_) cells_->run({}, nullptr, nullptr, [&](const Column& column, Simd*) { visit(column); });
}

/// The rows of coefficients that live on a tile, with the components counted.
int BoxKernel::rows_of(const Tile& tile) const {
  return (tile.end - tile.begin + tiling_.groups()[tile.group].v->functions - 1) * space_.components();
}

/// The position in the working arrays from which a load brings the first of them into the lanes of a strip.
std::ptrdiff_t BoxKernel::corner_of(const Tile& tile, const Strip& strip) const {
  const space::Window& window = windows_[strip.box];
  return window.offset(strip.span_u, window.rect.begin[1] + tile.begin) - strip.lane;
}

/// One strip is read where it lies. Several are merged first, once for all points.
Coefficients BoxKernel::coefficients_of(const Tile& tile) const {
  const Group& group = tiling_.groups()[tile.group];
  if (const Strip& only = group.strips[0]; group.strips.size() == 1)
    return {&input_[corner_of(tile, only)], windows_[only.box].stride, 1};

  const int functions = group.u->functions;
  const int rows = rows_of(tile);
  for (const Strip& strip : group.strips) {
    const Simd::batch_bool_type mask = strip.mask();
    const int stride = windows_[strip.box].stride;
    const double* row = &input_[corner_of(tile, strip)];
    Simd* merged = merged_.data();
    for (int r = 0; r < rows; ++r, row += stride)
      for (int k = 0; k < functions; ++k, ++merged)
        *merged = xsimd::select(mask, Simd::load_unaligned(row + k), strip.lane == 0 ? Simd(0.0) : *merged);
  }
  return {reinterpret_cast<const double*>(merged_.data()), functions * lanes, lanes};
}

/// From the lines to the points of some elements along v, through the visitor, and back into the lines of results.
[[gnu::always_inline]] inline void BoxKernel::run_column(const Pass& pass, const Tile& tile, int span,
                                                         int elements, Column& column,
                                                         const Visitor& visit) const {
  const Group& group = tiling_.groups()[tile.group];
  const Contractions& contract = contractions_[tile.group];
  const Stream& stream = streams_[column.tile];
  const AxisTable<double>& v = *group.v;
  const int components = space_.components();
  column.count = elements * v.points;
  column.span_v = group.first_span_v + span;
  column.v = &v.at[v.point(span)];
  column.weight_v = &v.weight[v.point(span)];

  const Extent extent{static_cast<short>(components), static_cast<short>(v.points), static_cast<short>(elements)};
  const int line = 3 * components * (span - tile.begin);
  Simd* fields = fields_.data();

  // Each of the two contractions asks for half of the memory that a later column will need.
  const char* ahead = stream.ahead + static_cast<std::ptrdiff_t>(column.first - tile.first) * stream.bytes;
  const char* halfway = ahead + stream.bytes * column.count / 2;

  if (pass.reads) {
    contract.to_points(v.functions, extent, &lines_[line], &v.trial[v.table(span)], fields, {ahead, stream.step});
    if (group.weighs_trial) weigh_fields(column.first, column.count, fields);
  }

  const std::size_t numbers = 1UL * column.count * jet_size * components;
  if (column.mask != nullptr) column.clear_masked(fields, numbers);
  visit(column, fields);

  if (pass.writes) {
    if (column.mask != nullptr) column.clear_masked(fields, numbers);
    if (group.weighs_test) weigh_fluxes(column.first, column.count, fields);
    contract.from_points(v.functions, extent, fields, &v.test[v.table(span)], &result_lines_[line],
                         {halfway, stream.step});
  }
  column.first += column.count;
}

/// For each quadrature point along u: the coefficients contract to lines along v, the columns run on those, and
/// the lines of results spread back.
void BoxKernel::run_tile(const Pass& pass, const Tile& tile, const Visitor& visit) const {
  const Group& group = tiling_.groups()[tile.group];
  const Contractions& contract = contractions_[tile.group];
  const AxisTable<Simd>& u = *group.u;
  const int rows = rows_of(tile);
  const Coefficients coefficients = pass.reads ? coefficients_of(tile) : Coefficients{};

  const bool is_sweep = pass.reads && pass.writes;
  const int together = is_sweep ? std::max(1, column_budget / (space_.components() * group.v->points)) : 1;

  Column column{};
  column.tile = static_cast<int>(&tile - tiling_.tiles().data());
  column.kind = group.kind;
  column.seats = group.seats.data();
  column.used_lanes = group.used_lanes;
  column.first = tile.first;

  for (int q = 0; q < u.points; ++q) {
    const std::size_t table = u.table(0, q);
    column.point_u = q;
    column.u = &u.at[q];
    column.weight_u = &u.weight[q];

    if (pass.reads) contract.to_lines(u.functions, rows, coefficients, &u.trial[table], lines_.data());

    for (const Stretch& stretch : tile.stretches) {
      column.mask = stretch.is_masked ? &stretch.mask : nullptr;
      for (int span = stretch.begin; span < stretch.end; span += together)
        run_column(pass, tile, span, std::min(together, stretch.end - span), column, visit);
    }

    if (pass.writes) contract.from_lines(u.functions, rows, result_lines_.data(), &u.test[table], sums_.data());
  }

  if (pass.writes) add_sums(tile, pass.scale);
}

/// Lane k has summed for the functions from k on, so the sums of each function go one entry further.
void BoxKernel::add_sums(const Tile& tile, double scale) const {
  const Group& group = tiling_.groups()[tile.group];
  const int functions = group.u->functions;
  const int rows = rows_of(tile);
  Simd* sums = sums_.data();

  for (const Strip& strip : group.strips) {
    const Simd::batch_bool_type mask = strip.mask();
    const std::ptrdiff_t stride = windows_[strip.box].stride;
    double* corner = &output_[corner_of(tile, strip)];

    // The functions go outermost, so that no load waits for an overlapping store.
    for (int k = 0; k < functions; ++k) {
      for (int r = 0; r < rows; ++r) {
        double* target = corner + r * stride + k;
        const Simd sum = xsimd::select(mask, sums[r * functions + k], Simd(0.0));
        (Simd::load_unaligned(target) + scale * sum).store_unaligned(target);
      }
    }
  }
  std::fill_n(sums, rows * functions, Simd(0.0));
}

void BoxKernel::run(const Pass& pass, const double* u, double* f, const Visitor& visit) const {
  run_boxes(pass, u, f, visit);
  if (cells_) cells_->run(pass, u, f, visit);
}

void BoxKernel::run_boxes(const Pass& pass, const double* u, double* f, const Visitor& visit) const {
  if (pass.reads) halo_.begin_gather(u, input_.data());
  if (pass.writes) std::fill(output_.begin(), output_.end(), 0.0);

  const std::vector<Tile>& tiles = tiling_.tiles();
  auto tile = tiles.begin();
  for (; tile != tiles.end() && tile->interior; ++tile) run_tile(pass, *tile, visit);

  if (pass.reads) halo_.end_gather(u, input_.data());
  for (; tile != tiles.end(); ++tile) run_tile(pass, *tile, visit);

  if (pass.writes) halo_.scatter_add(output_.data(), f);
}

void BoxKernel::sweep(const double* u, double* f, double scale, const Visitor& visit) const {
  run({.reads = true, .writes = true, .scale = scale}, u, f, visit);
}

void BoxKernel::evaluate(const double* u, const Visitor& visit) const { run({.reads = true}, u, nullptr, visit); }

void BoxKernel::integrate(double* f, const Visitor& visit) const { run({.writes = true}, nullptr, f, visit); }

}  // namespace splinedyn::kernel
