#include "stress/recovery.hpp"

#include <algorithm>

#include "model/selection.hpp"
#include "stress/cell_fit.hpp"

namespace splinedyn::stress {
namespace {

using physics::Reading;

double* numbers_of(Reading<double>& reading) { return reinterpret_cast<double*>(&reading); }

/// On a line, the strain has a kink or a jump where a force acts.
std::vector<double> kinks_of(const model::CheckedProblem& problem) {
  std::vector<double> kinks;
  const auto add = [&](const auto& item) {
    if (item.at && problem.surface.dimension == 1) kinks.push_back(problem.surface.locate(*item.at).at[0]);
  };
  std::ranges::for_each(problem.loads, add);
  std::ranges::for_each(problem.supports, add);
  return kinks;
}

/// Along u into `lines`, and then along v.
template <int Width>
void contract(const Samples& samples, int piece, const std::array<int, 2>& counts,
              const std::array<const LineFit::Weights*, 2>& weights, std::vector<double> LineFit::Weights::*which,
              std::vector<double>& lines, const std::function<double*(int)>& result) {
  using Numbers = Eigen::Array<double, Width, 1>;
  const auto& [u, v] = weights;
  const std::size_t rows = v->spans.size() * counts[1];
  lines.resize(rows * u->points * Width);

  for (std::size_t row = 0; row < rows; ++row) {
    std::array<const double*, 3> starts{};
    for (std::size_t e = 0; e < u->spans.size(); ++e)
      starts[e] =
          samples.regular(piece, u->spans[e], v->spans[row / counts[1]]) + row % counts[1] * counts[0] * Width;

    const double* weight = (u->*which).data();
    for (int i = 0; i < u->points; ++i) {
      Numbers sum = Numbers::Zero();
      for (std::size_t e = 0; e < u->spans.size(); ++e)
        for (int q = 0; q < counts[0]; ++q) sum += *weight++ * Numbers::Map(starts[e] + q * Width);
      Numbers::Map(&lines[(i * rows + row) * Width]) = sum;
    }
  }

  for (int j = 0; j < v->points; ++j) {
    for (int i = 0; i < u->points; ++i) {
      Numbers sum = Numbers::Zero();
      for (std::size_t row = 0; row < rows; ++row)
        sum += (v->*which)[j * rows + row] * Numbers::Map(&lines[(i * rows + row) * Width]);
      Numbers::Map(result(j * u->points + i)) = sum;
    }
  }
}

}  // namespace

space::CellPoints lattice_of(const space::CutMesh& mesh, int cell, int parts) {
  return space::points_on(mesh.face().slabs_of(mesh.cell(cell)), spline::trapezoid(parts + 1),
                          spline::trapezoid(parts + 1));
}

Recovery::Recovery(model::DiscreteModel& model) : model_(model), fits_of_(model.space().pieces().size()) {
  const model::CheckedProblem& problem = model.problem();
  const bool linear = model.regime()->linear;
  for (int p = 0; p < std::ssize(fits_of_); ++p) sections_.emplace_back(problem, p, linear);

  const kernel::BoxKernel& kernel = model.material().kernel();
  kernel.for_each_column([&](const kernel::Column& column) {
    for (const bool kinked : {false, true})
      if (auto& gauge = gauges_[{column.kind, kinked}]; !gauge)
        gauge = problem.section_of(column.kind)
                    .gauge(problem.on_piece(column.kind, {.linear = linear, .failed = nullptr, .kinked = kinked}));
  });

  const std::vector<double> kinks = kinks_of(problem);
  for (const space::Box& box : model.space().local_boxes()) {
    for (int d = 0; d < 2; ++d) {
      const spline::Basis& basis = model.space().piece(box.piece).basis(d);
      const int samples = kernel.points_per_span(box.piece)[d];
      fits_of_[box.piece][d] =
          &fits_.try_emplace({basis.knots(), samples}, basis, spline::gauss(samples), problem.theory.order, kinks)
               .first->second;
    }
  }
}

Samples Recovery::sample(Vec u) const {
  terms::SurfaceTerm& material = model_.material();
  Samples samples(material.kernel(),
                  model_.problem().plastic() ? physics::plastic_reading : physics::elastic_reading);
  Buffer<Reading<Simd>> readings;
  material.for_each_law_column(petsc::Read(u).data(),
                               [&](const kernel::Column& column, const physics::LawPoints& points, bool kinked) {
                                 readings.assign(column.count, {});
                                 gauge(column.kind, kinked).read(points, readings.data());
                                 samples.add(column, readings.data());
                               });
  samples.share();
  return samples;
}

bool Recovery::is_regular(int piece, const Weights& weights) const {
  const space::CutMesh* mesh = model_.space().piece(piece).cut();
  if (mesh == nullptr) return true;
  for (const int j : weights[1]->spans)
    for (const int i : weights[0]->spans)
      if (!mesh->is_regular(i, j)) return false;
  return true;
}

void Recovery::fit_regular(const Samples& samples, int piece, const Weights& weights, Rivals rivals) const {
  const auto apply = samples.width() == physics::elastic_reading ? contract<physics::elastic_reading>
                                                                 : contract<physics::plastic_reading>;
  const std::array<int, 2> counts = model_.material().kernel().points_per_span(piece);
  apply(samples, piece, counts, weights, &LineFit::Weights::best, lines_,
        [&](int k) { return numbers_of(estimates_[k].best); });
  if (rivals == Rivals::with)
    apply(samples, piece, counts, weights, &LineFit::Weights::rival, lines_,
          [&](int k) { return numbers_of(estimates_[k].rival); });
}

void Recovery::fit_scattered(const Samples& samples, const Place& place) const {
  const std::array<int, 2> counts = model_.material().kernel().points_per_span(place.piece);
  const CellFit fit(model_.space().piece(place.piece), {spline::gauss(counts[0]), spline::gauss(counts[1])},
                    samples, place);
  for (Estimate& estimate : estimates_)
    fit.evaluate(estimate.at, numbers_of(estimate.best), numbers_of(estimate.rival));
}

/// A fit swings beside the border of a plastic zone, and would show yield where there is none.
void Recovery::clear_false_yield(const Samples& samples, const Place& place) const {
  if (samples.width() != physics::plastic_reading) return;
  const space::CutMesh* mesh = model_.space().piece(place.piece).cut();
  const std::array<int, 2> counts = model_.material().kernel().points_per_span(place.piece);
  const bool is_scattered = mesh != nullptr && !mesh->is_regular(place.span[0], place.span[1]);
  const std::span<const double> own = is_scattered
                                          ? samples.scattered(place.piece, place.cell)
                                          : std::span(samples.regular(place.piece, place.span[0], place.span[1]),
                                                      1UL * counts[0] * counts[1] * samples.width());
  const int skipped = is_scattered ? Samples::before_numbers : 0;

  for (int fibre = 0; fibre < 3; ++fibre) {
    bool has_yielded = false;
    for (std::size_t k = skipped; k < own.size(); k += skipped + samples.width())
      has_yielded = has_yielded || reinterpret_cast<const Reading<double>*>(&own[k])->yielding.hardened[fibre] > 0;
    if (has_yielded) continue;
    for (Estimate& estimate : estimates_)
      estimate.best.yielding.hardened[fibre] = estimate.rival.yielding.hardened[fibre] = 0;
  }
}

const std::vector<Estimate>& Recovery::on_lattice(const Samples& samples, const Place& place, int parts,
                                                  Rivals rivals) const {
  const space::PieceSpace& piece = model_.space().piece(place.piece);
  if (piece.cut() != nullptr && !piece.cut()->is_regular(place.span[0], place.span[1])) {
    estimates_.clear();
    for (const space::CellPoint& point : lattice_of(*piece.cut(), place.cell, parts))
      estimates_.push_back({point.at, {}, {}});
    fit_scattered(samples, place);
  } else {
    const std::array counts{parts, model_.problem().surface.dimension == 1 ? 0 : parts};
    const auto coordinate = [&](int d, int k) {
      const double share = counts[d] > 0 ? static_cast<double>(k) / parts : 0.5;
      return piece.basis(d).span_start(place.span[d]) + share * piece.basis(d).span_length(place.span[d]);
    };
    estimates_.resize(1UL * (counts[0] + 1) * (counts[1] + 1));
    for (int k = 0; k < std::ssize(estimates_); ++k)
      estimates_[k].at = {coordinate(0, k % (parts + 1)), coordinate(1, k / (parts + 1))};

    const auto along = [&](int d) { return &fits_of_[place.piece][d]->on_lattice(place.span[d], counts[d]); };
    const Weights weights{along(0), along(1)};
    is_regular(place.piece, weights) ? fit_regular(samples, place.piece, weights, rivals)
                                     : fit_scattered(samples, place);
  }
  clear_false_yield(samples, place);
  return estimates_;
}

Estimate Recovery::at(const Samples& samples, const Place& place, const space::Parameter& at) const {
  const auto along = [&](int d) {
    const spline::Basis& basis = model_.space().piece(place.piece).basis(d);
    return fits_of_[place.piece][d]->weights(
        place.span[d], {(at[d] - basis.span_start(place.span[d])) / basis.span_length(place.span[d])});
  };
  const LineFit::Weights u = along(0);
  const LineFit::Weights v = along(1);

  estimates_ = {{at, {}, {}}};
  is_regular(place.piece, {&u, &v}) ? fit_regular(samples, place.piece, {&u, &v}, Rivals::with)
                                    : fit_scattered(samples, place);
  clear_false_yield(samples, place);
  return estimates_[0];
}

space::Parameter Recovery::regular_point(int piece, const space::Parameter& at) const {
  if (std::ranges::min(at) > 1e-6 && std::ranges::max(at) < 1 - 1e-6) return at;
  const Jet<Point> x = model_.space().piece(piece).geometry().jet(at);
  if (physics::area_element(x) > 1e-6 * (dot(x.u, x.u) + dot(x.v, x.v))) return at;

  constexpr double margin = 1e-4;
  return {std::clamp(at[0], margin, 1 - margin), std::clamp(at[1], margin, 1 - margin)};
}

}  // namespace splinedyn::stress
