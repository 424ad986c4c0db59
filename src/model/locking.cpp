#include "model/locking.hpp"

#include <numbers>

#include "geometry/necks.hpp"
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
  for (int p = 0; p < std::ssize(space.pieces()); ++p) {
    for (int d = 0; d < 2; ++d) {
      const double locking =
          space.is_cut()
              ? space.piece(p).cut()->face().locking
              : locking_along(space.piece(p), d, problem.section_of(p).data().thickness, problem.surface.size);
      if (locking <= worst) continue;
      worst = locking;
      patch = problem.surface.pieces[p].patch;
    }
  }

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

void warn_of_necks(const CheckedProblem& problem, const Warn& warn) {
  for (const geometry::Piece& piece : problem.surface.pieces)
    if (const std::optional<Point> x = geometry::find_neck(piece))
      return warn(
          fmt::format("a part of patch {} hangs on a neck near ({:.6g}, {:.6g}, {:.6g}) that is far narrower than "
                      "an element, and may be far too stiff; refine -{}, or make the neck a face of its own",
                      piece.patch, x->x, x->y, x->z, problem.mesh_option(piece.patch)));
}

/// No mesh on such lines can twist freely. A corner, or a face of a few elements, does little harm.
void warn_of_shear(const CheckedProblem& problem, const Warn& warn) {
  constexpr double least_sine = 0.17;
  constexpr double harmless_share = 0.03;
  constexpr int few_elements = 4;
  for (const geometry::Piece& piece : problem.surface.pieces) {
    const geometry::Box box = piece.mapping.bounds();
    if (norm(box[1] - box[0]) < few_elements * piece.face->element_size) continue;

    double sheared = 0;
    Point place{};
    for_each_point(*piece.face, 2, [&](const space::Parameter& at, double weight) {
      const Jet<Point> x = piece.mapping.jet(at);
      const double area = norm(cross(x.u, x.v));
      if (area >= least_sine * norm(x.u) * norm(x.v)) return;
      sheared += weight * area;
      place = x.value;
    });
    if (sheared > harmless_share * piece.face->area)
      return warn(
          fmt::format("the file's parameter lines on patch {} meet at under 10 degrees near ({:.6g}, {:.6g}, "
                      "{:.6g}), which may "
                      "make it far too stiff; compare with a finer -{}, or draw the face anew",
                      piece.patch, place.x, place.y, place.z, problem.mesh_option(piece.patch)));
  }
}

}  // namespace

void warn_of_locking(const CheckedProblem& problem, const space::Space& space, const Warn& warn) {
  if (problem.theory.is_shell() && problem.theory.built_in()) warn_of_membranes(problem, space, warn);
  if (space.is_cut()) {
    warn_of_necks(problem, warn);
    warn_of_shear(problem, warn);
  }
  if (!problem.theory.is_shell() && problem.theory.bends() && !space.is_cut())
    warn_of_junctions(problem, space, warn);
}

}  // namespace splinedyn::model
