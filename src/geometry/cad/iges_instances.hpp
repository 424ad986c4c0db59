// Where an IGES file puts its surfaces. Open CASCADE drops a matrix that is not quite orthogonal, the second of
// two chained ones, and an instance with a scale. So it converts single faces and shells, and they are placed
// here.
#pragma once

#include <IGESControl_Reader.hxx>

#include "geometry/cad/entities.hpp"

namespace splinedyn::geometry {

/// A surface or a face.
bool is_iges_surface(const Entity& entity);

/// Walks the groups and subfigures of a file that has been loaded. With `all`, it enters the blanked ones too.
std::vector<Instance> iges_instances(IGESControl_Reader& reader, bool all, const std::string& name,
                                     std::vector<std::string>& warnings);

}  // namespace splinedyn::geometry
