#include "space/partition.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <set>

namespace splinedyn::space {
namespace {

/// The kernel works on this many spans along u at most. It is fixed, so that a partition is the same in any build.
constexpr int batch = 8;

/// What a joint costs each of its sides along one span, in elements.
constexpr double cost_of_joint = 2;

/// What a straight cut may cost.
constexpr double tolerated_imbalance = 1.04;

Box make_box(int piece, const Rect& spans, const Grid& grid) {
  Box box{0, piece, spans, spans, spans};
  for (int d = 0; d < 2; ++d) {
    const auto owned_from = [&](int span) {
      if (span == 0) return 0;
      return span == grid.spans[d] ? grid.coefficients().end[d] : span + grid.degree[d] / 2;
    };
    box.owned.begin[d] = owned_from(spans.begin[d]);
    box.owned.end[d] = owned_from(spans.end[d]);
    box.touched.end[d] += grid.degree[d];
  }
  return box;
}

/// Cuts off about `share` of the spans. Cuts across u fall between batches, and must pay for their coarseness.
std::array<Rect, 2> cut(const Rect& spans, double share) {
  const auto position = [&](int d) {
    const int grain = d == 0 && spans.size(0) >= 2 * batch ? batch : 1;
    return std::min(spans.size(d), grain * static_cast<int>(std::lround(share * spans.size(d) / grain)));
  };
  const auto miss = [&](int d) { return std::abs(static_cast<double>(position(d)) / spans.size(d) - share); };
  const bool splits_batch = spans.size(0) < 2 * batch && spans.size(1) > 1;
  const int d = spans.size(0) > spans.size(1) && !splits_batch && miss(0) <= miss(1) + 0.01 ? 0 : 1;
  std::array<Rect, 2> parts{spans, spans};
  parts[0].end[d] = parts[1].begin[d] = spans.begin[d] + position(d);
  return parts;
}

/// Along the axis on which the centres of their pieces spread most, and then along the next. Returns the place of
/// each along the first.
std::vector<double> sort_in_space(const std::vector<Grid>& grids, std::vector<Box>& boxes) {
  std::array<double, 3> extents{};
  for (int c = 0; c < 3; ++c) {
    const auto coordinate = [&](const Box& box) { return grids[box.piece].centre[c]; };
    const auto [least, largest] = std::ranges::minmax(boxes, {}, coordinate);
    extents[c] = coordinate(largest) - coordinate(least);
  }

  // Round-off must not decide between two axes, nor shuffle a row of pieces.
  const double grain = 1e-3 * std::ranges::max(extents);
  if (grain == 0) return std::vector<double>(boxes.size());
  std::array axes{0, 1, 2};
  std::ranges::stable_sort(axes, std::greater(), [&](int c) { return std::round(extents[c] / grain); });
  const Point origin = grids[boxes[0].piece].centre;
  const auto place = [&](const Box& box) {
    const Point x = 1 / grain * (grids[box.piece].centre - origin);
    return std::array{std::round(x[axes[0]]), std::round(x[axes[1]]), std::round(x[axes[2]])};
  };
  std::ranges::stable_sort(boxes, {}, place);

  std::vector<double> places;
  places.reserve(boxes.size());
  for (const Box& box : boxes) places.push_back(place(box)[0]);
  return places;
}

/// The work of the first half. A straight cut between two rows of pieces leaves each rank fewer neighbours, so it
/// is taken if no rank then gets more than `most`.
double first_half(const std::vector<double>& works, const std::vector<double>& places, int left_ranks, int ranks,
                  double most) {
  const double total = std::accumulate(works.begin(), works.end(), 0.0);
  double best = total * left_ranks / ranks;
  double before = 0;
  for (std::size_t k = 1; k < works.size(); ++k) {
    before += works[k - 1];
    const double load = std::max(before / left_ranks, (total - before) / (ranks - left_ranks));
    if (places[k] == places[k - 1] || load > most) continue;
    most = load;
    best = before;
  }
  return best;
}

void bisect(const std::vector<Grid>& grids, std::vector<Box> boxes, int first, int ranks, double most,
            std::vector<Box>& result) {
  if (ranks == 1 || boxes.empty()) {
    std::ranges::sort(boxes, {}, &Box::piece);
    for (Box box : boxes) {
      box.rank = first;
      result.push_back(box);
    }
    return;
  }

  const std::vector<double> places = sort_in_space(grids, boxes);
  std::vector<double> works;
  works.reserve(boxes.size());
  for (const Box& box : boxes) works.push_back(work_of(box, grids[box.piece]));
  const double total = std::accumulate(works.begin(), works.end(), 0.0);
  const int left_ranks = ranks / 2;
  double wanted = first_half(works, places, left_ranks, ranks, most);
  std::array<std::vector<Box>, 2> halves;
  for (const Box& box : boxes) {
    const double work = work_of(box, grids[box.piece]);
    // A sliver is not worth a cut, and neither is a piece that is small beside the share of a rank.
    const double share = total / ranks;
    const double slack = std::max(0.01 * share, work < 0.1 * share ? work / 2 : 0);
    if (wanted <= slack || wanted >= work - slack) {
      halves[wanted <= slack ? 1 : 0].push_back(box);
    } else {
      const std::array<Rect, 2> parts = cut(box.spans, wanted / work);
      for (int h = 0; h < 2; ++h)
        if (!parts[h].empty()) halves[h].push_back(make_box(box.piece, parts[h], grids[box.piece]));
    }
    wanted -= work;
  }
  bisect(grids, halves[0], first, left_ranks, most, result);
  bisect(grids, halves[1], first + left_ranks, ranks - left_ranks, most, result);
}

/// What each rank receives in one exchange.
class Tally {
 public:
  explicit Tally(int ranks) : coefficients_(ranks), neighbours_(ranks) {}

