#include "constraints/matching.hpp"

#include "space/edges.hpp"

namespace splinedyn::constraints {
namespace {

constexpr double same = 1e-9;

}  // namespace

space::Dof side_dof(const space::Space& space, int piece, Side side, int depth, int k, int component) {
  const auto [i, j] = space.piece(piece).side_index(side, depth, k);
  return {piece, i, j, component};
}

Match::Match(const space::Space& space, const geometry::Edge& a, const geometry::Edge& b)
    : space_(space), a_(a), b_(b), size_(edge_basis(space, a).size()), reversed_(a.from != b.from) {}

std::optional<Match> Match::of(const space::Space& space, space::Test test, const geometry::Edge& a,
                               const geometry::Edge& b) {
  if (!a.whole_side() || !b.whole_side()) return std::nullopt;
  Match match(space, a, b);
  const auto facing = [&](double t) { return match.reversed_ ? 1 - t : t; };

  const std::vector<double> knots = edge_basis(space, a).knots();
  const std::vector<double> others = edge_basis(space, b).knots();
  if (knots.size() != others.size() || match.size_ != edge_basis(space, b).size()) return std::nullopt;
  for (std::size_t k = 0; k < knots.size(); ++k)
    if (std::abs(facing(knots[k]) - others[match.reversed_ ? knots.size() - 1 - k : k]) > 1e-10)
      return std::nullopt;

  const space::PieceSpace& p = space.piece(a.piece);
  const space::PieceSpace& q = space.piece(b.piece);
  const auto ratio = [&](double t) {
    const space::Parameter here = geometry::on_side(*a.whole_side(), t);
    const space::Parameter there = geometry::on_side(*b.whole_side(), facing(t));
    return space::Factors{q.trial_weight()(there).value / p.trial_weight()(here).value,
                          q.test_weight(test)(there).value / p.test_weight(test)(here).value};
  };
  match.scale_ = ratio(0.5);

  const auto map = edge_map(space, a, b);
  for (const spline::Node& node : p.geometry().samples(geometry::along(*a.whole_side()), 1, 7))
    if (std::abs(map(node.at) - facing(node.at)) > same ||
        std::abs(ratio(node.at).trial / match.scale_.trial - 1) > same ||
        std::abs(ratio(node.at).test / match.scale_.test - 1) > same)
      return std::nullopt;
  return match;
}

space::Dof Match::first(int depth, int k, int component) const {
  return side_dof(space_, a_.piece, a_.whole_side().value(), depth, k, component);
}

space::Dof Match::second(int depth, int k, int component) const {
  return side_dof(space_, b_.piece, b_.whole_side().value(), depth, reversed_ ? size_ - 1 - k : k, component);
}

std::vector<space::Functional> Match::ties(int component) const {
  std::vector<space::Functional> all;
  all.reserve(size_);
  for (int k = 0; k < size_; ++k)
    all.push_back({{first(0, k, component), {-1, -1}}, {second(0, k, component), scale_}});
  return all;
}

/// The two coefficients on the joint count as one.
Match::Stencil Match::take_stencil(space::Functional& functional, int k) const {
  const auto take = [&](const space::Dof& dof) {
    const auto entry = functional.extract(dof);
    return entry ? entry.mapped() : space::Factors{};
  };
  const space::Factors own = take(first(0, k));
  const space::Factors facing = take(second(0, k));
  return {space::Factors{own.trial + facing.trial / scale_.trial, own.test + facing.test / scale_.test},
          take(first(1, k)), take(second(1, k))};
}

std::vector<space::Functional> Match::slope_ties(const std::function<space::Functional(double)>& jump) const {
  const spline::Basis basis = edge_basis(space_, a_);
  space::Functional middle = jump(0.5);
  Stencil usual{};
  for (int k = basis.span_of(0.5); k <= basis.span_of(0.5) + basis.degree(); ++k)
    if (const Stencil stencil = take_stencil(middle, k); std::abs(stencil[1].trial) > std::abs(usual[1].trial))
      usual = stencil;

  const auto is_multiple = [&](const Stencil& stencil) {
    for (const auto which : {&space::Factors::trial, &space::Factors::test}) {
      const double multiple = stencil[1].*which / usual[1].*which;
      for (int k = 0; k < 3; ++k)
        if (!(std::abs(stencil[k].*which - multiple * usual[k].*which) <= same * std::abs(usual[k].*which)))
          return false;
    }
    return true;
  };
  const auto is_round_off = [&](const auto& entry) {
    return std::abs(entry.second.trial) <= same * std::abs(usual[1].trial);
  };
  for (const spline::Node& node : edge_rule(space_, a_)) {
    space::Functional rest = jump(node.at);
    for (int k = basis.span_of(node.at); k <= basis.span_of(node.at) + basis.degree(); ++k)
      if (!is_multiple(take_stencil(rest, k))) return {};
    if (!std::ranges::all_of(rest, is_round_off)) return {};
  }

  std::vector<space::Functional> all;
  all.reserve(size_);
  for (int k = 0; k < size_; ++k)
    all.push_back({{first(0, k), usual[0]}, {first(1, k), usual[1]}, {second(1, k), usual[2]}});
  return all;
}

}  // namespace splinedyn::constraints
