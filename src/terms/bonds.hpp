// The springs that hold faces together, and the functions of their cut elements to those beside them.
#pragma once

#include <memory>

#include "kernel/point_kernel.hpp"
#include "terms/term.hpp"

namespace splinedyn::terms {

/// Three weighted sums of coefficients, and what they are for the undeformed position. A scalar field has only
/// the first, and the last stiffness.
struct Spring {
  std::array<kernel::Channel, 3> channels;
  std::array<Point, 3> at_rest;
  double in_plane = 0;
  double across = 0;
};

/// As physics::Bond. Each spring is on one rank. Collective.
std::unique_ptr<Term> bond_term(const space::Space& space, const std::vector<Spring>& springs, bool linear);

/// As physics::HingeSpring, with the stiffness `across`.
std::unique_ptr<Term> hinge_term(const space::Space& space, const std::vector<Spring>& springs, bool linear);

}  // namespace splinedyn::terms
