#include "geometry/cad/sheet.hpp"

#include <BRepAdaptor_Surface.hxx>
#include <BRepGProp.hxx>
#include <BRepLProp_SLProps.hxx>
#include <BRepTools.hxx>
#include <BRepTopAdaptor_FClass2d.hxx>
#include <BRep_Builder.hxx>
#include <GProp_GProps.hxx>
#include <IntCurvesFace_ShapeIntersector.hxx>
#include <TopExp_Explorer.hxx>
#include <TopTools_IndexedMapOfShape.hxx>
#include <TopoDS_Compound.hxx>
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
  for (const int number : numbers) {
    GProp_GProps measures;
    BRepGProp::SurfaceProperties(faces[number].shape, measures);
    soundings.push_back(
        {number, measures.Mass(), depth_behind(faces[number].shape, solid, 1e-6 * std::sqrt(whole))});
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

/// Enters the thickness of the side that is kept, and returns the share of the volume that this stands for. That
/// is 0 for a solid that is mostly rim.
double keep_side(const std::vector<FileFace>& faces, const std::vector<int>& numbers,
                 std::vector<double>& thicknesses) {
  TopoDS_Compound skin;
  BRep_Builder().MakeCompound(skin);
  for (const int number : numbers) BRep_Builder().Add(skin, faces[number].shape);
  GProp_GProps surface, body;
  BRepGProp::SurfaceProperties(skin, surface);
  BRepGProp::VolumeProperties(skin, body);

  std::vector<Sounding> walls = sound(faces, numbers, skin, surface.Mass());
  const double thickness = walls[0].depth;
  if (thickness == 0) return 0;
  std::erase_if(walls,
                [&](const Sounding& wall) { return std::abs(wall.depth / thickness - 1) > same_thickness; });

  double middle = 0;
  for (const int k : first_side(faces, walls)) {
    thicknesses[walls[k].face] = thickness;
    middle += walls[k].area * growth_at(faces[walls[k].face].shape, thickness / 2);
  }
  return middle < 0.25 * surface.Mass() ? 0 : middle * thickness / std::abs(body.Mass());
}

}  // namespace

std::vector<double> sheet_thicknesses(const std::vector<FileFace>& faces, const std::string& name,
                                      std::vector<std::string>& warnings) {
  std::map<int, std::vector<int>> solids;
  for (int k = 0; k < std::ssize(faces); ++k) solids[faces[k].solid].push_back(k);
  if (solids.contains(-1))
    throw option_error("geometry_faces", "sheet is for solids, and face {} of {} belongs to none", solids[-1][0],
                       name);

  std::vector<double> thicknesses(faces.size());
  for (const auto& [solid, numbers] : solids) {
    const double share = keep_side(faces, numbers, thicknesses);
    if (!(std::abs(share - 1) < 0.1))
      throw option_error(
          "geometry_faces",
          "the solid with face {} of {} is no thin sheet of one thickness; list the faces to keep, or "
          "export its midsurface",
          numbers[0], name);
    if (std::abs(share - 1) > 0.005)
      warnings.push_back(
          fmt::format("{}: the sheet has {:.1f} % of the volume of the solid with face {}; any rib, boss or "
                      "change of thickness is left out",
                      name, 100 * share, numbers[0]));
  }
  return thicknesses;
}

}  // namespace splinedyn::geometry
