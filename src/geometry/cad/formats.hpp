// The two readers inside the module of Open CASCADE.
#pragma once

#include <XSControl_Reader.hxx>

#include "geometry/readers.hpp"

namespace splinedyn::geometry {

GeometryFile read_iges(std::string_view content, const std::string& name);
GeometryFile read_step(std::string_view content, const std::string& name);

/// Gives the text to the reader, and has it convert all that it can. Lengths are then in millimetres.
void transfer(XSControl_Reader& reader, std::string_view content, const std::string& name, const char* format);

}  // namespace splinedyn::geometry
