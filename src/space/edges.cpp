#include "space/edges.hpp"

#include <algorithm>

#include "geometry/curve.hpp"

namespace splinedyn::space {

using geometry::Edge;

spline::Basis edge_basis(const Space& space, const Edge& edge) {
  const PieceSpace& piece = space.piece(edge.piece);
  if (const std::optional<Side> side = edge.curve.side()) return piece.basis(geometry::along(*side));

  const int degree = std::max(piece.basis(0).degree(), piece.basis(1).degree());
  return spline::Basis::open(degree, 0, edge.curve.crossings({piece.basis(0).breaks(), piece.basis(1).breaks()}),
                             1);
}

std::vector<double> knots_inside(const Space& space, const Edge& edge, double margin) {
  const spline::Basis basis = edge_basis(space, edge);
  std::vector<double> knots = basis.interior_knots();
  std::erase_if(knots, [&](double knot) {
    const double near = margin * basis.span_length(basis.span_of(knot));
    return knot <= std::min(edge.from, edge.to) + near || knot >= std::max(edge.from, edge.to) - near;
  });
  return knots;
}

spline::Rule edge_rule(const Space& space, const Edge& edge, std::vector<double> cuts, int points) {
  const spline::Basis basis = edge_basis(space, edge);
  cuts.insert(cuts.end(), basis.knots().begin(), basis.knots().end());
  std::sort(cuts.begin(), cuts.end());

  const auto [from, to] = std::minmax(edge.from, edge.to);
  const double near = 1e-9 * (to - from);
  std::vector<double> breaks{from};
  for (const double cut : cuts)
    if (cut > breaks.back() + near && cut < to - near) breaks.push_back(cut);
  breaks.push_back(to);

  return spline::composite(spline::gauss(std::max(points, basis.degree() + 1)), breaks);
}

std::array<double, 2> element_lengths(const PieceSpace& piece, const Parameter& at) {
  const Jet<Point> x = piece.geometry().jet(at);
  const std::array<int, 2> span = piece.span_at(at);
  return {norm(x.u) * piece.basis(0).span_length(span[0]), norm(x.v) * piece.basis(1).span_length(span[1])};
}

double edge_speed(const Space& space, const Edge& edge, double t) {
  const geometry::CurvePoint point = edge.curve.point(t);
  return norm(geometry::derivative(space.piece(edge.piece).geometry().jet(point.at), point.along));
}

std::function<double(double)> edge_map(const Space& space, const Edge& from, const Edge& to) {
  const auto in_space = [&](const Edge& edge) {
    return geometry::SpaceCurve(space.piece(edge.piece).geometry().drawn(), edge.curve);
  };
  return [from, to, source = in_space(from), target = in_space(to)](double t) {
    if (t == from.from) return to.from;
    if (t == from.to) return to.to;
    return target.nearest(source.position(t));
  };
}

std::vector<double> mapped_knots(const Space& space, const Edge& from, const Edge& to) {
  std::vector<double> knots = knots_inside(space, from, 1e-6);
  std::transform(knots.begin(), knots.end(), knots.begin(), edge_map(space, from, to));
  return knots;
}

}  // namespace splinedyn::space
