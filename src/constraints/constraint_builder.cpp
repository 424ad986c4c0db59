#include "constraints/constraint_builder.hpp"

#include <optional>

#include "constraints/matching.hpp"
#include "core/jet_algebra.hpp"
#include "geometry/curve.hpp"
#include "space/edge_trace.hpp"
#include "space/edges.hpp"
#include "spline/gramian.hpp"

namespace splinedyn::constraints {
namespace {

using geometry::across;
using geometry::along;
using geometry::Edge;
using geometry::on_side;

/// Rows at the ends of edges repeat each other only as well as the edges meet.
constexpr double vertex_tolerance = 1e-2;

Point axis(int c) {
  Point unit_vector{};
  unit_vector[c] = 1;
  return unit_vector;
}

/// The coefficients of the constant 1, in the first or second row from a side, for the functions B * weight.
std::vector<double> unit_coefficients(const space::PieceSpace& piece, const space::Weight& weight, Side side,
                                      int depth) {
  const double step =
      (geometry::end_of(side) == 0 ? 1 : -1) * piece.side_span(side) / piece.basis(across(side)).degree();
  return spline::interpolate(piece.basis(along(side)), [&](double t) {
    const Jet<double> inverse = power(weight(on_side(side, t)), -1);
    const double value =
        inverse.value + (depth > 0 ? step * geometry::first_derivative(inverse, across(side)) : 0);
    return std::isfinite(value) ? value : 0;
  });
}

/// The derivative of the functions B * weight across a side, if it is the same combination all along the side.
std::optional<std::vector<double>> slope_rule(const space::PieceSpace& piece, const space::Weight& weight,
                                              Side side) {
  const auto drift = [&](double t) {
    const Jet<double> w = weight(on_side(side, t));
    return geometry::first_derivative(w, across(side)) / w.value;
  };
  for (const spline::Node& node : piece.geometry().samples(along(side), 1, 7)) {
    const Jet<Point> x = piece.geometry().jet(on_side(side, node.at));
    const bool orthogonal = std::abs(dot(x.u, x.v)) <= 1e-4 * norm(x.u) * norm(x.v);
    if (!orthogonal || !(std::abs(drift(node.at) - drift(0.5)) <= 1e-4)) return std::nullopt;
  }
  const double slope = piece.basis(across(side)).degree() / piece.side_span(side);
  return std::vector<double>{1 - (geometry::end_of(side) == 0 ? 1 : -1) * drift(0.5) / slope, -1};
}

/// Adds the slope in the direction `across` * conormal + `along` * tangent, of one component of the displacement.
void add_slope(space::Functional& functional, const space::EdgeTrace& trace, int piece, double across,
               double along, const Point& direction) {
  for (const space::EdgeTrace::Slopes& f : trace.functions) {
    const space::Factors slope{across * f.across.trial + along * f.along.trial,
                               across * f.across.test + along * f.along.test};
    for (int c = 0; c < 3; ++c) {
      if (direction[c] == 0 || (slope.trial == 0 && slope.test == 0)) continue;
      space::Factors& sum = functional[{piece, f.i, f.j, c}];
      sum.trial += direction[c] * slope.trial;
      sum.test += direction[c] * slope.test;
    }
  }
}

/// Without the components that are round-off, so that a direction along an axis is seen to be one.
Point tidied(Point direction) {
  for (int c = 0; c < 3; ++c)
    if (std::abs(direction[c]) < 1e-12) direction[c] = 0;
  return direction;
}

/// The trace space of an edge less one function at each end, whose value is constrained apart. Leaving out knots
/// keeps the polynomials. An end inside the side gives up more, since the functions there are shared.
std::optional<spline::Basis> multipliers(const space::Space& space, const Edge& edge) {
  int degree = edge_basis(space, edge).degree();
  const std::array<double, 2> ends{std::min(edge.from, edge.to), std::max(edge.from, edge.to)};
  std::vector<double> knots = knots_inside(space, edge, 0.25);
  const int shared = degree / 2;
  for (int end = 0; end < 2; ++end) {
    for (int removed = 0; removed < 1 + (ends[end] == end ? 0 : shared); ++removed) {
      if (knots.empty())
        --degree;
      else
        knots.erase(end == 0 ? knots.begin() : knots.end() - 1);
    }
  }
  if (degree < 0) return std::nullopt;
  return spline::Basis::open(degree, ends[0], knots, ends[1]);
}

}  // namespace

void ConstraintBuilder::on_pieces(const std::array<int, 2>& pieces, const std::function<void()>& add) {
  ++sources_;
  if (!space_.holds(pieces[0]) && !space_.holds(pieces[1])) return;
  const std::size_t first = list_.rows.size();
  add();

  // The rows at vertices may be nearly implied, so they are judged against the exact ones alone.
  for (std::size_t k = first; k < list_.rows.size(); ++k) {
    Row& row = list_.rows[k];
    const int loose_stage = row.tolerance == vertex_tolerance ? 1 : 2;
    row.turn = {row.separable ? 0 : loose_stage, sources_, static_cast<int>(k - first)};
  }
}

void ConstraintBuilder::add_side_rows(int piece, Side side, const spline::EndCondition& condition,
                                      const Point& direction, int support,
                                      const std::vector<space::Factors>& shifts) {
  bool separable = false;
  for (int c = 0; c < space_.components(); ++c) {
    if (direction[(c + 1) % 3] != 0 || direction[(c + 2) % 3] != 0) continue;
    list_.rules.push_back({piece, across(side), c, condition});
    separable = true;
  }
  for (int k = 0; k < space_.piece(piece).size(along(side)); ++k) {
    const space::Factors shift = shifts.empty() ? space::Factors{} : shifts[k];
    Row row{{}, support, shift.trial * direction, shift.test * direction, separable};
    if (!separable && (k == 0 || k == space_.piece(piece).size(along(side)) - 1)) row.tolerance = vertex_tolerance;
    for (std::size_t depth = 0; depth < condition.trial.size(); ++depth)
      for (int c = 0; c < space_.components(); ++c)
        row.functional[side_dof(space_, piece, side, static_cast<int>(depth), k, c)] = {
            direction[c] * condition.trial[depth], direction[c] * condition.test[depth]};
    list_.rows.push_back(std::move(row));
  }
}

void ConstraintBuilder::fix_coefficients(int piece, Side side, int depth, const Point& direction, int support) {
  const space::PieceSpace& own = space_.piece(piece);
  const std::vector<double> trial = unit_coefficients(own, own.trial_weight(), side, depth);
  const std::vector<double> test = unit_coefficients(own, own.test_weight(test_), side, depth);
  std::vector<space::Factors> shifts(trial.size());
  for (std::size_t k = 0; k < shifts.size(); ++k) shifts[k] = {trial[k], test[k]};
  std::vector<double> pick(depth + 1);
  pick[depth] = 1;
  add_side_rows(piece, side, {geometry::end_of(side), pick, pick}, direction, support, shifts);
}

void ConstraintBuilder::add_weak_rows(const Edge& edge, const std::vector<double>& cuts, const Residual& residual,
                                      const Row& like) {
  for (const double end : {edge.from, edge.to}) {
    Row row = like;
    row.functional = residual(end);
    row.weak = true;
    row.tolerance = vertex_tolerance;
    const auto finite = [](const auto& entry) { return std::isfinite(entry.second.trial + entry.second.test); };
    if (!row.functional.empty() && std::all_of(row.functional.begin(), row.functional.end(), finite))
      list_.rows.push_back(std::move(row));
  }
  const std::optional<spline::Basis> basis = multipliers(space_, edge);
  if (!basis) return;
  std::vector<Row> rows(basis->size(), Row{.functional = {}, .support = like.support, .weak = true});
  for (const spline::Node& node : edge_rule(space_, edge, cuts)) {
    const spline::BasisValues values = basis->evaluate(node.at, 0);
    const space::Functional at_point = residual(node.at);
    for (int k = 0; k <= basis->degree(); ++k) {
      const double weight = node.weight * values.derivative[0][k];
      Row& row = rows[values.span + k];
      for (const auto& [dof, factors] : at_point) {
        row.functional[dof].trial += weight * factors.trial;
        row.functional[dof].test += weight * factors.test;
      }
      row.trial_shift = row.trial_shift + weight * like.trial_shift;
      row.test_shift = row.test_shift + weight * like.test_shift;
    }
  }
  list_.rows.insert(list_.rows.end(), rows.begin(), rows.end());
}

void ConstraintBuilder::fix_point(const geometry::Location& location, const Point& direction, int support) {
  Row row{{}, support, direction, direction};
  add_work(row.functional, space_, test_, location.piece, location.at, constant_one, direction);
  list_.rows.push_back(std::move(row));
}

void ConstraintBuilder::fix_edge(const Edge& edge, const Point& direction, int support) {
  if (const std::optional<Side> side = edge.whole_side())
    return fix_coefficients(edge.piece, *side, 0, direction, support);

  const Residual value = [&](double t) {
    space::Functional functional;
    add_work(functional, space_, test_, edge.piece, edge.curve.at(t), constant_one, direction);
    return functional;
  };
  add_weak_rows(edge, {}, value, {{}, support, direction, direction});
}

std::optional<Side> ConstraintBuilder::regular_side(const Edge& edge) const {
  const std::optional<Side> side = edge.whole_side();
  const auto stalls = [&](double t) { return stalls_at(space_.piece(edge.piece), *side, t); };
  return side && !stalls(0.25) && !stalls(0.5) && !stalls(0.75) ? side : std::nullopt;
}

void ConstraintBuilder::clamp_edge(const Edge& edge, const Point& direction, int support) {
  fix_edge(edge, direction, support);
  if (const std::optional<Side> side = regular_side(edge))
    fix_coefficients(edge.piece, *side, 1, direction, support);
  else
    level_edge(edge, direction, support);
}

void ConstraintBuilder::hold_rotation(const Edge& edge, int support) {
  const space::PieceSpace& piece = space_.piece(edge.piece);
  const auto trace_at = [&](double t) { return edge_trace(piece, edge.curve, t, test_); };

  // Where the normal is the same all along a side, one row of coefficients holds the rotation.
  const std::optional<Side> side = regular_side(edge);
  const std::optional<space::EdgeTrace> middle = trace_at(0.5);
  const auto like_middle = [&](const spline::Node& node) {
    const std::optional<space::EdgeTrace> trace = trace_at(node.at);
    return !trace || norm(trace->normal() - middle->normal()) < 1e-10;
  };
  if (side && middle && std::ranges::all_of(piece.geometry().samples(along(*side), 1, 7), like_middle))
    return fix_coefficients(edge.piece, *side, 1, tidied(middle->normal()), support);

  const Residual rotation = [&](double t) {
    space::Functional functional;
    if (const auto trace = trace_at(t)) add_slope(functional, *trace, edge.piece, 1, 0, tidied(trace->normal()));
    return functional;
  };
  add_weak_rows(edge, {}, rotation, {{}, support});
}

void ConstraintBuilder::level_edge(const Edge& edge, const Point& direction, int support) {
  const space::PieceSpace& piece = space_.piece(edge.piece);
  if (const std::optional<Side> side = regular_side(edge)) {
    const auto trial = slope_rule(piece, piece.trial_weight(), *side);
    const auto test = slope_rule(piece, piece.test_weight(test_), *side);
    if (trial && test)
      return add_side_rows(edge.piece, *side, {geometry::end_of(*side), *trial, *test}, direction, support, {});
  }

  const Residual slope = [&](double t) {
    space::Functional functional;
    if (const auto trace = edge_trace(piece, edge.curve, t, test_))
      add_slope(functional, *trace, edge.piece, 1, 0, direction);
    return functional;
  };
  add_weak_rows(edge, {}, slope, {{}, support});
}

void ConstraintBuilder::level_chain(const space::Chain& chain, const std::optional<Point>& direction,
                                    int support) {
  const auto slope = [&](const Edge& edge, double t) {
    space::Functional functional;
    if (const auto trace = edge_trace(space_.piece(edge.piece), edge.curve, t, test_))
      add_slope(functional, *trace, edge.piece, 1, 0, direction.value_or(tidied(trace->normal())));
    return functional;
  };
  add_mean_rows(chain, slope, {{}, support});
}

void ConstraintBuilder::fix_derivative(int piece, Side side, int order, const Point& direction) {
  const spline::Basis& basis = space_.piece(piece).basis(across(side));
  const int end = geometry::end_of(side);
  std::vector<double> row = basis.derivative(basis.span_of(end), end, order);
  if (end == 1) std::reverse(row.begin(), row.end());
  row.resize(order + 1);
  add_side_rows(piece, side, {end, row, row, order % 2 == 0 ? -1 : 1}, direction, -1, {});
}

void ConstraintBuilder::tie_collapsed(int piece, Side side) {
  const space::PieceSpace& own = space_.piece(piece);
  const std::vector<double> ones = unit_coefficients(own, own.trial_weight(), side, 0);
  for (int c = 0; c < space_.components(); ++c)
    for (int k = 1; k < own.size(along(side)); ++k)
      list_.rows.push_back({{{side_dof(space_, piece, side, 0, k - 1, c), {ones[k], ones[k]}},
                             {side_dof(space_, piece, side, 0, k, c), {-ones[k - 1], -ones[k - 1]}}}});
}

void ConstraintBuilder::tie_doubled_row(int piece, Side side) {
  Jet<double> crossing{};
  (across(side) == 0 ? crossing.u : crossing.v) = 1;
  for (int c = 0; c < space_.components(); ++c) {
    const Residual derivative = [&](double t) {
      space::Functional functional;
      add_work(functional, space_, test_, piece, on_side(side, t), crossing, axis(c));
      return functional;
    };
    add_weak_rows({piece, side}, {}, derivative, {});
  }
}

void ConstraintBuilder::add_ties(std::vector<space::Functional> ties) {
  for (std::size_t k = 0; k < ties.size(); ++k) {
    Row& row = list_.rows.emplace_back(Row{std::move(ties[k])});
    if (k == 0 || k + 1 == ties.size()) row.tolerance = vertex_tolerance;
  }
}

void ConstraintBuilder::mortar(const geometry::Interface& joint, const Jump& jump) {
  // The finer edge follows the coarser one, unless that would make one edge follow several.
  const auto fineness = [&](const Edge& edge) {
    return knots_inside(space_, edge, 0.25).size() + edge_basis(space_, edge).degree();
  };
  const bool swapped = joint.sheets == 2 && fineness(joint.second) > fineness(joint.first);
  const Edge& follower = swapped ? joint.second : joint.first;
  const Edge& leader = swapped ? joint.first : joint.second;
  const auto map = edge_map(space_, follower, leader);
  add_weak_rows(follower, mapped_knots(space_, leader, follower),
                [&](double t) { return jump(follower, t, leader, map(t)); }, {});
}

void ConstraintBuilder::glue(const geometry::Interface& joint) {
  if (const std::optional<Match> match = Match::of(space_, test_, joint.first, joint.second)) {
    for (int c = 0; c < space_.components(); ++c) add_ties(match->ties(c));
    return;
  }
  for (int c = 0; c < space_.components(); ++c)
    mortar(joint, [&](const Edge& edge, double t, const Edge& other, double there) {
      space::Functional jump;
      add_work(jump, space_, test_, edge.piece, edge.curve.at(t), constant_one, axis(c));
      add_work(jump, space_, test_, other.piece, other.curve.at(there), constant_one, -1.0 * axis(c));
      return jump;
    });
}

void ConstraintBuilder::hold_together(const geometry::Surface& surface) {
  for (int piece = 0; piece < std::ssize(surface.pieces); ++piece)
    for (const Side side : geometry::sides)
      if (surface.pieces[piece].collapsed[static_cast<int>(side)])
        on_piece(piece, [&] { tie_collapsed(piece, side); });
  for (const geometry::Interface& joint : surface.interfaces)
    on_pieces({joint.first.piece, joint.second.piece}, [&] { glue(joint); });
}

void ConstraintBuilder::glue_slope(const geometry::Interface& joint) {
  const Jump kink = [&](const Edge& edge, double t, const Edge& other, double there) {
    space::Functional jump;
    const auto own = edge_trace(space_.piece(edge.piece), edge.curve, t, test_);
    const auto facing = edge_trace(space_.piece(other.piece), other.curve, there, test_);
    if (!own || !facing) return jump;

    // Both slopes are taken in the very same direction, or the joint would resist a tilt. Over a ridge there is no
    // such direction, and the slopes continue each other.
    const Point normal = facing->normal();
    const auto area = [&](const Point& a, const Point& b) { return dot(cross(a, b), normal); };
    const double whole = area(facing->conormal, facing->tangent);
    const bool ridge = std::abs(dot(own->conormal, normal)) > 0.01;
    add_slope(jump, *own, edge.piece, 1, 0, axis(0));
    if (ridge)
      add_slope(jump, *facing, other.piece, 1, 0, axis(0));
    else
      add_slope(jump, *facing, other.piece, -area(own->conormal, facing->tangent) / whole,
                -area(facing->conormal, own->conormal) / whole, axis(0));
    return jump;
  };

  if (const std::optional<Match> match = Match::of(space_, test_, joint.first, joint.second)) {
    const auto map = edge_map(space_, joint.first, joint.second);
    std::vector<space::Functional> ties =
        match->slope_ties([&](double t) { return kink(joint.first, t, joint.second, map(t)); });
    if (!ties.empty()) return add_ties(std::move(ties));
  }
  mortar(joint, kink);
}

Constraints ConstraintBuilder::finish(bool condition) {
  // At a high degree, the splines themselves are nearly dependent.
  int degree = 5;
  for (const space::PieceSpace& piece : space_.pieces())
    degree = std::max({degree, piece.basis(0).degree(), piece.basis(1).degree()});
  return Constraints(space_, std::move(list_), condition ? 3e-4 * std::pow(0.3, degree - 5) : 0);
}

}  // namespace splinedyn::constraints
