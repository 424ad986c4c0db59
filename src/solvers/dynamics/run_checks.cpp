#include "solvers/dynamics/run_checks.hpp"

namespace splinedyn::solvers {
namespace {

/// An energy this many times what was put in is a runaway.
constexpr double runaway = 5;

/// Shares of the largest energy. An imbalance must last, since at a first touch the energy itself is next to none.
constexpr double doubtful_imbalance = 0.05;
constexpr double fatal_imbalance = 0.25;
constexpr double patience_steps = 200;

/// A penetration spoils the answer from this share of the energy or of the displacement on.
constexpr double doubtful_contact = 0.03;

/// So does the mass of the stiff elements, if it holds the first share of the energy, or exchanges the second.
constexpr double doubtful_added_mass = 0.03;
constexpr double doubtful_exchange = 0.01;

}  // namespace

/// Central difference conserves the energy less this part, which swings with the highest modes.
double RunChecks::ripple(const double* u) const {
  return control_.dt() * control_.dt() / 8 * motion_.force_intensity(control_.time(), u);
}

std::string RunChecks::moment() const { return fmt::format("time {:.6g}", control_.time()); }

void RunChecks::start(const double* u, double noise) {
  first_ripple_ = ripple(u);
  noise_ = noise;
}

std::string RunChecks::likely_cause() const {
  const model::CheckedProblem& problem = model_.problem();
  if (control_.too_long())
    return fmt::format("the step of {:.4g} is above the critical step of {:.4g}; lower -ts_dt, or leave it out",
                       control_.dt(), control_.critical_dt());
  if (model_.test() == space::Test::petrov)
    return "the petrov_galerkin scheme is unstable on this geometry at any time step; use -mass_type "
           "symmetric_dual";
  if (model_.scheme().replace) return "the partly lumped mass is not symmetric; use -dirichlet project";
  if (problem.damping * control_.dt() > 1) return "the step is too long for the damping; lower -ts_dt";
  if (!leapfrog_)
    return "this time stepper does not keep the energy of oscillations; use central difference, or -ts_rk_type 4 "
           "with a lower -ts_dt";
  if (const std::optional<std::string> fold = model_.plastic_watch().fold()) return *fold;
  if (model_.largest_penetration() > 0)
    return "the step is too long for the impacts; lower -ts_safety, or set a shorter -ts_dt";

  const auto driven = [](const Support& support) { return support.amplitude.varies(); };
  if (std::any_of(problem.supports.begin(), problem.supports.end(), driven))
    return "a support jumps, or moves too abruptly for the step; smooth its amplitude, or lower -ts_safety";
  return "the step is too long for the deformed structure; lower -ts_safety or -ts_dt";
}

void RunChecks::fail(const std::string& symptom) const {
  throw solution_error("the run diverged at time {:.6g}, step {:.0f}: {}. Likely cause: {}", control_.time(),
                       control_.steps(), symptom, likely_cause());
}

void RunChecks::check_signs(const Energy& energy, double scale) const {
  const double noise = -std::max(1e-6 * scale, energy.noise);
  const auto fail_on = [&](const char* kind, const char* cause) {
    throw solution_error("the {} energy is negative at time {:.6g}, so {}", kind, control_.time(), cause);
  };
  constexpr const char* round_off =
      "round-off spoils elements that are far too small or thin beside the structure";

  if (energy.kinetic < noise)
    fail_on("kinetic", model_.scheme().needs_solver()
                           ? "the inverse mass is wrong; check any -ksp_* options, or choose another -mass_type"
                           : round_off);
  // The energy of a law of the user's own may have any sign.
  if (energy.material.stored < noise && model_.problem().theory.built_in())
    fail_on("strain", model_.problem().weak()
                          ? "the weak supports are unstable; raise -dirichlet_penalty, or use -dirichlet project"
                          : round_off);
}

void RunChecks::check_balance(const Energy& energy, double scale, const double* u) {
  const double imbalance = balance_.imbalance(energy);
  // Runge-Kutta's stages miss the start of a touch, whose springs then hold energy that no work has paid for.
  const double allowed = fatal_imbalance * scale + (leapfrog_ ? 0 : energy.contact.stored);
  if (std::abs(imbalance) <= allowed || std::abs(imbalance) <= allowed + std::max(ripple(u), first_ripple_))
    return unbalanced_since_.reset();

  if (!unbalanced_since_) unbalanced_since_ = control_.steps();
  if (control_.finished() || control_.steps() >= *unbalanced_since_ + patience_steps)
    fail(fmt::format("the energy is out of balance by {:.3g}, which is {:.0f} % of it", imbalance,
                     100 * std::abs(imbalance) / scale));
}

void RunChecks::check(const Energy& energy, const double* u, double pressed) {
  if (!std::isfinite(energy.total() + energy.external_work)) fail("the energy is no longer finite");
  const petsc::Vector displacement = motion_.total_displacement(control_.time(), u);
  // The strains cost a sweep, so they are looked at now and then, and when something is amiss.
  const bool amiss = std::abs(balance_.imbalance(energy)) > doubtful_imbalance * balance_.largest();
  if (amiss || control_.finished() || control_.steps() >= strains_noted_at_ + patience_steps) {
    model_.plastic_watch().note_strains(model_.material(), displacement);
    strains_noted_at_ = control_.steps();
    if (!model_.plastic_watch().fold()) least_stretch(displacement);
    distortion_.warn_of_fold(displacement, moment());
    if (model::SelfContact* self = model_.self_contact()) self->require_no_crossing(displacement, control_.time());
  }

  const double largest = petsc::largest_entry(displacement);
  largest_displacement_ = std::max(largest_displacement_, largest);
  largest_contact_energy_ = std::max(largest_contact_energy_, pressed);
  largest_material_energy_ =
      std::max(largest_material_energy_, energy.material.stored + energy.material.dissipated);

  // In the step in which a load sets in, it gives momentum before it has done any work.
  const double limit = runaway * balance_.supplied(energy);
  const auto first_kick = [&] {
    return control_.dt() * control_.dt() * motion_.load_intensity(control_.time(), u);
  };
  only_kicked_ = control_.finished() && energy.external_work == 0 && balance_.largest() <= first_kick();
  if (energy.total() > limit && energy.total() > limit + first_kick())
    fail(fmt::format("the energy has grown to {:.3g}, from the {:.3g} that was put in", energy.total(),
                     limit / runaway));
  if (model_.plastic_watch().has_failed())
    throw solution_error(
        "the return mapping of the plastic law failed before time {:.6g}; check the hardening, and lower "
        "-ts_safety or -ts_dt",
        control_.time());

  model_.contacts().require_no_passage(control_.time());
  const double scale = balance_.scale(energy);
  check_signs(energy, scale);
  check_balance(energy, scale, u);
  if (const std::optional<std::string> fold = model_.plastic_watch().fold())
    throw solution_error("by time {:.6g} {}", control_.time(), *fold);
}

void RunChecks::note_velocity(Vec velocity) {
  const double added = model_.mass().local_kinetic_energy(velocity);
  least_added_energy_ = std::min(least_added_energy_, added);
  largest_added_energy_ = std::max(largest_added_energy_, added);
}

/// The energy of a flight would hide a vibration. So the swing of the velocity in the added mass is also set
/// against the energy of deformation, unless it is less than what stays there, as in a tumbling part.
void RunChecks::warn_of_added_mass() const {
  const double swing = std::pow(
      std::sqrt(largest_added_energy_) - std::sqrt(std::min(least_added_energy_, largest_added_energy_)), 2);
  const double exchanged = swing > least_added_energy_ ? swing : 0;
  const double deformation = largest_material_energy_ + 1e-9 * balance_.largest() + noise_;
  const std::array shares{largest_added_energy_ / balance_.largest(), exchanged / deformation};
  if (!(shares[0] > doubtful_added_mass || shares[1] > doubtful_exchange)) return;
  model_.warn()(
      fmt::format("the mass that was added to stiff elements takes up to {:.0f} % of the energy{}, so their "
                  "motion is too slow; "
                  "use -mass_scaling off, or a more even mesh",
                  100 * std::min(1.0, std::ranges::max(shares)), shares[1] > shares[0] ? " of deformation" : ""));
}

void RunChecks::warn_of_penetration() const {
  const model::CheckedProblem& problem = model_.problem();
  const double depth = model_.contacts().largest_penetration();
  const double share = std::max(largest_contact_energy_ / balance_.largest(), depth / largest_displacement_);
  const auto small = [&](const Contact& c) { return c.radius > 0 && depth > 0.1 * c.radius; };

  // A sheet that lies on a floor has no displacement but its penetration.
  const bool spoils = share > doubtful_contact && depth > 1e-3 * problem.least_thickness();
  if (spoils || std::any_of(problem.contacts.begin(), problem.contacts.end(), small))
    model_.warn()(fmt::format(
        "the penetration reaches {:.3g}, and takes up to {:.0f} % of the energy or the displacement, so the "
        "results depend on the penalty; raise -contact_{}_stiffness, which shortens the step",
        depth, 100 * std::min(share, 1.0), problem.contacts.size() == 1 ? problem.contacts[0].name : "NAME"));
}

void RunChecks::conclude() const {
  model_.plastic_watch().warn_of_strains();
  distortion_.warn_of_thinning();
  if (!model_.problem().contacts.empty()) warn_of_penetration();
  warn_of_added_mass();
  if (balance_.error() > doubtful_imbalance && !only_kicked_)
    model_.warn()(fmt::format("the energy is out of balance by {:.2g} %; try a shorter step{}",
                              100 * balance_.error(),
                              model_.scheme().symmetric() ? "" : ", or -mass_type symmetric_dual"));
}

std::map<std::string, double RunChecks::*> RunChecks::saved() {
  return {{"first_ripple", &RunChecks::first_ripple_},
          {"largest_contact_energy", &RunChecks::largest_contact_energy_},
          {"largest_material_energy", &RunChecks::largest_material_energy_},
          {"largest_displacement", &RunChecks::largest_displacement_},
          {"least_added_energy", &RunChecks::least_added_energy_},
          {"largest_added_energy", &RunChecks::largest_added_energy_}};
}

void RunChecks::describe(terms::Checkpoint& checkpoint) const {
  for (const auto& [name, member] : saved()) checkpoint.scalars[name] = this->*member;
}

void RunChecks::restore(const terms::Checkpoint& checkpoint) {
  for (const auto& [name, member] : saved()) this->*member = checkpoint.scalars.at(name);
}

}  // namespace splinedyn::solvers
