#include "analysis/statics.hpp"

#include "analysis/energy_balance.hpp"
#include "analysis/supports.hpp"

namespace splinedyn::analysis {
namespace {

using petsc::check;

constexpr double least_increment = 1e-9;

/// A limit is located to this share of the load that has been reached.
constexpr double limit_accuracy = 1e-4;

bool frictionless(const Problem& problem) {
  return std::all_of(problem.contacts.begin(), problem.contacts.end(),
                     [](const Contact& c) { return c.obstacle.friction == 0; });
}

/// The number of negative pivots of a symmetric factorization, or 0 if the solver cannot tell.
PetscInt negative_pivots([[maybe_unused]] KSP linear) {
  PetscInt count = 0;
#if defined(PETSC_HAVE_MUMPS)
  PC pc = nullptr;
  MatSolverType package = nullptr;
  Mat factors = nullptr;
  check(KSPGetPC(linear, &pc));
  if (!petsc::has_type(pc, PCCHOLESKY)) return 0;
  check(PCFactorGetMatSolverType(pc, &package));
  if (std::string_view(package) != MATSOLVERMUMPS) return 0;
  check(PCFactorGetMatrix(pc, &factors));
  check(MatMumpsGetInfog(factors, 12, &count));
#endif
  return count;
}

}  // namespace

NewtonSolver make_newton_solver(MPI_Comm comm, bool symmetric) {
  NewtonSolver solver;
  KSP linear = nullptr;
  PC pc = nullptr;
  SNESLineSearch search = nullptr;
  check(SNESCreate(comm, solver.out()));
  // On a thin shell a good Newton step raises the residual at first, so it is neither shortened nor judged by
  // that.
  check(SNESGetLineSearch(solver, &search));
  check(SNESLineSearchSetType(search, SNESLINESEARCHBASIC));
  check(SNESSetTolerances(solver, 0, 1e-13, 1e-8, 20, petsc::unchanged));
  check(SNESSetDivergenceTolerance(solver, 1e14));
  check(SNESGetKSP(solver, &linear));
  check(KSPSetType(linear, KSPPREONLY));
  check(KSPSetTolerances(linear, 1e-10, petsc::unchanged, petsc::unchanged, petsc::unchanged));
  check(KSPGetPC(linear, &pc));
  petsc::use_direct_solver(pc, symmetric);
  check(SNESSetFromOptions(solver));
  return solver;
}

Statics::Statics(const Discretization& model, const StaticsSettings& settings, Observer observer)
    : model_(model),
      settings_(settings),
      observer_(std::move(observer)),
      structure_(model, settings.linear),
      loads_(model, true, settings.linear, observer_.warn),
      reduction_(model.space(), model.constraints(), model.test()),
      symmetric_(!loads_.follows() && frictionless(model.problem()) && model.problem().kind != Kind::custom),
      solver_(make_newton_solver(model.space().comm(), symmetric_)),
      lift_(model.space().make_vector()),
      u_(model.space().make_vector()),
      force_(model.space().make_vector()),
      q_(reduction_.make_vector()),
      driving_(model.space().make_vector()) {
  const Problem& problem = model.problem();
  require_support(problem, model.supported_edges());
  // The penalty of contact is scaled by a mass, though no mass takes part.
  operators::Mass mass(model.space(), model.constraints(), {operators::MassType::row_sum}, false);
  contacts_ = std::make_unique<Contacts>(model, structure_, mass, true, observer_.warn);
  contacts_->require_clearance(u_);
  for (int s = 0; s < std::ssize(problem.supports); ++s)
    if (problem.supports[s].displacement) check(VecAXPY(lift_, 1, model.lift(s)));
  assemble_tangent(q_, 0);
  const auto function = [](SNES, Vec q, Vec r, void* context) {
    auto& self = *static_cast<Statics*>(context);
    return petsc::guarded([&] { self.residual(q, self.trial_factor_, r); });
  };
  const auto jacobian = [](SNES, Vec q, Mat, Mat, void* context) {
    auto& self = *static_cast<Statics*>(context);
    return petsc::guarded([&] { self.assemble_tangent(q, self.trial_factor_); });
  };
  check(SNESSetFunction(solver_, reduction_.make_vector(), function, this));
  check(SNESSetJacobian(solver_, tangent_, tangent_, jacobian, this));
}

void Statics::set_displacement(Vec q, double factor) {
  reduction_.expand(q, u_);
  check(VecAXPY(u_, factor, lift_));
}

void Statics::out_of_balance(Vec q, double factor, Update update) {
  set_displacement(q, factor);
  check(VecSet(force_, 0.0));
  const petsc::Read u(u_);
  const petsc::Write f(force_);
  structure_.add_force(u.data(), {factor, update}, -1, f.data());
  contacts_->add_force(u.data(), {factor, update}, -1, f.data());
  loads_.add_force(u.data(), factor, f.data());
}

void Statics::residual(Vec q, double factor, Vec r) {
  out_of_balance(q, factor, Update::trial);
  reduction_.reduce(force_, r);
  check(VecScale(r, -1));
}

void Statics::assemble_tangent(Vec q, double factor) {
  const space::Space& space = model_.space();
  set_displacement(q, factor);
  petsc::Triplets triplets;
  {
    const petsc::Read u(u_);
    structure_.add_tangent(u.data(), {factor, Update::trial}, 1, triplets);
    contacts_->add_tangent(u.data(), {factor, Update::trial}, 1, triplets);
    loads_.add_tangent(u.data(), factor, -1, triplets);
  }
  petsc::Matrix reduced = reduction_.reduce(
      petsc::assemble(space.comm(), space.local_size(), space.local_size(), std::move(triplets)));
  if (tangent_)
    check(MatCopy(reduced, tangent_, SAME_NONZERO_PATTERN));
  else
    tangent_ = std::move(reduced);
  check(MatSetOption(tangent_, MAT_SYMMETRIC, symmetric_ ? PETSC_TRUE : PETSC_FALSE));
}

petsc::Vector Statics::path_direction(Vec q, double factor) {
  // The difference is exact for loads. For a moving support it must be short, unless the structure is linear.
  const bool linear = structure_.linear() && model_.problem().contacts.empty();
  const double step = linear ? 1 : 1e-9;
  const petsc::Vector rate = reduction_.make_vector();
  petsc::Vector direction = reduction_.make_vector();
  residual(q, factor, rate);
  residual(q, factor + step, direction);
  check(VecAXPBY(rate, -1 / step, 1 / step, direction));
  KSP solver = nullptr;
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  check(SNESGetKSP(solver_, &solver));
  check(KSPSetOperators(solver, tangent_, tangent_));
  check(KSPSolve(solver, rate, direction));
  check(KSPGetConvergedReason(solver, &reason));
  if (reason < 0 || !std::isfinite(petsc::norm(direction)) || negative_pivots(solver) > 0) return {};
  return direction;
}

Statics::Outcome Statics::try_step(double factor) {
  const double increment = factor - factor_;
  const petsc::Vector q = petsc::copy_of(q_);
  check(VecAXPY(q, increment, direction_));
  if (structure_.linear() && model_.problem().contacts.empty()) {
    accept(q, factor);
    return Outcome::accepted;
  }
  trial_factor_ = factor;
  SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
  check(SNESSolve(solver_, nullptr, q));
  check(SNESGetConvergedReason(solver_, &reason));
  if (structure_.material_failed() || reason < 0) return Outcome::no_convergence;
  assemble_tangent(q, factor);
  petsc::Vector direction = path_direction(q, factor);
  if (!direction) return Outcome::unstable;
  // Newton's method may land on another branch. On this one, the step follows the directions at its two ends.
  const petsc::Vector miss = petsc::copy_of(q);
  check(VecAXPY(miss, -1, q_));
  const double length = petsc::norm(miss);
  const double longer = increment * std::max(petsc::norm(direction_), petsc::norm(direction));
  check(VecAXPBYPCZ(miss, -increment / 2, -increment / 2, 1, direction_, direction));
  const bool smooth = !model_.problem().plastic() && model_.problem().contacts.empty();
  const double noise = 1e-7 * petsc::norm(q) + 1e-12 * model_.problem().surface.size;
  if (smooth ? petsc::norm(miss) > 0.25 * length + noise : length > 1.5 * longer + noise) return Outcome::jumped;
  direction_ = std::move(direction);
  accept(q, factor);
  return Outcome::accepted;
}

void Statics::accept(Vec q, double factor) {
  set_displacement(q_, factor_);
  const petsc::Vector before = petsc::copy_of(u_);
  check(VecCopy(q, q_));
  factor_ = factor;
  out_of_balance(q_, factor_, Update::commit);
  // In equilibrium the loads and the reactions together equal the internal force.
  const petsc::Vector driving = petsc::copy_of(force_);
  check(VecScale(driving, -1));
  loads_.add_force(petsc::Read(u_).data(), factor_, petsc::Write(driving).data());
  check(VecAXPY(driving_, 1, driving));
  check(VecAYPX(before, -1, u_));
  work_ += petsc::dot(driving_, before) / 2;
  check(VecCopy(driving, driving_));
}

void Statics::follow_path(double goal) {
  while (factor_ < goal) {
    const double increment = std::min(increment_, goal - factor_);
    const Outcome outcome =
        try_step(increment > goal - factor_ - least_increment / 2 ? goal : factor_ + increment);
    if (outcome == Outcome::accepted) {
      increment_ = std::max(increment_, 1.5 * increment);
      observer_.progress(factor_);
      continue;
    }
    increment_ = increment / (outcome == Outcome::no_convergence ? 3 : 2);
    if (increment_ >= std::max(least_increment, limit_accuracy * factor_)) continue;
    if (factor_ > goal - 1.0 / settings_.steps + least_increment) report(true);
    set_displacement(q_, factor_);
    if (outcome == Outcome::unstable)
      throw solution_error(
          "the structure loses its stability at load factor {:.6g}, at a limit point or a bifurcation (buckling); "
          "follow it further with 'splinedyn run', or give it an imperfection",
          factor_);
    throw solution_error(
        "no equilibrium lies near the path beyond load factor {:.6g}: this is a limit point, where the structure "
        "snaps through or collapses; follow it further with 'splinedyn run', or prescribe a displacement",
        factor_);
  }
}

void Statics::report(bool with_frame) {
  out_of_balance(q_, factor_, Update::frozen);
  const operators::Energies material = structure_.energies(petsc::Read(u_).data(), factor_);
  const operators::Energies contact = contacts_->energies(petsc::Read(u_).data(), factor_);
  std::array sums{material.stored, material.dissipated, contact.stored, contact.dissipated};
  mpi::sum(model_.space().comm(), sums);
  Record contact_forces;
  const Energy energy{
      0, {sums[0], sums[1]}, {sums[2], sums[3]}, work_ + contacts_->record_forces(u_, factor_, contact_forces), 0};
  Record row{{"load_factor", factor_}};
  energy.record(model_.problem(), false, row);
  model_.record_probes(u_, row);
  check(VecScale(force_, -1));
  if (!model_.problem().weak()) model_.record_reactions(force_, row);
  row.insert(row.end(), contact_forces.begin(), contact_forces.end());
  observer_.row(row);
  structure_.check_strains(u_, observer_.warn);
  if (with_frame && settings_.frames > 0)
    observer_.frame({factor_, {{"displacement", u_}}, &structure_.material()});
}

void Statics::run() {
  report(true);
  direction_ = path_direction(q_, 0);
  if (!direction_)
    throw solution_error(
        "the stiffness of the unloaded structure is singular or not positive: it is unsupported, or a mechanism");
  for (long step = 1; step <= settings_.steps; ++step) {
    follow_path(static_cast<double>(step) / settings_.steps);
    report(step * settings_.frames / settings_.steps > (step - 1) * settings_.frames / settings_.steps);
  }
}

}  // namespace splinedyn::analysis
