#include "geometry/cad/step_trimming.hpp"

#include <Interface_InterfaceModel.hxx>
#include <StepGeom_Line.hxx>
#include <StepGeom_RectangularTrimmedSurface.hxx>
#include <StepGeom_SurfaceOfLinearExtrusion.hxx>
#include <StepGeom_SurfaceOfRevolution.hxx>
#include <StepGeom_Vector.hxx>

#include "core/error.hpp"

namespace splinedyn::geometry {
namespace {

/// From the parameter of a curve in the file to that of Open CASCADE, where one is a multiple of the other.
std::optional<double> parameter_factor(const Handle(StepGeom_Curve) & curve, const StepFactors& factors) {
  if (curve.IsNull()) return std::nullopt;
  if (curve->IsKind("StepGeom_BSplineCurve")) return 1;
  if (curve->IsKind("StepGeom_Circle")) return factors.angle;
  if (const auto line = Handle(StepGeom_Line)::DownCast(curve); line && !line->Dir().IsNull())
    return line->Dir()->Magnitude() * factors.length;
  return std::nullopt;
}

/// What Open CASCADE leaves out of the conversion of u and of v.
std::array<std::optional<double>, 2> missing_factors(const Handle(StepGeom_Surface) & basis,
                                                     const StepFactors& factors) {
  if (const auto turned = Handle(StepGeom_SurfaceOfRevolution)::DownCast(basis))
    return {1, parameter_factor(turned->SweptCurve(), factors)};
  if (const auto drawn = Handle(StepGeom_SurfaceOfLinearExtrusion)::DownCast(basis)) {
    if (drawn->ExtrusionAxis().IsNull()) return {};
    return {parameter_factor(drawn->SweptCurve(), factors), drawn->ExtrusionAxis()->Magnitude() * factors.length};
  }
  const bool derived =
      basis->IsKind("StepGeom_OffsetSurface") || basis->IsKind("StepGeom_RectangularTrimmedSurface");
  if (derived) return {};
  return {1, 1};
}

/// Returns false if the bounds cannot be converted.
bool mend(StepGeom_RectangularTrimmedSurface& surface, const StepFactors& factors) {
  const auto [u, v] = missing_factors(surface.BasisSurface(), factors);
  if (!u || !v) return false;

  std::array along_u{*u * surface.U1(), *u * surface.U2()};
  std::array along_v{*v * surface.V1(), *v * surface.V2()};
  if (!surface.Usense()) std::swap(along_u[0], along_u[1]);
  if (!surface.Vsense()) std::swap(along_v[0], along_v[1]);
  surface.SetU1(along_u[0]);
  surface.SetU2(along_u[1]);
  surface.SetV1(along_v[0]);
  surface.SetV2(along_v[1]);
  return true;
}

}  // namespace

void mend_trimmed_surfaces(const Interface_Graph& graph, const std::map<int, StepFactors>& shapes,
                           const std::string& name) {
  // The edges of a face say which part of its surface is meant, so only the members of a set need this.
  const auto is_member = [](const Entity& entity) {
    return entity->IsKind("StepShape_GeometricSet") || entity->IsKind("StepGeom_RectangularTrimmedSurface");
  };

  EntitySet done;
  for (const auto& [shape, factors] : shapes) {
    for (const int number : with_parts(graph, {shape}, is_member)) {
      const auto surface = Handle(StepGeom_RectangularTrimmedSurface)::DownCast(graph.Entity(number));
      if (surface.IsNull() || surface->BasisSurface().IsNull() || !done.insert(number).second) continue;
      if (!mend(*surface, factors))
        throw input_error("{}: the bounds of {} cannot be converted; export it as a face or as a B-spline surface",
                          name, list_of(*graph.Model(), {number}));
    }
  }
}

}  // namespace splinedyn::geometry
