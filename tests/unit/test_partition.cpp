#include "constraints/sparse_solver.hpp"
#include "support.hpp"

namespace splinedyn::testing {
namespace {

using namespace space;
using constraints::MatrixEntry;
using constraints::SparseSolver;

TEST_CASE("the boxes tile the spans and the coefficients of every patch", "[serial]") {
  Random random(GENERATE(range(0, 40)));
  std::vector<Grid> grids(random.integer(1, 5));
  for (Grid& grid : grids)
    grid = {{random.integer(1, 40), random.integer(1, 40)},
            {random.integer(1, 6), random.integer(0, 6)},
            random(1, 3)};
  const int ranks = random.integer(1, 70);
  const std::vector<space::Box> boxes = partition(grids, ranks);
  CHECK(std::is_sorted(boxes.begin(), boxes.end(),
                       [](const space::Box& a, const space::Box& b) { return a.rank < b.rank; }));
  CHECK(boxes.back().rank < ranks);
  for (int p = 0; p < std::ssize(grids); ++p) {
    std::array<std::size_t, 2> covered{};
    bool apart = true;
    for (const space::Box& box : boxes) {
      if (box.piece != p) continue;
      covered = {covered[0] + box.spans.area(), covered[1] + box.owned.area()};
      for (const space::Box& other : boxes)
        apart = apart && (&other == &box || other.piece != p ||
                          (other.rank != box.rank && intersection(box.owned, other.owned).empty()));
    }
    CHECK(apart);
    CHECK(covered == std::array{Rect{{0, 0}, grids[p].spans}.area(), grids[p].coefficients().area()});
  }
}

TEST_CASE("the work is balanced, for a few large patches and for many small ones", "[serial]") {
  const int ranks = GENERATE(2, 3, 5, 7, 16, 48, 100);
  CHECK(balance_of({{{512, 512}, {3, 3}}}, ranks, 1).imbalance < 1.04);
  Random random(5);
  std::vector<Grid> many(300);
  for (Grid& grid : many) grid = {{8 * random.integer(1, 3), random.integer(8, 24)}, {3, 3}, random(1, 2)};
  CHECK(balance_of(many, ranks, 1).imbalance < 1.06);
}

TEST_CASE("pieces in any order are shared out in compact blocks", "[serial]") {
  constexpr int side = 16;
  std::vector<Grid> grids;
  for (int k = 0; k < side * side; ++k) {
    const auto [j, i] = std::div(k * 37 % (side * side), side);
    grids.push_back(
        {{8, 8}, {3, 3}, 1, {0.1 * i, 0.1 * j, 1e-3 * i * j}, {i > 0, i<side - 1, j> 0, j < side - 1}});
  }

  std::vector<Rect> blocks(16);
  const std::vector<space::Box> boxes = partition(grids, 16);
  for (const space::Box& box : boxes) {
    const Point at = 10.0 * grids[box.piece].centre;
    blocks[box.rank] =
        hull(blocks[box.rank], Rect::of(static_cast<int>(std::lround(at.x)), static_cast<int>(std::lround(at.y))));
  }
  CHECK(boxes.size() == grids.size());
  for (const Rect& block : blocks) CHECK(std::array{block.size(0), block.size(1)} == std::array{4, 4});
}

TEST_CASE("the solver of the boundary solves rings that are numbered in any order", "[serial]") {
  const int size = GENERATE(1, 7, 8, 61, 200);
  Random random(size);
  std::vector<int> name(size);
  std::iota(name.begin(), name.end(), 0);
  for (int k = size - 1; k > 0; --k) std::swap(name[k], name[random.integer(0, k)]);
  std::vector<MatrixEntry> entries;
  for (int i = 0; i < size; ++i)
    for (int d = -4; d <= 4; ++d)
      entries.push_back({name[i], name[(i + d + 4 * size) % size], d == 0 ? 9 : random()});
  std::vector<double> x(size);
  std::vector<double> b(size);
  for (double& entry : x) entry = random();
  for (const MatrixEntry& entry : entries) b[entry.row] += entry.value * x[entry.column];
  SparseSolver(size, entries).solve(b);
  CHECK_THAT(b, Catch::Approx(x).epsilon(0).margin(1e-14));
}

}  // namespace
}  // namespace splinedyn::testing
