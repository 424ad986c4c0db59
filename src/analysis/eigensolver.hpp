// The eigenpairs of a pencil, by SLEPc. All of it is collective.
#pragma once

#include "analysis/eigenpair.hpp"

namespace splinedyn::analysis {

/// The `count` eigenpairs that the options ask for, by default the lowest, in ascending order.
std::vector<Eigenpair> some_eigenpairs(const Pencil& pencil, int count, const Warn& warn);

/// Throws unless the dense matrices of a whole spectrum fit in memory.
void require_room_for_spectrum(MPI_Comm comm, double size);

std::vector<Eigenpair> all_eigenpairs(const Pencil& pencil);

}  // namespace splinedyn::analysis
