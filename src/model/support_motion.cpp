#include "model/support_motion.hpp"

#include <numbers>

#include "core/error.hpp"
#include "space/edges.hpp"

namespace splinedyn::model {
namespace {

constexpr double radians_of_a_degree = std::numbers::pi / 180;

/// A linear map of the arm from a centre.
AffineField about(const Point& centre, const std::function<Point(const Point&)>& map) {
  return {-1.0 * map(centre), {map({1, 0, 0}), map({0, 1, 0}), map({0, 0, 1})}};
}

/// In radians.
double angle_of(const Support& support, double amplitude, double farthest) {
  const double degrees = amplitude * norm(*support.rotation);
  if (std::abs(degrees) > 1.001 * farthest)
    throw option_error(
        prefix_of(support) + "_rotation",
        "its amplitude turns this support beyond {:.2g} degrees, which on this mesh needs the type clamped_rows",
        farthest);
  return radians_of_a_degree * degrees;
}

}  // namespace

std::vector<SupportMotion> motions_of(const Discretization& model, int support, bool linear) {
  const Support& own = model.problem().supports[support];
  const auto plain = [](double amplitude) { return amplitude; };
  std::vector<SupportMotion> motions;
  if (own.displacement) motions.push_back({MotionPart::shift, {*own.displacement}, plain});
  if (!own.rotation || norm(*own.rotation) == 0) return motions;

  const Point centre = own.centre ? *own.centre : centre_of(model, support);
  const Point rotation = radians_of_a_degree * *own.rotation;
  const AffineField first = about(centre, [&](const Point& arm) { return cross(rotation, arm); });
  if (linear || model.problem().theory.components == 1) {
    motions.push_back({MotionPart::sine, first, plain});
    return motions;
  }

  const AffineField second =
      about(centre, [&](const Point& arm) { return cross(rotation, cross(rotation, arm)); });
  const double whole = norm(rotation);
  const auto angle = [&own, farthest = farthest_turn(model, support)](double a) {
    return angle_of(own, a, farthest);
  };
  motions.push_back({MotionPart::sine, first, [=](double a) { return std::sin(angle(a)) / whole; }});
  motions.push_back(
      {MotionPart::versine, second, [=](double a) { return 2 * std::pow(std::sin(angle(a) / 2) / whole, 2); }});
  return motions;
}

/// The false stress is about p^2 d tan(angle) / (12 h) of that from the moment.
double farthest_turn(const Discretization& model, int support) {
  constexpr double false_share = 0.02;
  constexpr double at_most = 60;
  const CheckedProblem& problem = model.problem();
  if (problem.supports[support].type != Support::Type::clamped || !problem.theory.is_shell())
    return std::numeric_limits<double>::infinity();

  double farthest = at_most;
  for (const int e : model.supported_edges()[support]) {
    const geometry::Edge& edge = problem.surface.outer_edges[e];
    const space::PieceSpace& piece = model.space().piece(edge.piece);
    const std::optional<Side> side = geometry::side_under(edge.curve);
    for (const spline::Node& node : spline::gauss(5)) {
      const std::array<double, 2> lengths = space::element_lengths(piece, edge.curve.at(edge.at(node.at)));
      for (int d = 0; d < 2; ++d) {
        if (side && d == geometry::along(*side)) continue;
        const double tangent =
            false_share * 12 * lengths[d] /
            (std::pow(piece.basis(d).degree(), 2) * problem.section_of(edge.piece).data().thickness);
        farthest = std::min(farthest, std::atan(tangent) / radians_of_a_degree);
      }
    }
  }
  return farthest;
}

Point centre_of(const Discretization& model, int support) {
  const geometry::Surface& surface = model.problem().surface;
  if (const std::optional<Point>& at = model.problem().supports[support].at) return *at;

  Point moment{};
  double length = 0;
  for (const int e : model.supported_edges()[support]) {
    const geometry::Edge& edge = surface.outer_edges[e];
    for (const spline::Node& node : space::edge_rule(model.space(), edge)) {
      const double part = node.weight * space::edge_speed(model.space(), edge, node.at);
      moment = moment + part * (surface.position(edge, node.at) - surface.centre);
      length += part;
    }
  }
  Point centre = length > 0 ? surface.centre + 1 / length * moment : surface.centre;
  if (surface.dimension == 1) centre.y = 0;
  return centre;
}

}  // namespace splinedyn::model
