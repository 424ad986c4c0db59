#include "geometry/cad/step_spheres.hpp"

#include <BRepBuilderAPI_MakeVertex.hxx>
#include <BRepExtrema_DistShapeShape.hxx>
#include <BRepGProp.hxx>
#include <GProp_GProps.hxx>
#include <StepGeom_CartesianPoint.hxx>
#include <StepGeom_Surface.hxx>
#include <StepShape_FaceSurface.hxx>
#include <StepShape_VertexPoint.hxx>
#include <TopoDS_Vertex.hxx>
#include <TransferBRep.hxx>
#include <Transfer_TransientProcess.hxx>
#include <XSControl_TransferReader.hxx>
#include <XSControl_WorkSession.hxx>
#include <algorithm>

#include "core/error.hpp"

namespace splinedyn::geometry {
namespace {

/// In the unit of the file.
std::vector<gp_Pnt> vertices_of(const Interface_Graph& graph, int face) {
  std::vector<gp_Pnt> points;
  const auto is_topology = [](const Entity& entity) {
    return entity->IsKind("StepShape_TopologicalRepresentationItem");
  };
  for (const int number : with_parts(graph, {face}, is_topology)) {
    const auto vertex = Handle(StepShape_VertexPoint)::DownCast(graph.Entity(number));
    if (vertex.IsNull()) continue;
    if (const auto x = Handle(StepGeom_CartesianPoint)::DownCast(vertex->VertexGeometry()); !x.IsNull())
      points.emplace_back(x->CoordinatesValue(1), x->CoordinatesValue(2), x->CoordinatesValue(3));
  }
  return points;
}

bool holds_all(const TopoDS_Shape& face, const std::vector<gp_Pnt>& points, double unit) {
  GProp_GProps measures;
  BRepGProp::SurfaceProperties(face, measures);
  return std::ranges::all_of(points, [&](const gp_Pnt& x) {
    const BRepExtrema_DistShapeShape gap(BRepBuilderAPI_MakeVertex(unit * x.XYZ()).Vertex(), face);
    return !gap.IsDone() || gap.Value() < 0.02 * std::sqrt(std::abs(measures.Mass())) + 1e-3;
  });
}

}  // namespace

void require_right_sides(XSControl_Reader& reader, const EntitySet& faces,
                         const std::map<int, StepFactors>& shapes, const std::string& name) {
  std::set<double> units{1};
  for (const auto& [shape, factors] : shapes) units.insert(factors.length);

  EntitySet wrong;
  for (const int number : faces) {
    const auto face = Handle(StepShape_FaceSurface)::DownCast(reader.Model()->Value(number));
    if (face.IsNull() || face->FaceGeometry().IsNull()) continue;
    if (!face->FaceGeometry()->IsKind("StepGeom_SphericalSurface") &&
        !face->FaceGeometry()->IsKind("StepGeom_ToroidalSurface"))
      continue;
    const TopoDS_Shape made = TransferBRep::ShapeResult(reader.WS()->TransferReader()->TransientProcess(), face);
    if (made.IsNull()) continue;
    const std::vector<gp_Pnt> points = vertices_of(reader.WS()->Graph(), number);
    if (std::ranges::none_of(units, [&](double unit) { return holds_all(made, points, unit); }))
      wrong.insert(number);
  }
  if (!wrong.empty())
    throw input_error(
        "{}: Open CASCADE takes the wrong part of the sphere or torus of {}; move its seam off the openings, or "
        "split the face",
        name, list_of(*reader.Model(), wrong));
}

}  // namespace splinedyn::geometry
