#include "constraints/sparse_solver.hpp"

#include <Eigen/Dense>
#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <map>

#include "core/buffer.hpp"
#include "core/error.hpp"
#include "core/unroll.hpp"

namespace splinedyn::constraints {
namespace {

/// The solve comes in every time step, so the factors are kept in dense tiles that fill the SIMD registers.
constexpr int tile_size = 8;
using Tile = Eigen::Matrix<double, tile_size, tile_size>;
using TileRow = std::map<int, Tile>;

/// Numbers the rows along the edges that they lie on, so that rows which meet share a tile.
std::vector<int> walk_order(int size, const std::vector<MatrixEntry>& entries) {
  std::vector<std::vector<std::pair<double, int>>> neighbours(size);
  std::vector<double> diagonal(size);
  for (const MatrixEntry& entry : entries) {
    if (entry.row == entry.column) diagonal[entry.row] += entry.value;
    neighbours[entry.row].emplace_back(std::abs(entry.value), entry.column);
  }
  std::vector<int> position(size, -1);
  int next = 0;
  for (int start = 0; start < size; ++start) {
    for (int row = start; position[row] < 0;) {
      position[row] = next++;
      double strongest = 0;
      for (const auto& [value, other] : neighbours[row]) {  // the strongest coupling leads on
        if (const double strength = value / std::sqrt(std::abs(diagonal[other]));
            position[other] < 0 && strength > strongest) {
          strongest = strength;
          row = other;
        }
      }
    }
  }
  return position;
}

/// Renumbers whole tiles by minimum degree, which limits the fill.
void reorder_tiles(int tiles, const std::vector<MatrixEntry>& entries, std::vector<int>& position) {
  std::vector<Eigen::Triplet<double>> pattern;
  pattern.reserve(entries.size());
  for (const MatrixEntry& entry : entries)
    pattern.emplace_back(position[entry.row] / tile_size, position[entry.column] / tile_size, 1);
  Eigen::SparseMatrix<double> graph(tiles, tiles);
  graph.setFromTriplets(pattern.begin(), pattern.end());
  Eigen::PermutationMatrix<Eigen::Dynamic> old_of_new;
  Eigen::AMDOrdering<int>()(graph, old_of_new);
  const Eigen::PermutationMatrix<Eigen::Dynamic> new_of_old = old_of_new.inverse();
  for (int& place : position) place = new_of_old.indices()[place / tile_size] * tile_size + place % tile_size;
}

Tile& tile_at(TileRow& row, int column) { return row.try_emplace(column, Tile::Zero()).first->second; }

}  // namespace

/// x[target] += tile * x[source], for the products in turn: the lower factor, and then the upper one.
struct SparseSolver::Factors {
  struct Step {
    int target;
    int sources;
    bool keep;  ///< whether the old value of the target is part of the sum
  };

  std::vector<int> position;
  std::vector<Step> steps;
  std::vector<int> sources;
  Buffer<double> tiles;
  Buffer<double> work;

  void add_step(int target, bool keep, const TileRow& products) {
    if (products.empty()) return;
    steps.push_back({target, static_cast<int>(products.size()), keep});
    for (const auto& [source, tile] : products) {
      sources.push_back(source);
      tiles.insert(tiles.end(), tile.data(), tile.data() + tile.size());
    }
  }
};

SparseSolver::SparseSolver(int size, const std::vector<MatrixEntry>& entries)
    : factors_(std::make_unique<Factors>()) {
  if (size == 0) return;
  const int count = (size + tile_size - 1) / tile_size;
  Factors& f = *factors_;
  f.position = walk_order(size, entries);
  reorder_tiles(count, entries, f.position);
  f.work.resize(static_cast<std::size_t>(count) * tile_size);
  std::vector<TileRow> rows(count);
  for (const MatrixEntry& entry : entries) {
    const auto [i, j] = std::pair(f.position[entry.row], f.position[entry.column]);
    tile_at(rows[i / tile_size], j / tile_size)(i % tile_size, j % tile_size) += entry.value;
  }
  std::vector<bool> used(f.work.size());
  for (const int place : f.position) used[place] = true;
  for (int k = 0; k < std::ssize(used); ++k)
    if (!used[k]) tile_at(rows[k / tile_size], k / tile_size)(k % tile_size, k % tile_size) = 1;

  // Row by row. A finished row holds the inverse of its pivot, and minus that times its upper tiles.
  for (int i = 0; i < count; ++i) {
    TileRow& row = rows[i];
    TileRow lower;
    while (row.begin()->first < i) {
      const auto [k, tile] = *row.begin();
      row.erase(row.begin());
      for (const auto& [j, upper] : rows[k])
        if (j > k) tile_at(row, j) += tile.lazyProduct(upper);
      lower[k] = -tile.lazyProduct(rows[k][k]);
    }
    const Tile inverse = row[i].inverse();
    if (!inverse.allFinite()) throw solution_error("the system of the constraints is singular");
    for (auto& [j, tile] : row) tile = j == i ? inverse : Tile(-inverse.lazyProduct(tile));
    f.add_step(i, true, lower);
  }
  for (int i = count - 1; i >= 0; --i) f.add_step(i, false, rows[i]);
}

SparseSolver::SparseSolver(SparseSolver&&) noexcept = default;
SparseSolver& SparseSolver::operator=(SparseSolver&&) noexcept = default;
SparseSolver::~SparseSolver() = default;

[[gnu::flatten]] void SparseSolver::solve(std::span<double> x) const {
  Factors& f = *factors_;
  double* work = f.work.data();
  for (std::size_t k = 0; k < x.size(); ++k) work[f.position[k]] = x[k];
  const double* tile = f.tiles.data();
  const int* source = f.sources.data();
  for (const Factors::Step& step : f.steps) {
    constexpr int registers = tile_size / lanes;
    constexpr int chains = 4;
    double* target = work + static_cast<std::ptrdiff_t>(step.target) * tile_size;
    Simd sums[chains][registers] = {};
    for (int s = 0; s < step.sources; ++s, ++source) {
      const double* values = work + static_cast<std::ptrdiff_t>(*source) * tile_size;
      repeat<tile_size * registers>(0, [&](int k) {
        sums[k / registers % chains][k % registers] += values[k / registers] * Simd::load_aligned(tile);
        tile += lanes;
      });
    }
    repeat<registers>(0, [&](int r) {
      const Simd old = step.keep ? Simd::load_aligned(target) : Simd(0.0);
      ((old + sums[0][r]) + sums[1][r] + (sums[2][r] + sums[3][r])).store_aligned(target);
      target += lanes;
    });
  }
  for (std::size_t k = 0; k < x.size(); ++k) x[k] = work[f.position[k]];
}

}  // namespace splinedyn::constraints
