#include "geometry/box.hpp"

#include <algorithm>
#include <numeric>

namespace splinedyn::geometry {

bool within(const Box& box, const Point& x, double reach) {
  for (int c = 0; c < 3; ++c)
    if (x[c] < box[0][c] - reach || x[c] > box[1][c] + reach) return false;
  return true;
}

std::vector<std::vector<int>> neighbours(const std::vector<Box>& boxes, double reach) {
  std::vector<int> order(boxes.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](int a, int b) { return boxes[a][0].x < boxes[b][0].x; });

  std::vector<std::vector<int>> near(boxes.size());
  for (auto a = order.begin(); a != order.end(); ++a) {
    const Box& box = boxes[*a];
    for (auto b = a + 1; b != order.end() && boxes[*b][0].x <= box[1].x + reach; ++b) {
      const Box& other = boxes[*b];
      const auto apart = [&](int c) { return other[0][c] > box[1][c] + reach || box[0][c] > other[1][c] + reach; };
      if (apart(1) || apart(2)) continue;
      near[*a].push_back(*b);
      near[*b].push_back(*a);
    }
  }
  for (std::vector<int>& list : near) std::sort(list.begin(), list.end());
  return near;
}

}  // namespace splinedyn::geometry
