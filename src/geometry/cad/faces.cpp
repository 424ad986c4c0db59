#include "geometry/cad/faces.hpp"

#include <BRepAdaptor_Curve.hxx>
#include <BRepAdaptor_Curve2d.hxx>
#include <BRepAdaptor_Surface.hxx>
#include <BRepTools.hxx>
#include <BRepTools_WireExplorer.hxx>
#include <BRep_Tool.hxx>
#include <GeomConvert.hxx>
#include <Geom_BSplineSurface.hxx>
#include <Geom_RectangularTrimmedSurface.hxx>
#include <TopExp.hxx>
#include <TopExp_Explorer.hxx>
#include <TopoDS.hxx>
#include <TopoDS_Vertex.hxx>
#include <TopoDS_Wire.hxx>
#include <algorithm>
#include <optional>

#include "core/error.hpp"
#include "core/text.hpp"
#include "geometry/cad/sheet.hpp"
#include "geometry/cad/trimmed_face.hpp"

namespace splinedyn::geometry {
namespace {

Point point_of(const gp_Pnt& x) { return {x.X(), x.Y(), x.Z()}; }

Range range_of(const TopoDS_Face& face, const Geom_Surface& surface) {
  Range range{};
  Range whole{};
  BRepTools::UVBounds(face, range[0], range[1], range[2], range[3]);
  surface.Bounds(whole[0], whole[1], whole[2], whole[3]);
  for (int k = 0; k < 4; ++k)
    if (std::abs(range[k] - whole[k]) < 1e-6 * (range[k | 1] - range[k & 2])) range[k] = whole[k];
  return range;
}

/// Whether every edge of the face lies on the rim of its rectangle of parameters.
bool fills(const TopoDS_Face& face, const Geom_Surface& surface, const Range& range) {
  constexpr int samples = 16;
  const gp_Pnt centre = surface.Value((range[0] + range[1]) / 2, (range[2] + range[3]) / 2);
  const double tolerance = 1e-4 * centre.Distance(surface.Value(range[0], range[2]));
  for (TopExp_Explorer edge(face, TopAbs_EDGE); edge.More(); edge.Next()) {
    const BRepAdaptor_Curve2d curve(TopoDS::Edge(edge.Current()), face);
    for (int k = 0; k <= samples; ++k) {
      const gp_Pnt2d at =
          curve.Value(curve.FirstParameter() + (curve.LastParameter() - curve.FirstParameter()) * k / samples);
      const gp_Pnt x = surface.Value(at.X(), at.Y());
      const std::array rim{surface.Value(range[0], at.Y()), surface.Value(range[1], at.Y()),
                           surface.Value(at.X(), range[2]), surface.Value(at.X(), range[3])};
      if (std::none_of(rim.begin(), rim.end(), [&](const gp_Pnt& y) { return x.Distance(y) <= tolerance; }))
        return false;
    }
  }
  return true;
}

/// A rectangle on a plane, whose own axes may point anywhere.
std::optional<Nurbs> turned_rectangle(const TopoDS_Face& face) {
  if (BRepAdaptor_Surface(face).GetType() != GeomAbs_Plane || face.NbChildren() != 1) return std::nullopt;
  std::vector<Point> corners;
  for (BRepTools_WireExplorer edge(BRepTools::OuterWire(face)); edge.More(); edge.Next()) {
    if (BRepAdaptor_Curve(edge.Current()).GetType() != GeomAbs_Line) return std::nullopt;
    corners.push_back(point_of(BRep_Tool::Pnt(edge.CurrentVertex())));
  }
  if (corners.size() != 4) return std::nullopt;
  for (int k = 0; k < 4; ++k)
    if (!(std::abs(dot(unit(corners[(k + 1) % 4] - corners[k]), unit(corners[(k + 3) % 4] - corners[k]))) < 1e-6))
      return std::nullopt;
  Nurbs net{{1, 1}, {std::vector{0.0, 0.0, 1.0, 1.0}, std::vector{0.0, 0.0, 1.0, 1.0}}, {}, ""};
  for (const int k : {0, 1, 3, 2}) net.points.push_back(homogeneous(corners[k], 1));
  return net;
}

/// Whether the face looks the other way than its net. A converted surface keeps the sense of its parameters, but a
/// turned rectangle has them from the order of its corners.
bool is_reversed(const TopoDS_Face& face, const Geom_Surface& surface, const Nurbs& net, bool turned) {
  const bool against_surface = face.Orientation() == TopAbs_REVERSED;
  if (!turned) return against_surface;

  gp_Pnt origin;
  gp_Vec along_u;
  gp_Vec along_v;
  surface.D1(0, 0, origin, along_u, along_v);
  const auto corner = [&](int k) { return gp_Pnt(net.points[k][0], net.points[k][1], net.points[k][2]); };
  const gp_Vec of_net = gp_Vec(corner(0), corner(1)).Crossed(gp_Vec(corner(0), corner(2)));
  return against_surface != (of_net.Dot(along_u.Crossed(along_v)) < 0);
}

Range overlap(const Range& a, const Range& b) {
  return {std::max(a[0], b[0]), std::min(a[1], b[1]), std::max(a[2], b[2]), std::min(a[3], b[3])};
}

void place(const gp_GTrsf& placement, Nurbs& net) {
  for (Homogeneous& point : net.points) {
    gp_XYZ weighted(point[0], point[1], point[2]);
    weighted.Multiply(placement.VectorialPart());
    weighted += placement.TranslationPart() * point[3];
    point = {weighted.X(), weighted.Y(), weighted.Z(), point[3]};
  }
}

/// Whether the file means none of it, as of some of the faces of a surface with a kink.
bool is_beyond_range(const FileFace& face) {
  const Handle(Geom_Surface) surface = BRep_Tool::Surface(face.shape);
  if (surface.IsNull() || !face.setting.range) return false;
  const Range meant = overlap(range_of(face.shape, *surface), *face.setting.range);
  return meant[0] >= meant[1] || meant[2] >= meant[3];
}

std::optional<Nurbs> untrimmed_net(const FileFace& face) {
  const Handle(Geom_Surface) surface = BRep_Tool::Surface(face.shape);
  const Range range = range_of(face.shape, *surface);
  const bool filled = fills(face.shape, *surface, range);
  std::optional<Nurbs> net =
      filled ? net_of(surface, overlap(range, face.setting.range.value_or(range))) : turned_rectangle(face.shape);
  if (net) net->reversed = is_reversed(face.shape, *surface, *net, !filled);
  return net;
}

Nurbs net_of_face(const FileFace& face, const FaceChoice& choice, const InSheet& sheet, double scale) {
  if (BRep_Tool::Surface(face.shape).IsNull()) throw input_error("has no surface");
  std::optional<Nurbs> net = sheet.thickness > 0 ? std::nullopt : untrimmed_net(face);
  if (!net || std::ranges::max(net->degree) > limits::degree) {
    auto [under, trimming] = trimmed_net(face.shape, -sheet.depth);
    trimming.tolerance *= scale;
    trimming.thickness = scale * sheet.thickness;
    trimming.parting = scale * sheet.parting;
    trimming.of_closed_skin = face.solid >= 0 && choice.kind == FaceChoice::Kind::all;
    net = std::move(under);
    net->trimming = std::make_shared<const Trimming>(std::move(trimming));
  }

  for (Homogeneous& point : net->points)
    for (int c = 0; c < 3; ++c) point[c] *= scale;
  if (face.setting.placement) place(*face.setting.placement, *net);
  return *net;
}

std::string place_of(const FileFace& face, double scale) {
  const TopExp_Explorer vertex(face.shape, TopAbs_VERTEX);
  if (!vertex.More()) return face.entity;
  const Point x = scale * point_of(BRep_Tool::Pnt(TopoDS::Vertex(vertex.Current())));
  return fmt::format("{}, near ({:.6g}, {:.6g}, {:.6g})", face.entity, x.x, x.y, x.z);
}

void check_choice(const std::vector<FileFace>& faces, const FaceChoice& choice, const std::string& name) {
  check_face_numbers(choice, faces.size(), name);
  const auto solid = std::ranges::find_if(faces, [](const FileFace& face) { return face.solid >= 0; });
  if (solid != faces.end() && choice.kind == FaceChoice::Kind::surfaces)
    throw input_error(
        "{}: face {} bounds a solid volume, and the model needs a midsurface; give -geometry_faces sheet for "
        "sheet metal, all for the skin, or a list of faces",
        name, solid - faces.begin());
}

}  // namespace

Nurbs net_of(const Handle(Geom_Surface) & surface, const Range& range) {
  const Handle(Geom_BSplineSurface) spline = GeomConvert::SurfaceToBSplineSurface(
      new Geom_RectangularTrimmedSurface(surface, range[0], range[1], range[2], range[3]));
  if (spline->IsUPeriodic()) spline->SetUNotPeriodic();
  if (spline->IsVPeriodic()) spline->SetVNotPeriodic();
  Nurbs net;
  net.degree = {spline->UDegree(), spline->VDegree()};
  for (const double knot : spline->UKnotSequence()) net.knots[0].push_back(knot);
  for (const double knot : spline->VKnotSequence()) net.knots[1].push_back(knot);
  for (int j = 1; j <= spline->NbVPoles(); ++j)
    for (int i = 1; i <= spline->NbUPoles(); ++i)
      net.points.push_back(homogeneous(point_of(spline->Pole(i, j)), spline->Weight(i, j)));
  return net;
}

std::vector<Nurbs> nets_of_faces(const std::vector<FileFace>& all, const FaceChoice& choice, double scale,
                                 const std::string& name, std::vector<std::string>& warnings) {
  std::vector<FileFace> faces = all;
  std::erase_if(faces, is_beyond_range);
  check_choice(faces, choice, name);
  const bool is_sheet = choice.kind == FaceChoice::Kind::sheet;
  const std::vector<InSheet> sheets =
      is_sheet ? keep_sheets(faces, name, warnings) : std::vector<InSheet>(faces.size());

  std::vector<Nurbs> nets;
  std::vector<std::string> flaws;
  for (int k = 0; k < std::ssize(faces); ++k) {
    if (is_sheet ? sheets[k].thickness == 0 : !has_face(choice, k)) continue;
    const auto note = [&](const std::string& flaw) {
      flaws.push_back(fmt::format("face {} {} ({})", k, flaw, place_of(faces[k], scale)));
    };
    try {
      nets.push_back(net_of_face(faces[k], choice, sheets[k], scale));
      nets.back().origin = fmt::format("{}: face {}", name, k);
    } catch (const Error& error) {
      note(error.what());
    } catch (const Standard_Failure& failure) {
      note("cannot be converted: " + text::quoted(failure.GetMessageString()));
    }
  }
  if (!flaws.empty())
    throw input_error("{}: {}; -geometry_faces can leave faces out", name, text::join(flaws, "; "));
  return nets;
}

}  // namespace splinedyn::geometry
