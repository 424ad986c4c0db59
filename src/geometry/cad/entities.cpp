#include "geometry/cad/entities.hpp"

#include <Interface_Check.hxx>
#include <Interface_CheckIterator.hxx>
#include <Interface_EntityIterator.hxx>
#include <Interface_InterfaceModel.hxx>
#include <TCollection_HAsciiString.hxx>
#include <TopExp_Explorer.hxx>
#include <TopTools_DataMapOfShapeInteger.hxx>
#include <TopoDS.hxx>
#include <TransferBRep.hxx>
#include <Transfer_TransientProcess.hxx>
#include <XSControl_TransferReader.hxx>
#include <XSControl_WorkSession.hxx>
#include <map>

#include "core/error.hpp"
#include "core/text.hpp"

namespace splinedyn::geometry {
namespace {

/// As the file numbers it: #12 in STEP, and D12 for a line of the directory of IGES.
std::string label_of(const Interface_InterfaceModel& model, int number) {
  return model.StringLabel(model.Value(number))->ToCString();
}

void require_sound(const Interface_InterfaceModel& model, int number, const Handle(Interface_Check) & check,
                   const std::string& name) {
  if (check.IsNull()) return;
  for (int k = 1; k <= check->NbFails(); ++k) {
    const std::string_view failure = check->CFail(k);
    if (failure.find("(name)") != std::string_view::npos) continue;  // a label, which many writers leave out
    throw input_error("{}: entity {} is damaged or cannot be converted: {}", name, label_of(model, number),
                      text::quoted(failure));
  }
}

/// Styles, notes and stray curves may fail their checks, and do the faces no harm.
void require_sound_faces(XSControl_Reader& reader, const Inventory& inventory, const std::string& name) {
  const Interface_InterfaceModel& model = *reader.Model();
  EntitySet shown = inventory.faces;
  std::erase_if(shown, [&](int number) { return inventory.hidden.contains(number); });
  EntitySet needed = with_parts(reader.WS()->Graph(), shown, [](const Entity& entity) {
    return !entity->IsKind("StepRepr_RepresentationContext") && !entity->IsKind("IGESData_ColorEntity") &&
           !entity->IsKind("IGESData_LineFontEntity") && !entity->IsKind("IGESData_ViewKindEntity");
  });
  needed.insert(inventory.holders.begin(), inventory.holders.end());

  // IGES is judged by its transfer alone: sound surfaces fail the checks of their directory entries.
  const bool is_step = model.IsKind("StepData_StepModel");
  const Handle(Transfer_TransientProcess) process = reader.WS()->TransferReader()->TransientProcess();
  for (const int number : needed) {
    if (is_step) require_sound(model, number, model.Check(number, true), name);
    require_sound(model, number, process->Check(model.Value(number)), name);
  }
}

/// The entity that each face of the shape has come from, wherever the face is placed.
class Sources {
 public:
  Sources(XSControl_Reader& reader, const EntitySet& faces) {
    const Handle(Transfer_TransientProcess) process = reader.WS()->TransferReader()->TransientProcess();
    for (const int number : faces) {
      const TopoDS_Shape result = TransferBRep::ShapeResult(process, reader.Model()->Value(number));
      for (TopExp_Explorer face(result, TopAbs_FACE); face.More(); face.Next()) {
        numbers_[face.Current().TShape().get()] = number;
        converted_.insert(number);
      }
    }
  }

  bool converted(int number) const { return converted_.contains(number); }

  /// 0 if it is not known.
  int number_of(const TopoDS_Shape& face) const {
    const auto found = numbers_.find(face.TShape().get());
    return found != numbers_.end() ? found->second : 0;
  }

