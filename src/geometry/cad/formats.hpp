// The two readers inside the module of Open CASCADE.
#pragma once

#include <XSControl_Reader.hxx>

#include "geometry/readers.hpp"

namespace splinedyn::geometry {

GeometryFile read_iges(std::string_view content, const std::string& name, const FaceChoice& choice);
GeometryFile read_step(std::string_view content, const std::string& name, const FaceChoice& choice);

/// Has the reader parse the text. The shapes that it makes later are in millimetres.
void load(XSControl_Reader& reader, std::string_view content, const std::string& name, const char* format);

}  // namespace splinedyn::geometry
