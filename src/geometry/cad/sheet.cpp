#include "geometry/cad/sheet.hpp"

#include <BRepAdaptor_Curve2d.hxx>
#include <BRepAdaptor_Surface.hxx>
#include <BRepGProp.hxx>
#include <BRepLProp_SLProps.hxx>
#include <BRepOffsetAPI_MakeOffsetShape.hxx>
#include <BRepTools.hxx>
#include <BRepTopAdaptor_FClass2d.hxx>
#include <BRep_Builder.hxx>
#include <BRep_Tool.hxx>
#include <GProp_GProps.hxx>
#include <IntCurvesFace_ShapeIntersector.hxx>
#include <TopExp_Explorer.hxx>
#include <TopTools_IndexedMapOfShape.hxx>
#include <TopoDS.hxx>
#include <TopoDS_Compound.hxx>
#include <TopoDS_Shell.hxx>
#include <algorithm>
#include <gp_Lin.hxx>
#include <map>

#include "core/disjoint_sets.hpp"
#include "core/error.hpp"

namespace splinedyn::geometry {
namespace {

/// Depths that differ by less than this share are one thickness.
constexpr double same_thickness = 0.02;

struct Sounding {
  int face;
  double area;
  double depth = 0;  ///< to a face that is parallel to it, all over; 0 if there is none
};

double area_of(const TopoDS_Shape& shape) {
  GProp_GProps measures;
  BRepGProp::SurfaceProperties(shape, measures);
  return measures.Mass();
}

gp_Lin inward_normal(const TopoDS_Face& face, double u, double v) {
  gp_Pnt x;
  gp_Vec along_u, along_v;
  BRepAdaptor_Surface(face, false).D1(u, v, x, along_u, along_v);
  return {x, face.Orientation() == TopAbs_REVERSED ? along_u.Crossed(along_v) : along_v.Crossed(along_u)};
}

/// Some parameters that are spread over a face.
std::vector<gp_Pnt2d> points_on(const TopoDS_Face& face) {
  Range range{};
  BRepTools::UVBounds(face, range[0], range[1], range[2], range[3]);
  const BRepTopAdaptor_FClass2d inside(face, 1e-9);
  std::vector<gp_Pnt2d> points;
  for (int k = 1; k <= 2000 && points.size() < 15; ++k) {
    const gp_Pnt2d at(range[0] + (range[1] - range[0]) * std::fmod(0.7548776662 * k, 1.0),
                      range[2] + (range[3] - range[2]) * std::fmod(0.5698402910 * k, 1.0));
    if (inside.Perform(at) == TopAbs_IN) points.push_back(at);
  }
  return points;
}

/// The median over the face. A point that finds no parallel face counts as 0.
double depth_behind(const TopoDS_Face& face, IntCurvesFace_ShapeIntersector& solid, double least) {
  std::vector<double> depths;
  for (const gp_Pnt2d& at : points_on(face)) {
    const gp_Lin ray = inward_normal(face, at.X(), at.Y());
    solid.PerformNearest(ray, least, Precision::Infinite());
    const bool is_parallel =
        solid.NbPnt() > 0 &&
        inward_normal(solid.Face(1), solid.UParameter(1), solid.VParameter(1)).Direction().Dot(ray.Direction()) <
            -0.99;
    depths.push_back(is_parallel ? solid.WParameter(1) : 0);
  }
  std::ranges::sort(depths);
  return depths.empty() ? 0 : depths[depths.size() / 2];
}

/// The factor by which the area of a face changes as it moves inwards.
double growth_at(const TopoDS_Face& face, double depth) {
  const double offset = face.Orientation() == TopAbs_REVERSED ? depth : -depth;
  const BRepAdaptor_Surface surface(face, false);
  const std::vector<gp_Pnt2d> points = points_on(face);
  double growth = 1;
  for (const gp_Pnt2d& at : points) {
    BRepLProp_SLProps here(surface, at.X(), at.Y(), 2, 1e-12);
    if (here.IsCurvatureDefined())
      growth += offset * (offset * here.GaussianCurvature() - 2 * here.MeanCurvature()) /
                static_cast<double>(points.size());
  }
  return growth;
}

/// From the largest face down. The two sides of a flat sheet are equal but for round-off.
std::vector<Sounding> sound(const std::vector<FileFace>& faces, const std::vector<int>& numbers,
                            const TopoDS_Shape& skin, double whole) {
  IntCurvesFace_ShapeIntersector solid;
  solid.Load(skin, 1e-9 * std::sqrt(whole));
  std::vector<Sounding> soundings;
  soundings.reserve(numbers.size());
  for (const int number : numbers) {
    soundings.push_back(
        {number, area_of(faces[number].shape), depth_behind(faces[number].shape, solid, 1e-6 * std::sqrt(whole))});
  }
  std::ranges::stable_sort(soundings, std::greater(),
                           [&](const Sounding& wall) { return std::round(1e6 * wall.area / whole); });
  return soundings;
}

/// The faces of this thickness that hang together with the first.
std::vector<int> first_side(const std::vector<FileFace>& faces, const std::vector<Sounding>& walls) {
  TopTools_IndexedMapOfShape edges;
  std::map<int, int> first_on_edge;
  DisjointSets sides(walls.size());
  for (int k = 0; k < std::ssize(walls); ++k)
    for (TopExp_Explorer edge(faces[walls[k].face].shape, TopAbs_EDGE); edge.More(); edge.Next())
      sides.unite(k, first_on_edge.try_emplace(edges.Add(edge.Current()), k).first->second);
  return sides.groups()[0];
}

/// The largest distance between the unit normals on the two sides of an edge, or 0 if all edges are smooth.
double sharpest_turn(const std::vector<FileFace>& faces, const std::vector<int>& side) {
  constexpr double smooth = 0.02;
  TopTools_IndexedMapOfShape edges;
  std::map<int, gp_XYZ> first_normals;
  double turn = 0;
  for (const int number : side) {
    const TopoDS_Face& face = faces[number].shape;
    for (TopExp_Explorer next(face, TopAbs_EDGE); next.More(); next.Next()) {
      const TopoDS_Edge& edge = TopoDS::Edge(next.Current());
      if (BRep_Tool::Degenerated(edge)) continue;
      const BRepAdaptor_Curve2d curve(edge, face);
      const gp_Pnt2d at = curve.Value((curve.FirstParameter() + curve.LastParameter()) / 2);
      const gp_XYZ normal = inward_normal(face, at.X(), at.Y()).Direction().XYZ();
      turn = std::max(turn, (normal - first_normals.try_emplace(edges.Add(edge), normal).first->second).Modulus());
    }
  }
  return turn > smooth ? turn : 0;
}

/// The faces of a side once they have moved inwards together, or none if that fails.
std::vector<TopoDS_Face> moved_together(const std::vector<FileFace>& faces, const std::vector<int>& side,
                                        double depth) try {
  TopoDS_Shell shell;
  BRep_Builder().MakeShell(shell);
  for (const int number : side) BRep_Builder().Add(shell, faces[number].shape);
  BRepOffsetAPI_MakeOffsetShape offset;
  offset.PerformByJoin(shell, -depth, 1e-4 * depth, BRepOffset_Skin, false, false, GeomAbs_Intersection);
  if (!offset.IsDone()) return {};

  // The images have their orientations only within the result.
  TopTools_IndexedMapOfShape results;
  for (TopExp_Explorer face(offset.Shape(), TopAbs_FACE); face.More(); face.Next()) results.Add(face.Current());
  if (results.Size() != std::ssize(side)) return {};
  std::vector<TopoDS_Face> moved;
  for (const int number : side) {
    const TopTools_ListOfShape& images = offset.Generated(faces[number].shape);
    if (images.Size() != 1 || !results.Contains(images.First())) return {};
    moved.push_back(TopoDS::Face(results.FindKey(results.FindIndex(images.First()))));
  }
  return moved;
} catch (const Standard_Failure&) {
  return {};
}

/// Enters the side that is kept, and returns the share of the volume that this stands for. That is 0 for a solid
/// that is mostly rim.
double keep_side(std::vector<FileFace>& faces, const std::vector<int>& numbers, std::vector<InSheet>& kept) {
  TopoDS_Compound skin;
  BRep_Builder().MakeCompound(skin);
  for (const int number : numbers) BRep_Builder().Add(skin, faces[number].shape);
  const double whole = area_of(skin);
  GProp_GProps body;
  BRepGProp::VolumeProperties(skin, body);

  std::vector<Sounding> walls = sound(faces, numbers, skin, whole);
  const double thickness = walls[0].depth;
  if (thickness == 0) return 0;
  std::erase_if(walls,
                [&](const Sounding& wall) { return std::abs(wall.depth / thickness - 1) > same_thickness; });
  std::vector<int> side;
  for (const int k : first_side(faces, walls)) side.push_back(walls[k].face);

  const double depth = thickness / 2;
  const double parting = depth * sharpest_turn(faces, side);
  const std::vector<TopoDS_Face> moved =
      parting > 0 ? moved_together(faces, side, depth) : std::vector<TopoDS_Face>();
  double middle = 0;
  for (std::size_t k = 0; k < side.size(); ++k) {
    TopoDS_Face& face = faces[side[k]].shape;
    if (!moved.empty()) face = moved[k];
    kept[side[k]] = moved.empty() ? InSheet{thickness, depth, parting} : InSheet{thickness};
    middle += area_of(face) * growth_at(face, kept[side[k]].depth);
  }
  return middle < 0.25 * whole ? 0 : middle * thickness / std::abs(body.Mass());
}

}  // namespace

std::vector<InSheet> keep_sheets(std::vector<FileFace>& faces, const std::string& name,
                                 std::vector<std::string>& warnings) {
  std::map<int, std::vector<int>> solids;
  for (int k = 0; k < std::ssize(faces); ++k) solids[faces[k].solid].push_back(k);
  if (solids.contains(-1))
    throw option_error("geometry_faces", "sheet is for solids, and face {} of {} belongs to none", solids[-1][0],
                       name);

  std::vector<InSheet> kept(faces.size());
  for (const auto& [solid, numbers] : solids) {
    const double share = keep_side(faces, numbers, kept);
    if (!(std::abs(share - 1) < 0.1))
      throw option_error(
          "geometry_faces",
          "the solid with face {} of {} seems to be no thin sheet of one thickness; list the faces to keep, or "
          "export its midsurface",
          numbers[0], name);
    if (std::abs(share - 1) > 0.005)
      warnings.push_back(
          fmt::format("{}: the sheet has {:.1f} % of the volume of the solid with face {}; any rib, boss or "
                      "change of thickness is left out",
                      name, 100 * share, numbers[0]));
  }
  return kept;
}

}  // namespace splinedyn::geometry
