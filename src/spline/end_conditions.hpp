// Conditions at the ends of an interval, built into a univariate inverse mass.
#pragma once

#include <vector>

#include "spline/band.hpp"
#include "spline/basis.hpp"

namespace splinedyn::spline {

/// trial . c = 0 for the coefficients c of the solution, and test . c = 0 for those of the test functions. Both
/// rows count coefficients from the end inwards.
struct EndCondition {
  int end = 0;  ///< 0 at the start of the interval, 1 at its end
  std::vector<double> trial;
  std::vector<double> test;
  int parity = 0;  ///< -1 or 1 if the conditions of this end make the spline odd or even about it

  bool operator==(const EndCondition&) const = default;
};

/// P - P T^T (A P T^T)^-1 A P for the trial rows A and the test rows T. It is still banded.
Band project(Band inverse, const std::vector<EndCondition>& conditions);

/// Changes the approximate inverse of `basis` at each end that has a parity, so that its projection is that of the
/// basis mirrored about the end. The end then has no modes of its own, as a plain projection would leave.
Band mirror_ends(const Basis& basis, const Band& inverse, const std::vector<EndCondition>& conditions);

/// The inverse of the partly lumped mass of Nguyen et al., before the conditions are projected out: each dual
/// function that involves a constrained coefficient becomes its B-spline, whose row of the Gramian is not lumped.
Band replace_duals(const Band& inverse, const Band& gramian, const std::vector<EndCondition>& conditions);

}  // namespace splinedyn::spline
