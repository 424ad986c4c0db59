// A part of the force that resists a displacement.
#pragma once

#include "core/petsc.hpp"
#include "splinedyn/law.hpp"
#include "terms/checkpoint.hpp"

namespace splinedyn::terms {

/// When a force is evaluated, and whether that counts as a step for a material with a history.
struct Instant {
  double time = 0;
  Update update = Update::trial;
  bool aside = false;  ///< a look from outside an analysis, which must leave no trace in it
};

struct Energies {
  double stored = 0;
  double dissipated = 0;

  void operator+=(const Energies& other) {
    stored += other.stored;
    dissipated += other.dissipated;
  }
};

/// Vectors are the entries of this rank. All of it is collective.
class Term {
 public:
  virtual ~Term() = default;

  /// f += scale * force(u).
  virtual void add_force(const double* u, Instant instant, double scale, double* f) = 0;
  virtual void add_tangent(const double* u, Instant instant, double scale, petsc::Triplets& triplets) = 0;

  /// This rank's share, about the history as it is stored.
  virtual Energies energies(const double* u, Instant instant) = 0;

  /// A term with a history enters it under a name of its own, and takes it back from there.
  virtual void describe(Checkpoint&) {}
  virtual void restore(const Checkpoint&) {}
};

}  // namespace splinedyn::terms
