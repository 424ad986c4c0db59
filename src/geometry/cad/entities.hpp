// What the entities of an IGES or STEP file say about its faces. Open CASCADE reads past damage, and drops a face
// without a word, so each face of the file is accounted for here.
#pragma once

#include <Interface_Graph.hxx>
#include <Standard_Transient.hxx>
#include <XSControl_Reader.hxx>
#include <functional>
#include <set>
#include <string>
#include <vector>

#include "geometry/cad/faces.hpp"

namespace splinedyn::geometry {

using Entity = Handle(Standard_Transient);

/// Entities by their numbers in the model, which are not those of the file.
using EntitySet = std::set<int>;

struct Inventory {
  EntitySet faces;    ///< each stands for a face, or for a whole surface
  EntitySet hidden;   ///< those of the faces that the file does not show
  EntitySet holders;  ///< they gather the faces, or place them

  bool all_hidden() const { return !faces.empty() && hidden == faces; }
};

/// A shape that Open CASCADE has made, at one of the places where the file has it.
struct Instance {
  TopoDS_Shape shape;
  Setting setting{};
};

/// As in "entities #12, #14", with the numbers of the file.
std::string list_of(const Interface_InterfaceModel& model, const EntitySet& entities);

/// The entities, and all that they refer to by way of those that `enters` accepts.
EntitySet with_parts(const Interface_Graph& graph, EntitySet entities,
                     const std::function<bool(const Entity&)>& enters);

/// The faces of the instances that the reader has made. Throws if a face of the file is damaged, and warns of all
/// that are left out.
std::vector<FileFace> account_for_faces(XSControl_Reader& reader, const std::vector<Instance>& instances,
                                        Inventory inventory, const std::string& name,
                                        std::vector<std::string>& warnings);

}  // namespace splinedyn::geometry
