// How a program adds a physical model of its own. See docs/library.md for a worked example.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "splinedyn/law.hpp"
#include "splinedyn/section.hpp"

namespace splinedyn {

/// The whole command-line program, with `models` beside the built-in ones. It starts and ends MPI and PETSc, and
/// returns the exit status.
int main(int argc, char** argv, const std::vector<Model>& models = {});

}  // namespace splinedyn