 private:
  std::map<const TopoDS_TShape*, int> numbers_;
  EntitySet converted_;
};

/// The faces that Open CASCADE has not come upon. Throws for one that it has tried in vain.
EntitySet unreached_faces(XSControl_Reader& reader, const Inventory& inventory, const Sources& sources,
                          const std::string& name) {
  const Interface_InterfaceModel& model = *reader.Model();
  const Handle(Transfer_TransientProcess) process = reader.WS()->TransferReader()->TransientProcess();
  EntitySet unreached;
  for (const int number : inventory.faces) {
    if (sources.converted(number) || inventory.hidden.contains(number)) continue;
    require_sound(model, number, model.Check(number, true), name);
    if (!process->Find(model.Value(number)).IsNull())
      throw input_error("{}: entity {} is a surface that cannot be converted", name, label_of(model, number));
    unreached.insert(number);
  }
  return unreached;
}

/// The solid of each face, counted on from `solids`.
TopTools_DataMapOfShapeInteger solids_of_faces(const TopoDS_Shape& shape, int& solids) {
  TopTools_DataMapOfShapeInteger numbers;
  for (TopExp_Explorer solid(shape, TopAbs_SOLID); solid.More(); solid.Next(), ++solids)
    for (TopExp_Explorer face(solid.Current(), TopAbs_FACE); face.More(); face.Next())
      numbers.Bind(face.Current(), solids);
  return numbers;
}

}  // namespace

std::string list_of(const Interface_InterfaceModel& model, const EntitySet& entities) {
  constexpr std::size_t shown = 5;
  std::vector<std::string> labels;
  for (const int number : entities)
    if (labels.size() < shown) labels.push_back(label_of(model, number));
  if (entities.size() > shown) labels.push_back(fmt::format("and {} more", entities.size() - shown));
  return (entities.size() == 1 ? "entity " : "entities ") + text::join(labels, ", ");
}

EntitySet with_parts(const Interface_Graph& graph, EntitySet entities,
                     const std::function<bool(const Entity&)>& enters) {
  std::vector<int> open(entities.begin(), entities.end());
  while (!open.empty()) {
    const Interface_EntityIterator parts = graph.Shareds(graph.Entity(open.back()));
    open.pop_back();
    for (parts.Start(); parts.More(); parts.Next()) {
      const int number = graph.EntityNumber(parts.Value());
      if (number > 0 && enters(parts.Value()) && entities.insert(number).second) open.push_back(number);
    }
  }
  return entities;
}

std::vector<FileFace> account_for_faces(XSControl_Reader& reader, const std::vector<Instance>& instances,
                                        Inventory inventory, const std::string& name,
                                        std::vector<std::string>& warnings) {
  const Interface_InterfaceModel& model = *reader.Model();
  if (inventory.all_hidden()) {
    warnings.push_back(name + ": every surface is marked as hidden, so all of them are read");
    inventory.hidden.clear();
  }
  require_sound_faces(reader, inventory, name);

  const Sources sources(reader, inventory.faces);
  if (const EntitySet unreached = unreached_faces(reader, inventory, sources, name); !unreached.empty())
    warnings.push_back(
        fmt::format("{}: surfaces that belong to no part are left out: {}", name, list_of(model, unreached)));

  std::vector<FileFace> faces;
  EntitySet left_out;
  int solids = 0;
  for (const auto& [shape, setting] : instances) {
    const TopTools_DataMapOfShapeInteger solid_of = solids_of_faces(shape, solids);
    for (TopExp_Explorer face(shape, TopAbs_FACE); face.More(); face.Next()) {
      const int number = sources.number_of(face.Current());
      if (inventory.hidden.contains(number)) {
        left_out.insert(number);
        continue;
      }
      faces.push_back({TopoDS::Face(face.Current()), setting,
                       number > 0 ? "entity " + label_of(model, number) : "it",
                       solid_of.IsBound(face.Current()) ? solid_of(face.Current()) : -1});
    }
  }

  for (const int number : inventory.hidden)
    if (!sources.converted(number)) left_out.insert(number);

  if (left_out != inventory.hidden)
    throw input_error("{}: hidden surfaces cannot be told from the others; delete or show {}", name,
                      list_of(model, inventory.hidden));
  if (!left_out.empty())
    warnings.push_back(fmt::format("{}: hidden surfaces are left out: {}", name, list_of(model, left_out)));

  return faces;
}

}  // namespace splinedyn::geometry
