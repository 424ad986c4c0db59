#include "model/self_contact.hpp"

#include "model/critical_step.hpp"
#include "physics/barrier.hpp"

namespace splinedyn::model {
namespace {

/// Both sheets move, and each seeks the other. So they swing this many times faster, in the square, than one
/// spring on its own mass.
constexpr double both_ways = 4;

/// Of the largest eigenvalue of the structure: the unit of the barriers, and the most that friction adds.
constexpr double share_of_barriers = 0.086;
constexpr double share_of_friction = 0.04;

/// Two sheets that meet flat at the first relative speed are pressed by about this share of their distance.
constexpr double pressed_by_first_speed = 0.12;

/// The angle by which the stiffest spring may advance in a step.
constexpr double angle_of_a_barrier = 1.4;

/// The share of the energy by which central difference may swing while whole parts bounce.
constexpr double allowed_swing = 0.003;

/// Shares of the distance of two sheets: what may be pressed at the start, and what ends a run.
constexpr double pressed_at_start = 0.1;
constexpr double pressed_flat = 0.9;

/// In thicknesses.
constexpr double doubtful_roughness = 0.25;

}  // namespace

std::vector<terms::Sheet> sheets_of(const Discretization& model) {
  const CheckedProblem& problem = model.problem();
  std::vector<double> masses(problem.surface.parts);
  for (int p = 0; p < std::ssize(problem.surface.pieces); ++p)
    masses[problem.surface.pieces[p].part] += model.space().piece(p).density() * model.space().piece(p).area();

  std::vector<terms::Sheet> sheets;
  for (int p = 0; p < std::ssize(problem.surface.pieces); ++p) {
    const geometry::Piece& piece = problem.surface.pieces[p];
    const PatchSection& section = problem.section_of(p);
    sheets.push_back({section.data().thickness, piece.orientation * section.offset(), piece.part,
                      masses[piece.part], problem.surface.largest_gap});
  }
  return sheets;
}

std::unique_ptr<terms::SelfContactTerm> self_contact_term(const Discretization& model) {
  auto term = std::make_unique<terms::SelfContactTerm>(model.space(), model.test(), sheets_of(model),
                                                       model.problem().self_contact_friction);
  if (term->roughness() > doubtful_roughness)
    model.warn()(
        fmt::format("self-contact follows the curved surface only to {:.2g} thicknesses; a finer mesh does better",
                    term->roughness()));
  return term;
}

SelfContact::SelfContact(const Discretization& model, terms::SelfContactTerm& term, double of_structure,
                         double of_springs)
    : model_(model), term_(term), of_springs_(rounded_down(of_springs, 2)) {
  // The digits that are kept must not depend on the units.
  const Section& section = model.problem().patches[0].section;
  const double unit = section.young / section.density / std::pow(model.longest_element(), 2);
  const double structure = unit * rounded_down(of_structure / unit, 2);
  term.rates() = {share_of_barriers * structure, share_of_friction * structure / (both_ways * of_springs_)};
}

double SelfContact::eigenvalue() const {
  return model_.problem().self_contact_friction > 0 ? both_ways * term_.rates().shear * of_springs_ : 0;
}

double SelfContact::step_for(const terms::SelfContactTerm::Strain& strain, double dt) const {
  const double rate = term_.rates().normal;
  return std::min({dt / strain.haste,
                   angle_of_a_barrier / std::sqrt(both_ways * rate * of_springs_ * strain.stiffness),
                   std::sqrt(8.0 / 3 * allowed_swing / (rate * strain.flat_stiffness))});
}

double SelfContact::first_step(Vec u, Vec velocity, double dt) {
  const double speed = term_.largest_relative_motion(petsc::Read(velocity).data());
  const double needed = std::pow(speed / model_.problem().least_thickness(), 2) /
                        (8 * physics::Barrier(pressed_by_first_speed).energy);
  double& rate = term_.rates().normal;
  if (needed > rate) rate *= rounded_down(needed / rate, 2);

  const petsc::Vector change = petsc::copy_of(velocity);
  petsc::check(VecScale(change, dt));
  return step_for(term_.foresee(petsc::Read(u).data(), petsc::Read(change).data()), dt);
}

std::string SelfContact::place(const terms::SelfContactTerm::Finding& finding) const {
  return "near " + model_.problem().place(finding.at);
}

void SelfContact::require_clearance(Vec u) {
  if (const auto crossing = term_.crossing(petsc::Read(u).data()); crossing.size > 0)
    throw option_error("self_contact", "initial overlap: two surfaces cross {}; move them apart, or join them",
                       place(crossing));
  if (const auto overlap = term_.overlap(petsc::Read(u).data()); overlap.size > pressed_at_start)
    throw option_error("self_contact",
                       "initial overlap: two sheets start {:.0f} % too close {}; their midsurfaces must lie half "
                       "of both thicknesses apart",
                       100 * overlap.size, place(overlap));
}

void SelfContact::require_sound_step(const std::function<petsc::Vector()>& displacement, double time) {
  if (term_.strain().has_passed)
    throw solution_error(
        "at time {:.6g} the shell has passed through itself {}, within one step; lower -ts_dt, and smooth any "
        "motion that jumps",
        time, place(term_.passage()));
  if (term_.strain().stiffness > physics::Barrier(pressed_flat).stiffness)
    throw solution_error(
        "at time {:.6g} two sheets are pressed flat {}, and have no room left; a support drives them together, or "
        "-ts_dt is too long",
        time, place(term_.overlap(petsc::Read(displacement()).data())));
}

void SelfContact::require_no_crossing(Vec u, double time) {
  if (const auto crossing = term_.crossing(petsc::Read(u).data()); crossing.size > 0)
    throw solution_error("by time {:.6g} the shell crosses itself {}; refine the mesh there, or lower -ts_dt",
                         time, place(crossing));
}

}  // namespace splinedyn::model
