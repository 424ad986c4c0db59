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
double angle_of(const Support& support, double amplitude) {
  const double degrees = amplitude * norm(*support.rotation);
  if (support.type == Support::Type::clamped && std::abs(degrees) > 1.001 * farthest_turn_of_a_clamp)
    throw option_error(prefix_of(support) + "_rotation",
                       "its amplitude turns this support beyond {} degrees, which needs the type clamped_rows",
                       farthest_turn_of_a_clamp);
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
  motions.push_back(
      {MotionPart::sine, first, [&own, whole](double a) { return std::sin(angle_of(own, a)) / whole; }});
  motions.push_back({MotionPart::versine, second,
                     [&own, whole](double a) { return 2 * std::pow(std::sin(angle_of(own, a) / 2) / whole, 2); }});
  return motions;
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
