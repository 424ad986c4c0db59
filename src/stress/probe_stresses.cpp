#include "stress/probe_stresses.hpp"

#include "core/jet_algebra.hpp"
#include "core/mpi.hpp"

namespace splinedyn::stress {
namespace {

/// The derivatives of a displacement by u and by v. Collective.
std::array<Point, 2> slopes_at(const space::Space& space, Vec u, int piece, const space::Parameter& at) {
  std::array<double, 6> sums{};
  for (int k = 0; k < 6 && space.components() == 3; ++k) {
    Jet<double> flux{};
    entry(flux, 1 + k / 3) = 1;
    Point direction{};
    direction[k % 3] = 1;
    space::Functional slope;
    add_work(slope, space, space::Test::galerkin, piece, at, flux, direction);
    sums[k] = space::LocalFunctional(space, slope)(petsc::Read(u).data());
  }
  mpi::sum(space.comm(), sums);
  return {Point{sums[0], sums[1], sums[2]}, Point{sums[3], sums[4], sums[5]}};
}

/// On every rank. Collective.
physics::Reading<double> reading_at(const Recovery& recovery, const Samples& samples,
                                    const geometry::Location& location) {
  const space::Space& space = recovery.model().space();
  const space::PieceSpace& piece = space.piece(location.piece);
  Place place{location.piece, piece.span_at(location.at)};
  if (piece.cut() != nullptr) {
    place.cell = piece.cut()->cell_at(location.at);
    place.span = piece.cut()->cell(place.cell).element;
  }

  std::vector<physics::Reading<double>> own;
  if (space.has_element(place.piece, place.span)) own.push_back(recovery.at(samples, place, location.at).best);
  return mpi::join(space.comm(), own).at(0);
}

}  // namespace

std::vector<ProbeStresses> probe_stresses(const Recovery& recovery, Vec u) {
  const model::DiscreteModel& model = recovery.model();
  std::vector<ProbeStresses> all;
  if (model.problem().probes.empty()) return all;

  const Samples samples = recovery.sample(u);
  for (const Probe& probe : model.problem().probes) {
    const geometry::Location location = model.problem().surface.locate(probe.at);
    const space::Parameter regular = recovery.regular_point(location.piece, location.at);
    const Jet<Point> x = model.space().piece(location.piece).geometry().jet(regular);
    const SectionReader& section = recovery.section(location.piece);
    const SectionState state = section.state(reading_at(recovery, samples, location), x);
    const SectionAxes axes = section.axes(x, slopes_at(model.space(), u, location.piece, regular));

    ProbeStresses own{{}, axes.in_space(state.force), axes.in_space(state.moment), state.mises, state.thickness,
                      {}};
    for (int fibre = 0; fibre < 3; ++fibre) own.stress[fibre] = axes.in_space(state.stress[fibre]);
    for (int ply = 0; ply < section.plies(); ++ply) own.plies.push_back(section.ply_stresses(state, ply));
    all.push_back(std::move(own));
  }
  return all;
}

}  // namespace splinedyn::stress