  void add(int receiver, int sender, std::size_t coefficients) {
    if (receiver == sender || coefficients == 0) return;
    coefficients_[receiver] += coefficients;
    neighbours_[receiver].insert(sender);
  }

  Traffic busiest() const {
    return {std::ranges::max(coefficients_), std::ranges::max(neighbours_, {}, &std::set<int>::size).size()};
  }

 private:
  std::vector<std::size_t> coefficients_;
  std::vector<std::set<int>> neighbours_;
};

using BoxesByPiece = std::map<int, std::vector<Box>>;

template <class Wanted>
Traffic traffic_of(const BoxesByPiece& pieces, int ranks, const Wanted& wanted) {
  Tally tally(ranks);
  for (const auto& [piece, boxes] : pieces)
    for (const Box& box : boxes)
      for (const Box& other : boxes)
        tally.add(box.rank, other.rank, intersection(wanted(box), other.owned).area());
  return tally.busiest();
}

/// The knots are taken to be even.
Traffic traffic_across(const std::vector<geometry::Interface>& joints, const std::vector<Grid>& grids,
                       const BoxesByPiece& pieces, int ranks) {
  const auto rank_at = [&](const geometry::Edge& edge, double share) {
    const geometry::Parameter at = edge.curve.at(edge.at(share));
    const std::array<int, 2>& spans = grids[edge.piece].spans;
    const auto span = [&](int d) { return std::clamp(static_cast<int>(at[d] * spans[d]), 0, spans[d] - 1); };
    const auto has_it = [&](const Box& box) { return box.spans.contains(span(0), span(1)); };
    return std::ranges::find_if(pieces.at(edge.piece), has_it)->rank;
  };

  Tally tally(ranks);
  for (const geometry::Interface& joint : joints) {
    for (const auto& [own, other] : {std::pair(joint.first, joint.second), std::pair(joint.second, joint.first)}) {
      const int along =
          grids[other.piece].coefficients().size(geometry::along(other.curve.side().value_or(Side::south)));
      const int count = static_cast<int>(std::ceil(along * std::abs(other.to - other.from)));
      for (int k = 0; k < count; ++k)
        tally.add(rank_at(own, (k + 0.5) / count), rank_at(other, (k + 0.5) / count), 1);
    }
  }
  return tally.busiest();
}

}  // namespace

bool reaches(const Box& box, const Grid& grid, Side side) {
  const int d = geometry::across(side);
  return geometry::end_of(side) == 0 ? box.spans.begin[d] == 0 : box.spans.end[d] == grid.spans[d];
}

int padded_width(const Box& box, const Grid& grid, int width) {
  if (grid.has_likes && box.spans.size(1) == grid.spans[1]) return box.spans.size(0);
  return (box.spans.size(0) + width - 1) / width * width;
}

double work_of(const Box& box, const Grid& grid) {
  const int padded = padded_width(box, grid, batch);
  int beside_joints = 0;
  for (const Side side : geometry::sides)
    if (grid.joined[static_cast<int>(side)] && reaches(box, grid, side))
      beside_joints += box.spans.size(geometry::along(side));
  return grid.cost * (static_cast<double>(padded) * box.spans.size(1) + cost_of_joint * beside_joints);
}

std::vector<Box> partition(const std::vector<Grid>& grids, int ranks) {
  std::vector<Box> whole;
  whole.reserve(grids.size());
  for (std::size_t p = 0; p < grids.size(); ++p)
    whole.push_back(make_box(static_cast<int>(p), {{0, 0}, grids[p].spans}, grids[p]));
  double total = 0;
  for (const Box& box : whole) total += work_of(box, grids[box.piece]);

  std::vector<Box> boxes;
  bisect(grids, whole, 0, ranks, tolerated_imbalance * total / ranks, boxes);
  return boxes;
}

Balance balance_of(const std::vector<Grid>& grids, int ranks, int reach,
                   const std::vector<geometry::Interface>& joints) {
  BoxesByPiece pieces;
  std::vector<double> work(ranks);
  for (const Box& box : partition(grids, ranks)) {
    pieces[box.piece].push_back(box);
    work[box.rank] += work_of(box, grids[box.piece]);
  }
  double serial = 0;
  for (const Box& box : partition(grids, 1)) serial += work_of(box, grids[box.piece]);

  const auto within_reach = [&](const Box& box) {
    return box.owned.grown({reach * grids[box.piece].degree[0], reach * grids[box.piece].degree[1]});
  };
  return {std::ranges::max(work) * ranks / serial,
          traffic_of(pieces, ranks, [](const Box& box) { return box.touched; }),
          traffic_of(pieces, ranks, within_reach), traffic_across(joints, grids, pieces, ranks)};
}

}  // namespace splinedyn::space
