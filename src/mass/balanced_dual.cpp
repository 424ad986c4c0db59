// With w the coefficients of the constant 1 and q its momentum, D has to give D S D q = w. The entries y = D q
// minimize y^T S y / 2 - sum(w q log y), which is convex, so Newton's method finds them from any positive start.
#include "mass/balanced_dual.hpp"

#include "core/error.hpp"
#include "mass/l2_projection.hpp"
#include "spline/gramian.hpp"

namespace splinedyn::mass {
namespace {

using petsc::check;
using spline::Band;

constexpr int most_newton_steps = 60;

/// A Newton step that changes no entry by more than this share is the last.
constexpr double balanced = 1e-9;

/// The share of a Newton step that keeps every entry positive.
double damping_for(double largest_change) { return std::min(1.0, 0.5 / largest_change); }

Error unbalanced() {
  return solution_error("the selective mass cannot be balanced on this geometry; use -mass_scaling off");
}

std::vector<double> times(const Band& matrix, const std::vector<double>& x) {
  std::vector<double> product(x.size());
  for (int i = 0; i < matrix.size(); ++i)
    for (int j = matrix.begin(i); j < matrix.end(i); ++j) product[i] += matrix(i, j) * x[j];
  return product;
}

/// D S D for one direction of a separable piece.
Band balanced_factor(const space::PieceSpace& piece, int d, Band inverse) {
  const spline::Basis& basis = piece.basis(d);
  const std::vector<double> w =
      spline::interpolate(basis, [&](double t) { return 1 / piece.trial_weight().factor(d, t)[0]; });
  const std::vector<double> q =
      times(spline::gramian(basis, [&](double t) { return piece.mass().factor(d, t)[0]; }), w);

  std::vector<double> y = times(spline::gramian(basis), std::vector<double>(w.size(), 1));
  for (std::size_t i = 0; i < y.size(); ++i) y[i] = std::sqrt(w[i] * q[i] * y[i]);

  double change = 1;
  for (int iteration = 0; !(change <= balanced); ++iteration) {
    if (iteration == most_newton_steps) throw unbalanced();
    Band hessian = inverse;
    std::vector<double> step = times(inverse, y);
    for (int i = 0; i < hessian.size(); ++i) {
      hessian.at(i, i) += w[i] * q[i] / (y[i] * y[i]);
      step[i] -= w[i] * q[i] / y[i];
    }
    spline::BandSolver(hessian).solve(step);

    change = 0;
    for (std::size_t i = 0; i < y.size(); ++i) change = std::max(change, std::abs(step[i] / y[i]));
    for (std::size_t i = 0; i < y.size(); ++i) y[i] -= damping_for(change) * step[i];
  }

  for (int i = 0; i < inverse.size(); ++i)
    for (int j = inverse.begin(i); j < inverse.end(i); ++j) inverse.at(i, j) *= y[i] / q[i] * (y[j] / q[j]);
  return inverse;
}

/// The integrals of the B-splines over the parameters.
petsc::Vector parametric_areas(const space::Space& space) {
  petsc::Vector areas = space.make_vector();
  const petsc::Write entries(areas);
  space.for_each_owned([&](const space::Dof& dof, PetscInt local) {
    const auto length = [&](int d, int function) {
      const spline::Basis& basis = space.piece(dof.piece).basis(d);
      return (basis.knots()[function + basis.degree() + 1] - basis.knots()[function]) / (basis.degree() + 1);
    };
    entries[local] = length(0, dof.i) * length(1, dof.j);
  });
  return areas;
}

petsc::Vector coefficients_of_one(const space::Space& space) {
  const auto is_polynomial = [](const space::PieceSpace& piece) { return piece.trial_weight().constant(); };
  const kernel::SurfaceField ones = [](int, const Point&) { return Point{1, 1, 1}; };
  if (!std::ranges::all_of(space.pieces(), is_polynomial)) return project(space, {}, ones, space.make_vector());

  petsc::Vector w = space.make_vector();
  const petsc::Write entries(w);
  space.for_each_owned([&](const space::Dof& dof, PetscInt local) {
    entries[local] = 1 / space.piece(dof.piece).trial_weight()({0.5, 0.5}).value;
  });
  return w;
}

/// D for all pieces at once. Newton's system is scaled by the roots of w q, which makes it I + C S C.
petsc::Vector balancing_scale(const space::Space& space, DistributedMap& inverse) {
  const petsc::Vector w = coefficients_of_one(space);
  const petsc::Vector q = masses_of_functions(space);
  const petsc::Vector roots = space.make_vector();
  check(VecPointwiseMult(roots, w, q));
  check(VecSqrtAbs(roots));

  // C is y over those roots.
  petsc::Vector c = parametric_areas(space);
  check(VecSqrtAbs(c));
  const petsc::Vector scratch = space.make_vector();
  const auto scaled_inverse = [&](Vec x, Vec image) {
    check(VecPointwiseMult(scratch, c, x));
    inverse.apply(scratch, image);
    check(VecPointwiseMult(image, c, image));
  };
  const petsc::Matrix hessian = petsc::make_shell(space.comm(), space.local_size(), [&](Vec x, Vec image) {
    scaled_inverse(x, image);
    check(VecAXPY(image, 1, x));
  });

  petsc::Krylov solver;
  PC pc = nullptr;
  check(KSPCreate(space.comm(), solver.out()));
  check(KSPSetOperators(solver, hessian, hessian));
  check(KSPSetType(solver, KSPCG));
  check(KSPSetTolerances(solver, 1e-4, 0, petsc::unchanged, 2000));
  check(KSPGetPC(solver, &pc));
  check(PCSetType(pc, PCNONE));

  const petsc::Vector gradient = space.make_vector();
  const petsc::Vector step = space.make_vector();
  double change = 1;
  for (int iteration = 0; !(change <= balanced); ++iteration) {
    if (iteration == most_newton_steps) throw unbalanced();
    scaled_inverse(roots, gradient);
    check(VecAXPY(gradient, -1, roots));
    check(KSPSolve(solver, gradient, step));

    check(VecPointwiseDivide(step, step, roots));
    change = petsc::largest_entry(step);
    check(VecPointwiseMult(step, step, c));
    check(VecAXPY(c, -damping_for(change), step));
  }

  check(VecPointwiseMult(c, c, roots));
  check(VecPointwiseDivide(c, c, q));
  return c;
}

}  // namespace

BalancedDual::BalancedDual(const space::Space& space, std::vector<bool> keeps_dual,
                           std::map<int, std::vector<Kronecker>> inverses)
    : space_(space), keeps_dual_(std::move(keeps_dual)), factors_(std::move(inverses)) {
  bool separable = true;
  for (int p = 0; p < std::ssize(keeps_dual_); ++p)
    separable = separable && (keeps_dual_[p] ||
                              (space.piece(p).mass().separable() && space.piece(p).trial_weight().separable()));

  if (!separable) {
    // The pieces that need no D take part with a plain S.
    const auto recipe = [&](int p) {
      return keeps_dual_[p] ? projected_products({approximate_inverses(space.piece(p), 0)}, {})
                            : projected_products(factors_.at(p), {});
    };
    DistributedMap unscaled(space, recipe, "InverseMass");
    scale_ = balancing_scale(space, unscaled);
    const petsc::Write entries(scale_);
    space.for_each_owned(
        [&](const space::Dof& dof, PetscInt k) { entries[k] = keeps_dual_[dof.piece] ? 1 : entries[k]; });
    return;
  }

  mpi::together(space.comm(), [&] {
    for (auto& [p, products] : factors_)
      for (Kronecker& product : products)
        for (int d = 0; d < 2; ++d) product[d] = balanced_factor(space.piece(p), d, product[d]);
  });
}

std::unique_ptr<DistributedMap> BalancedDual::inverse(const std::vector<constraints::SideRule>& rules) const {
  const auto recipe = [&](int p) {
    if (keeps_dual_[p]) return symmetric_dual_inverse(space_.piece(p), 0);
    return projected_products(factors_.at(p), holds_rules(p) ? rules_on(rules, p) : Rules{});
  };
  auto map = std::make_unique<DistributedMap>(space_, recipe, "InverseMass");
  if (scale_) map->scale_by(scale_);
  return map;
}

std::unique_ptr<DistributedMap> BalancedDual::mass() const {
  const auto recipe = [&](int p) {
    if (keeps_dual_[p]) return dual_mass_preconditioner(space_.piece(p), space::Test::galerkin, 0);
    std::vector<Kronecker> products = factors_.at(p);
    for (Kronecker& product : products)
      for (Band& factor : product) factor = spline::truncated_inverse(factor, 1e-10);
    return projected_products(products, {});
  };
  auto map = std::make_unique<DistributedMap>(space_, recipe, "Mass");
  if (!scale_) return map;

  const petsc::Vector reciprocal = petsc::copy_of(scale_);
  check(VecReciprocal(reciprocal));
  map->scale_by(reciprocal);
  return map;
}

}  // namespace splinedyn::mass
