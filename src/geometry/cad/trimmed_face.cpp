#include "geometry/cad/trimmed_face.hpp"

#include <BRepAdaptor_Curve.hxx>
#include <BRepAdaptor_Curve2d.hxx>
#include <BRepAdaptor_Surface.hxx>
#include <BRepTools.hxx>
#include <BRepTools_WireExplorer.hxx>
#include <BRep_Tool.hxx>
#include <TopExp_Explorer.hxx>
#include <TopoDS.hxx>
#include <TopoDS_Wire.hxx>
#include <algorithm>

#include "core/error.hpp"
#include "geometry/cad/faces.hpp"
#include "geometry/curve_fit.hpp"
#include "geometry/face_fit.hpp"

namespace splinedyn::geometry {
namespace {

/// The parameters of a surface, turned and scaled to the unit square.
struct Chart {
  double angle = 0;
  Parameter origin{}, extent{1, 1};

  Parameter from_file(const gp_Pnt2d& at) const {
    const gp_Pnt2d turned = at.Rotated({0, 0}, -angle);
    return {(turned.X() - origin[0]) / extent[0], (turned.Y() - origin[1]) / extent[1]};
  }
  gp_Pnt2d to_file(const Parameter& at) const {
    return gp_Pnt2d(origin[0] + at[0] * extent[0], origin[1] + at[1] * extent[1]).Rotated({0, 0}, angle);
  }

