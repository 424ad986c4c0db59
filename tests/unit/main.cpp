// Runs the unit tests on any number of ranks.
#define CATCH_CONFIG_RUNNER
#include <slepcsys.h>

#include <catch2/catch.hpp>

#include "core/petsc.hpp"

int main(int argc, char** argv) {
  if (SlepcInitializeNoArguments() != splinedyn::petsc::success) return 1;
  const int failures = Catch::Session().run(argc, argv);
  return SlepcFinalize() != splinedyn::petsc::success || failures > 0 ? 1 : 0;
}
