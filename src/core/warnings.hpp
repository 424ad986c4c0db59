// Where warnings go if nobody has asked for them.
#pragma once

#include <mpi.h>

#include <cstdio>
#include <tuple>

#include "core/mpi.hpp"
#include "splinedyn/error.hpp"

namespace splinedyn {

/// `warn` itself, or if that is empty, one that prints on rank 0.
inline Warn or_printed(MPI_Comm comm, const Warn& warn) {
  if (warn) return warn;
  return [prints = mpi::rank_of(comm) == 0](const std::string& text) {
    if (prints) std::ignore = std::fprintf(stderr, "splinedyn warning: %s\n", text.c_str());
  };
}

}  // namespace splinedyn
