#include "space/partition.hpp"

#include <cmath>
#include <set>

namespace splinedyn::space {
namespace {

/// The kernel works on this many spans along u at most. It is fixed, so that a partition is the same in any build.
constexpr int batch = 8;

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

void bisect(const std::vector<Grid>& grids, const std::vector<Box>& boxes, int first, int ranks,
            std::vector<Box>& result) {
  if (ranks == 1 || boxes.empty()) {
    for (Box box : boxes) {
      box.rank = first;
      result.push_back(box);
    }
    return;
  }
  double total = 0;
  for (const Box& box : boxes) total += work_of(box, grids[box.piece]);
  const int left_ranks = ranks / 2;
  const double slack = 0.01 * total / ranks;  // a sliver is not worth a cut
  double wanted = total * left_ranks / ranks;
  std::array<std::vector<Box>, 2> halves;
  for (const Box& box : boxes) {
    const double work = work_of(box, grids[box.piece]);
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
  for (const Box& box : boxes) {
    const Rect rect = wanted(box);
    for (const Box& other : boxes) {
      if (other.piece != box.piece || other.rank == box.rank || intersection(rect, other.owned).empty()) continue;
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
  return grid.cost * padded * box.spans.size(1);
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
