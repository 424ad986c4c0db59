// A part of the force that resists a displacement.
#pragma once

#include "core/petsc.hpp"
#include "splinedyn/law.hpp"

namespace splinedyn::operators {

/// When a force is evaluated, and whether that counts as a step for a material with a history.
struct Moment {
  double time = 0;
  Update update = Update::trial;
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
  virtual void add_force(const double* u, Moment moment, double scale, double* f) = 0;
  virtual void add_tangent(const double* u, Moment moment, double scale, petsc::Triplets& triplets) = 0;

  /// This rank's share.
  virtual Energies energies(const double* u, double time) = 0;
};

}  // namespace splinedyn::operators
