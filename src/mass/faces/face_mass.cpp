#include "mass/faces/face_mass.hpp"

#include "core/error.hpp"
#include "core/krylov.hpp"

namespace splinedyn::mass {

FaceMass::FaceMass(const space::Space& space, const constraints::Constraints& constraints, MassScheme scheme,
                   const MoreMass& more)
    : Mass(scheme), space_(space), constraints_(constraints), scaled_(!more.widths.empty()), for_step_(space) {
  for (const AddedMass& added : more.added)
    if (added.for_step) for_step_.add(added);
  for_step_.finish();
  has_local_mass_ = mpi::any(space.comm(), !for_step_.nodes().empty());

  for (const space::Box& box : space.local_boxes())
    cells_.try_emplace(box.piece, space, box.piece,
                       scaled_ ? std::optional(more.widths[box.piece]) : std::nullopt);

  space.for_each_cell([&](int piece, int cell) {
    const bool is_at_rim = cells_.at(piece).rim().has(space.piece(piece).cut()->cell(cell).element);
    if (scaled_ && (is_at_rim || more.narrow_cells.contains({piece, cell}))) ++weighted_elements_;
  });
  weighted_elements_ = mpi::sum(space.comm(), weighted_elements_);

  if (scheme.inexact || !scheme.has_matrix())
    core_.emplace(space, cells_, busy_coefficients(more), scaled_ && scheme.inexact);
  sum_strip(more);
  if (!core_ || is_positive()) return;

  core_.reset();
  strip_.reset();
  sum_strip(more);
}

std::set<space::Dof> FaceMass::busy_coefficients(const MoreMass& more) const {
  std::set<space::Dof> busy;
  for (const AddedMass& added : more.added)
    for (const auto& [dof, weight] : added.weights)
      if (weight != 0) busy.insert(dof);
  for (const constraints::Row& row : constraints_.rows())
    for (const auto& [dof, weights] : row.functional) busy.insert({dof.piece, dof.i, dof.j, 0});
  return busy;
}

/// Those all of whose coefficients are in the core, or the others.
void FaceMass::add_cells(LocalMatrix& sum, bool in_core) const {
  space_.for_each_cell([&](int piece, int cell) {
    std::vector<space::Dof> dofs;
    for (const auto& [i, j] : space_.piece(piece).cut()->slots_of(cell)) dofs.push_back({piece, i, j, 0});
    if (in_core == (core_ && std::ranges::all_of(dofs, [&](const space::Dof& dof) { return core_->has(dof); })))
      sum.add(dofs, cells_.at(piece).of_cell(cell));
  });
}

void FaceMass::sum_strip(const MoreMass& more) {
  near_strip_.emplace(space_);
  add_cells(*near_strip_, false);
  for (const AddedMass& added : more.added) near_strip_->add(added);
  near_strip_->finish();
}

/// Coefficients without material stay held, even without the constraints.
StripSolver& FaceMass::strip(bool constrained) {
  std::optional<StripSolver>& solver = constrained ? strip_ : free_strip_;
  if (solver) return *solver;

  const auto is_support = [](const constraints::Row& row) { return row.support >= 0; };
  if (!constrained && !mpi::any(space_.comm(), std::ranges::any_of(constraints_.rows(), is_support)))
    return strip(true);
  std::vector<constraints::Row> rows = constraints_.rows();
  if (!constrained) std::erase_if(rows, is_support);

  const auto in_core = [&](const space::Dof& dof) { return core_ && core_->has(dof); };
  return solver.emplace(space_, StripSystem(space_, *near_strip_, rows, in_core));
}

/// Unless it is `whole`, it leaves the strip in balance.
void FaceMass::solve(StripSolver& strip, const double* f, double* a, bool whole) {
  const petsc::Event::Scope scope(event_, strip.flops() + (core_ ? core_->flops() : 0));
  if (core_)
    core_->begin(f, a);
  else
    std::fill_n(a, space_.local_size(), 0.0);
  strip.solve(f, a);
  if (core_ && whole) core_->end(a);
}

void FaceMass::apply_inverse(const double* f, double* a) { solve(strip(true), f, a); }

void FaceMass::support_force(Vec f, Vec supplied) {
  const petsc::Vector acceleration = space_.make_vector();
  solve(strip(true), petsc::Read(f).data(), petsc::Write(acceleration).data(), false);
  apply_matrix(acceleration, supplied);
  petsc::check(VecAXPY(supplied, -1, f));
}

void FaceMass::apply_matrix(Vec v, Vec q) {
  near_strip_->apply(v, q);
  if (core_) core_->multiply(petsc::Read(v).data(), petsc::Write(q).data());
}

petsc::Matrix FaceMass::assemble_matrix() {
  petsc::Matrix whole = near_strip_->assemble();
  if (!core_) return whole;

  LocalMatrix inner(space_);
  add_cells(inner, true);
  inner.finish();
  petsc::check(MatAXPY(whole, 1, inner.assemble(), DIFFERENT_NONZERO_PATTERN));
  return whole;
}

petsc::Vector FaceMass::field_of(Vec momentum, bool constrained) {
  constexpr int lumped_passes = 40;
  petsc::Vector field = space_.make_vector();
  const petsc::Vector left = space_.make_vector();
  const petsc::Vector change = space_.make_vector();
  for (int pass = 0; pass < (core_ ? lumped_passes : 1); ++pass) {
    apply_matrix(field, left);
    petsc::check(VecAYPX(left, -1, momentum));
    solve(constrained, left, change);
    petsc::check(VecAXPY(field, 1, change));
  }
  return field;
}

/// Conjugate gradients. They fail if either map is not positive.
bool FaceMass::iterate(const petsc::LinearMap& matrix, const petsc::LinearMap& near_inverse, double tolerance,
                       int most_iterations, Vec b, Vec x) const {
  const petsc::Matrix shell = petsc::make_shell(space_.comm(), space_.local_size(), matrix);
  const petsc::Krylov solver = make_mass_solver(space_.comm());
  petsc::check(KSPSetOperators(solver, shell, shell));
  petsc::check(KSPSetType(solver, KSPCG));
  petsc::check(KSPSetNormType(solver, KSP_NORM_NATURAL));
  petsc::check(KSPSetTolerances(solver, tolerance, 0, petsc::unchanged, most_iterations));
  petsc::use_map(petsc::preconditioner_of(solver), "near inverse", near_inverse);

  petsc::check(KSPSolve(solver, b, x));
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  petsc::check(KSPGetConvergedReason(solver, &reason));
  return reason > 0;
}

/// That is not proved for the lumped inverse. It is no nearer to zero than a quick convergence allows.
bool FaceMass::is_positive() {
  const petsc::Vector field = space_.noise();
  const petsc::Vector force = space_.make_vector();
  apply_matrix(field, force);
  apply_inverse(force, field);
  apply_matrix(field, force);
  return iterate([&](Vec v, Vec q) { apply_matrix(v, q); }, [&](Vec f, Vec a) { apply_inverse(f, a); }, 1e-6, 40,
                 force, field);
}

void FaceMass::apply(Vec v, Vec q) {
  if (!core_) return apply_matrix(v, q);
  strip(false);  // so that it cannot fail within the solver
  const auto inverse = [&](Vec f, Vec a) { solve(false, f, a); };
  if (!iterate(
          inverse, [&](Vec x, Vec y) { apply_matrix(x, y); }, 1e-13, 200, v, q))
    throw solution_error(
        "the lumped mass of the faces cannot be found from its inverse; use -mass_type consistent");
}

double FaceMass::local_kinetic_energy(Vec v) const {
  const petsc::Vector q = space_.make_vector();
  for_step_.apply(v, q);
  return petsc::dot(q, v) / 2;
}

}  // namespace splinedyn::mass
