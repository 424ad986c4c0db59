// Geometry files. The format is told by the content, never by the name.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "geometry/net.hpp"
#include "splinedyn/geometry.hpp"

namespace splinedyn::geometry {

struct GeometryFile {
  std::string format;  ///< for the user, with the unit of length if the file has one
  std::vector<Nurbs> nets;
  std::vector<std::string> warnings;  ///< about what is left out, each with its place
  bool is_cad = false;
};

/// Every error names the file, and the line or face.
GeometryFile read_geometry(std::string_view bytes, const std::string& name, const FaceChoice& choice = {});

/// Whether a choice has the face of this number. It must not be that of a sheet.
bool has_face(const FaceChoice& choice, int number);
void check_face_numbers(const FaceChoice& choice, std::size_t faces, const std::string& name);

/// Here `text` is as text::decode leaves it.
GeometryFile read_gismo(std::string_view text, const std::string& name);
GeometryFile read_geopdes(std::string_view text, const std::string& name);
GeometryFile read_g2(std::string_view text, const std::string& name);

/// The one entry of the module that holds Open CASCADE, for IGES and STEP. Lengths stay in the unit of the file.
extern "C" void splinedyn_read_cad(bool step, std::string_view text, const std::string& name,
                                   const FaceChoice& choice, GeometryFile& file);

}  // namespace splinedyn::geometry
