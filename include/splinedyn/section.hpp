// The section of a patch, and a physical model that makes a law for it.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "splinedyn/jet.hpp"

namespace splinedyn {

/// law.hpp has the definition, which only the author of a law needs.
template <class Site>
class AnyLaw;
using SurfaceLaw = AnyLaw<Jet<Point>>;

/// The cross-section and material of one patch, from the options of the same names.
struct Section {
  double thickness = 0;
  double width = 1;
  double young = 0;
  double poisson = 0;
  double density = 0;
};

/// A value for the option `model`. Its mass per area is density * thickness, and on a line also times the width.
struct Model {
  std::string name;
  int dimension = 2;  ///< 1 for a model on a line, whose parameter is u
  std::function<std::unique_ptr<SurfaceLaw>(const Section&)> law;
};

}  // namespace splinedyn
