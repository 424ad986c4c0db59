// STEP, through Open CASCADE.
#include <Interface_EntityIterator.hxx>
#include <STEPConstruct_UnitContext.hxx>
#include <STEPControl_Reader.hxx>
#include <Standard_Version.hxx>
#include <StepGeom_GeomRepContextAndGlobUnitAssCtxAndGlobUncertaintyAssCtx.hxx>
#include <StepGeom_GeometricRepresentationContextAndGlobalUnitAssignedContext.hxx>
#include <StepRepr_GlobalUnitAssignedContext.hxx>
#include <StepRepr_Representation.hxx>
#include <TColStd_SequenceOfAsciiString.hxx>
#include <XSControl_WorkSession.hxx>
#include <algorithm>
#include <cmath>
#if OCC_VERSION_HEX >= 0x070800
#include <StepData_Factors.hxx>
#include <map>
#endif

#include "core/error.hpp"
#include "core/text.hpp"
#include "geometry/cad/entities.hpp"
#include "geometry/cad/formats.hpp"
#include "geometry/cad/step_spheres.hpp"

namespace splinedyn::geometry {
namespace {

struct Unit {
  std::string name;
  double millimetres;
};

/// The name that a file gives to a unit is free text. Only its size counts.
Unit unit_of_size(double millimetres) {
  const Unit known[] = {{"nanometre", 1e-6}, {"micrometre", 1e-3}, {"millimetre", 1},  {"centimetre", 10},
                        {"decimetre", 100},  {"metre", 1e3},       {"kilometre", 1e6}, {"mil", 0.0254},
                        {"inch", 25.4},      {"foot", 304.8},      {"yard", 914.4}};
  for (const Unit& unit : known)
    if (std::abs(millimetres / unit.millimetres - 1) < 1e-12) return unit;
  return {fmt::format("units of {:.10g} mm", millimetres), millimetres};
}

Handle(StepRepr_GlobalUnitAssignedContext) units_of(const Handle(StepRepr_RepresentationContext) & context) {
  using WithUnits = StepGeom_GeometricRepresentationContextAndGlobalUnitAssignedContext;
  using WithUncertainty = StepGeom_GeomRepContextAndGlobUnitAssCtxAndGlobUncertaintyAssCtx;
  if (const auto full = Handle(WithUncertainty)::DownCast(context)) return full->GlobalUnitAssignedContext();
  if (const auto plain = Handle(WithUnits)::DownCast(context)) return plain->GlobalUnitAssignedContext();
  return {};
}

/// The factors with which Open CASCADE converts lengths and angles.
StepFactors factors_of(const Handle(StepRepr_GlobalUnitAssignedContext) & units) {
  STEPConstruct_UnitContext factors;
#if OCC_VERSION_HEX >= 0x070800
  factors.ComputeFactors(units, StepData_Factors());
#else
  factors.ComputeFactors(units);
#endif
  return {factors.LengthFactor(), factors.PlaneAngleFactor()};
}

/// Those of each representation of a shape, by its number.
std::map<int, StepFactors> shape_factors(const Interface_Graph& graph) {
  std::map<int, StepFactors> factors;
  for (int number = 1; number <= graph.Size(); ++number) {
    if (!graph.Entity(number)->IsKind("StepShape_ShapeRepresentation")) continue;
    const auto units = units_of(Handle(StepRepr_Representation)::DownCast(graph.Entity(number))->ContextOfItems());
    if (!units.IsNull()) factors[number] = factors_of(units);
  }
  return factors;
}

/// The different units of length that the shapes have, that of the whole product first.
std::vector<Unit> length_units(STEPControl_Reader& reader) {
  std::vector<Unit> found;
  const auto position_of = [&](const std::string& name) {
    return std::find_if(found.begin(), found.end(), [&](const Unit& unit) { return unit.name == name; });
  };

  for (const auto& [shape, factors] : shape_factors(reader.WS()->Graph())) {
    const Unit unit = unit_of_size(factors.length);
    if (position_of(unit.name) == found.end()) found.push_back(unit);
  }
  if (found.size() < 2) return found;

  TColStd_SequenceOfAsciiString lengths;
  TColStd_SequenceOfAsciiString angles;
  TColStd_SequenceOfAsciiString solid_angles;
  reader.FileUnits(lengths, angles, solid_angles);
  const auto of_product = lengths.IsEmpty() ? found.end() : position_of(text::lower(lengths.First().ToCString()));
  if (of_product != found.end()) std::iter_swap(found.begin(), of_product);
  return found;
}

bool is_any(const Entity& entity, std::initializer_list<const char*> kinds) {
  return std::any_of(kinds.begin(), kinds.end(), [&](const char* kind) { return entity->IsKind(kind); });
}

bool gathers_faces(const Entity& entity) {
  return is_any(entity, {"StepShape_ConnectedFaceSet", "StepShape_ShellBasedSurfaceModel",
                         "StepShape_FaceBasedSurfaceModel", "StepShape_ManifoldSolidBrep",
                         "StepShape_ShapeRepresentation"}) ||
         entity->IsInstance("StepShape_GeometricSet");
}

bool places_faces(const Entity& entity) {
  return is_any(entity, {"StepRepr_ShapeRepresentationRelationship", "StepRepr_ItemDefinedTransformation",
                         "StepGeom_CartesianTransformationOperator", "StepRepr_RepresentationMap",
                         "StepShape_ContextDependentShapeRepresentation", "StepRepr_NextAssemblyUsageOccurrence"});
}

/// A surface is a face where it stands in a geometric set.
bool is_face(const Interface_Graph& graph, const Entity& entity) {
  if (entity->IsKind("StepShape_FaceSurface")) return true;
  if (!entity->IsKind("StepGeom_Surface")) return false;

  const Interface_EntityIterator wholes = graph.Sharings(entity);
  for (wholes.Start(); wholes.More(); wholes.Next())
    if (wholes.Value()->IsKind("StepShape_GeometricSet")) return true;
  return false;
}

Inventory step_inventory(const Interface_Graph& graph) {
  Inventory inventory;
  EntitySet invisibilities;
  EntitySet placements;
  for (int number = 1; number <= graph.Size(); ++number) {
    const Entity& entity = graph.Entity(number);
    if (is_face(graph, entity)) inventory.faces.insert(number);
    if (gathers_faces(entity)) inventory.holders.insert(number);
    if (places_faces(entity)) placements.insert(number);
    if (entity->IsInstance("StepVisual_Invisibility")) invisibilities.insert(number);
  }

  // An invisibility names layers, styled items or representations, which lead to the faces.
  const EntitySet invisible = with_parts(graph, invisibilities, [&](const Entity& entity) {
    return entity->IsInstance("StepVisual_StyledItem") ||
           entity->IsKind("StepVisual_PresentationLayerAssignment") || gathers_faces(entity) ||
           is_face(graph, entity);
  });
  for (const int number : invisible) {
    if (inventory.faces.contains(number)) inventory.hidden.insert(number);
    inventory.holders.erase(number);
  }

  inventory.holders.merge(with_parts(graph, placements, [](const Entity& entity) {
    return is_any(entity, {"StepGeom_Placement", "StepGeom_CartesianPoint", "StepGeom_Direction"});
  }));
  return inventory;
}

void require_one_whole_file(std::string_view content, const std::string& name) {
  const std::string lowered = text::lower(content);
  const auto line_at = [&](std::size_t at) { return std::ranges::count(content.substr(0, at), '\n') + 1; };
  constexpr std::string_view closing = "end-iso-10303-21";

  const std::size_t end = lowered.find(closing);
  if (end == std::string::npos)
    throw input_error("{}:{}: the closing line of STEP is missing; is the file cut off?", name, line_at(end));
  if (const std::size_t next = lowered.find("iso-10303-21", end + closing.size()); next != std::string::npos)
    throw input_error("{}:{}: a second STEP file begins here; export both parts as one", name, line_at(next));
}

}  // namespace

GeometryFile read_step(std::string_view content, const std::string& name, const FaceChoice& choice) {
  require_one_whole_file(content, name);
  STEPControl_Reader reader;
  load(reader, content, name, "STEP");
  mend_trimmed_surfaces(reader.WS()->Graph(), shape_factors(reader.WS()->Graph()), name);
  reader.TransferRoots();

  const std::vector<Unit> units = length_units(reader);
  const Unit unit = units.empty() ? Unit{"the file's unit", 1} : units[0];
  GeometryFile file;
  file.format = "STEP, lengths in " + unit.name;
  if (units.size() > 1)
    file.warnings.push_back(
        fmt::format("{}: its parts have different units; all lengths are converted to {}", name, unit.name));

  const Inventory inventory = step_inventory(reader.WS()->Graph());
  const std::vector<FileFace> faces =
      account_for_faces(reader, {{reader.OneShape()}}, inventory, name, file.warnings);
  require_right_sides(reader, inventory.faces, shape_factors(reader.WS()->Graph()), name);
  file.nets = nets_of_faces(faces, choice, 1 / unit.millimetres, name, file.warnings);
  return file;
}

}  // namespace splinedyn::geometry
