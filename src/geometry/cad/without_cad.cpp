// What stands for the IGES and STEP readers in a build without Open CASCADE.
#include "core/error.hpp"
#include "geometry/readers.hpp"

namespace splinedyn::geometry {

GeometryFile read_iges(std::string_view, const std::string& name) {
  throw input_error("{}: IGES and STEP files need a build of splinedyn with Open CASCADE", name);
}

GeometryFile read_step(std::string_view text, const std::string& name) { return read_iges(text, name); }

}  // namespace splinedyn::geometry
