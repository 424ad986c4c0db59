#include "space/constraint_builder.hpp"

#include <optional>

#include "core/jet_algebra.hpp"
#include "geometry/curve.hpp"
#include "space/edge_trace.hpp"
#include "spline/gramian.hpp"

namespace splinedyn::space {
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

Dof side_dof(const Space& space, int patch, Side side, int depth, int k, int c) {
  const auto [i, j] = space.patch(patch).side_index(side, depth, k);
  return {patch, j, i, c};
}

/// The coefficients of the constant 1, in the first or second row from a side, for the functions B * weight.
std::vector<double> unit_coefficients(const PatchSpace& patch, const Weight& weight, Side side, int depth) {
  const double step =
      (geometry::end_of(side) == 0 ? 1 : -1) * patch.side_span(side) / patch.basis(across(side)).degree();
  return spline::interpolate(patch.basis(along(side)), [&](double t) {
    const Jet<double> inverse = power(weight(on_side(side, t)), -1);
    const double value =
        inverse.value + (depth > 0 ? step * geometry::first_derivative(inverse, across(side)) : 0);
    return std::isfinite(value) ? value : 0;
  });
}

/// The derivative of the functions B * weight across a side, if it is the same combination all along the side.
std::optional<std::vector<double>> slope_rule(const PatchSpace& patch, const Weight& weight, Side side) {
  const auto drift = [&](double t) {
    const Jet<double> w = weight(on_side(side, t));
    return geometry::first_derivative(w, across(side)) / w.value;
  };
  for (const spline::Node& node : patch.geometry().samples(along(side), 1, 7)) {
    const Jet<Point> x = patch.geometry().jet(on_side(side, node.at));
    const bool orthogonal = std::abs(dot(x.u, x.v)) <= 1e-4 * norm(x.u) * norm(x.v);
    if (!orthogonal || !(std::abs(drift(node.at) - drift(0.5)) <= 1e-4)) return std::nullopt;
  }
  const double slope = patch.basis(across(side)).degree() / patch.side_span(side);
  return std::vector<double>{1 - (geometry::end_of(side) == 0 ? 1 : -1) * drift(0.5) / slope, -1};
}

/// Adds the slope in the direction `across` * conormal + `along` * tangent, of one component of the displacement.
void add_slope(Functional& functional, const EdgeTrace& trace, int patch, double across, double along,
               const Point& direction) {
  for (const EdgeTrace::Slopes& f : trace.functions) {
    const Factors slope{across * f.across.trial + along * f.along.trial,
                        across * f.across.test + along * f.along.test};
    for (int c = 0; c < 3; ++c) {
      if (direction[c] == 0 || (slope.trial == 0 && slope.test == 0)) continue;
      Factors& sum = functional[{patch, f.j, f.i, c}];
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

std::vector<double> knots_inside(const Space& space, const Edge& edge, double margin) {
  const spline::Basis& basis = space.patch(edge.piece).basis(along(edge.side));
  std::vector<double> knots = basis.interior_knots();
  std::erase_if(knots, [&](double knot) {
    const double near = margin * basis.span_length(basis.span_of(knot));
    return knot <= std::min(edge.from, edge.to) + near || knot >= std::max(edge.from, edge.to) - near;
  });
  return knots;
}

/// The trace space of an edge less one function at each end, whose value is constrained apart. Leaving out knots
/// keeps the polynomials. An end inside the side gives up more, since the functions there are shared.
std::optional<spline::Basis> multipliers(const Space& space, const Edge& edge) {
  int degree = space.patch(edge.piece).basis(along(edge.side)).degree();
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

void ConstraintBuilder::add_side_rows(int patch, Side side, const spline::EndCondition& condition,
                                      const Point& direction, int support, const std::vector<Factors>& shifts) {
  bool separable = false;
  for (int c = 0; c < space_.components(); ++c) {
    if (direction[(c + 1) % 3] != 0 || direction[(c + 2) % 3] != 0) continue;
    list_.rules.push_back({patch, across(side), c, condition});
    separable = true;
  }
  for (int k = 0; k < space_.patch(patch).size(along(side)); ++k) {
    const Factors shift = shifts.empty() ? Factors{} : shifts[k];
    Row row{{}, support, shift.trial * direction, shift.test * direction, separable};
    if (!separable && (k == 0 || k == space_.patch(patch).size(along(side)) - 1)) row.tolerance = vertex_tolerance;
    for (std::size_t depth = 0; depth < condition.trial.size(); ++depth)
      for (int c = 0; c < space_.components(); ++c)
        row.functional[side_dof(space_, patch, side, static_cast<int>(depth), k, c)] = {
            direction[c] * condition.trial[depth], direction[c] * condition.test[depth]};
    list_.rows.push_back(std::move(row));
  }
}

void ConstraintBuilder::fix_coefficients(int patch, Side side, int depth, const Point& direction, int support) {
  const PatchSpace& own = space_.patch(patch);
  const std::vector<double> trial = unit_coefficients(own, own.trial_weight(), side, depth);
  const std::vector<double> test = unit_coefficients(own, own.test_weight(test_), side, depth);
  std::vector<Factors> shifts(trial.size());
  for (std::size_t k = 0; k < shifts.size(); ++k) shifts[k] = {trial[k], test[k]};
  std::vector<double> pick(depth + 1);
  pick[depth] = 1;
  add_side_rows(patch, side, {geometry::end_of(side), pick, pick}, direction, support, shifts);
}

void ConstraintBuilder::add_weak_rows(const Edge& edge, const std::vector<double>& cuts, const Residual& residual,
                                      const Row& like) {
  for (const double end : {edge.from, edge.to}) {
    Row row = like;
    row.functional = residual(end);
    row.tolerance = vertex_tolerance;
    const auto finite = [](const auto& entry) { return std::isfinite(entry.second.trial + entry.second.test); };
    if (!row.functional.empty() && std::all_of(row.functional.begin(), row.functional.end(), finite))
      list_.rows.push_back(std::move(row));
  }
  const std::optional<spline::Basis> basis = multipliers(space_, edge);
  if (!basis) return;
  std::vector<Row> rows(basis->size(), Row{{}, like.support});
  for (const spline::Node& node : edge_rule(space_, edge, cuts)) {
    const spline::BasisValues values = basis->evaluate(node.at, 0);
    const Functional at_point = residual(node.at);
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
  if (edge.whole()) return fix_coefficients(edge.piece, edge.side, 0, direction, support);
  const Residual value = [&](double t) {
    Functional functional;
    add_work(functional, space_, test_, edge.piece, on_side(edge.side, t), constant_one, direction);
    return functional;
  };
  add_weak_rows(edge, {}, value, {{}, support, direction, direction});
}

bool ConstraintBuilder::regular_side(const Edge& edge) const {
  const auto stalls = [&](double t) { return stalls_at(space_.patch(edge.piece), edge.side, t); };
  return edge.whole() && !stalls(0.25) && !stalls(0.5) && !stalls(0.75);
}

void ConstraintBuilder::clamp_edge(const Edge& edge, const Point& direction, int support) {
  fix_edge(edge, direction, support);
  if (regular_side(edge))
    fix_coefficients(edge.piece, edge.side, 1, direction, support);
  else
    level_edge(edge, direction, support);
}

void ConstraintBuilder::hold_rotation(const Edge& edge, int support) {
  const PatchSpace& patch = space_.patch(edge.piece);
  const auto trace_at = [&](double t) { return edge_trace(patch, edge.side, t, test_); };

  const std::optional<EdgeTrace> middle = trace_at(0.5);
  const spline::Rule samples = patch.geometry().samples(along(edge.side), 1, 7);
  const bool flat = middle && std::all_of(samples.begin(), samples.end(), [&](const spline::Node& node) {
                      const std::optional<EdgeTrace> trace = trace_at(node.at);
                      return !trace || norm(trace->normal() - middle->normal()) < 1e-10;
                    });
  if (flat && regular_side(edge))
    return fix_coefficients(edge.piece, edge.side, 1, tidied(middle->normal()), support);

  const Residual rotation = [&](double t) {
    Functional functional;
    if (const auto trace = trace_at(t)) add_slope(functional, *trace, edge.piece, 1, 0, tidied(trace->normal()));
    return functional;
  };
  add_weak_rows(edge, {}, rotation, {{}, support});
}

void ConstraintBuilder::level_edge(const Edge& edge, const Point& direction, int support) {
  const PatchSpace& patch = space_.patch(edge.piece);
  const auto trial = slope_rule(patch, patch.trial_weight(), edge.side);
  const auto test = slope_rule(patch, patch.test_weight(test_), edge.side);
  if (regular_side(edge) && trial && test)
    return add_side_rows(edge.piece, edge.side, {geometry::end_of(edge.side), *trial, *test}, direction, support,
                         {});

  const Residual slope = [&](double t) {
    Functional functional;
    if (const auto trace = edge_trace(patch, edge.side, t, test_))
      add_slope(functional, *trace, edge.piece, 1, 0, direction);
    return functional;
  };
  add_weak_rows(edge, {}, slope, {{}, support});
}

void ConstraintBuilder::fix_derivative(int patch, Side side, int order, const Point& direction) {
  const spline::Basis& basis = space_.patch(patch).basis(across(side));
  const int end = geometry::end_of(side);
  std::vector<double> row = basis.derivative(basis.span_of(end), end, order);
  if (end == 1) std::reverse(row.begin(), row.end());
  row.resize(order + 1);
  add_side_rows(patch, side, {end, row, row, order % 2 == 0 ? -1 : 1}, direction, -1, {});
}

void ConstraintBuilder::tie_collapsed(int patch, Side side) {
  const PatchSpace& own = space_.patch(patch);
  const std::vector<double> ones = unit_coefficients(own, own.trial_weight(), side, 0);
  for (int c = 0; c < space_.components(); ++c)
    for (int k = 1; k < own.size(along(side)); ++k)
      list_.rows.push_back({{{side_dof(space_, patch, side, 0, k - 1, c), {ones[k], ones[k]}},
                             {side_dof(space_, patch, side, 0, k, c), {-ones[k - 1], -ones[k - 1]}}}});
}

void ConstraintBuilder::tie_doubled_row(int patch, Side side) {
  Jet<double> crossing{};
  (across(side) == 0 ? crossing.u : crossing.v) = 1;
  for (int c = 0; c < space_.components(); ++c) {
    const Residual derivative = [&](double t) {
      Functional functional;
      add_work(functional, space_, test_, patch, on_side(side, t), crossing, axis(c));
      return functional;
    };
    add_weak_rows({patch, side}, {}, derivative, {});
  }
}

bool ConstraintBuilder::glue_matching(const Edge& a, const Edge& b) {
  const PatchSpace& p = space_.patch(a.piece);
  const PatchSpace& q = space_.patch(b.piece);
  const std::vector<double>& knots = p.basis(along(a.side)).knots();
  const std::vector<double>& others = q.basis(along(b.side)).knots();
  const int n = p.size(along(a.side));
  if (!a.whole() || !b.whole() || knots.size() != others.size() || n != q.size(along(b.side))) return false;
  const bool reversed = a.from != b.from;
  const auto facing = [&](double t) { return reversed ? 1 - t : t; };
  for (std::size_t k = 0; k < knots.size(); ++k)
    if (std::abs(facing(knots[k]) - others[reversed ? knots.size() - 1 - k : k]) > 1e-10) return false;
  const auto ratio = [&](double t) {
    const Parameter here = on_side(a.side, t);
    const Parameter there = on_side(b.side, facing(t));
    return Factors{q.trial_weight()(there).value / p.trial_weight()(here).value,
                   q.test_weight(test_)(there).value / p.test_weight(test_)(here).value};
  };
  const Factors scale = ratio(0.5);
  const auto map = edge_map(space_, a, b);
  for (const spline::Node& node : p.geometry().samples(along(a.side), 1, 7))
    if (std::abs(map(node.at) - facing(node.at)) > 1e-9 ||
        std::abs(ratio(node.at).trial / scale.trial - 1) > 1e-9 ||
        std::abs(ratio(node.at).test / scale.test - 1) > 1e-9)
      return false;
  for (int c = 0; c < space_.components(); ++c) {
    for (int k = 0; k < n; ++k) {
      Row row{{{side_dof(space_, a.piece, a.side, 0, k, c), {-1, -1}},
               {side_dof(space_, b.piece, b.side, 0, reversed ? n - 1 - k : k, c), scale}}};
      if (k == 0 || k == n - 1) row.tolerance = vertex_tolerance;
      list_.rows.push_back(std::move(row));
    }
  }
  return true;
}

void ConstraintBuilder::mortar(const geometry::Interface& joint, const Jump& jump) {
  // The finer edge follows the coarser one, unless that would make one edge follow several.
  const auto fineness = [&](const Edge& edge) {
    return knots_inside(space_, edge, 0.25).size() + space_.patch(edge.piece).basis(along(edge.side)).degree();
  };
  const bool swapped = joint.sheets == 2 && fineness(joint.second) > fineness(joint.first);
  const Edge& follower = swapped ? joint.second : joint.first;
  const Edge& leader = swapped ? joint.first : joint.second;
  const auto map = edge_map(space_, follower, leader);
  add_weak_rows(follower, mapped_knots(space_, leader, follower),
                [&](double t) { return jump(follower, t, leader, map(t)); }, {});
}

void ConstraintBuilder::glue(const geometry::Interface& joint) {
  if (glue_matching(joint.first, joint.second)) return;
  for (int c = 0; c < space_.components(); ++c)
    mortar(joint, [&](const Edge& edge, double t, const Edge& other, double there) {
      Functional jump;
      add_work(jump, space_, test_, edge.piece, on_side(edge.side, t), constant_one, axis(c));
      add_work(jump, space_, test_, other.piece, on_side(other.side, there), constant_one, -1.0 * axis(c));
      return jump;
    });
}

void ConstraintBuilder::hold_together(const geometry::Surface& surface) {
  for (int piece = 0; piece < std::ssize(surface.pieces); ++piece)
    for (const Side side : geometry::sides)
      if (surface.pieces[piece].collapsed[static_cast<int>(side)]) tie_collapsed(piece, side);
  for (const geometry::Interface& joint : surface.interfaces) glue(joint);
}

void ConstraintBuilder::glue_slope(const geometry::Interface& joint) {
  mortar(joint, [&](const Edge& edge, double t, const Edge& other, double there) {
    Functional jump;
    const auto own = edge_trace(space_.patch(edge.piece), edge.side, t, test_);
    const auto facing = edge_trace(space_.patch(other.piece), other.side, there, test_);
    if (!own || !facing) return jump;

    // Both slopes are taken in the very same direction, or the joint would resist a tilt.
    const double area = cross(facing->conormal, facing->tangent).z;
    add_slope(jump, *own, edge.piece, 1, 0, axis(0));
    add_slope(jump, *facing, other.piece, -cross(own->conormal, facing->tangent).z / area,
              -cross(facing->conormal, own->conormal).z / area, axis(0));
    return jump;
  });
}

Constraints ConstraintBuilder::finish(bool condition) {
  // At a high degree, the splines themselves are nearly dependent.
  int degree = 5;
  for (const PatchSpace& patch : space_.patches())
    degree = std::max({degree, patch.basis(0).degree(), patch.basis(1).degree()});
  return Constraints(std::move(list_), condition ? 3e-4 * std::pow(0.3, degree - 5) : 0);
}

std::function<double(double)> edge_map(const Space& space, const Edge& from, const Edge& to) {
  return [from, to, source = geometry::SideCurve(space.patch(from.piece).geometry().drawn(), from.side),
          target = geometry::SideCurve(space.patch(to.piece).geometry().drawn(), to.side)](double t) {
    if (t == from.from || t == from.to) return t == from.from ? to.from : to.to;
    return target.nearest(source.position(t));
  };
}

std::vector<double> mapped_knots(const Space& space, const Edge& from, const Edge& to) {
  std::vector<double> knots = knots_inside(space, from, 1e-6);
  const auto map = edge_map(space, from, to);
  for (double& knot : knots) knot = map(knot);
  return knots;
}

}  // namespace splinedyn::space
