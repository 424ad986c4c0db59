#include "io/vtk.hpp"

#include <fmt/core.h>

#include <bit>
#include <cmath>
#include <cstring>
#include <pugixml.hpp>
#include <sstream>

#include "core/text.hpp"

namespace splinedyn::io {
namespace {

/// The length in bytes, and then the bytes.
template <class T>
std::string encoded(const std::vector<T>& values) {
  constexpr const char* digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  const std::uint64_t length = values.size() * sizeof(T);
  const std::size_t total = sizeof length + length;
  std::vector<unsigned char> bytes(total + 2);
  std::memcpy(bytes.data(), &length, sizeof length);
  if (length > 0) std::memcpy(&bytes[sizeof length], values.data(), length);
  std::string text((total + 2) / 3 * 4, ' ');
  char* next = text.data();
  for (const unsigned char* three = bytes.data(); three < bytes.data() + total; three += 3) {
    const unsigned bits = three[0] << 16 | three[1] << 8 | three[2];
    for (const int shift : {18, 12, 6, 0}) *next++ = digits[bits >> shift & 63];
  }
  std::fill(next - (3 - total % 3) % 3, next, '=');
  return text;
}

constexpr std::string_view stamp_title = " splinedyn time and pieces: ";

pugi::xml_node start_file(pugi::xml_document& document, const char* type, const std::optional<Stamp>& stamp) {
  pugi::xml_node file = document.append_child("VTKFile");
  file.append_attribute("type") = type;
  file.append_attribute("version") = "1.0";
  file.append_attribute("byte_order") = std::endian::native == std::endian::little ? "LittleEndian" : "BigEndian";
  file.append_attribute("header_type") = "UInt64";
  if (stamp)
    file.append_child(pugi::node_comment)
        .set_value(fmt::format("{}{} {} ", stamp_title, stamp->time, stamp->pieces).c_str());
  return file.append_child(type);
}

pugi::xml_node declare(pugi::xml_node parent, const char* tag, const char* type, const std::string& name,
                       int components) {
  pugi::xml_node array = parent.append_child(tag);
  array.append_attribute("type") = type;
  array.append_attribute("Name") = name.c_str();
  array.append_attribute("NumberOfComponents") = components;
  return array;
}

template <class T>
void add_array(pugi::xml_node parent, const char* type, const std::string& name, int components,
               const std::vector<T>& values) {
  pugi::xml_node array = declare(parent, "DataArray", type, name, components);
  array.append_attribute("format") = "binary";
  array.text() = encoded(values).c_str();
}

void add_single(pugi::xml_node parent, const Array& array) {
  add_array(parent, "Float32", array.name, array.components,
            std::vector<float>(array.values.begin(), array.values.end()));
}

pugi::xml_node point_section(pugi::xml_node parent, const char* tag, const Grid& grid) {
  pugi::xml_node section = parent.append_child(tag);
  if (!grid.point_data.empty()) section.append_attribute("Vectors") = grid.point_data[0].name.c_str();
  return section;
}

std::string text_of(const pugi::xml_document& document) {
  std::ostringstream stream;
  document.save(stream, " ");
  return std::move(stream).str();
}

}  // namespace

std::string vtu_text(const Grid& grid, const std::optional<Stamp>& stamp) {
  constexpr std::uint8_t line = 3;
  constexpr std::uint8_t quadrilateral = 9;
  const std::size_t cells = grid.cells.size() / grid.corners;
  pugi::xml_document document;
  pugi::xml_node piece = start_file(document, "UnstructuredGrid", stamp).append_child("Piece");
  piece.append_attribute("NumberOfPoints") = grid.points.size() / 3;
  piece.append_attribute("NumberOfCells") = cells;
  const pugi::xml_node point_data = point_section(piece, "PointData", grid);
  for (const Array& array : grid.point_data)
    array.single ? add_single(point_data, array)
                 : add_array(point_data, "Float64", array.name, array.components, array.values);
  const pugi::xml_node cell_data = piece.append_child("CellData");
  for (const Array& array : grid.cell_data) add_single(cell_data, array);
  add_array(piece.append_child("Points"), "Float64", "position", 3, grid.points);
  std::vector<std::int32_t> offsets(cells);
  for (std::size_t k = 0; k < cells; ++k) offsets[k] = static_cast<std::int32_t>((k + 1) * grid.corners);
  const pugi::xml_node topology = piece.append_child("Cells");
  add_array(topology, "Int32", "connectivity", 1, grid.cells);
  add_array(topology, "Int32", "offsets", 1, offsets);
  add_array(topology, "UInt8", "types", 1, std::vector(cells, grid.corners == 2 ? line : quadrilateral));
  return text_of(document);
}

std::string vtu_part(const Grid& grid, const Stamp& stamp, bool first, bool last) {
  std::string text = vtu_text(grid, stamp);
  const std::size_t begin = text.find("  <Piece");
  const std::size_t end = text.rfind(" </UnstructuredGrid>");
  if (!last) text.erase(end);
  if (grid.points.empty()) text.erase(begin, end - begin);
  if (!first) text.erase(0, begin);
  return text;
}

std::string pvtu_text(const Grid& grid, const std::vector<std::string>& pieces, const Stamp& stamp) {
  pugi::xml_document document;
  pugi::xml_node whole = start_file(document, "PUnstructuredGrid", stamp);
  whole.append_attribute("GhostLevel") = 0;
  const pugi::xml_node point_data = point_section(whole, "PPointData", grid);
  for (const Array& array : grid.point_data)
    declare(point_data, "PDataArray", array.single ? "Float32" : "Float64", array.name, array.components);
  const pugi::xml_node cell_data = whole.append_child("PCellData");
  for (const Array& array : grid.cell_data)
    declare(cell_data, "PDataArray", "Float32", array.name, array.components);
  declare(whole.append_child("PPoints"), "PDataArray", "Float64", "position", 3);
  for (const std::string& piece : pieces) whole.append_child("Piece").append_attribute("Source") = piece.c_str();
  return text_of(document);
}

std::optional<Stamp> stamp_in(std::string_view text) {
  const std::size_t start = text.find(stamp_title);
  const std::size_t end = text.find("-->", start);
  if (end == std::string_view::npos) return std::nullopt;

  const auto words = text::words(text.substr(0, end).substr(start + stamp_title.size()));
  if (words.size() != 2) return std::nullopt;
  const std::optional<double> time = text::to_number(words[0]);
  const std::optional<double> pieces = text::to_number(words[1]);
  if (!time || !pieces || std::abs(*pieces) > 1e9) return std::nullopt;
  return Stamp{*time, static_cast<int>(*pieces)};
}

Grid arrays_in(std::string_view text) {
  pugi::xml_document document;
  document.load_buffer(text.data(), text.size());
  const pugi::xml_node piece = document.first_element_by_path("VTKFile/UnstructuredGrid/Piece");
  const auto declared = [&](const char* section) {
    std::vector<Array> arrays;
    for (const pugi::xml_node array : piece.child(section).children("DataArray"))
      arrays.push_back({array.attribute("Name").value(),
                        array.attribute("NumberOfComponents").as_int(),
                        {},
                        array.attribute("type").value() == std::string_view("Float32")});
    return arrays;
  };

  Grid grid;
  grid.point_data = declared("PointData");
  grid.cell_data = declared("CellData");
  return grid;
}

}  // namespace splinedyn::io
