#include "mass/patch_mass.hpp"

#include "core/error.hpp"
#include "core/krylov.hpp"
#include "mass/reaction_rows.hpp"

namespace splinedyn::mass {
namespace {

using petsc::check;

/// While the solver has its defaults and has never failed its proof, only one in so many solves gets one.
constexpr long prove_every = 64;

KSPConvergedReason solve(KSP solver, Vec b, Vec x) {
  check(KSPSolve(solver, b, x));
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  check(KSPGetConvergedReason(solver, &reason));
  return reason;
}

bool has_krylov_options(const std::string& prefix) {
  char* all = nullptr;
  check(PetscOptionsGetAll(nullptr, &all));
  const bool found = std::string_view(all).find("-" + prefix + "ksp_") != std::string_view::npos;
  check(PetscFree(all));
  return found;
}

}  // namespace

bool has_wide_preconditioner(const space::Space& space, const constraints::Constraints& constraints,
                             space::Test test) {
  const auto slope_on_mapped_patch = [&](const constraints::SideRule& rule) {
    const std::vector<double>& row = rule.condition.trial;
    return test == space::Test::galerkin && row.size() > 1 && row[0] != 0 &&
           !space.piece(rule.piece).mass().separable();
  };
  return constraints.separable() &&
         !mpi::any(space.comm(), std::ranges::any_of(constraints.rules(), slope_on_mapped_patch));
}

PatchMass::PatchMass(const space::Space& space, const constraints::Constraints& constraints, MassScheme scheme,
                     const std::optional<std::string>& prefix)
    : Mass(scheme), space_(space), constraints_(constraints) {
  const bool wide = scheme.needs_solver() && has_wide_preconditioner(space, constraints, scheme.test);
  const auto recipe = [&](int p) {
    const space::PieceSpace& piece = space.piece(p);
    switch (scheme.type) {
      case MassType::petrov_galerkin:
        return dual_inverse(piece, space.components(), {scheme.corrections, scheme.replace, true}, rules_of(p));
      case MassType::symmetric_dual:
        return symmetric_dual_inverse(piece, scheme.corrections);
      case MassType::row_sum:
        return lumped_mass(piece, -1);
      default:
        return wide ? wide_preconditioner(piece, space.components(), scheme.test, rules_of(p))
                    : narrow_preconditioner(piece, scheme.test);
    }
  };
  inverse_ = std::make_unique<DistributedMap>(space, recipe, "InverseMass");
  const auto holds_rules = [&](int) { return wide || scheme.type == MassType::petrov_galerkin; };
  project(rows_to_project(holds_rules));
  if (scheme.needs_solver()) set_up_solver(prefix);
}

PatchMass::PatchMass(const space::Space& space, const constraints::Constraints& constraints, MassScheme scheme,
                     SelectiveMass selected)
    : Mass(scheme),
      space_(space),
      constraints_(constraints),
      balanced_(std::in_place, space, std::move(selected.keeps_dual), std::move(selected.inverses)),
      locals_(std::move(selected.locals)),
      weighted_elements_(selected.elements),
      inverse_(balanced_->inverse(constraints.rules())) {
  project(rows_to_project([this](int piece) { return balanced_->holds_rules(piece); }));
}

void PatchMass::project(const std::vector<const constraints::Row*>& rows) {
  const ReactionRows kinds(space_, rows, true, locals_);
  int own = 0;
  for (int r = 0; r < kinds.size(); ++r) own += !kinds.label(r).group && is_own(space_, kinds.row(r)) ? 1 : 0;
  const double count = mpi::sum(space_.comm(), own);  // of the rows that need no exact solve

  // The error of a preconditioner does not reach the answer.
  const bool exactly = !scheme_.inexact && !scheme_.needs_solver();
  const bool worth_it =
      exactly ? count > most_exact_rows && mpi::size_of(space_.comm()) >= many_ranks : count > most_direct_rows;
  const bool sparse =
      scheme_.symmetric() && worth_it && inverse_->project_sparsely(rows, constraints_, locals_, exactly);

  // GMRES would magnify any part of its vectors that breaks the constraints.
  if (!sparse) inverse_->project(rows, scheme_.needs_solver() ? 2 : 1, locals_);
  inverse_->bundle_small_pieces();
}

std::vector<const constraints::Row*> PatchMass::rows_to_project(
    const std::function<bool(int piece)>& holds_rules) const {
  std::vector<const constraints::Row*> rows;
  for (const constraints::Row& row : constraints_.rows())
    if (!row.separable || !holds_rules(row.first().piece)) rows.push_back(&row);
  return rows;
}

double PatchMass::local_kinetic_energy(Vec v) const {
  const petsc::Vector q = petsc::zero_like(v);
  add_momentum(space_, locals_, petsc::Read(v).data(), petsc::Write(q).data());
  return petsc::dot(q, v) / 2;
}

void PatchMass::set_up_solver(const std::optional<std::string>& prefix) {
  solver_ = make_mass_solver(space_.comm(), prefix);
  suspect_ = prefix && has_krylov_options(*prefix);
  const petsc::Matrix shell =
      petsc::make_shell(space_.comm(), space_.local_size(), [map = &matrix()](Vec x, Vec y) { map->apply(x, y); });
  check(KSPSetOperators(solver_, shell, shell));
  PC pc = nullptr;
  check(KSPGetPC(solver_, &pc));
  petsc::use_map(pc, "tensor product", [map = inverse_.get()](Vec x, Vec y) { map->apply(x, y); });
  input_ = space_.noise();
  output_ = space_.make_vector();
  inverse_->apply(input_, output_);
  noise_floor_ = 1e-14 * petsc::norm(output_) / petsc::norm(input_);
}

DistributedMap& PatchMass::matrix() {
  const auto recipe = [&](int p) {
    return scheme_.type == MassType::row_sum ? lumped_mass(space_.piece(p), 1)
                                             : consistent_mass(space_.piece(p), scheme_.test);
  };
  if (!matrix_) matrix_ = std::make_unique<DistributedMap>(space_, recipe, "Mass");
  return *matrix_;
}

void PatchMass::apply_inverse(Vec f, Vec a) {
  if (!scheme_.needs_solver()) return inverse_->apply(f, a);
  // Where the supports take nearly all of the force, round-off in the projection is all that is left of it.
  const double floor = noise_floor_ * petsc::norm(f);
  // A force that is not finite comes from a diverging run, which the caller reports better.
  if (!std::isfinite(floor)) return check(VecSet(a, floor));

  check(KSPSetTolerances(solver_, petsc::unchanged, floor, petsc::unchanged, petsc::unchanged));
  check(VecSet(a, 0.0));
  if (solve(solver_, f, a) < 0) suspect_ = true;
  if (solves_++ % prove_every == 0 || suspect_) prove(f, a, floor);
}

/// The norm that the mass gives. That of the coefficients would be all round-off at a high degree.
double PatchMass::size_of(Vec field, Vec scratch) {
  matrix().apply(field, scratch);
  return std::sqrt(std::abs(petsc::dot(field, scratch)));
}

/// Repeats the solver on the true residual until that is small.
void PatchMass::prove(Vec f, Vec a, double floor) {
  const petsc::Vector residual = petsc::zero_like(f);
  const petsc::Vector correction = petsc::zero_like(f);
  const petsc::Vector scratch = petsc::zero_like(f);
  double last_miss = std::numeric_limits<double>::infinity();
  while (true) {
    const double size = size_of(a, residual);
    check(VecAYPX(residual, -1, f));
    inverse_->apply(residual, correction);
    const double miss = size_of(correction, scratch);
    if (miss <= 1e-9 * size) return;

    const double length = petsc::norm(correction);
    if (!(miss < 0.9 * std::exchange(last_miss, miss))) {
      if (miss <= 1e-6 * size || length <= 100 * floor) return;
      throw solution_error(
          "the solver of the mass matrix has not converged, and leaves an error of {:.2g}; check any -ksp_* "
          "options, or choose a lumped -mass_type",
          miss / size);
    }

    // The floor is only a bound on the round-off, and far too high beside a pole or at a high degree.
    suspect_ = true;
    check(KSPSetTolerances(solver_, petsc::unchanged, std::min(floor, 0.01 * length), petsc::unchanged,
                           petsc::unchanged));
    check(VecSet(correction, 0.0));
    solve(solver_, residual, correction);
    check(VecAXPY(a, 1, correction));
  }
}

void PatchMass::apply_inverse(const double* f, double* a) {
  if (!scheme_.needs_solver()) return inverse_->apply(f, a);
  petsc::assign(input_, f);
  apply_inverse(input_, output_);
  std::copy_n(petsc::Read(output_).data(), space_.local_size(), a);
}

void PatchMass::make_forward_maps() {
  if (balanced_) {
    free_inverse_ = balanced_->inverse({});
    near_mass_ = balanced_->mass();
    return;
  }

  const auto inverse = [&](int p) {
    return scheme_.type == MassType::symmetric_dual
               ? symmetric_dual_inverse(space_.piece(p), scheme_.corrections)
               : dual_inverse(space_.piece(p), space_.components(), {scheme_.corrections, scheme_.replace, false},
                              rules_of(p));
  };
  const auto near = [&](int p) {
    return dual_mass_preconditioner(space_.piece(p), scheme_.test, scheme_.corrections);
  };
  free_inverse_ = std::make_unique<DistributedMap>(space_, inverse, "InverseMass");
  near_mass_ = std::make_unique<DistributedMap>(space_, near, "Mass");
}

void PatchMass::set_up_forward_solver() {
  make_forward_maps();
  const petsc::Matrix shell = petsc::make_shell(space_.comm(), space_.local_size(),
                                                [map = free_inverse_.get()](Vec x, Vec y) { map->apply(x, y); });
  solver_ = make_mass_solver(space_.comm());
  check(KSPSetOperators(solver_, shell, shell));
  check(KSPSetTolerances(solver_, 1e-13, 0, petsc::unchanged, petsc::unchanged));
  PC pc = nullptr;
  check(KSPGetPC(solver_, &pc));
  petsc::use_map(pc, "near mass", [map = near_mass_.get()](Vec x, Vec y) { map->apply(x, y); });

  // These two go on converging in their recurrences where round-off has stopped the true residual. GMRES would
  // break down there.
  check(KSPSetType(solver_, scheme_.replace ? KSPBCGS : KSPCG));
  if (!scheme_.replace) check(KSPSetNormType(solver_, KSP_NORM_NATURAL));
}

void PatchMass::apply(Vec v, Vec q) {
  if (scheme_.has_matrix()) return matrix().apply(v, q);
  if (!solver_) set_up_forward_solver();
  const KSPConvergedReason reason = solve(solver_, v, q);
  if (reason < 0 && std::isfinite(petsc::norm(v)))
    throw solution_error(
        "the solver that finds a lumped dual mass from its inverse has failed ({}); lower -degree, or use "
        "-mass_type consistent",
        KSPConvergedReasons[reason]);
  if (!locals_.empty()) add_momentum(space_, locals_, petsc::Read(v).data(), petsc::Write(q).data());
}

}  // namespace splinedyn::mass
