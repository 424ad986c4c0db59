// Linear functionals that involve few coefficients: values at points and integrals along edges.
#pragma once

#include <map>
#include <vector>

#include "geometry/surface.hpp"
#include "space/space.hpp"

namespace splinedyn::space {

/// What a functional gives for a trial function and for the test function of the same coefficient.
struct Factors {
  double trial = 0;
  double test = 0;
};

using Functional = std::map<Dof, Factors>;

/// Adds the work of `flux * direction` at a point. A scalar field has only the direction x.
void add_work(Functional& functional, const Space& space, Test test, int piece, const Parameter& at,
              const Jet<double>& flux, const Point& direction);

/// This rank's entries of a functional.
class LocalFunctional {
 public:
  LocalFunctional() = default;
  LocalFunctional(const Space& space, const Functional& functional);

  /// This rank's share of the value for the trial field u.
  double operator()(const double* u) const;

  /// Adds it, as a load on the test functions.
  void add_to(double* f, double scale) const;

 private:
  std::vector<std::pair<PetscInt, Factors>> entries_;
};

}  // namespace splinedyn::space
