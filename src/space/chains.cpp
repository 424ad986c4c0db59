#include "space/chains.hpp"

#include <algorithm>

namespace splinedyn::space {
namespace {

using geometry::Edge;

/// The length of a span of the splines, in elements.
constexpr double span_of_means = 1.3;

/// The cosine of the largest turn that is no corner.
constexpr double smooth_turn = 0.9;

/// A step in the parameters at a point, in elements.
Parameter in_elements(const PieceSpace& piece, const Parameter& at, Parameter step) {
  for (int d = 0; d < 2; ++d) step[d] /= piece.basis(d).span_length(piece.basis(d).span_of(at[d]));
  return step;
}

double elements_between(const Space& space, const Edge& edge, double from, double to) {
  const Parameter a = edge.curve.at(from);
  const Parameter b = edge.curve.at(to);
  const Parameter step =
      in_elements(space.piece(edge.piece), edge.curve.at((from + to) / 2), {b[0] - a[0], b[1] - a[1]});
  return std::hypot(step[0], step[1]);
}

int facing_piece(const Link& link) { return link.facing ? link.facing->piece : -1; }

bool runs_on(const Space& space, const Link& last, const Link& next) {
  if (last.edge.piece != next.edge.piece || facing_piece(last) != facing_piece(next)) return false;
  const PieceSpace& piece = space.piece(last.edge.piece);
  const geometry::CurvePoint end = last.edge.curve.point(last.edge.to);
  const geometry::CurvePoint start = next.edge.curve.point(next.edge.from);
  const Parameter gap = in_elements(piece, end.at, {start.at[0] - end.at[0], start.at[1] - end.at[1]});
  if (std::hypot(gap[0], gap[1]) > 0.01) return false;

  const Jet<Point> x = piece.geometry().jet(end.at);
  return dot(unit(geometry::derivative(x, end.along)), unit(geometry::derivative(x, start.along))) > smooth_turn ||
         std::min(length_in_elements(space, last.edge), length_in_elements(space, next.edge)) < 1;
}

}  // namespace

double length_in_elements(const Space& space, const Edge& edge) {
  constexpr int chords = 32;
  double sum = 0;
  for (int k = 0; k < chords; ++k)
    sum += elements_between(space, edge, edge.at(1.0 * k / chords), edge.at((k + 1.0) / chords));
  return sum;
}

std::vector<Chain> chains_of(const Space& space, std::vector<Link> links) {
  std::ranges::stable_sort(links, {}, [](const Link& link) {
    return std::tuple(link.edge.piece, facing_piece(link), link.edge.number, link.edge.from);
  });
  std::vector<Chain> chains;
  for (const Link& link : links) {
    if (chains.empty() || !runs_on(space, chains.back().back(), link)) chains.emplace_back();
    chains.back().push_back(link);
  }
  return chains;
}

std::vector<ChainPoint> points_along(const Space& space, const Chain& chain) {
  std::vector<ChainPoint> points;
  double place = 0;
  for (const Link& link : chain) {
    const std::vector<double> cuts =
        link.facing ? mapped_knots(space, *link.facing, link.edge) : std::vector<double>();
    const std::function<double(double)> across = link.facing ? edge_map(space, link.edge, *link.facing) : nullptr;
    ChainPoint last{&link, link.edge.from, link.facing ? link.facing->from : 0, 0, 0};
    for (const spline::Node& node : edge_rule(space, link.edge, cuts)) {
      const double facing_t = across ? across(node.at) : 0;
      place += std::max(elements_between(space, link.edge, last.t, node.at),
                        across ? elements_between(space, *link.facing, last.facing_t, facing_t) : 0);
      const double length = node.weight * edge_speed(space, link.edge, node.at);
      last = points.emplace_back(ChainPoint{&link, node.at, facing_t, length, place});
    }
    place += elements_between(space, link.edge, last.t, link.edge.to);
  }
  return points;
}

std::vector<std::vector<std::pair<int, double>>> means_along(const Space& space,
                                                             const std::vector<ChainPoint>& points) {
  const double length = points.back().place + points.front().place;
  const int full_degree = std::ranges::min(space.piece(points[0].link->edge.piece).grid().degree) - 1;

  // A chain that is short beside an element can tell fewer functions apart. It must still hold every rigid motion,
  // which takes two along a line and three around a hole.
  const auto place_of = [&](const ChainPoint& point) {
    return space.piece(point.link->edge.piece).geometry().position(point.link->edge.curve.at(point.t));
  };
  double way = 0;
  for (const ChainPoint& point : points) way += point.length;
  const int least_degree =
      norm(place_of(points.back()) - place_of(points.front())) < 0.75 * way && length < 2 * span_of_means ? 2 : 1;
  const int degree =
      std::max(least_degree, std::min(full_degree, static_cast<int>(std::ceil(2.5 * length - 0.2))));
  const spline::Basis basis =
      spline::Basis::uniform(degree, std::max(1, static_cast<int>(length / span_of_means + 0.3)));

  std::vector<std::vector<std::pair<int, double>>> means(basis.size());
  for (int q = 0; q < std::ssize(points); ++q) {
    const spline::BasisValues values = basis.evaluate(points[q].place / length, 0);
    for (int k = 0; k <= degree; ++k)
      means[values.span + k].emplace_back(q, points[q].length * values.derivative[0][k]);
  }
  return means;
}

}  // namespace splinedyn::space
