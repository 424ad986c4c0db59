#include "geometry/landings.hpp"

#include <algorithm>

#include "geometry/curve.hpp"
#include "geometry/curve_fit.hpp"

namespace splinedyn::geometry {
namespace {

/// A face as drawn, ready to be searched.
class Target {
 public:
  Target(const Piece& piece, double reach) : mapping_(piece.mapping), region_(piece.face->drawn_loops) {
    constexpr int lines = 24;
    for (int j = 0; j < lines; ++j) {
      for (int i = 0; i < lines; ++i) {
        const Parameter at{(i + 0.5) / lines, (j + 0.5) / lines};
        lattice_.emplace_back(at, mapping_.position(at));
      }
    }
    for (const Loop& loop : piece.face->drawn_loops)
      for (const ParameterCurve& curve : loop) rim_.emplace_back(mapping_, curve);
    box_ = mapping_.bounds();
    box_ = {box_[0] - Point{reach, reach, reach}, box_[1] + Point{reach, reach, reach}};
  }

  const Box& box() const { return box_; }
  const std::vector<SpaceCurve>& rim() const { return rim_; }

  Parameter foot_of(const Point& x) const {
    const auto distance = [&](const auto& node) { return dot(node.second - x, node.second - x); };
    return mapping_.nearest(x, std::ranges::min_element(lattice_, {}, distance)->first);
  }

  bool carries(const Point& x, double reach) const {
    if (!within(box_, x, 0)) return false;
    const Parameter at = foot_of(x);
    return norm(mapping_.position(at) - x) <= reach && region_.contains(at);
  }

  bool is_clear_of_rim(const Point& x, double reach) const {
    return std::ranges::none_of(rim_, [&](const SpaceCurve& curve) {
      return within(curve.bounds(), x, reach) && curve.distance(x) <= reach;
    });
  }

 private:
  const Mapping& mapping_;
  Region region_;
  std::vector<std::pair<Parameter, Point>> lattice_;
  std::vector<SpaceCurve> rim_;
  Box box_;
};

using Stretch = std::array<double, 2>;

/// The stretches of an edge within reach of a face, each with two points or more that are clear of its rim.
std::vector<Stretch> stretches_on(const SpaceCurve& curve, const Edge& edge, int samples, const Target& target,
                                  double reach) {
  const auto t_of = [&](int k) { return edge.at(std::clamp((k + 0.5) / samples, 0.0, 1.0)); };
  const auto lands = [&](double t) { return target.carries(curve.position(t), reach); };
  const auto end_between = [&](double on, double off) {
    for (int halving = 0; halving < 30; ++halving) (lands((on + off) / 2) ? on : off) = (on + off) / 2;
    for (const double end : {edge.from, edge.to})
      if (norm(curve.position(on) - curve.position(end)) <= 3 * reach) return end;
    return on;
  };

  std::vector<Stretch> found;
  for (int k = 0; k < samples; ++k) {
    const int first = k;
    int clear = 0;
    for (; k < samples && lands(t_of(k)); ++k)
      clear += clear < 2 && target.is_clear_of_rim(curve.position(t_of(k)), 3 * reach) ? 1 : 0;
    if (clear == 2)
      found.push_back({end_between(t_of(first), t_of(first - 1)), end_between(t_of(k - 1), t_of(k))});
  }
  return found;
}

void take_from_outer_edges(const Edge& joined, const SpaceCurve& curve, double tolerance, Surface& surface) {
  std::vector<Edge> left;
  for (const Edge& edge : surface.outer_edges) {
    if (edge.piece != joined.piece || edge.number != joined.number) {
      left.push_back(edge);
      continue;
    }
    for (const auto& [from, to] :
         {Stretch{edge.from, std::min(edge.to, joined.from)}, Stretch{std::max(edge.from, joined.to), edge.to}})
      if (from < to && curve.length(from, to) > 3 * tolerance)
        left.push_back({edge.piece, edge.curve, from, to, edge.number});
  }
  surface.outer_edges = std::move(left);
}

class Lander {
 public:
  Lander(Surface& surface, double tolerance)
      : surface_(surface), tolerance_(tolerance), near_miss_(std::max(10 * tolerance, 3e-3 * surface.size)) {
    std::vector<Box> boxes;
    boxes.reserve(surface.pieces.size());
    for (const Piece& piece : surface.pieces) boxes.push_back(targets_.emplace_back(piece, near_miss_).box());
    near_ = neighbours(boxes, 0);
  }

