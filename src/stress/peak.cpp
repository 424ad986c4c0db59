#include "stress/peak.hpp"

#include <algorithm>

#include "core/mpi.hpp"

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
  double bound = 0;  ///< that value, and the largest error among the points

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
  double error = 0;
  for (const Estimate& estimate : recovery.on_lattice(samples, place, parts, Rivals::with)) {
    Jet<Point> x{};
    if (model.problem().theory.is_shell())
      x = model.space().piece(place.piece).geometry().jet(recovery.regular_point(place.piece, estimate.at));

    const SectionState state = section.state(estimate.best, x);
    error = std::fmax(error, std::abs(section.state(estimate.rival, x).reached - state.reached));
    if (const double rank = state.reached * (1 + physics::weight_of_flow * state.plastic_strain);
        rank > found.rank * (1 + tie))
      found = {place, estimate.at, state.reached, rank};
  }
  found.bound = found.value + error;
  return found;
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

/// The stress that round-off may leave in a rigid motion.
double noise_of(const model::Discretization& model, Vec u) {
  const model::CheckedProblem& problem = model.problem();
  const double young = std::ranges::max(problem.patches, {}, [](const PatchSettings& patch) {
                         return patch.section.young;
                       }).section.young;
  return young * (1e-7 * petsc::largest_entry(u) / problem.surface.size + 1e-14);
}

double element_size_at(const space::PieceSpace& piece, const Finding& finding) {
  const Jet<Point> x = piece.geometry().jet(finding.at);
  return std::hypot(norm(x.u) * piece.basis(0).span_length(finding.place.span[0]),
                    norm(x.v) * piece.basis(1).span_length(finding.place.span[1]));
}

}  // namespace

Peak find_peak(const Recovery& recovery, Vec u, double time) {
  const model::DiscreteModel& model = recovery.model();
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

  const Finding best = foremost(model.comm(), findings, &Finding::rank);
  const Finding doubtful = foremost(model.comm(), findings, &Finding::bound);
  const geometry::Surface& surface = model.problem().surface;
  const auto position_of = [&](const Finding& finding) {
    return surface.without_round_off(surface.pieces[finding.place.piece].mapping.position(finding.at));
  };
  Peak peak{best.value,           best.rank, surface.pieces[best.place.piece].patch, position_of(best), time, 0,
            position_of(doubtful)};
  if (!(peak.value > noise_of(model, u))) return peak;

  peak.error = std::max(0.0, doubtful.bound / best.value - 1);
  const bool has_yielded = best.rank > best.value;
  if (peak.error > error_of_a_singularity && !has_yielded)
    peak.singularity =
        singularity_near(model, peak.at, element_size_at(model.space().piece(best.place.piece), best));
  return peak;
}

void warn_of_peak(const model::Discretization& model, const Peak& peak) {
  const auto place = [](const Point& x) { return fmt::format("({:.4g}, {:.4g}, {:.4g})", x.x, x.y, x.z); };
  if (peak.singularity != Singularity::none)
    model.warn()(
        fmt::format("the peak stress of {:.4g} near {} lies at {}, where the stress is singular and grows as the "
                    "mesh is refined; read it some way off",
                    peak.value, place(peak.at), singularity_names[static_cast<int>(peak.singularity)]));
  else if (peak.error > doubtful_error)
    model.warn()(
        fmt::format("the mesh has not resolved the stress near {}, so the peak of {:.4g} may be off by {:.0f} % "
                    "or more; it needs finer elements, or grading if that is at an edge",
                    place(peak.doubt), peak.value, 100 * peak.error));
}

}  // namespace splinedyn::stress
