#include "model/faces/stiff_faces.hpp"

#include <numbers>

#include "geometry/necks.hpp"
#include "model/selection.hpp"
#include "space/chains.hpp"

namespace splinedyn::model {
namespace {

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
                      "{:.6g}), which may make it far too stiff; compare with a finer -{}, or draw the face anew",
                      piece.patch, place.x, place.y, place.z, problem.mesh_option(piece.patch)));
  }
}

/// About 1 for a hole, and -1 for an outline.
double turns_around_void(const geometry::Surface& surface, const space::Chain& chain) {
  constexpr int parts = 8;
  std::vector<std::array<Point, 2>> places;  // a position, and the direction that leaves the material
  for (const space::Link& link : chain) {
    for (int k = 0; k < parts; ++k) {
      const double t = link.edge.at((k + 0.5) / parts);
      places.push_back({surface.position(link.edge, t), surface.outward(link.edge, t, 1e-7)});
    }
  }
  double angle = 0;
  for (std::size_t k = 1; k < places.size(); ++k)
    angle += dot(places[k - 1][1] - places[k][1], unit(places[k][0] - places[k - 1][0]));
  return angle / (2 * std::numbers::pi);
}

/// The moments grow without bound towards a small hole that is held.
void warn_of_held_holes(const CheckedProblem& problem, const space::Space& space,
                        const std::vector<std::vector<int>>& supported_edges, const Warn& warn) {
  constexpr double fewest_around = 12;
  const geometry::Surface& surface = problem.surface;
  for (std::size_t s = 0; s < supported_edges.size(); ++s) {
    if (problem.supports[s].type == Support::Type::free) continue;
    std::vector<space::Link> links;
    for (const int e : supported_edges[s]) links.push_back({surface.outer_edges[e]});

    for (const space::Chain& chain : chains_of(space, links)) {
      double elements = 0;
      for (const space::Link& link : chain) elements += length_in_elements(space, link.edge);
      const double turns = turns_around_void(surface, chain);
      if (!(turns > 0.4 && elements < fewest_around * turns)) continue;

      const Point x = surface.position(chain[0].edge, chain[0].edge.from);
      return warn(fmt::format(
          "-{} holds a hole near ({:.6g}, {:.6g}, {:.6g}) that is under four elements across, which may make the "
          "structure too stiff by tens of percent; refine -{}",
          prefix_of(problem.supports[s]), x.x, x.y, x.z,
          problem.mesh_option(surface.pieces[chain[0].edge.piece].patch)));
    }
  }
}

}  // namespace

void warn_of_stiff_faces(const CheckedProblem& problem, const space::Space& space,
                         const std::vector<std::vector<int>>& supported_edges, const Warn& warn) {
  warn_of_necks(problem, warn);
  warn_of_shear(problem, warn);
  warn_of_held_holes(problem, space, supported_edges, warn);
}

}  // namespace splinedyn::model
