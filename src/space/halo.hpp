// Moves coefficients between a distributed vector and a rank's working array.
#pragma once

#include <petscsf.h>

#include <vector>

#include "space/space.hpp"

namespace splinedyn::space {

/// A rank's own coefficients are copied in runs; one PetscSF carries the others. All of it is collective.
class Halo {
 public:
  /// `length` entries of the working array, from `local` on, mirror those of the vector from `global` on.
  struct Run {
    std::ptrdiff_t local;
    PetscInt global;
    int length;
  };

  Halo(const Space& space, const std::vector<Run>& runs);
  Halo(const Space& space, const std::vector<Window>& windows);

  /// The working array has the entries of these global indices, in turn.
  Halo(const Space& space, const std::vector<PetscInt>& indices);

  /// After the first call the rank's own coefficients are in place, and after the second all of them.
  void begin_gather(const double* owned, double* working) const;
  void end_gather(const double* owned, double* working) const;
  void gather(const double* owned, double* working) const;

  /// Adds the working array into the vector.
  void scatter_add(const double* working, double* owned) const;

 private:
  /// Of a run within this rank: its places in the working array and in the rank's part of the vector.
  struct Start {
    PetscInt working, owned;
  };

  std::vector<std::pair<Start, int>> copies_;  ///< with their lengths
  std::vector<Start> singles_;
  petsc::Handle<PetscSF, PetscSFDestroy> remote_;
};

std::vector<Halo::Run> runs_of(const Space& space, const std::vector<Window>& windows);

/// For each box of this rank, the coefficients that live on its spans.
std::vector<Window> touched_windows(const Space& space);

/// Lays out windows, one after the other, with rows padded to whole SIMD registers and at least `margin` spare
/// entries and rows around the whole. Returns the size of the array.
std::size_t lay_out(std::vector<Window>& windows, const std::array<int, 2>& margin);

}  // namespace splinedyn::space
