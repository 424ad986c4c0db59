#include "space/functional.hpp"

#include "core/jet_algebra.hpp"

namespace splinedyn::space {

void add_work(Functional& functional, const Space& space, Test test, int piece, const Parameter& at,
              const Jet<double>& flux, const Point& direction) {
  // Derivatives that the flux does not use may be infinite, at a singular point of the geometry.
  const auto work_on = [&](const Jet<double>& function) {
    double sum = 0;
    for (int e = 0; e < jet_size; ++e)
      if (entry(flux, e) != 0) sum += entry(flux, e) * entry(function, e);
    return sum;
  };
  for (const Function& function : space.piece(piece).functions(at, test)) {
    const Factors factors{work_on(function.trial), work_on(function.test)};
    for (int c = 0; c < space.components(); ++c) {
      if (direction[c] == 0 || (factors.trial == 0 && factors.test == 0)) continue;
      Factors& sum = functional[{piece, function.i, function.j, c}];
      sum.trial += direction[c] * factors.trial;
      sum.test += direction[c] * factors.test;
    }
  }
}

LocalFunctional::LocalFunctional(const Space& space, const Functional& functional) {
  for (const auto& [dof, factors] : functional)
    if (const PetscInt index = space.index(dof); space.owns(index))
      entries_.emplace_back(index - space.first_index(), factors);
}

double LocalFunctional::operator()(const double* u) const {
  double sum = 0;
  for (const auto& [index, factors] : entries_) sum += factors.trial * u[index];
  return sum;
}

void LocalFunctional::add_to(double* f, double scale) const {
  for (const auto& [index, factors] : entries_) f[index] += scale * factors.test;
}

}  // namespace splinedyn::space
