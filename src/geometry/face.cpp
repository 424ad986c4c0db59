#include "geometry/face.hpp"

namespace splinedyn::geometry {

std::vector<double> Trimming::packed() const {
  std::vector<double> numbers{tolerance, thickness, parting, of_closed_skin ? 1.0 : 0.0};
  for (const Loop& loop : loops) {
    numbers.push_back(static_cast<double>(loop.size()));
    for (const ParameterCurve& curve : loop) {
      numbers.push_back(curve.basis().degree());
      numbers.push_back(curve.basis().size());
      numbers.insert(numbers.end(), curve.basis().knots().begin(), curve.basis().knots().end());
      for (const Parameter& point : curve.points()) numbers.insert(numbers.end(), point.begin(), point.end());
    }
  }
  return numbers;
}

Trimming Trimming::unpacked(const std::vector<double>& numbers) {
  Trimming trimming{{}, numbers[0], numbers[1], numbers[2], numbers[3] != 0};
  for (auto next = numbers.begin() + 4; next != numbers.end();) {
    for (ParameterCurve& curve : trimming.loops.emplace_back(static_cast<std::size_t>(*next++))) {
      const int degree = static_cast<int>(*next++);
      std::vector<Parameter> points(static_cast<std::size_t>(*next++));
      std::vector<double> knots(points.size() + degree + 1);
      for (double& knot : knots) knot = *next++;
      for (Parameter& point : points)
        for (double& coordinate : point) coordinate = *next++;
      curve = {spline::Basis(degree, std::move(knots)), std::move(points)};
    }
  }
  return trimming;
}

std::vector<Edge> Face::drawn_edges(int piece) const {
  std::vector<Edge> edges;
  edges.reserve(drawn_curves.size());
  for (const ParameterCurve& curve : drawn_curves)
    edges.push_back({piece, curve, 0, 1, static_cast<int>(edges.size())});
  return edges;
}

std::vector<Slab> Face::slabs_of(const Cell& cell) const {
  if (!cell.slabs.empty()) return cell.slabs;
  const auto ends = [&](int d) {
    return std::vector{bases[d].span_start(cell.element[d]), bases[d].span_start(cell.element[d] + 1)};
  };
  return {whole_slab({ends(0), ends(1)}, {0, 0})};
}

}  // namespace splinedyn::geometry
