#include "stress/peak.hpp"

#include <algorithm>

#include "core/jet_algebra.hpp"
#include "core/mpi.hpp"
#include "space/edges.hpp"
#include "stress/blind_spots.hpp"

namespace splinedyn::stress {
namespace {

constexpr double doubtful_error = 0.05;

/// Beside a point that could be singular, a smoother stress shows that it is not, as at a pin that carries
/// nothing.
constexpr double error_of_a_singularity = 0.005;

/// Places whose stresses differ by less are taken in their order, so that the ranks do not decide.
constexpr double tie = 1e-7;

/// The largest stress among some points of one place.
struct Finding {
  Place place{};
  space::Parameter at{};
  double value = 0, rank = -1;
  double bound = 0;                                        ///< that value, and the largest error among the points
  double least = std::numeric_limits<double>::infinity();  ///< of the stresses
  double middle = 0;                                       ///< the stress of the middle surface at the largest

  auto order() const { return std::tie(place.piece, place.span[1], place.span[0], place.cell); }
};

int parts_for(double elements) {
  if (elements <= 300) return 4;
  return elements <= 20000 ? 2 : 1;
}

Finding search(const Recovery& recovery, const Samples& samples, const Place& place, int parts) {
  const model::DiscreteModel& model = recovery.model();
  const SectionReader& section = recovery.section(place.piece);
  Finding found{place};
  double error = 0, least = found.least;
  for (const Estimate& estimate : recovery.on_lattice(samples, place, parts, Rivals::with)) {
    Jet<Point> x{};
    if (model.problem().theory.is_shell())
      x = model.space().piece(place.piece).geometry().jet(recovery.regular_point(place.piece, estimate.at));

    const SectionState state = section.state(estimate.best, x);
    error = std::fmax(error, std::abs(section.state(estimate.rival, x).reached - state.reached));
    if (const double rank = state.reached * (1 + physics::weight_of_flow * state.plastic_strain);
        rank > found.rank * (1 + tie))
      found = {.place = place,
               .at = estimate.at,
               .value = state.reached,
               .rank = rank,
               .middle = std::sqrt(physics::mises_squared(state.stress[1]))};
    least = std::fmin(least, state.reached);
  }
  found.bound = found.value + error;
  found.least = least;
  return found;
}

/// A rounded kink lacks a share of what the stress changes by over an element beside it. Collective.
void allow_for_kinks(const model::Discretization& model, std::vector<Finding>& findings) {
  constexpr double rounded_off = 0.4;
  for (const int element : elements_with_kinks(model)) {
    const auto distance = [&](const Finding& finding) { return std::abs(finding.place.span[0] - element); };
    double change = 0;
    for (const Finding& finding : findings)
      if (distance(finding) <= 1) change = std::max(change, finding.value - finding.least);
    change = mpi::max(model.comm(), change);
    for (Finding& finding : findings)
      if (distance(finding) <= 1) finding.bound = std::max(finding.bound, finding.value + rounded_off * change);
  }
}

void allow_for_blind_spots(const model::DiscreteModel& model, double time, std::vector<Finding>& findings) {
  const std::map<ElementKey, double> holes = misses_at_holes(model);
  const std::map<ElementKey, double> layers = factors_at_layers(model);
  for (Finding& finding : findings) {
    const ElementKey key{finding.place.piece, finding.place.span[0], finding.place.span[1]};
    double error = finding.bound - finding.value;
    if (const auto layer = layers.find(key); layer != layers.end())
      error = std::max(error, std::min(layer->second * error, finding.value));
    if (const auto hole = holes.find(key); hole != holes.end())
      error = std::max(error, hole->second * finding.value);

    // A curved shell carries a load that is uneven on a large scale without bending.
    const double under_loads = miss_under_loads(model, key, model.regime()->clock.position(time));
    finding.bound =
        finding.value + std::max(error, std::min(under_loads, std::abs(finding.value - finding.middle)));
  }
}

/// The first of those of all ranks that have the most of something. Collective.
Finding foremost(MPI_Comm comm, const std::vector<Finding>& findings, double Finding::*measure) {
  const double most = mpi::max(comm, findings.empty() ? -1 : std::ranges::max(findings, {}, measure).*measure);
  std::vector<Finding> own;
  for (const Finding& finding : findings)
    if (finding.*measure >= most - tie * std::abs(most) && (own.empty() || finding.order() < own[0].order()))
      own = {finding};
  const std::vector<Finding> all = mpi::join(comm, own);
  return all.empty() ? Finding{} : std::ranges::min(all, {}, &Finding::order);
}

double largest_modulus(const model::CheckedProblem& problem) {
  return std::ranges::max(problem.patches, {}, [](const PatchSettings& patch) { return patch.section.young; })
      .section.young;
}

/// The stress that round-off may leave in a rigid motion.
double noise_of(const model::CheckedProblem& problem, Vec u) {
  return largest_modulus(problem) * (1e-7 * petsc::largest_entry(u) / problem.surface.size + 1e-14);
}

/// Collective.
Spot spot_of(const model::DiscreteModel& model, Vec u, const Peak& peak, const Finding& finding) {
  const space::Space& space = model.space();
  const int piece = finding.place.piece;
  std::array<double, 3> displacement{};
  for (int c = 0; c < 3 && space.components() == 3; ++c) {
    Point direction{};
    direction[c] = 1;
    space::Functional value;
    add_work(value, space, space::Test::galerkin, piece, finding.at, constant_one, direction);
    displacement[c] = space::LocalFunctional(space, value)(petsc::Read(u).data());
  }
  mpi::sum(model.comm(), displacement);

  const auto [along_u, along_v] = space::element_lengths(space.piece(piece), finding.at);
  return {.piece = piece,
          .at = peak.at,
          .moved = peak.at + Point{displacement[0], displacement[1], displacement[2]},
          .time = model.regime()->clock.position(peak.time),
          .distance = std::hypot(along_u, along_v),
          .is_stretched = finding.middle > 0.2 * finding.value};
}

}  // namespace

Peak find_peak(const Recovery& recovery, Vec u, double time) {
  model::DiscreteModel& model = recovery.model();
  const Samples samples = recovery.sample(u);
  const int parts = parts_for(model.elements());
  std::vector<Finding> findings;
  for_each_place(model.space(),
                 [&](const Place& place) { findings.push_back(search(recovery, samples, place, parts)); });

  constexpr int fine_parts = 12;
  const Place rough = foremost(model.comm(), findings, &Finding::rank).place;
  const space::Rect near = space::Rect::of(rough.span[0], rough.span[1]).grown({1, 1});
  for (Finding& finding : findings)
    if (finding.place.piece == rough.piece && near.contains(finding.place.span[0], finding.place.span[1]))
      finding = search(recovery, samples, finding.place, fine_parts);

  allow_for_kinks(model, findings);
  allow_for_blind_spots(model, time, findings);
  const Finding best = foremost(model.comm(), findings, &Finding::rank);
  const Finding doubtful = foremost(model.comm(), findings, &Finding::bound);
  const geometry::Surface& surface = model.problem().surface;
  const auto position_of = [&](const Finding& finding) {
    return surface.without_round_off(surface.pieces[finding.place.piece].mapping.position(finding.at));
  };
  Peak peak{best.value,           best.rank, surface.pieces[best.place.piece].patch, position_of(best), time, 0,
            position_of(doubtful)};
  if (!(peak.value > noise_of(model.problem(), u))) return peak;

  peak.error = std::max(0.0, doubtful.bound / best.value - 1);
  if (const bool has_yielded = best.rank > best.value; has_yielded) return peak;

  // The cusp at these may lie in the middle of an element, and look smooth.
  const Singularity near_by = singularity_near(model, spot_of(model, u, peak, best));
  if (peak.error > error_of_a_singularity || near_by == Singularity::sphere || near_by == Singularity::pole)
    peak.singularity = near_by;
  return peak;
}

void warn_of_peak(const model::Discretization& model, const Peak& peak) {
  // The springs of contact leave such a stress in a sheet that lies flat.
  constexpr double strain_of_springs = 2e-7;
  if (model.problem().has_contact() && peak.value < strain_of_springs * largest_modulus(model.problem())) return;

  const auto place = [&](const Point& x) { return model.problem().place(x); };
  if (peak.singularity != Singularity::none)
    model.warn()(
        fmt::format("the peak stress of {:.4g} near {} lies at {}, where the stress is singular and grows as the "
                    "mesh is refined; read it some way off",
                    peak.value, place(peak.at), singularity_names[static_cast<int>(peak.singularity)]));
  else if (peak.error > doubtful_error && peak.haste > peak.error / 2)
    model.warn()(
        fmt::format("the peak stress of {:.4g} passes within a few steps, and may be off by {:.0f} %; a lower "
                    "-ts_safety looks at it more often",
                    peak.value, 100 * peak.error));
  else if (peak.error > doubtful_error)
    model.warn()(
        fmt::format("the mesh has not resolved the stress near {}, so the peak of {:.4g} may be off by {:.0f} % "
                    "or more; it needs finer elements, or grading if that is at an edge",
                    place(peak.doubt), peak.value, 100 * peak.error));
}

}  // namespace splinedyn::stress