  void join(const Edge& edge) {
    for (const int other : near_[edge.piece])
      for (const Stretch& stretch : stretches_on(curve_of(edge), edge, samples(edge), targets_[other], tolerance_))
        add_interface({edge.piece, edge.curve, stretch[0], stretch[1], edge.number}, other);
  }

  /// A face that most of an outer edge runs close to.
  std::optional<int> missed_by(const Edge& edge, double apart) const {
    for (const int other : near_[edge.piece])
      for (const Stretch& stretch :
           stretches_on(curve_of(edge), edge, samples(edge), targets_[other], std::min(near_miss_, apart)))
        if (stretch[1] - stretch[0] > (edge.to - edge.from) / 2 &&
            curve_of(edge).length(stretch[0], stretch[1]) > 5 * near_miss_)
          return other;
    return std::nullopt;
  }

  /// Whether the first face runs on along the second from their joint.
  bool is_double(const Interface& joint) const {
    if (joint.first.piece == joint.second.piece) return false;
    const Point inside = surface_.position(joint.first, joint.first.at(0.5)) -
                         near_miss_ * outward_at_middle(surface_, joint.first);
    const Target& own = targets_[joint.first.piece];
    const Target& other = targets_[joint.second.piece];
    const Point x = surface_.pieces[joint.first.piece].mapping.position(own.foot_of(inside));
    return own.carries(x, tolerance_) && other.carries(x, 0.1 * tolerance_) &&
           other.is_clear_of_rim(x, 3 * tolerance_);
  }

 private:
  const SpaceCurve& curve_of(const Edge& edge) const { return targets_[edge.piece].rim()[edge.number]; }

  int samples(const Edge& edge) const {
    const double elements =
        curve_of(edge).length(edge.from, edge.to) / surface_.pieces[edge.piece].face->element_size;
    return static_cast<int>(std::clamp(4 * elements, 32.0, 2000.0));
  }

  void add_interface(const Edge& edge, int other) {
    const SpaceCurve& curve = curve_of(edge);
    const auto foot = [&](double share) { return targets_[other].foot_of(curve.position(edge.at(share))); };
    surface_.interfaces.push_back({edge, {other, fit_curve(foot, 1e-6)}, 3});
    for (const double share : {0.1, 0.5, 0.9})
      surface_.largest_gap =
          std::max(surface_.largest_gap,
                   norm(surface_.pieces[other].mapping.position(foot(share)) - curve.position(edge.at(share))));
    take_from_outer_edges(edge, curve, tolerance_, surface_);
  }

  Surface& surface_;
  double tolerance_, near_miss_;
  std::vector<Target> targets_;
  std::vector<std::vector<int>> near_;
};

}  // namespace

void join_landings(Surface& surface, double tolerance, double apart, const Warn& warn) {
  Lander lander(surface, tolerance);
  for (int p = 0; p < std::ssize(surface.pieces); ++p)
    for (const Edge& edge : surface.pieces[p].face->drawn_edges(p)) lander.join(edge);

  const auto patch_of = [&](int piece) { return surface.pieces[piece].patch; };
  for (const Edge& edge : surface.outer_edges) {
    const std::optional<int> other = lander.missed_by(edge, apart);
    if (!other) continue;
    const Point x = surface.position(edge, edge.at(0.5));
    warn(fmt::format(
        "an edge of patch {} just misses patch {} near ({:.6g}, {:.6g}, {:.6g}), and is not joined to it; "
        "-geometry_tolerance is {:.3g}",
        patch_of(edge.piece), patch_of(*other), x.x, x.y, x.z, tolerance));
    break;
  }

  const auto doubled =
      std::ranges::find_if(surface.interfaces, [&](const Interface& joint) { return lander.is_double(joint); });
  if (doubled != surface.interfaces.end())
    warn(fmt::format("patches {} and {} lie on each other, so their mass and stiffness count twice there",
                     patch_of(doubled->second.piece), patch_of(doubled->first.piece)));
}

}  // namespace splinedyn::geometry
