// The displacements at the probes.
#pragma once

#include "model/discretization.hpp"
#include "splinedyn/settings.hpp"

namespace splinedyn::model {

/// "A" for a scalar, and otherwise "A_x", "A_y" or "A_z".
inline std::string column_name(const std::string& name, int component, int components) {
  return components == 1 ? name : name + "_" + "xyz"[component];
}

/// The value of a field at some points. All of it is collective.
class Probes {
 public:
  /// Throws for a point that is off the surface.
  Probes(const Discretization& model, const std::vector<Probe>& probes);

  /// For each probe, by components.
  std::vector<std::vector<double>> values(Vec u) const;
  void record(Vec u, Record& record) const;

 private:
  const Discretization& model_;
  std::vector<std::string> names_;
  std::vector<space::LocalFunctional> functionals_;
};

}  // namespace splinedyn::model
