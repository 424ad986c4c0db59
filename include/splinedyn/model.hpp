// How a program adds a physical model of its own. See docs/architecture.md for a worked example.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "splinedyn/law.hpp"

namespace splinedyn {

/// The cross-section and material of one patch, from the options of the same names.
struct Section {
  double thickness = 0;
  double width = 1;
  double young = 0;
  double poisson = 0;
  double density = 0;
};

/// A value for the option `model`. Its mass per area is density * thickness * width.
struct Model {
  std::string name;
  int dimension = 2;  ///< 1 for a model on a line, whose parameter is u
  std::function<std::unique_ptr<SurfaceLaw>(const Section&)> law;
};

/// The whole command-line program, with `models` beside the built-in ones. It starts and ends MPI and PETSc, and
/// returns the exit status.
int main(int argc, char** argv, const std::vector<Model>& models = {});

}  // namespace splinedyn
