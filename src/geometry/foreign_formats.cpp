#include "geometry/foreign_formats.hpp"

#include <fmt/core.h>

#include <cstdint>

#include "core/text.hpp"

namespace splinedyn::geometry {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view export_surfaces = "export its surfaces as STEP or IGES";
constexpr std::string_view unpack = "unpack it, and name the geometry file inside";
constexpr std::string_view no_splines =
    "it has no spline surfaces, so export those as STEP or IGES from the program that drew them";
constexpr std::string_view rewrite = "write the knots and control points as GoTools g2, GeoPDEs text or G+Smo XML";

struct Format {
  std::string_view start;  ///< of the file
  std::string_view mark;   ///< anywhere near the start, in either letter case
  std::string_view name;
  std::string_view advice;
};

constexpr Format formats[] = {
    {"3D Geometry File Format", "", "a Rhino 3dm file", export_surfaces},
    {"\x00\x12\x7B\xA3"sv, "", "a PetIGA binary file", rewrite},
    {"MATLAB ", "mat-file", "a MATLAB file", "write the surface as GeoPDEs text, with nrbexport"},
    {"{", "\"knotvector_u\"", "a NURBS-Python JSON file", rewrite},
    {"**ABCDEFGHIJKLMNOPQRSTUVWXYZ", "", "a Parasolid file", export_surfaces},
    {"PS\0\0"sv, "", "a Parasolid file", export_surfaces},
    {"ACIS BinaryFile", "", "an ACIS file", export_surfaces},
    {"ASM BinaryFile", "", "an ACIS file", export_surfaces},
    {"", "\nbody $", "an ACIS file", export_surfaces},
    {"", "-0 body $", "an ACIS file", export_surfaces},
    {"", "asmheader $", "an ACIS file", export_surfaces},
    {"", "cascade topology v", "an Open CASCADE BREP file", export_surfaces},
    {"V5_CFV", "", "a CATIA file", export_surfaces},
    {"SPLMSSTR", "", "an NX file", export_surfaces},
    {"#UGC:", "", "a Creo file", export_surfaces},
    {"Version ", " jt", "a JT file", export_surfaces},
    {"AC10", "\0"sv, "an AutoCAD DWG file", export_surfaces},
    {"", "$acadver", "an AutoCAD DXF file", export_surfaces},
    {"\xD0\xCF\x11\xE0", "", "a compound file, as of SolidWorks, Inventor or Solid Edge", export_surfaces},
    {"ISO-10303-21", "(('ifc", "an IFC building model", export_surfaces},
    {"PK\x03\x04", "document.xml", "a FreeCAD file", export_surfaces},
    {"PK\x03\x04", "", "a zip archive", unpack},
    {"\x1F\x8B", "", "a gzip archive", unpack},
    {"BZh", "1ay&sy", "a bzip2 archive", unpack},
    {"\xFD\x37zXZ", "", "an xz archive", unpack},
    {"\x28\xB5\x2F\xFD", "", "a zstd archive", unpack},
    {"7z\xBC\xAF", "", "a 7z archive", unpack},
    {"Rar!\x1A", "", "a RAR archive", unpack},
    {"version https://git-lfs", "", "a pointer of Git LFS", "fetch the file itself with git lfs pull"},
    {"", "facet normal", "an STL mesh", no_splines},
    {"ply", "end_header", "a PLY mesh", no_splines},
    {"OFF\n", "", "an OFF mesh", no_splines},
    {"", "\ncstype ", "a Wavefront OBJ file", export_surfaces},
    {"glTF", "", "a glTF mesh", no_splines},
    {"BLENDER", "", "a Blender file", no_splines},
    {"$MeshFormat", "", "a Gmsh mesh", no_splines},
    {"# vtk DataFile", "", "a VTK mesh", no_splines},
    {"", "<vtkfile", "a VTK mesh", no_splines},
    {"*", "\n*node", "an Abaqus or LS-DYNA deck", no_splines},
    {"", "\nbegin bulk", "a Nastran deck", no_splines},
    {"\x89HDF", "", "an HDF5 file, as of a MED or CGNS mesh", no_splines},
    {"CDF", "\0"sv, "a NetCDF file, as of an Exodus mesh", no_splines},
};

/// It has 80 bytes of any text, the number of triangles, and 50 bytes for each.
bool is_binary_stl(std::string_view bytes) {
  if (bytes.size() < 84) return false;
  std::uint64_t triangles = 0;
  for (int k = 83; k >= 80; --k) triangles = 256 * triangles + static_cast<unsigned char>(bytes[k]);
  return bytes.size() == 84 + 50 * triangles;
}

bool is_obj(std::string_view bytes) {
  const bool has_vertices = bytes.starts_with("v ") || bytes.find("\nv ") != std::string_view::npos;
  return has_vertices && bytes.find("\nf ") != std::string_view::npos;
}

std::string sentence(std::string_view name, std::string_view advice) {
  return fmt::format("this is {}, which splinedyn does not read; {}", name, advice);
}

}  // namespace

std::optional<std::string> describe_foreign_format(std::string_view bytes) {
  const std::string head = text::lower(bytes.substr(0, 4096));
  for (const Format& format : formats)
    if (bytes.starts_with(format.start) && head.find(format.mark) != std::string::npos)
      return sentence(format.name, format.advice);

  if (is_binary_stl(bytes)) return sentence("an STL mesh", no_splines);
  if (is_obj(bytes)) return sentence("a Wavefront OBJ mesh", no_splines);
  return std::nullopt;
}

}  // namespace splinedyn::geometry
