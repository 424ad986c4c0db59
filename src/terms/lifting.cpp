#include "terms/lifting.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

#include "space/edge_trace.hpp"

namespace splinedyn::terms {
namespace {

/// The distance from a side to the point that lies a share of the element inside it.
double depth_of(const space::PieceSpace& piece, Side side, double t, double share) {
  static const spline::Rule rule = spline::gauss(3);
  double sum = 0;
  for (const spline::Node& node : rule)
    sum +=
        node.weight * space::line_spacing(piece.geometry().jet(inside_of(piece, side, t, share * node.at)), side);
  return sum * share * piece.side_span(side);
}

/// The weights that take values at `depths` within (0, 1) to the value at 0 of their least-squares polynomial.
Eigen::VectorXd extrapolation(const Eigen::VectorXd& depths, const Eigen::VectorXd& measures, int degree) {
  Eigen::MatrixXd legendre(depths.size(), degree + 1);
  for (Eigen::Index k = 0; k < depths.size(); ++k)
    for (int n = 0; n <= degree; ++n) legendre(k, n) = std::legendre(n, std::clamp(1 - 2 * depths[k], -1.0, 1.0));

  const Eigen::MatrixXd weighted = measures.asDiagonal() * legendre;
  const Eigen::MatrixXd gram = legendre.transpose() * weighted;
  return weighted * gram.ldlt().solve(Eigen::VectorXd::Ones(degree + 1));
}

}  // namespace

double element_height(const space::PieceSpace& piece, Side side, double t) { return depth_of(piece, side, t, 1); }

Lifting::Lifting(const kernel::BoxKernel& kernel, kernel::RuleChoice rule, std::vector<bool> hinged)
    : space_(kernel.space()),
      choice_(std::move(rule)),
      hinged_(std::move(hinged)),
      slots_(kernel.points()),
      curvatures_(1, Pair{0.0, 0.0}),
      moments_(curvatures_) {
  kernel.for_each_column([&](const kernel::Column& column) {
    for (int lane = 0; lane < column.used_lanes; ++lane) {
      const auto [box, piece, span] = column.seats[lane];
      const std::array<int, 2> spans = space_.piece(piece).grid().spans;
      const bool inside = span > 0 && span < spans[0] - 1 && column.span_v > 0 && column.span_v < spans[1] - 1;
      if (inside) continue;
      std::vector<std::size_t>& entry = columns_[{piece, span, column.span_v}];
      if (entry.empty()) entry.push_back(lane);
      entry.push_back(column.first);
    }
  });
}

const spline::Rule& Lifting::rule_of(const spline::Basis& basis) {
  spline::Rule& rule = rules_[&basis];
  if (rule.empty()) rule = choice_(basis);
  return rule;
}

Lifting::Element Lifting::element_at(int piece, Side side, double t) const {
  const space::Parameter at = geometry::on_side(side, t);
  return {piece, space_.piece(piece).basis(0).span_of(at[0]), space_.piece(piece).basis(1).span_of(at[1])};
}

bool Lifting::holds(int piece, Side side, double t) const { return columns_.contains(element_at(piece, side, t)); }

/// `node` is quadrature point number `along` of the element, in the parameter of the side.
void Lifting::add_line(const Element& element, Side side, int along, const spline::Node& node) {
  const space::PieceSpace& piece = space_.piece(element[0]);
  const int direction = geometry::across(side);
  const spline::Rule& rule = rule_of(piece.basis(direction));
  const int count = static_cast<int>(rule.size());

  // The rule is symmetric, so it also counts the points from the side inwards.
  const double height = element_height(piece, side, node.at);
  Eigen::VectorXd depths(count), measures(count);
  std::vector<Jet<Point>> x;
  for (int k = 0; k < count; ++k) {
    x.push_back(piece.geometry().jet(inside_of(piece, side, node.at, rule[k].at)));
    depths[k] = depth_of(piece, side, node.at, rule[k].at) / height;
    measures[k] = rule[k].weight * space::line_spacing(x[k], side);
  }
  const Eigen::VectorXd shares =
      hinged_[element[0]] ? Eigen::VectorXd::Unit(count, 0).eval()
                          : extrapolation(depths, measures, std::min(moment_degree(piece, side), count - 1));

  const std::vector<std::size_t>& column = columns_.at(element);
  for (int k = 0; k < (hinged_[element[0]] ? 1 : count); ++k) {
    const int across = geometry::end_of(side) == 0 ? k : count - 1 - k;
    int& slot = slots_[direction == 0 ? column[1 + across] + along : column[1 + along] + across];
    if (slot == 0) {
      slot = static_cast<int>(curvatures_.size());
      curvatures_.push_back({0.0, 0.0});
      moments_.push_back({0.0, 0.0});
    }

    // The law's moment is contravariant and per parametric area. This turns it into the one about the edge.
    const double physical = std::pow(space::line_spacing(x[k], side), 2) / norm(cross(x[k].u, x[k].v));
    const double weight = node.weight * rule[k].weight * piece.side_span(side);
    points_.push_back({static_cast<int>(kinks_.size()), slot, direction, static_cast<int>(column[0]),
                       shares[k] * physical / weight, weight, element[0],
                       inside_of(piece, side, node.at, rule[k].at)});
  }
  kinks_.push_back(0);
}

void Lifting::add(int angle, int piece, Side side, double t, double weight) {
  const Element element = element_at(piece, side, t);
  const spline::Basis& basis = space_.piece(piece).basis(geometry::along(side));
  const int span = element[1 + geometry::along(side)];
  const spline::Rule rule =
      spline::composite(rule_of(basis), {basis.span_start(span), basis.span_start(span + 1)});

  const auto [first, is_new] = first_lines_.try_emplace({element, side}, static_cast<int>(kinks_.size()));
  const std::vector<double> interpolation = spline::lagrange(rule, t);
  for (int j = 0; j < std::ssize(rule); ++j) {
    if (is_new) add_line(element, side, j, rule[j]);
    // Where the points of the joint are those of the element, each line has one angle.
    if (std::abs(interpolation[j]) > 1e-11)
      shares_.push_back({first->second + j, angle, weight * interpolation[j]});
  }
}

/// In the order of the kernel's points, the slots stream through the cache.
void Lifting::finish() {
  std::vector<int> renumbered(slot_count());
  int next = 0;
  for (int& slot : slots_)
    if (slot != 0) slot = renumbered[slot] = ++next;

  links_.reserve(points_.size());
  for (Lifted& point : points_) {
    point.slot = renumbered[point.slot];
    const int place = (2 * point.slot + point.direction) * lanes + point.lane;
    links_.push_back({point.line, place, point.factor, point.weight * point.factor});
  }
  std::ranges::stable_sort(links_, {}, &Link::place);
  columns_.clear();
  first_lines_.clear();
}

void Lifting::spread(const double* angles) {
  std::fill(kinks_.begin(), kinks_.end(), 0.0);
  for (const Share& share : shares_) kinks_[share.line] += share.factor * angles[share.angle];

  double* curvatures = &lane_of(curvatures_[0][0], 0);
  int last = -1;
  for (const Link& link : links_) {
    // An element between two joints gets a curvature from each.
    const double earlier = std::exchange(last, link.place) == link.place ? curvatures[link.place] : 0;
    curvatures[link.place] = earlier + link.factor * kinks_[link.line];
  }
}

void Lifting::collect(double* couples) {
  const double* moments = &lane_of(moments_[0][0], 0);
  std::fill(kinks_.begin(), kinks_.end(), 0.0);
  for (const Link& link : links_) kinks_[link.line] += link.weighted_factor * moments[link.place];

  for (const Share& share : shares_) couples[share.angle] += share.factor * kinks_[share.line];
}

SparseMatrix Lifting::matrix(int angles) const {
  std::vector<Eigen::Triplet<double>> entries;
  entries.reserve(std::max(shares_.size(), points_.size()));
  for (const Share& share : shares_) entries.emplace_back(share.line, share.angle, share.factor);
  SparseMatrix kinks(std::ssize(kinks_), angles);
  kinks.setFromTriplets(entries.begin(), entries.end());

  entries.clear();
  for (int k = 0; k < std::ssize(points_); ++k) entries.emplace_back(k, points_[k].line, points_[k].factor);
  SparseMatrix curvatures(std::ssize(points_), std::ssize(kinks_));
  curvatures.setFromTriplets(entries.begin(), entries.end());
  return curvatures * kinks;
}

}  // namespace splinedyn::terms
