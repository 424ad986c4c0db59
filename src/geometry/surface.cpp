#include "geometry/surface.hpp"

#include <algorithm>
#include <limits>

#include "geometry/curve.hpp"
#include "geometry/shapes.hpp"
#include "geometry/smooth_arcs.hpp"
#include "geometry/topology.hpp"

namespace splinedyn::geometry {
namespace {

/// The ends of the domain and the knots between them at which the surface may have a crease.
std::vector<double> creases(const Nurbs& net, int direction) {
  const std::vector<double>& t = net.knots[direction];
  const int p = net.degree[direction];
  std::vector<double> cuts{net.start(direction)};
  for (std::size_t i = 0; i + p <= t.size(); ++i)
    if (t[i] > cuts.back() && t[i] < net.end(direction) && t[i + p - 1] == t[i]) cuts.push_back(t[i]);
  cuts.push_back(net.end(direction));
  return cuts;
}

Mapping part_of(const Nurbs& net, const std::array<double, 2>& u, const std::array<double, 2>& v) {
  return Mapping(smoothed(smoothed(restricted(restricted(net, 0, u[0], u[1]), 1, v[0], v[1]), 0), 1));
}

/// A smooth closed ring is cut in two, at a knot if it has one near the middle, so that no edge meets itself.
void open_ring(const Nurbs& net, std::array<std::vector<double>, 2>& cuts, int direction) {
  std::vector<double>& t = cuts[direction];
  if (t.size() > 2) return;
  const std::vector<double>& other = cuts[1 - direction];
  for (std::size_t k = 0; k + 1 < other.size(); ++k) {
    const std::array<double, 2> ring{t[0], t[1]};
    const std::array<double, 2> width{other[k], other[k + 1]};
    const Mapping mapping = direction == 0 ? part_of(net, ring, width) : part_of(net, width, ring);
    for (const Side side : sides) {
      if (along(side) != direction) continue;
      const SpaceCurve curve(mapping, side);
      if (!(norm(curve.position(0) - curve.position(1)) < 0.01 * curve.length())) continue;
      const double middle = (t[0] + t[1]) / 2;
      const double knot =
          *std::min_element(net.knots[direction].begin(), net.knots[direction].end(),
                            [&](double a, double b) { return std::abs(a - middle) < std::abs(b - middle); });
      if (curve.length() < 1e-4 * mapping.element_lengths(1 - direction)[0]) continue;  // collapsed
      t.insert(t.begin() + 1, std::abs(knot - middle) < (t[1] - t[0]) / 4 ? knot : middle);
      return;
    }
  }
}

/// Throws if the normal vanishes or turns over inside the patch.
void check_unfolded(const Mapping& mapping, const std::string& name) {
  std::array<std::vector<double>, 2> grid;
  for (int d = 0; d < 2; ++d) {
    grid[d] = {1e-3 * mapping.basis(d).span_length(0)};
    for (const spline::Node& node : mapping.samples(d, std::max(2, 12 / mapping.basis(d).elements()), 2))
      grid[d].push_back(node.at);
    grid[d].push_back(1 - 1e-3 * mapping.basis(d).span_length(mapping.basis(d).spans() - 1));
  }
  std::vector<Point> row(grid[0].size());
  for (std::size_t j = 0; j < grid[1].size(); ++j) {
    for (std::size_t i = 0; i < row.size(); ++i) {
      const Jet<Point> x = mapping.jet({grid[0][i], grid[1][j]});
      const Point area = cross(x.u, x.v);
      const Point normal = unit(area);
      const bool flat = !(norm(area) > 1e-12 * norm(x.u) * norm(x.v));
      if (flat || (i > 0 && dot(normal, row[i - 1]) < -0.7) || (j > 0 && dot(normal, row[i]) < -0.7))
        throw input_error("{} is folded or has no area near ({:.6g}, {:.6g}, {:.6g})", name, x.value.x, x.value.y,
                          x.value.z);
      row[i] = normal;
    }
  }
}

void add_pieces(Nurbs net, const Joining& joining, Surface& surface) {
  validate(net);
  std::array<std::vector<double>, 2> cuts{creases(net, 0), creases(net, 1)};
  if (surface.pieces.size() + (cuts[0].size() - 1) * (cuts[1].size() - 1) > limits::patches)
    throw input_error("{}: the geometry exceeds the limit of {} smooth pieces", net.origin, limits::patches);
  for (int d = 0; d < 2; ++d)
    if (joining.may_be_cubic && joining.may_be_cubic(surface.patches, d)) drop_needless_cuts(net, d, cuts[d]);
  open_ring(net, cuts, 0);
  open_ring(net, cuts, 1);
  const std::array<int, 2> grid{static_cast<int>(cuts[0].size()) - 1, static_cast<int>(cuts[1].size()) - 1};
  for (int j = 0; j < grid[1]; ++j) {
    for (int i = 0; i < grid[0]; ++i) {
      const Parameter share{(cuts[0][i + 1] - cuts[0][i]) / (net.end(0) - net.start(0)),
                            (cuts[1][j + 1] - cuts[1][j]) / (net.end(1) - net.start(1))};
      surface.pieces.push_back({part_of(net, {cuts[0][i], cuts[0][i + 1]}, {cuts[1][j], cuts[1][j + 1]}),
                                surface.patches,
                                {i, j},
                                grid,
                                share});
      surface.pieces.back().orientation = net.reversed ? -1 : 1;
      check_unfolded(surface.pieces.back().mapping, fmt::format("{}: patch {}", net.origin, surface.patches));
    }
  }
  ++surface.patches;
}

std::array<Point, 2> bounding_box(const Surface& surface) {
  constexpr double far = std::numeric_limits<double>::max();
  std::array<Point, 2> box{Point{far, far, far}, Point{-far, -far, -far}};
  for (const Piece& piece : surface.pieces) {
    if (piece.face) {
      for (const Cell& cell : piece.face->cells)
        for (const Slab& slab : piece.face->slabs_of(cell))
          for (const Parameter& corner : {Parameter{0, 0}, {0, 1}, {1, 0}, {1, 1}})
            extend(box, piece.mapping.position(slab.map(corner[0], corner[1]).at));
      continue;
    }
    const spline::Rule along_u = spline::composite(spline::trapezoid(5), piece.mapping.basis(0).breaks());
    for (const spline::Node& v : spline::composite(spline::trapezoid(5), piece.mapping.basis(1).breaks())) {
      for (const spline::Node& u : along_u) extend(box, piece.mapping.position({u.at, v.at}));
    }
  }
  return box;
}

Parameter nearest_on(const Piece& piece, const Point& x) {
  Parameter best = piece.mapping.nearest(x);
  if (!piece.face || piece.face->region.contains(best)) return best;

  double least = std::numeric_limits<double>::infinity();
  for (const ParameterCurve& curve : piece.face->curves) {
    const Parameter at = curve.at(SpaceCurve(piece.mapping, curve).nearest(x));
    if (const double distance = norm(piece.mapping.position(at) - x); distance < least) {
      least = distance;
      best = at;
    }
  }
  return best;
}

/// The surface and the curve of an edge in the file.
std::pair<const Mapping&, const ParameterCurve&> as_drawn(const Piece& piece, const Edge& edge) {
  if (edge.number < 0) return {piece.mapping, edge.curve};
  return {piece.face->drawn, piece.face->drawn_curves[edge.number]};
}

}  // namespace

Parameter Piece::middle() const {
  if (!face) return {0.5, 0.5};
  const auto merit = [&](const Cell& own) {
    const auto offset = [&](int d) { return face->bases[d].span_middle(own.element[d]) - 0.5; };
    return own.share - std::hypot(offset(0), offset(1));
  };
  const std::vector<Slab> slabs = face->slabs_of(*std::ranges::max_element(face->cells, {}, merit));
  return std::ranges::max_element(slabs, {}, [](const Slab& slab) { return slab.map(0.5, 0.5).jacobian; })
      ->map(0.5, 0.5)
      .at;
}

void Surface::measure() {
  const Box box = bounding_box(*this);
  size = norm(box[1] - box[0]);
  centre = 0.5 * (box[0] + box[1]);
}

Location Surface::locate(const Point& x) const {
  Location best{0, {}, std::numeric_limits<double>::infinity()};
  for (std::size_t p = 0; p < pieces.size(); ++p) {
    const Mapping& mapping = pieces[p].mapping;
    if (fitted() && !within(mapping.bounds(), x, best.distance)) continue;
    const Parameter at =
        dimension == 1 ? Parameter{std::clamp(x.x / size, 0.0, 1.0), 0.5} : nearest_on(pieces[p], x);
    const double distance = norm(mapping.position(at) - x);
    if (distance < best.distance - 1e-12 * size) best = {static_cast<int>(p), at, distance};
  }
  return best;
}

Point Surface::position(const Edge& edge, double t) const {
  const auto [mapping, curve] = as_drawn(pieces[edge.piece], edge);
  return mapping.position(curve.at(dimension == 1 ? 0.5 : t));
}

Point Surface::outward(const Edge& edge, double t, double margin) const {
  const auto [mapping, curve] = as_drawn(pieces[edge.piece], edge);
  return conormal(mapping.jet(curve.just_inside(t, margin)), curve.point(t));
}

std::optional<Side> Surface::patch_side(const Edge& edge) const {
  const std::optional<Side> side = side_under(edge.curve);
  return side && pieces[edge.piece].on_patch_side(*side) ? side : std::nullopt;
}

std::string Surface::side_name(const Edge& edge) const {
  const std::optional<Side> side = patch_side(edge);
  if (side) return side_names[static_cast<int>(*side)];
  return edge.number >= 0 && !side_under(edge.curve) ? "trimmed" : "inside";
}

bool Surface::horizontal() const {
  const std::array<Point, 2> box = bounding_box(*this);
  return box[1].z - box[0].z <= 1e-7 * size;
}

Point Surface::without_round_off(Point x) const {
  for (int c = 0; c < 3; ++c)
    if (std::abs(x[c]) < 1e-12 * size) x[c] = 0;
  return x;
}

bool is_smooth(const Surface& surface, const Interface& joint) {
  return dot(outward_at_middle(surface, joint.first), outward_at_middle(surface, joint.second)) <= -0.9;
}

Point outward_at_middle(const Surface& surface, const Edge& edge) {
  return surface.outward(edge, edge.at(0.5), 1e-4);
}

Surface make_surface(std::vector<Nurbs> nets, const Joining& joining, const Warn& warn) {
  Surface surface;
  for (Nurbs& net : nets) add_pieces(std::move(net), joining, surface);
  surface.measure();
  find_topology(surface, joining, warn);
  return surface;
}

Surface make_line(double length) {
  Surface surface;
  surface.dimension = 1;
  surface.patches = 1;
  surface.size = length;
  surface.centre = {length / 2, 0, 0};
  surface.pieces.push_back({Mapping(line(length)), 0, {0, 0}, {1, 1}, {1, 1}});
  surface.outer_edges = {{0, Side::west}, {0, Side::east}};
  return surface;
}

}  // namespace splinedyn::geometry
