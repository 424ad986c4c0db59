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

/// Two sheets that meet flat are pressed by about this share of their distance.
constexpr double pressed_by_a_hit = 0.12;

/// The angle by which the stiffest spring may advance in a step.
constexpr double angle_of_a_barrier = 1.4;

/// The share of the energy by which central difference may swing while whole parts bounce.
constexpr double allowed_swing = 0.003;

/// Shares of the distance of two sheets: what may be pressed at the start, what draws a warning, and what ends a
/// run.
constexpr double pressed_at_start = 0.1;
constexpr double pressed_deeply = 0.6;
constexpr double pressed_flat = 0.97;

/// In mean elements. The search grows with the fourth power of that.
constexpr double most_thickness = 10;

/// In thicknesses.
constexpr double doubtful_roughness = 0.25;
constexpr double doubtful_play = 0.2;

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
  const std::vector<terms::Sheet> sheets = sheets_of(model);
  const double thickness = std::ranges::max(sheets, {}, &terms::Sheet::thickness).thickness;
  if (const double element = std::sqrt(model.area() / model.elements()); thickness > most_thickness * element)
    throw option_error(
        "self_contact",
        "a thickness of {:.3g} is more than {} elements of {:.3g}; check the units, or take fewer elements",
        thickness, most_thickness, element);

  auto term = std::make_unique<terms::SelfContactTerm>(model.space(), model.test(), sheets,
                                                       model.problem().self_contact_friction);
  if (term->roughness() > doubtful_roughness)
    model.warn()(
        fmt::format("self-contact follows the curved surface only to {:.2g} thicknesses; a finer mesh does better",
                    term->roughness()));
  if (term->play() > doubtful_play)
    model.warn()(fmt::format(
        "curved parts that are drawn in touch get a play of {:.2g} thicknesses; a finer mesh needs less",
        term->play()));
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

  const petsc::Vector at_rest = model.space().make_vector();
  for (const Mirror& mirror : mirrors_of(model.problem(), model.supported_edges()))
    if (!passage_of(mirror, at_rest)) mirrors_.push_back(mirror);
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

/// It only doubles, so that round-off in the speed does not reach the results.
void SelfContact::suit_speed(double speed) {
  const double needed =
      std::pow(speed / model_.problem().least_thickness(), 2) / (8 * physics::Barrier(pressed_by_a_hit).energy);
  double& rate = term_.rates().normal;
  if (needed > rate && std::isfinite(needed)) rate *= std::exp2(std::round(std::log2(needed / rate)));
}

double SelfContact::step_after(double dt) {
  if (term_.strain().stiffness == 0) suit_speed(term_.strain().motion / dt);
  return step_for(term_.strain(), dt);
}

double SelfContact::first_step(Vec u, Vec velocity, double driven_speed, double dt) {
  // What bounces off an obstacle leaves at twice its speed.
  suit_speed(term_.largest_relative_motion(petsc::Read(velocity).data()) + 2 * driven_speed);

  const petsc::Vector change = petsc::copy_of(velocity);
  petsc::check(VecScale(change, dt));
  return step_for(term_.foresee(petsc::Read(u).data(), petsc::Read(change).data()), dt);
}

std::string SelfContact::place(const terms::SelfContactTerm::Finding& finding) const {
  return "near " + model_.problem().place(finding.at);
}

std::optional<terms::SelfContactTerm::Finding> SelfContact::passage_of(const Mirror& mirror, Vec u) {
  const auto furthest = term_.furthest(petsc::Read(u).data(), mirror.at, mirror.outwards);
  const double slack = model_.problem().least_thickness() / 2 + 1e-3 * model_.problem().surface.size;
  return furthest.size > slack ? std::optional(furthest) : std::nullopt;
}

void SelfContact::require_clearance(Vec u) {
  const char* or_refine =
      term_.roughness() > pressed_at_start ? "; or else the mesh is too coarse for their curvature" : "";
  if (const auto crossing = term_.crossing(petsc::Read(u).data()); crossing.size > 0)
    throw option_error("self_contact", "initial overlap: two surfaces cross {}; move them apart, or join them{}",
                       place(crossing), or_refine);
  if (const auto overlap = term_.overlap(petsc::Read(u).data()); overlap.size > pressed_at_start)
    throw option_error("self_contact",
                       "initial overlap: two sheets start {:.0f} % too close {}; their midsurfaces must lie half "
                       "of both thicknesses apart{}",
                       100 * overlap.size, place(overlap), or_refine);
}

void SelfContact::require_sound_step(const std::function<petsc::Vector()>& displacement, double time) {
  if (term_.strain().has_passed)
    throw solution_error(
        "at time {:.6g} the shell has passed through itself {}, within one step; lower -ts_dt or -ts_safety, and "
        "smooth any "
        "motion that jumps",
        time, place(term_.passage()));
  const double stiffness = term_.strain().stiffness;
  const auto deepest = [&] { return place(term_.overlap(petsc::Read(displacement()).data())); };
  if (stiffness > physics::Barrier(pressed_flat).stiffness)
    throw solution_error(
        "at time {:.6g} two sheets are pressed flat {}; supports or obstacles leave them no room, or the step is "
        "too long for their speed",
        time, deepest());
  if (stiffness > physics::Barrier(pressed_deeply).stiffness && !std::exchange(warned_of_depth_, true))
    model_.warn()(
        fmt::format("at time {:.6g} two sheets are pressed into each other by {:.0f} % of their distance {}; a "
                    "finer mesh makes contact harder",
                    time, 100 * pressed_deeply, deepest()));
}

void SelfContact::require_no_crossing(Vec u, double time) {
  if (const auto crossing = term_.crossing(petsc::Read(u).data()); crossing.size > 0)
    throw solution_error("by time {:.6g} the shell crosses itself {}; refine the mesh there, or lower -ts_dt",
                         time, place(crossing));

  for (const Mirror& mirror : mirrors_) {
    const auto passage = passage_of(mirror, u);
    if (!passage) continue;
    model_.warn()(
        fmt::format("by time {:.6g} the shell has gone through the plane of symmetry of -{} {}; self-contact does "
                    "not see its mirror image, so put a plane obstacle there",
                    time, prefix_of(*mirror.support), place(*passage)));
    return mirrors_.clear();
  }
}

}  // namespace splinedyn::model
