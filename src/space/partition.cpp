#include "space/partition.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

namespace splinedyn::space {
namespace {

/// The kernel works on this many spans along u at most. It is fixed, so that a partition is the same in any build.
constexpr int batch = 8;

/// What a joint costs each of its sides along one span, in elements.
constexpr double cost_of_joint = 2;

Box make_box(int piece, const Rect& spans, const Grid& grid) {
  Box box{0, piece, spans, spans, spans};
  for (int d = 0; d < 2; ++d) {
    const auto owned_from = [&](int span) {
      return span == 0 ? 0 : span + (span == grid.spans[d] ? grid.degree[d] : grid.degree[d] / 2);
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

/// Along the axis on which the centres of their pieces spread most, and then along the next.
void sort_in_space(const std::vector<Grid>& grids, std::vector<Box>& boxes) {
  std::array<double, 3> extents{};
  for (int c = 0; c < 3; ++c) {
    const auto coordinate = [&](const Box& box) { return grids[box.piece].centre[c]; };
    const auto [least, largest] = std::ranges::minmax(boxes, {}, coordinate);
    extents[c] = coordinate(largest) - coordinate(least);
  }

  // Round-off must not decide between two axes, nor shuffle a row of pieces.
  const double grain = 1e-3 * std::ranges::max(extents);
  if (grain == 0) return;
  std::array axes{0, 1, 2};
  std::ranges::stable_sort(axes, std::greater(), [&](int c) { return std::round(extents[c] / grain); });
  const Point origin = grids[boxes[0].piece].centre;
  std::ranges::stable_sort(boxes, {}, [&](const Box& box) {
    const Point x = 1 / grain * (grids[box.piece].centre - origin);
    return std::array{std::round(x[axes[0]]), std::round(x[axes[1]]), std::round(x[axes[2]])};
  });
}

void bisect(const std::vector<Grid>& grids, std::vector<Box> boxes, int first, int ranks,
            std::vector<Box>& result) {
  if (ranks == 1 || boxes.empty()) {
    std::ranges::sort(boxes, {}, &Box::piece);
    for (Box box : boxes) {
      box.rank = first;
      result.push_back(box);
    }
    return;
  }

  sort_in_space(grids, boxes);
  double total = 0;
  for (const Box& box : boxes) total += work_of(box, grids[box.piece]);
  const int left_ranks = ranks / 2;
  double wanted = total * left_ranks / ranks;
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
  bisect(grids, halves[0], first, left_ranks, result);
  bisect(grids, halves[1], first + left_ranks, ranks - left_ranks, result);
}

template <class Wanted>
Traffic traffic_of(const std::vector<Box>& boxes, int ranks, const Wanted& wanted) {
  std::vector<std::size_t> coefficients(ranks);
  std::vector<std::set<int>> neighbours(ranks);
  std::map<int, std::vector<Box>> by_piece;
  for (const Box& box : boxes) by_piece[box.piece].push_back(box);
  for (const Box& box : boxes) {
    const Rect rect = wanted(box);
    for (const Box& other : by_piece[box.piece]) {
      if (other.rank == box.rank || intersection(rect, other.owned).empty()) continue;
      coefficients[box.rank] += intersection(rect, other.owned).area();
      neighbours[box.rank].insert(other.rank);
    }
  }
  Traffic traffic;
  for (int rank = 0; rank < ranks; ++rank)
    traffic = {std::max(traffic.coefficients, coefficients[rank]),
               std::max(traffic.neighbours, neighbours[rank].size())};
  return traffic;
}

}  // namespace

double work_of(const Box& box, const Grid& grid) {
  const int padded = (box.spans.size(0) + batch - 1) / batch * batch;
  int beside_joints = 0;
  for (int side = 0; side < 4; ++side) {
    const int d = side / 2;
    const bool reaches = side % 2 == 0 ? box.spans.begin[d] == 0 : box.spans.end[d] == grid.spans[d];
    if (reaches && grid.joined[side]) beside_joints += box.spans.size(1 - d);
  }
  return grid.cost * (static_cast<double>(padded) * box.spans.size(1) + cost_of_joint * beside_joints);
}

std::vector<Box> partition(const std::vector<Grid>& grids, int ranks) {
  std::vector<Box> whole;
  whole.reserve(grids.size());
  for (std::size_t p = 0; p < grids.size(); ++p)
    whole.push_back(make_box(static_cast<int>(p), {{0, 0}, grids[p].spans}, grids[p]));
  std::vector<Box> boxes;
  bisect(grids, whole, 0, ranks, boxes);
  return boxes;
}

Balance balance_of(const std::vector<Grid>& grids, int ranks, int reach) {
  const std::vector<Box> boxes = partition(grids, ranks);
  std::vector<double> work(ranks);
  for (const Box& box : boxes) work[box.rank] += work_of(box, grids[box.piece]);
  double serial = 0;
  for (const Box& box : partition(grids, 1)) serial += work_of(box, grids[box.piece]);
  return {*std::max_element(work.begin(), work.end()) * ranks / serial,
          traffic_of(boxes, ranks, [](const Box& box) { return box.touched; }),
          traffic_of(boxes, ranks, [&](const Box& box) {
            return box.owned.grown({reach * grids[box.piece].degree[0], reach * grids[box.piece].degree[1]});
          })};
}

}  // namespace splinedyn::space
