#include "kernel/tiling.hpp"

#include <numeric>

namespace splinedyn::kernel {
namespace {

using Strips = std::vector<Strip>;

/// Lays the strips end to end, and cuts them where a register is full. They stay apart if that saves none.
std::vector<Strips> packed(const Strips& strips) {
  std::vector<Strips> registers;
  int lane = 0;
  for (Strip rest : strips) {
    while (rest.count > 0) {
      const int count = std::min(rest.count, lanes - lane);
      if (lane == 0) registers.emplace_back();
      registers.back().push_back({rest.box, rest.span_u, lane, count});
      rest.span_u += count;
      rest.count -= count;
      lane = (lane + count) % lanes;
    }
  }
  if (registers.size() < strips.size()) return registers;

  registers.clear();
  for (const Strip& strip : strips) registers.push_back({strip});
  return registers;
}

/// The strips of each register. Only boxes of one family share one.
std::vector<Strips> fill_registers(std::span<const space::Box> boxes, const Kinds& families) {
  std::vector<Strips> registers;
  std::map<int, Strips> leftovers;
  for (int b = 0; b < std::ssize(boxes); ++b) {
    const int end = boxes[b].spans.end[0];
    int span = boxes[b].spans.begin[0];
    for (; span + lanes <= end; span += lanes) registers.push_back({{b, span, 0, lanes}});
    if (span < end) leftovers[families[b]].push_back({b, span, 0, end - span});
  }

  for (const auto& [family, strips] : leftovers) std::ranges::move(packed(strips), std::back_inserter(registers));
  return registers;
}

Simd regular_lanes(const space::Space& space, const Group& group, int span_v) {
  Simd mask = 1.0;
  for (int lane = 0; lane < lanes && space.is_cut(); ++lane)
    if (const Seat& seat = group.seats[lane]; !space.piece(seat.piece).cut()->is_regular(seat.span_u, span_v))
      lane_of(mask, lane) = 0;
  return mask;
}

}  // namespace

spline::Rule full_rule(const spline::Basis& basis) { return spline::gauss(basis.degree() + 1); }

Simd::batch_bool_type Strip::mask() const {
  static constexpr std::array<double, lanes> numbers = [] {
    std::array<double, lanes> all{};
    std::iota(all.begin(), all.end(), 0);
    return all;
  }();
  const Simd number = Simd::load_unaligned(numbers.data());
  return (number >= Simd(lane)) & (number < Simd(lane + count));
}

Tiling::Tiling(const space::Space& space, const RuleChoice& rule, space::Test test, const Kinds& kinds) {
  // Across a line there is one constant function.
  const auto rule_of = [&](int piece, int direction) {
    const spline::Basis& basis = space.piece(piece).basis(direction);
    return basis.degree() > 0 ? rule(basis) : spline::gauss(1);
  };
  for (int p = 0; p < std::ssize(space.pieces()); ++p)
    points_per_span_.push_back({static_cast<int>(rule_of(p, 0).size()), static_cast<int>(rule_of(p, 1).size())});

  // All that the boxes of a group have in common.
  using Family = std::tuple<int, int, const AxisTable<double>*, int, int, bool, bool>;
  const std::span<const space::Box> boxes = space.local_boxes();
  std::vector<Family> families;
  for (const space::Box& box : boxes) {
    const space::PieceSpace& piece = space.piece(box.piece);
    const spline::Rule along_v = rule_of(box.piece, 1);
    AxisTable<double> v(piece.grid().degree[1] + 1, points_per_span_[box.piece][1], box.spans.size(1));
    for (int s = 0; s < box.spans.size(1); ++s) v.enter(s, piece, test, box.spans.begin[1] + s, along_v);
    families.emplace_back(kinds.empty() ? 0 : kinds[box.piece], box.spans.begin[1],
                          &*tables_v_.insert(std::move(v)).first, piece.grid().degree[0] + 1,
                          points_per_span_[box.piece][0], !piece.trial_weight().separable(),
                          !piece.test_weight(test).separable());
  }

  for (Strips& strips : fill_registers(boxes, kinds_of(families))) {
    const auto [kind, first_span_v, v, functions, points, weighs_trial, weighs_test] = families[strips[0].box];
    AxisTable<Simd> u(functions, points, 1);
    std::array<Seat, lanes> seats{};
    int lane = 0;
    for (const Strip& strip : strips) {
      const int piece = boxes[strip.box].piece;
      const spline::Rule along_u = rule_of(piece, 0);
      for (int span = strip.span_u; span < strip.span_u + strip.count; ++span, ++lane) {
        u.enter(lane, space.piece(piece), test, span, along_u);
        std::fill(seats.begin() + lane, seats.end(), Seat{strip.box, piece, span});
      }
    }
    groups_.push_back({std::move(strips), seats, lane, kind, first_span_v, &*tables_u_.insert(std::move(u)).first,
                       v, weighs_trial, weighs_test});
    add_tiles(space, static_cast<int>(groups_.size()) - 1);
  }
  number_points(space);
}

void Tiling::add_tiles(const space::Space& space, int g) {
  const Group& group = groups_[g];
  const int spans = space.local_boxes()[group.strips[0].box].spans.size(1);
  const int count = (spans + Tile::most_spans - 1) / Tile::most_spans;
  for (int t = 0; t < count; ++t) {
    const int begin = t * spans / count;
    const int end = (t + 1) * spans / count;
    const auto is_owned = [&](const Strip& strip) {
      const space::Rect touched{{strip.span_u, group.first_span_v + begin},
                                {strip.span_u + strip.count + group.u->functions - 1,
                                 group.first_span_v + end + group.v->functions - 1}};
      return intersection(touched, space.local_boxes()[strip.box].owned) == touched;
    };
    tiles_.push_back({g, begin, end, std::ranges::all_of(group.strips, is_owned)});
  }
}

void Tiling::number_points(const space::Space& space) {
  // Tiles that follow each other read the same rows of a window.
  std::ranges::stable_sort(tiles_, {}, [&](const Tile& tile) {
    return std::tuple(!tile.interior, groups_[tile.group].strips.back().box, tile.begin);
  });

  for (Tile& tile : tiles_) {
    const Group& group = groups_[tile.group];
    tile.first = points_;
    for (int span = tile.begin; span < tile.end; ++span) {
      const bool is_element = group.v->weight[group.v->point(span)] > 0;
      const Simd mask = regular_lanes(space, group, group.first_span_v + span);
      if (!is_element || xsimd::all(mask == Simd(0.0))) continue;
      if (tile.stretches.empty() || tile.stretches.back().end < span ||
          xsimd::any(tile.stretches.back().mask != mask))
        tile.stretches.push_back({span, span, xsimd::any(mask == Simd(0.0)), mask});
      ++tile.stretches.back().end;
      points_ += static_cast<std::size_t>(group.u->points) * group.v->points;
    }
  }
  std::erase_if(tiles_, [](const Tile& tile) { return tile.stretches.empty(); });
}

}  // namespace splinedyn::kernel