  /// Shrinks the square to a box in it.
  void fit_to(const std::array<Parameter, 2>& box) {
    for (int d = 0; d < 2; ++d) {
      origin[d] += box[0][d] * extent[d];
      extent[d] *= box[1][d] - box[0][d];
    }
  }
};

/// The axes of a plane may point anywhere. The mesh follows its longest straight edge, by the least turn.
double angle_of_mesh(const TopoDS_Face& face) {
  double angle = 0;
  double longest = 0;
  for (TopExp_Explorer edge(face, TopAbs_EDGE); edge.More(); edge.Next()) {
    const BRepAdaptor_Curve2d curve(TopoDS::Edge(edge.Current()), face);
    const auto at = [&](double share) {
      return curve.Value(curve.FirstParameter() + share * (curve.LastParameter() - curve.FirstParameter()));
    };
    const gp_Vec2d chord(at(0), at(1));
    const auto is_on_chord = [&](double share) {
      return std::abs(chord.Crossed(gp_Vec2d(at(0), at(share)))) < 1e-9 * chord.SquareMagnitude();
    };
    if (chord.Magnitude() <= 1.001 * longest || !is_on_chord(0.3) || !is_on_chord(0.6)) continue;
    longest = chord.Magnitude();
    angle = std::remainder(std::atan2(chord.Y(), chord.X()), M_PI / 2);
  }
  return std::abs(angle) < 1e-12 ? 0 : angle;
}

/// In their order along the wire, each with the direction that it has there.
std::vector<TopoDS_Edge> edges_of(const TopoDS_Wire& wire, const TopoDS_Face& face) {
  std::vector<TopoDS_Edge> stored, ordered;
  for (TopExp_Explorer edge(wire, TopAbs_EDGE); edge.More(); edge.Next())
    if (const TopAbs_Orientation way = edge.Current().Orientation();
        way == TopAbs_FORWARD || way == TopAbs_REVERSED)
      stored.push_back(TopoDS::Edge(edge.Current()));
  if (stored.empty()) return stored;
  for (BRepTools_WireExplorer edge(wire, face); edge.More(); edge.Next()) ordered.push_back(edge.Current());
  return ordered.size() == stored.size() ? ordered : stored;
}

std::vector<Loop> loops_of(const TopoDS_Face& face, const Chart& chart, double tolerance) {
  std::vector<Loop> loops;
  for (TopExp_Explorer wire(face, TopAbs_WIRE); wire.More(); wire.Next()) {
    Loop loop;
    for (const TopoDS_Edge& edge : edges_of(TopoDS::Wire(wire.Current()), face)) {
      const BRepAdaptor_Curve2d curve(edge, face);
      const bool backwards = edge.Orientation() == TopAbs_REVERSED;
      const double from = backwards ? curve.LastParameter() : curve.FirstParameter();
      const double to = backwards ? curve.FirstParameter() : curve.LastParameter();
      loop.push_back(
          fit_curve([&](double t) { return chart.from_file(curve.Value(from + t * (to - from))); }, tolerance));
    }
    if (!loop.empty()) loops.push_back(std::move(loop));
  }
  if (loops.empty()) throw input_error("has no border");
  return loops;
}

/// A gap in the parameters is bridged by a straight line, which must be short in space.
void require_closed(const std::vector<Loop>& loops, const Mapping& mapping) {
  const Box box = mapping.bounds();
  for (const Loop& loop : loops) {
    for (std::size_t k = 0; k < loop.size(); ++k) {
      const ParameterCurve bridge = straight_curve(loop[k].at(1), loop[(k + 1) % loop.size()].at(0));
      const double half = norm(mapping.position(bridge.at(0.5)) - mapping.position(bridge.at(0)));
      if (half > 0.02 * norm(box[1] - box[0])) throw input_error("has a border that is not closed");
    }
  }
}

/// Keeps the parameters, which the loops refer to. A conversion to an exact NURBS would change them.
Nurbs sampled_net(const std::function<Point(const Parameter&)>& x) {
  constexpr int degree = 5;
  constexpr int most_elements = 256;
  std::array elements{1, 1};
  while (true) {
    const std::array bases{spline::Basis::uniform(degree, elements[0]),
                           spline::Basis::uniform(degree, elements[1])};
    Nurbs net = fit_net(bases, x);
    const Mapping mapping(net);
    const Box box = mapping.bounds();

    const std::array before = elements;
    for (int d = 0; d < 2; ++d) {
      double error = 0;
      for (const double line : {0.0, 0.37, 1.0}) {
        for (int k = 1; k < bases[d].size(); ++k) {
          Parameter at{};
          at[d] = (bases[d].greville(k - 1) + bases[d].greville(k)) / 2;
          at[1 - d] = line;
          // Less the error of the other direction, which hardly changes over so short a way.
          Parameter beside = at;
          beside[d] = bases[d].greville(k);
          error = std::max(error, norm(mapping.position(at) - x(at) - mapping.position(beside) + x(beside)));
        }
      }
      if (error > 1e-9 * norm(box[1] - box[0]) && elements[d] < most_elements) elements[d] *= 2;
    }
    if (elements == before) return net;
  }
}

/// The part of a B-spline that a chart covers, if it lies within one period and has a degree that we take.
std::optional<Nurbs> own_net(const TopoDS_Face& face, const Chart& chart) {
  const Handle(Geom_Surface) surface = BRep_Tool::Surface(face);
  if (BRepAdaptor_Surface(face).GetType() != GeomAbs_BSplineSurface) return std::nullopt;
  Range whole{};
  surface->Bounds(whole[0], whole[1], whole[2], whole[3]);
  Nurbs net = net_of(surface, whole);
  if (std::ranges::max(net.degree) > limits::degree) return std::nullopt;

  for (int d = 0; d < 2; ++d) {
    const double slack = 1e-9 * chart.extent[d];
    const auto at_knot = [&](double x) {
      const auto knot = std::ranges::find_if(net.knots[d], [&](double t) { return std::abs(t - x) < slack; });
      return knot != net.knots[d].end() ? *knot : x;
    };
    const double from = at_knot(chart.origin[d]);
    const double to = at_knot(chart.origin[d] + chart.extent[d]);
    if (from < net.start(d) || to > net.end(d)) return std::nullopt;
    net = restricted(std::move(net), d, from, to);
  }
  return net;
}

Nurbs net_under(const TopoDS_Face& face, const Chart& chart, double offset) {
  const BRepAdaptor_Surface surface(face, false);
  const auto position = [&](const Parameter& at) {
    const gp_Pnt2d there = chart.to_file(at);
    gp_Pnt x;
    gp_Vec along_u, along_v;
    surface.D1(there.X(), there.Y(), x, along_u, along_v);
    if (offset != 0) x.Translate(offset * along_u.Crossed(along_v).Normalized());
    return Point{x.X(), x.Y(), x.Z()};
  };

  if (surface.GetType() == GeomAbs_Plane)
    return fit_net({spline::Basis::uniform(1, 1), spline::Basis::uniform(1, 1)}, position);
  if (offset == 0)
    if (std::optional<Nurbs> net = own_net(face, chart)) return *net;
  return sampled_net(position);
}

/// Curves on a surface may overshoot its ends by their tolerance.
void keep_on_surface(const TopoDS_Face& face, Chart& chart) {
  const Handle(Geom_Surface) surface = BRep_Tool::Surface(face);
  Range whole{};
  surface->Bounds(whole[0], whole[1], whole[2], whole[3]);
  for (std::size_t d = 0; d < 2; ++d) {
    if (d == 0 ? surface->IsUPeriodic() : surface->IsVPeriodic()) continue;
    const double end = std::min(chart.origin[d] + chart.extent[d], whole[2 * d + 1]);
    chart.origin[d] = std::max(chart.origin[d], whole[2 * d]);
    chart.extent[d] = end - chart.origin[d];
  }
}

}  // namespace

std::pair<Nurbs, Trimming> trimmed_net(const TopoDS_Face& face, double offset) {
  const bool reversed = face.Orientation() == TopAbs_REVERSED;
  const TopoDS_Face forward = TopoDS::Face(face.Oriented(TopAbs_FORWARD));
  const bool is_plane = BRepAdaptor_Surface(forward).GetType() == GeomAbs_Plane;

  Range range{};
  BRepTools::UVBounds(forward, range[0], range[1], range[2], range[3]);
  Chart chart{
      is_plane ? angle_of_mesh(forward) : 0, {range[0], range[2]}, {range[1] - range[0], range[3] - range[2]}};
  if (is_plane) chart.extent.fill(std::ranges::max(chart.extent));
  const auto require_area = [&] {
    if (!(std::ranges::min(chart.extent) > 0 && std::ranges::max(chart.extent) < 1e30))
      throw input_error("has no area, or no end");
  };
  require_area();
  chart.fit_to(Region(loops_of(forward, chart, 1e-10)).bounds());
  if (chart.angle == 0) keep_on_surface(forward, chart);
  require_area();

  Trimming trimming{loops_of(forward, chart, is_plane ? 1e-11 : 1e-8)};
  turn_left(trimming.loops);
  for (TopExp_Explorer edge(face, TopAbs_EDGE); edge.More(); edge.Next())
    trimming.tolerance = std::max(trimming.tolerance, BRep_Tool::Tolerance(TopoDS::Edge(edge.Current())));

  Nurbs net = net_under(forward, chart, reversed ? -offset : offset);
  net.reversed = reversed;
  require_closed(trimming.loops, Mapping(net));
  return {std::move(net), std::move(trimming)};
}

}  // namespace splinedyn::geometry
