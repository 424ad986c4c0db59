#include "model/distortion.hpp"

#include "core/mpi.hpp"
#include "model/self_contact.hpp"

namespace splinedyn::model {
namespace {

/// The stretches at which an analysis stops. The other laws give way at 0.58, and nothing holds them after that.
constexpr double least_with_finite_strains = 0.05;
constexpr double least_with_others = 0.25;

/// A share of the first thickness.
constexpr double doubtful_thickness = 1.0 / 3;

/// A node at which a lattice has doubled back.  No fold that the splines follow well turns by so much from one
/// triangle to the next.
std::optional<int> inverted_node(const terms::Lattice& lattice, const std::vector<terms::NodeAtRest>& at_rest,
                                 const std::vector<terms::NodeNow>& now) {
  constexpr double opposite = -0.95;
  const double least_area = 1e-3 * lattice.size * lattice.size / (lattice.cuts[0] * lattice.cuts[1]);
  const auto area = [](const auto& nodes, const std::array<int, 3>& t) {
    return cross(nodes[t[1]].x - nodes[t[0]].x, nodes[t[2]].x - nodes[t[0]].x);
  };

  // Most lattices are far too flat for that.
  const Point mean =
      area(now, {lattice.first, lattice.node(lattice.cuts[0], 0), lattice.node(0, lattice.cuts[1])});
  bool is_flat = true;
  lattice.for_each_triangle([&](const std::array<int, 3>& t) {
    is_flat = is_flat && dot(mean, area(now, t)) > 0.5 * norm(mean) * norm(area(now, t));
  });
  if (is_flat) return std::nullopt;

  std::optional<int> found;
  lattice.for_each_triangle([&](const std::array<int, 3>& s) {
    const Point first = area(now, s);
    lattice.for_each_triangle([&](const std::array<int, 3>& t) {
      const Point second = area(now, t);
      if (dot(first, second) >= 0 || dot(unit(first), unit(second)) > opposite) return;
      const auto shared = std::ranges::count_if(s, [&](int node) { return std::ranges::count(t, node) > 0; });
      if (shared == 2 && dot(area(at_rest, s), area(at_rest, t)) > least_area * least_area) found = s[0];
    });
  });
  return found;
}

}  // namespace

Distortion::Distortion(const Discretization& model, terms::SurfaceTerm& material)
    : model_(model), material_(material) {
  if (model.problem().has_finite_strains()) facets_.emplace(model.space(), model.test(), sheets_of(model));
}

Distortion::Least Distortion::over_ranks(const Least& own) const {
  if (const double least = -mpi::max(model_.comm(), -own.value); least > doubtful_thickness) return {least};
  return std::ranges::min(mpi::join(model_.comm(), std::vector{own}), {}, &Least::value);
}

double Distortion::least_stretch(Vec u, const std::string& when) {
  const CheckedProblem& problem = model_.problem();
  if (!problem.theory.is_shell() || !problem.theory.built_in()) return 1;

  const auto keep_least = [&](const Simd& values, const kernel::Column& column, int q, Least& least) {
    if (!xsimd::any(values < Simd(least.value))) return;
    for (int lane = 0; lane < lanes; ++lane) {
      const int piece = column.seats[lane].piece;
      if (lane_of(column.weight(q), lane) > 0 && lane_of(values, lane) < least.value)
        least = {lane_of(values, lane), model_.space().piece(piece).geometry().position(column.at(q, lane)),
                 piece};
    }
  };

  Least own;
  Buffer<std::array<Simd, 2>> squares;
  material_.for_each_law_column(petsc::Read(u).data(),
                                [&](const kernel::Column& column, const physics::LawPoints& points, bool) {
                                  const PatchSection& section = problem.section_of(column.kind);
                                  std::unique_ptr<physics::Gauge>& gauge = gauges_[column.kind];
                                  if (!gauge)
                                    gauge = section.gauge(problem.on_piece(column.kind, {false, nullptr}));
                                  squares.resize(points.count);
                                  gauge->stretches(points, squares.data());

                                  for (int q = 0; q < points.count; ++q) {
                                    keep_least(sqrt(xsimd::max(squares[q][0], Simd(0.0))), column, q, own);
                                    if (section.has_finite_strains())
                                      keep_least(1.0 / sqrt(squares[q][0] * squares[q][1]), column, q, thinnest_);
                                  }
                                });

  const Least least = over_ranks(own);
  const bool is_finite = problem.section_of(least.piece).has_finite_strains();
  if (least.value > (is_finite ? least_with_finite_strains : least_with_others)) return least.value;
  throw solution_error(
      "at {} an element is turning inside out near {}: it is squeezed to {:.0f} % of its length, which "
      "{}",
      when, problem.place(least.at), 100 * least.value,
      is_finite ? "no shell can follow" : "needs a plastic material with -material_strains finite");
}

void Distortion::warn_of_fold(Vec u, const std::string& when) {
  if (!facets_) return;
  const std::vector<terms::NodeNow> now = facets_->nodes_at(petsc::Read(u).data());

  Least own;
  for (const terms::Lattice& lattice : facets_->lattices()) {
    if (lattice.is_slab) continue;  // its triangles may be slivers, which any strain turns over
    if (const std::optional<int> node = inverted_node(lattice, facets_->nodes(), now))
      own = {0, facets_->nodes()[*node].x};
  }
  const Least found = over_ranks(own);
  if (found.value > 0) return;
  model_.warn()(
      fmt::format("by {} an element has doubled back near {}, and may turn inside out; the fold there "
                  "needs a finer mesh",
                  when, model_.problem().place(found.at)));
  facets_.reset();
}

void Distortion::warn_of_thinning() const {
  if (const Least least = over_ranks(thinnest_); least.value < doubtful_thickness)
    model_.warn()(fmt::format(
        "the sheet has thinned to {:.0f} % near {}; a real one may have torn, which this material cannot",
        100 * least.value, model_.problem().place(least.at)));
}

}  // namespace splinedyn::model
