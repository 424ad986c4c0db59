// The owning handle of SLEPc's eigensolver.
#pragma once

#include <slepceps.h>

#include "core/petsc.hpp"

namespace splinedyn::petsc {

using EigenSolver = Handle<EPS, EPSDestroy>;

}  // namespace splinedyn::petsc
