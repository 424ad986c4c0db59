#include "model/locking.hpp"

#include <numbers>

#include "space/edges.hpp"

namespace splinedyn::model {
namespace {

using std::numbers::pi;

constexpr double doubtful_locking = 0.05;

/// The false energy over the true one, for a wave along one direction at a point.
///
/// To bend an arc of the curvature c, the derivative of the displacement along it has to cancel c times the
/// deflection. It lacks one degree, and misses by a Bernoulli polynomial on each element.
double locking_at(const Jet<Point>& x, int direction, double span, int degree, double thickness, double size) {
  const Point normal = unit(cross(x.u, x.v));
  const double speed = norm(geometry::first_derivative(x, direction));
  const double curvature = std::max(std::abs(dot(direction == 0 ? x.uu : x.vv, normal)) / (speed * speed),
                                    std::abs(dot(x.uv, normal)) / (norm(x.u) * norm(x.v)));

  const double length = speed * span;
  const double phase = length * std::max(2 * curvature, pi / size);
  const double miss = 2 / std::pow(2 * pi, 2 * degree) * std::pow(phase, 2 * degree - 4);
  return 12 * miss * std::pow(length * length * curvature / thickness, 2);
}

/// The mean along three lines of a piece.
double locking_along(const space::PieceSpace& piece, int direction, double thickness, double size) {
  const spline::Basis& basis = piece.basis(direction);
  double sum = 0;
  for (const spline::Node& across : spline::gauss(3)) {
    for (int span = 0; span < basis.spans(); ++span) {
      const double length = basis.span_length(span);
      if (length == 0) continue;
      space::Parameter at{across.at, across.at};
      at[direction] = basis.span_start(span) + length / 2;
      sum += across.weight * length *
             locking_at(piece.geometry().jet(at), direction, length, basis.degree(), thickness, size);
    }
  }
  return sum;
}

void warn_of_membranes(const CheckedProblem& problem, const space::Space& space, const Warn& warn) {
  double worst = 0;
  int patch = 0;
  const auto note = [&](int piece, double locking) {
    if (locking <= worst) return;
    worst = locking;
    patch = problem.surface.pieces[piece].patch;
  };

  double area = 0;
  double locked_area = 0;
  for (int p = 0; p < std::ssize(space.pieces()); ++p) {
    const space::PieceSpace& piece = space.piece(p);
    if (space.is_cut()) {
      area += piece.area();
      locked_area += std::min(1.0, piece.cut()->face().locking) * piece.area();
      note(p, piece.cut()->face().locking);
      continue;
    }
    for (int d = 0; d < 2; ++d)
      note(p, locking_along(piece, d, problem.section_of(p).data().thickness, problem.surface.size));
  }

  // A stiff fillet does no more harm than its share of the area.
  if (space.is_cut() && locked_area <= doubtful_locking * area) return;
  if (worst <= doubtful_locking) return;
  warn(fmt::format(
      "membrane locking: patch {} is so thin and curved for its mesh that it may be {} too stiff in bending; "
      "raise -degree, or refine -{}",
      patch, worst < 1 ? fmt::format("some {:.0f} %", 100 * worst) : "several times", problem.mesh_option(patch)));
}

/// Where a side of a plate meets two neighbours, the rows that hold its slope can leave it too little freedom.
void warn_of_junctions(const CheckedProblem& problem, const space::Space& space, const Warn& warn) {
  constexpr int fewest_functions = 5;
  for (const geometry::Interface& joint : problem.surface.interfaces) {
    for (const geometry::Edge& edge : {joint.first, joint.second}) {
      if (edge.whole_side() || edge_basis(space, edge).size() >= fewest_functions) continue;
      const int patch = problem.surface.pieces[edge.piece].patch;
      return warn(fmt::format(
          "locking at a joint: a neighbour ends on a side of patch {} whose mesh is so coarse that the "
          "plate may be far too stiff; raise -degree, refine -{}, or use -model shell",
          patch, problem.mesh_option(patch)));
    }
  }
}

}  // namespace

void warn_of_locking(const CheckedProblem& problem, const space::Space& space, const Warn& warn) {
  if (problem.theory.is_shell() && problem.theory.built_in()) warn_of_membranes(problem, space, warn);
  if (!problem.theory.is_shell() && problem.theory.bends() && !space.is_cut())
    warn_of_junctions(problem, space, warn);
}

}  // namespace splinedyn::model
