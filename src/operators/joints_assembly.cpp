// The tangent matrix of the joints.
//
// With the angles' derivatives A, the lifting L, the penalty b, and the material's derivatives of the force (C)
// and of the moments (D) by the lifted curvatures, it is
//
//   C^T L A + A^T L^T C + A^T (L^T D L + b) A + couple * (the second derivative of the angle).
//
// The left factors have the test functions. What the curvatures do to the material's own tangent is in that.
#include "core/jet_algebra.hpp"
#include "operators/joints.hpp"

namespace splinedyn::operators {
namespace {

using Entries = std::vector<Eigen::Triplet<double>>;

SparseMatrix matrix_of(Eigen::Index rows, Eigen::Index columns, const Entries& entries) {
  SparseMatrix matrix(rows, columns);
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

/// D. Two lifted curvatures couple where they lie at the same quadrature point, as in a corner.
SparseMatrix moment_derivatives(const std::vector<Lifting::Lifted>& points,
                                const Buffer<Lifting::Stiffness>& stiffness) {
  std::map<std::pair<int, int>, std::vector<int>> together;
  for (int k = 0; k < std::ssize(points); ++k) together[{points[k].slot, points[k].lane}].push_back(k);

  Entries entries;
  for (const auto& [place, members] : together) {
    const auto [slot, lane] = place;
    for (const int k : members)
      for (const int l : members)
        entries.emplace_back(
            k, l, points[k].weight * lane_of(stiffness[slot][points[l].direction][points[k].direction], lane));
  }
  return matrix_of(std::ssize(points), std::ssize(points), entries);
}

}  // namespace

SparseMatrix Joints::angle_derivatives(Simd Tap::*which, int columns) const {
  Entries entries;
  for (int b = 0; b < std::ssize(batches_); ++b) {
    const Batch& batch = batches_[b];
    const physics::Hinge<Simd> gradient = physics::angle_gradient(batch.now);
    for (int k = 0; k < 3; ++k) {
      for (std::size_t n = batch.begin[k]; n < batch.begin[k + 1]; ++n) {
        for (int lane = 0; lane < lanes; ++lane) {
          const double slope = lane_of(taps_[n].*which, lane);
          for (int c = 0; slope != 0 && c < 3; ++c)
            entries.emplace_back(b * lanes + lane, taps_[n].entry + c, slope * lane_of(gradient[k][c], lane));
        }
      }
    }
  }
  return matrix_of(std::ssize(batches_) * lanes, columns, entries);
}

void Joints::add_turning_stiffness(std::size_t b, double scale, petsc::Triplets& triplets) const {
  const Batch& batch = batches_[b];
  physics::Hinge<Dual> seed;
  for (int k = 0; k < 3; ++k) seed[k] = {batch.now[k].x, batch.now[k].y, batch.now[k].z};

  for (int l = 0; l < 3; ++l) {
    for (int d = 0; d < 3; ++d) {
      seed[l][d].slope = scale * couples_[b];
      const physics::Hinge<Dual> change = physics::angle_gradient(seed);
      seed[l][d].slope = 0.0;

      for (int k = 0; k < 3; ++k) {
        for (std::size_t n = batch.begin[k]; n < batch.begin[k + 1]; ++n) {
          for (std::size_t m = batch.begin[l]; m < batch.begin[l + 1]; ++m) {
            const Simd product = taps_[n].test * taps_[m].trial;
            for (int c = 0; c < 3 && xsimd::any(product != Simd(0.0)); ++c)
              triplets.add(indices_[taps_[n].entry + c], indices_[taps_[m].entry + d],
                           sum_of_lanes(product * change[k][c].slope));
          }
        }
      }
    }
  }
}

void Joints::add_tangent(const Buffer<Lifting::Stiffness>& stiffness, double scale, petsc::Triplets& triplets) {
  find_couples();
  for (std::size_t b = 0; b < batches_.size() && !settings_.linear; ++b) add_turning_stiffness(b, scale, triplets);

  // C, for the trial and for the test functions. The material's tangent is symmetric.
  const std::vector<Lifting::Lifted>& points = lifting_.points();
  Entries trial, tested;
  for (int k = 0; k < std::ssize(points); ++k) {
    const Lifting::Lifted& point = points[k];
    const auto& fluxes = stiffness[point.slot][point.direction];
    for (const space::Function& function : space_.patch(point.patch).functions(point.at, settings_.test)) {
      const int first = entry_of({point.patch, function.j, function.i, 0});
      for (int c = 0; c < 3; ++c) {
        Jet<double> flux{};
        for (int e = 1; e < jet_size; ++e) entry(flux, e) = point.weight * lane_of(fluxes[3 * e + c], point.lane);
        trial.emplace_back(k, first + c, work(flux, function.trial));
        tested.emplace_back(k, first + c, work(flux, function.test));
      }
    }
  }

  const int angles = static_cast<int>(batches_.size()) * lanes;
  const int columns = static_cast<int>(indices_.size());
  Entries penalties;
  for (int q = 0; q < angles; ++q) penalties.emplace_back(q, q, lane_of(batches_[q / lanes].penalty, q % lanes));

  const SparseMatrix lifting = lifting_.matrix(angles);
  const SparseMatrix gathering = lifting.transpose();
  const SparseMatrix by_angle = angle_derivatives(&Tap::trial, columns);
  const SparseMatrix resistance = SparseMatrix(gathering * moment_derivatives(points, stiffness) * lifting) +
                                  matrix_of(angles, angles, penalties);
  const SparseMatrix couples = SparseMatrix(gathering * matrix_of(std::ssize(points), columns, trial)) +
                               SparseMatrix(resistance * by_angle);
  const SparseMatrix on_elements = (gathering * matrix_of(std::ssize(points), columns, tested)).transpose();
  const SparseMatrix on_hinges = angle_derivatives(&Tap::test, columns).transpose();
  const SparseMatrix tangent = SparseMatrix(on_elements * by_angle) + SparseMatrix(on_hinges * couples);

  for (int row = 0; row < columns; ++row)
    for (SparseMatrix::InnerIterator item(tangent, row); item; ++item)
      triplets.add(indices_[row], indices_[item.col()], scale * item.value());
}

}  // namespace splinedyn::operators
