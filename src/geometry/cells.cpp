// The arcs are split at the grid lines. In each element, lines of constant u through their ends leave slabs, and
// the count of the arcs below a slab tells whether it is material. That needs no walk along the loops, and so
// takes curves that touch a grid line, run along it, or cross each other by a hair.
#include "geometry/cells.hpp"

#include <algorithm>
#include <map>

#include "core/disjoint_sets.hpp"
#include "geometry/curve_fit.hpp"

namespace splinedyn::geometry {
namespace {

constexpr double negligible_share = 1e-7;

/// Parameters that differ by less are the same.
constexpr double coincident = 1e-12;

using Interval = std::array<double, 2>;

bool overlap(const Interval& a, const Interval& b) {
  return std::min(a[1], b[1]) - std::max(a[0], b[0]) > coincident;
}

int element_of(const std::vector<double>& lines, double x) {
  return static_cast<int>(std::upper_bound(lines.begin() + 1, lines.end() - 1, x) - lines.begin()) - 1;
}

double snapped(const std::vector<double>& lines, double x) {
  const int element = element_of(lines, x);
  if (x < lines[element] + coincident) return lines[element];
  return x > lines[element + 1] - coincident ? lines[element + 1] : x;
}

std::vector<Arc> split_at_lines(const std::vector<Arc>& arcs, int d, const std::vector<double>& lines) {
  std::vector<Arc> parts;
  for (Arc rest : arcs) {
    std::vector<double> crossed(std::ranges::upper_bound(lines, rest.lowest(d)), lines.end());
    crossed.erase(std::ranges::lower_bound(crossed, rest.highest(d)), crossed.end());
    if (rest.ends[0][d] > rest.ends[1][d]) std::ranges::reverse(crossed);

    for (const double line : crossed) {
      Arc& part = parts.emplace_back(rest);
      Parameter crossing{};
      rest.t[0] = part.t[1] = part.t_where(d, line);
      crossing[d] = line;
      crossing[1 - d] = std::clamp(rest.curve.at(rest.t[0])[1 - d], rest.lowest(1 - d), rest.highest(1 - d));
      rest.ends[0] = part.ends[1] = crossing;
    }
    parts.push_back(rest);
  }
  return parts;
}

/// For each column, the arcs by their rows.
std::vector<std::multimap<int, Arc>> arcs_by_element(const Region& region, const GridLines& grid) {
  std::vector<Arc> arcs = region.arcs();
  for (Arc& arc : arcs)
    for (Parameter& end : arc.ends) end = {snapped(grid[0], end[0]), snapped(grid[1], end[1])};

  std::vector<std::multimap<int, Arc>> columns(grid[0].size() - 1);
  for (const Arc& arc : split_at_lines(split_at_lines(arcs, 0, grid[0]), 1, grid[1]))
    columns[element_of(grid[0], arc.lowest(0))].emplace(element_of(grid[1], arc.lowest(1)), arc);
  return columns;
}

/// A slab with what it touches: its stretches on the four sides of its rectangle, in the order of Side.
struct Shard {
  Slab slab;
  Interval u;
  std::array<Interval, 4> faces;
  double area;
  int cell = -1;
};

Slab::Bound line_bound(const Interval& u, double v) { return {straight_curve({u[0], v}, {u[1], v}), 0, 1}; }

Shard shard_between(const Interval& u, const Interval& v, const Arc* lower, const Arc* upper) {
  const auto bound = [&](const Arc* arc, double line) {
    return arc != nullptr ? Slab::Bound{arc->curve, arc->t_where(0, u[0]), arc->t_where(0, u[1])}
                          : line_bound(u, line);
  };
  Shard shard{{bound(lower, v[0]), bound(upper, v[1])}, u, {}, 0};
  for (int end = 0; end < 2; ++end) {
    shard.faces[end] = {shard.slab.map(end, 0).at[1], shard.slab.map(end, 1).at[1]};
    if (std::abs(shard.slab.map(0.5, end).at[1] - v[end]) < coincident) shard.faces[2 + end] = u;
  }

  static const spline::Rule rule = spline::gauss(5);
  for (const spline::Node& node : rule) shard.area += node.weight * shard.slab.map(node.at, 0.5).jacobian;
  return shard;
}

std::vector<Shard> shards_of(const std::multimap<int, Arc>& column, int row, const Interval& u,
                             const Interval& v) {
  const auto [first, last] = column.equal_range(row);
  std::vector<double> cuts{u[0], u[1]};
  for (auto arc = first; arc != last; ++arc)
    cuts.insert(cuts.end(), {arc->second.lowest(0), arc->second.highest(0)});
  std::ranges::sort(cuts);

  std::vector<Shard> shards;
  for (std::size_t k = 0; k + 1 < cuts.size(); ++k) {
    if (cuts[k + 1] - cuts[k] < coincident) continue;
    const double middle = (cuts[k] + cuts[k + 1]) / 2;

    // A null stands for a side of the element.
    std::vector<const Arc*> bounds;
    for (auto arc = first; arc != last; ++arc)
      if (arc->second.spans(middle)) bounds.push_back(&arc->second);
    std::ranges::sort(bounds, {}, [&](const Arc* arc) { return arc->v_at(middle); });
    if (std::count_if(column.begin(), first, [&](const auto& arc) { return arc.second.spans(middle); }) % 2 == 1)
      bounds.insert(bounds.begin(), nullptr);
    if (bounds.size() % 2 == 1) bounds.push_back(nullptr);

    for (std::size_t b = 0; b < bounds.size(); b += 2)
      shards.push_back(shard_between({cuts[k], cuts[k + 1]}, v, bounds[b], bounds[b + 1]));
  }
  return shards;
}

/// Whether the second goes on from the first along a direction. Along v, it must be in the next element.
bool continues(const Shard& first, const Shard& second, int direction) {
  if (direction == 1) return overlap(first.faces[3], second.faces[2]);
  return std::abs(second.u[0] - first.u[1]) < 10 * coincident && overlap(first.faces[1], second.faces[0]);
}

void add_cells(std::vector<Shard>& shards, const std::array<int, 2>& element, double area,
               std::vector<Cell>& cells) {
  DisjointSets sets(shards.size());
  for (int a = 0; a < std::ssize(shards); ++a)
    for (int b = a + 1; b < std::ssize(shards); ++b)
      if (continues(shards[a], shards[b], 0)) sets.unite(a, b);

  for (const std::vector<int>& members : sets.groups()) {
    Cell cell{element, 0};
    for (const int s : members) {
      cell.share += shards[s].area / area;
      if (shards[s].area > 1e-4 * negligible_share * area) cell.slabs.push_back(shards[s].slab);
    }
    if (cell.share < negligible_share) continue;
    for (const int s : members) shards[s].cell = static_cast<int>(cells.size());
    cells.push_back(cell.share > 1 - negligible_share ? Cell{element} : std::move(cell));
  }
}

void link(const std::vector<Shard>& before, const std::vector<Shard>& after, int direction,
          std::vector<Cell>& cells) {
  for (const Shard& a : before) {
    for (const Shard& b : after) {
      if (a.cell < 0 || b.cell < 0 || !continues(a, b, direction)) continue;
      const std::pair onwards(b.cell, sides[2 * direction + 1]);
      if (std::ranges::count(cells[a.cell].neighbours, onwards) > 0) continue;
      cells[a.cell].neighbours.push_back(onwards);
      cells[b.cell].neighbours.emplace_back(a.cell, sides[2 * static_cast<std::size_t>(direction)]);
    }
  }
}

}  // namespace

Slab::Place Slab::map(double along, double up) const {
  const CurvePoint low = lower.curve.point(lower.from + along * (lower.to - lower.from));
  const CurvePoint high = upper.curve.point(upper.from + along * (upper.to - upper.from));
  Parameter at{}, rise{}, run{};
  for (int d = 0; d < 2; ++d) {
    rise[d] = high.at[d] - low.at[d];
    at[d] = low.at[d] + up * rise[d];
    run[d] = (1 - up) * (lower.to - lower.from) * low.along[d] + up * (upper.to - upper.from) * high.along[d];
  }
  return {at, run[0] * rise[1] - run[1] * rise[0]};
}

double Slab::distance(const Parameter& at) const {
  const auto arc_of = [](const Bound& bound) {
    const auto [first, last] = std::minmax(bound.from, bound.to);
    return Arc{bound.curve, {first, last}, {bound.curve.at(first), bound.curve.at(last)}};
  };
  const Arc below = arc_of(lower);
  return std::hypot(std::max({below.lowest(0) - at[0], at[0] - below.highest(0), 0.0}),
                    std::max({below.v_at(at[0]) - at[1], at[1] - arc_of(upper).v_at(at[0]), 0.0}));
}

std::vector<Cell> cut_into_cells(const Region& region, const GridLines& grid) {
  const std::vector<std::multimap<int, Arc>> columns = arcs_by_element(region, grid);
  std::vector<Cell> cells;
  std::vector<std::vector<Shard>> last_row(columns.size());
  for (int j = 0; j + 1 < std::ssize(grid[1]); ++j) {
    for (int i = 0; i < std::ssize(columns); ++i) {
      const Interval u{grid[0][i], grid[0][i + 1]};
      const Interval v{grid[1][j], grid[1][j + 1]};
      std::vector<Shard> shards = shards_of(columns[i], j, u, v);
      add_cells(shards, {i, j}, (u[1] - u[0]) * (v[1] - v[0]), cells);
      if (i > 0) link(last_row[i - 1], shards, 0, cells);
      link(last_row[i], shards, 1, cells);
      last_row[i] = std::move(shards);
    }
  }
  return cells;
}

void erase_cells(const std::vector<bool>& gone, std::vector<Cell>& cells) {
  std::vector<int> numbers;
  std::vector<Cell> left;
  for (std::size_t k = 0; k < cells.size(); ++k) {
    numbers.push_back(gone[k] ? -1 : static_cast<int>(left.size()));
    if (!gone[k]) left.push_back(std::move(cells[k]));
  }
  for (Cell& cell : left) {
    for (auto& [next, side] : cell.neighbours) next = numbers[next];
    std::erase_if(cell.neighbours, [](const auto& neighbour) { return neighbour.first < 0; });
  }
  cells = std::move(left);
}

Slab whole_slab(const GridLines& grid, const std::array<int, 2>& element) {
  const Interval u{grid[0][element[0]], grid[0][element[0] + 1]};
  return {line_bound(u, grid[1][element[1]]), line_bound(u, grid[1][element[1] + 1])};
}

}  // namespace splinedyn::geometry
