#include "geometry/fitted_surface.hpp"

#include <algorithm>
#include <numeric>

#include "core/text.hpp"
#include "geometry/curve.hpp"
#include "geometry/curve_fit.hpp"
#include "geometry/face_fit.hpp"
#include "geometry/landings.hpp"
#include "geometry/topology.hpp"

namespace splinedyn::geometry {
namespace {

/// Shares of the size: edges are joined across the first, and across up to the second if the file says so.
constexpr double least_tolerance = 1e-4;
constexpr double largest_tolerance = 1e-3;

/// A piece before its fit.
struct Draft {
  Piece piece;
  std::vector<Loop> loops;
  std::array<Pace, 2> paces;
};

Mapping mapping_on(const Nurbs& net, const std::array<double, 2>& u, const std::array<double, 2>& v) {
  return Mapping(restricted(restricted(net, 0, u[0], u[1]), 1, v[0], v[1]));
}

/// The ends of the parameter of a whole surface, and the knots between them at which it folds by over a degree.
std::vector<double> folds(const Nurbs& net, int d) {
  const Mapping whole = mapping_on(net, {net.start(0), net.end(0)}, {net.start(1), net.end(1)});
  std::vector<double> found{net.start(d)};
  for (const double knot : net.knots[d]) {
    if (knot <= found.back() || knot >= net.end(d)) continue;
    const double t = (knot - net.start(d)) / (net.end(d) - net.start(d));
    const auto is_folded = [&](double other) {
      const auto tangent = [&](double at) {
        return unit(first_derivative(whole.jet(d == 0 ? Parameter{at, other} : Parameter{other, at}), d));
      };
      return norm(tangent(t + 1e-9) - tangent(t - 1e-9)) > 0.0175;
    };
    if (std::ranges::any_of(std::array{0.1, 0.5, 0.9}, is_folded)) found.push_back(knot);
  }
  found.push_back(net.end(d));
  return found;
}

Loop unit_square() {
  return {straight_curve({0, 0}, {1, 0}), straight_curve({1, 0}, {1, 1}), straight_curve({1, 1}, {0, 1}),
          straight_curve({0, 1}, {0, 0})};
}

/// A curve that comes back towards its start is halved, so that no point of it can be taken for another.
void add_open_parts(const Mapping& mapping, const ParameterCurve& curve, int halvings, Loop& loop) {
  const SpaceCurve in_space(mapping, curve);
  const Box box = mapping.bounds();
  const double length = in_space.length();
  const bool is_open = norm(in_space.position(1) - in_space.position(0)) > 0.5 * length;
  if (is_open || halvings == 0 || length < 1e-5 * norm(box[1] - box[0])) return loop.push_back(curve);

  for (const double start : {0.0, 0.5})
    add_open_parts(mapping, fit_curve([&](double t) { return curve.at(start + t / 2); }, 1e-11), halvings - 1,
                   loop);
}

void add_drafts(const Nurbs& net, int patch, std::vector<Draft>& drafts) {
  const bool is_whole = !net.trimming || net.trimming->loops.empty();
  const auto cuts = [&](int d) { return is_whole ? folds(net, d) : std::vector{net.start(d), net.end(d)}; };
  const std::vector<double> u = cuts(0);
  const std::vector<double> v = cuts(1);
  const std::array grid{static_cast<int>(u.size()) - 1, static_cast<int>(v.size()) - 1};

  for (int j = 0; j < grid[1]; ++j) {
    for (int i = 0; i < grid[0]; ++i) {
      Piece piece{mapping_on(net, {u[i], u[i + 1]}, {v[j], v[j + 1]}), patch, {i, j}, grid};
      piece.orientation = net.reversed ? -1 : 1;
      std::vector<Loop> loops;
      for (const Loop& loop : is_whole ? std::vector<Loop>(1, unit_square()) : net.trimming->loops) {
        loops.emplace_back();
        for (const ParameterCurve& curve : loop) add_open_parts(piece.mapping, curve, 2, loops.back());
      }
      const std::array paces{Pace(piece.mapping, 0), Pace(piece.mapping, 1)};
      drafts.push_back({std::move(piece), std::move(loops), paces});
    }
  }
}

/// One face gets the numbers of elements that are asked for. Several share one size.
FaceMesh mesh_for(const MeshWish& wish, const std::vector<Draft>& drafts, double longest) {
  if (wish.element_size) return {wish.degree, {*wish.element_size, *wish.element_size}, wish.thickness};
  const std::array<Pace, 2>& paces = drafts[0].paces;
  if (drafts.size() == 1 && wish.elements[0] != wish.elements[1])
    return {
        wish.degree, {paces[0].length() / wish.elements[0], paces[1].length() / wish.elements[1]}, wish.thickness};
  const double size = longest / std::ranges::max(wish.elements);
  return {wish.degree, {size, size}, wish.thickness};
}

/// An edge asks for short elements in a direction as far as it lies across that.
void grade_to(const ParameterCurve& curve, const Draft& draft, const Grading& grading, double size,
              FaceMesh& mesh) {
  constexpr int samples = 1024;
  const std::optional<Side> side = side_under(curve);
  const bool on_side = side && draft.piece.on_patch_side(*side) && std::ranges::count(grading.sides, *side) > 0;
  if (!grading.sides.empty() && !on_side) return;

  for (int k = 0; k < samples; ++k) {
    const CurvePoint point = curve.point((k + 0.5) / samples);
    const Jet<Point> x = draft.piece.mapping.jet(point.at);
    const auto holds = [&](int digits) { return holds_when_rounded(grading.where, x.value, size, digits); };
    if (grading.where && !holds(9) && !holds(6)) continue;

    for (int d = 0; d < 2; ++d) {
      const double across = norm(cross(unit(derivative(x, point.along)), unit(first_derivative(x, d))));
      if (!(across * grading.ratio > 1)) continue;
      const double length = mesh.element_size[d] / (across * grading.ratio);
      double& known = mesh.graded[d].try_emplace(draft.paces[d].share_at(point.at[d]), length).first->second;
      known = std::min(known, length);
    }
  }
}

/// Why a fitted piece cannot be analysed, if it cannot.
std::optional<std::string> flaw_of(const Piece& piece) {
  const auto place = [&](const Parameter& at) {
    const Point x = piece.mapping.position(at);
    return fmt::format("near ({:.6g}, {:.6g}, {:.6g})", x.x, x.y, x.z);
  };
  if (!(piece.face->area > 0)) return "has no area " + place({0.5, 0.5});
  if (piece.face->fold) return "is folded " + place(*piece.face->fold);
  return std::nullopt;
}

/// Throws with all the bad faces.
void fit_pieces(const std::vector<Draft>& drafts, const std::vector<Nurbs>& nets,
                const std::vector<MeshWish>& wishes, Surface& surface) {
  double longest = 0;
  for (const Draft& draft : drafts)
    longest = std::max({longest, draft.paces[0].length(), draft.paces[1].length()});

  std::vector<std::string> flaws;
  for (const Draft& draft : drafts) {
    Piece& piece = surface.pieces.emplace_back(draft.piece);
    const std::string& origin = nets[piece.patch].origin;
    if (!(std::min(draft.paces[0].length(), draft.paces[1].length()) > 1e-12 * longest)) {
      flaws.push_back(origin + " has no width");
      continue;
    }
    const MeshWish& wish = wishes[piece.patch];
    FaceMesh mesh = mesh_for(wish, drafts, longest);
    for (const Loop& loop : draft.loops)
      for (const ParameterCurve& curve : loop)
        if (wish.grading.ratio > 1) grade_to(curve, draft, wish.grading, longest, mesh);

    auto [mapping, face] = fit_face(piece.mapping, draft.loops, draft.paces, mesh);
    piece.mapping = std::move(mapping);
    piece.face = std::make_shared<const Face>(std::move(face));
    if (const std::optional<std::string> flaw = flaw_of(piece)) flaws.push_back(origin + " " + *flaw);
  }
  if (!flaws.empty()) throw input_error("{}; -geometry_faces can leave faces out", text::join(flaws, "; "));
}

/// How the faces meet is a matter of the file, and not of the mesh.
void find_joints(const std::vector<Draft>& drafts, double tolerance, double apart, Surface& surface,
                 const Warn& warn) {
  Surface drawn = surface;
  for (Piece& piece : drawn.pieces) piece.mapping = piece.face->drawn;
  match_faces(drawn, tolerance);
  join_landings(drawn, tolerance, apart, warn);
  warn_of_gaps(drawn, tolerance, apart, warn);

  const auto fitted = [&](Edge edge) {
    edge.curve = edge.number < 0 ? image_of(drafts[edge.piece].paces, edge.curve)
                                 : surface.pieces[edge.piece].face->curves[edge.number];
    return edge;
  };
  for (const Interface& joint : drawn.interfaces)
    surface.interfaces.push_back({fitted(joint.first), fitted(joint.second), joint.sheets});
  std::ranges::transform(drawn.outer_edges, std::back_inserter(surface.outer_edges), fitted);
  std::ranges::transform(drawn.poles, std::back_inserter(surface.poles), fitted);
  surface.largest_gap = drawn.largest_gap;
}

/// Of what the file has said of its solids.
void warn_of_solids(const Surface& surface, const std::vector<Nurbs>& nets, const Warn& warn) {
  const auto is_amiss = [&](const Edge& edge) {
    const Nurbs& net = nets[surface.pieces[edge.piece].patch];
    return net.trimming && net.trimming->of_closed_skin;
  };
  std::vector<Edge> edges = surface.outer_edges;
  for (const Interface& joint : surface.interfaces)
    if (joint.is_landing()) edges.push_back(joint.first);
  if (const auto edge = std::ranges::find_if(edges, is_amiss); edge != edges.end()) {
    const Point x = surface.position(*edge, edge->at(0.5));
    warn(
        fmt::format("an edge of patch {} near ({:.6g}, {:.6g}, {:.6g}) meets no other, though it bounds a solid; "
                    "unless two solids touch there, a face has been misread, so check the area",
                    surface.pieces[edge->piece].patch, x.x, x.y, x.z));
  }
}

double tolerance_of(const std::vector<Nurbs>& nets, const Joining& joining, double size, const Warn& warn) {
  double of_file = 0;
  double parting = 0;
  for (const Nurbs& net : nets) {
    if (!net.trimming) continue;
    of_file = std::max(of_file, net.trimming->tolerance);
    parting = std::max(parting, net.trimming->parting);
  }

  const double usual =
      std::min(std::clamp(2 * of_file, least_tolerance * size, largest_tolerance * size), joining.apart / 2);
  const double needed = 1.1 * parting;
  if (joining.tolerance > 0 && joining.tolerance < parting)
    warn(fmt::format("the sheet falls apart at a bend with no radius, unless -geometry_tolerance is {:.3g}",
                     needed));
  if (joining.tolerance == 0 && needed > usual)
    warn(fmt::format("the sheet has a bend with no radius, so all edges within {:.3g} of each other are joined",
                     needed));
  return joining.tolerance > 0 ? joining.tolerance : std::max(usual, needed);
}

}  // namespace

bool exceeds(const Nurbs& net, const MeshWish& wish) {
  Nurbs valid = net;
  validate(valid);
  const Mapping mapping = mapping_on(valid, {valid.start(0), valid.end(0)}, {valid.start(1), valid.end(1)});
  for (int d = 0; d < 2; ++d) {
    // A circle needs that many, whatever is wished for.
    constexpr int few_spans = 8;
    const std::vector<double> lengths = mapping.element_lengths(d);
    const double wished =
        wish.element_size ? std::reduce(lengths.begin(), lengths.end()) / *wish.element_size : wish.elements[d];
    if (net.degree[d] > wish.degree[d] ||
        static_cast<double>(lengths.size()) > std::max<double>(wished, few_spans))
      return true;
  }
  return false;
}

Surface make_fitted_surface(std::vector<Nurbs> nets, const std::vector<MeshWish>& wishes, const Joining& joining,
                            const Warn& warn) {
  Surface surface;
  std::vector<Draft> drafts;
  for (Nurbs& net : nets) {
    validate(net);
    add_drafts(net, surface.patches++, drafts);
  }
  fit_pieces(drafts, nets, wishes, surface);
  surface.measure();

  find_joints(drafts, tolerance_of(nets, joining, surface.size, warn), joining.apart, surface, warn);
  find_parts(surface);
  warn_of_solids(surface, nets, warn);
  return surface;
}

}  // namespace splinedyn::geometry
