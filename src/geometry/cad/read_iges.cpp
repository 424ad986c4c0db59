// IGES, through Open CASCADE.
#include <IGESControl_Reader.hxx>
#include <IGESData_IGESEntity.hxx>
#include <IGESData_IGESModel.hxx>
#include <Interface_EntityIterator.hxx>
#include <XSControl_WorkSession.hxx>
#include <algorithm>
#include <map>

#include "core/error.hpp"
#include "core/text.hpp"
#include "geometry/cad/entities.hpp"
#include "geometry/cad/formats.hpp"
#include "geometry/cad/iges_instances.hpp"

namespace splinedyn::geometry {
namespace {

/// One character for each column, since IGES counts the length of its strings.
std::string ascii(std::string_view line) {
  std::string result(line);
  if (line.size() > 80) std::erase_if(result, [](char c) { return (c & 0xC0) == 0x80; });
  std::replace_if(
      result.begin(), result.end(), [](char c) { return (c & 0x80) != 0; }, '_');
  result.resize(80, ' ');
  return result;
}

/// Each line has 80 columns, with its section in column 73. The last one counts the lines of the others.
std::string checked_records(std::string_view content, const std::string& name) {
  std::string records;
  std::map<char, double> counts;
  std::string_view last;
  int number = 0;
  for (const std::string_view line : text::split(content, "\n")) {
    ++number;
    if (text::trim(line).empty()) continue;
    if (line.size() < 80)
      throw input_error("{}:{}: this line of IGES is short of its 80 columns; is the file cut off?", name, number);
    // A character beyond ASCII takes more than one byte here, so the columns are counted from the end.
    last = line.substr(0, line.find_last_not_of(" \t") + 1);
    if (last.size() < 80) throw input_error("{}:{}: this line of IGES lacks its sequence number", name, number);
    ++counts[last[last.size() - 8]];
    records.append(ascii(last).substr(0, 72)).append(last.substr(last.size() - 8)).push_back('\n');
  }
  for (std::size_t k = 0; k < 4; ++k)
    if (counts['T'] != 1 || text::to_number(last.substr(8 * k + 1, 7)) != counts["SGDP"[k]])
      throw input_error(
          "{}:{}: the closing line of IGES is missing, or counts other lines than there are; is the file cut off?",
          name, number - 1);
  return records;
}

Handle(IGESData_IGESEntity) as_iges(const Entity& entity) { return Handle(IGESData_IGESEntity)::DownCast(entity); }

bool has_type(const Entity& entity, std::initializer_list<int> types) {
  return !as_iges(entity).IsNull() && std::count(types.begin(), types.end(), as_iges(entity)->TypeNumber()) > 0;
}

/// Groups, subfigures and their instances.
bool is_group(const Entity& entity) {
  const std::set<int> group_forms{1, 7, 14, 15};
  return has_type(entity, {308, 408}) ||
         (has_type(entity, {402}) && group_forms.contains(as_iges(entity)->FormNumber()));
}

/// Groups, and the shells and solids of faces.
bool is_holder(const Entity& entity) { return is_group(entity) || has_type(entity, {186, 514}); }

template <class Test>
bool is_part_of(const Interface_Graph& graph, const Entity& entity, const Test& test) {
  const Interface_EntityIterator wholes = graph.Sharings(entity);
  for (wholes.Start(); wholes.More(); wholes.Next())
    if (test(wholes.Value())) return true;
  return false;
}

/// The blank status counts for what stands alone or in a group. The parts of a face or of a shell are often
/// blanked only so that they are not drawn twice.
Inventory iges_inventory(const Interface_Graph& graph) {
  Inventory inventory;
  EntitySet shown_roots;
  for (int number = 1; number <= graph.Size(); ++number) {
    const Entity& entity = graph.Entity(number);
    const bool is_face = is_iges_surface(entity) && !is_part_of(graph, entity, is_iges_surface);
    if (is_face) inventory.faces.insert(number);
    if (has_type(entity, {186, 514})) inventory.holders.insert(number);

    const bool is_root = (is_face || is_holder(entity)) && !is_part_of(graph, entity, is_holder);
    if (is_root && as_iges(entity)->BlankStatus() == 0) shown_roots.insert(number);
  }

  const EntitySet shown = with_parts(graph, shown_roots, [](const Entity& entity) {
    if (has_type(entity, {308, 510, 514})) return true;
    return (is_holder(entity) || is_iges_surface(entity)) && as_iges(entity)->BlankStatus() == 0;
  });
  for (const int number : inventory.faces)
    if (!shown.contains(number)) inventory.hidden.insert(number);
  std::erase_if(inventory.holders, [&](int number) { return !shown.contains(number); });
  return inventory;
}

}  // namespace

GeometryFile read_iges(std::string_view content, const std::string& name, const FaceChoice& choice) {
  IGESControl_Reader reader;
  load(reader, checked_records(content, name), name, "IGES");

  const IGESData_GlobalSection& global = reader.IGESModel()->GlobalSection();
  GeometryFile file;
  file.format = "IGES, lengths in " +
                (global.UnitName().IsNull() ? "the file's unit" : text::lower(global.UnitName()->ToCString()));
  if (global.Scale() > 0 && global.Scale() != 1)
    file.warnings.push_back(
        fmt::format("{}: the model is drawn at {} times its size, and is read as drawn; see -geometry_scale", name,
                    global.Scale()));

  const Inventory inventory = iges_inventory(reader.WS()->Graph());
  const std::vector<Instance> instances = iges_instances(reader, inventory.all_hidden(), name, file.warnings);
  const std::vector<FileFace> faces = account_for_faces(reader, instances, inventory, name, file.warnings);
  file.nets = nets_of_faces(faces, choice, 1 / global.UnitValue(), name, file.warnings);
  return file;
}

}  // namespace splinedyn::geometry
