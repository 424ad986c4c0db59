// The tangent matrix of the joints.
//
// With the angles' derivatives A, the lifting L, the penalty b, and the material's derivatives of the force (C)
// and of the moments (D) by the lifted curvatures, it is
//
//   C^T L A + A^T L^T C + A^T (L^T D L + b) A + couple * (the second derivative of the angle).
//
// The left factors have the test functions. What the curvatures do to the material's own tangent is in that.
#include "core/jet_algebra.hpp"
#include "terms/joints.hpp"

namespace splinedyn::terms {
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
            k, l,
            points[k].weight * lane_of(stiffness[slot].moments[points[l].direction][points[k].direction], lane));
  }
  return matrix_of(std::ssize(points), std::ssize(points), entries);
}

/// Numbers the unknowns that take part, for the columns of the small matrices.
class Unknowns {
 public:
  explicit Unknowns(const space::Space& space) : space_(space) {}

  /// The other two components follow.
  int first_of(const space::Dof& dof) {
    const auto [known, is_new] = firsts_.try_emplace(dof, size());
    for (int c = 0; is_new && c < 3; ++c) indices_.push_back(space_.index({dof.piece, dof.i, dof.j, c}));
    return known->second;
  }

  int size() const { return static_cast<int>(indices_.size()); }
  PetscInt index(Eigen::Index column) const { return indices_[column]; }

 private:
  const space::Space& space_;
  std::map<space::Dof, int> firsts_;
  std::vector<PetscInt> indices_;
};

/// The entries of a matrix, for the trial and for the test functions.
struct Derivatives {
  Entries trial, test;
};

/// Adds the rows of A for the points of a batch.
void add_angle_derivatives(const kernel::PointKernel& kernel, int batch, const physics::Hinge<Simd>& gradient,
                           Unknowns& unknowns, Derivatives& rows) {
  for (int k = 0; k < 3; ++k) {
    for (auto [number, end] = kernel.taps(batch, k); number < end; ++number) {
      const kernel::PointKernel::Tap tap = kernel.tap(number);
      const int first = unknowns.first_of(kernel.coefficient(tap));
      const auto add = [&](const Simd& slopes, Entries& entries) {
        for (int lane = 0; lane < lanes; ++lane)
          for (int c = 0; c < 3 && lane_of(slopes, lane) != 0; ++c)
            entries.emplace_back(batch * lanes + lane, first + c, lane_of(slopes * gradient[k][c], lane));
      };
      add(tap.trial, rows.trial);
      add(tap.test, rows.test);
    }
  }
}

/// For the test functions C, and for the trial functions the derivatives of the moments, which take its place.
Derivatives force_derivatives(const space::Space& space, space::Test test,
                              const std::vector<Lifting::Lifted>& points,
                              const Buffer<Lifting::Stiffness>& stiffness, Unknowns& unknowns) {
  Derivatives rows;
  for (int k = 0; k < std::ssize(points); ++k) {
    const Lifting::Lifted& point = points[k];
    const auto jet_of = [&](const std::array<Simd, 18>& numbers, int c) {
      Jet<double> jet{};
      for (int e = 0; e < jet_size; ++e) entry(jet, e) = point.weight * lane_of(numbers[3 * e + c], point.lane);
      return jet;
    };
    const Lifting::Stiffness& own = stiffness[point.slot];
    for (const space::Function& function : space.piece(point.piece).functions(point.at, test)) {
      const int first = unknowns.first_of({point.piece, function.i, function.j, 0});
      for (int c = 0; c < 3; ++c) {
        rows.trial.emplace_back(k, first + c,
                                work(jet_of(own.moments_by_field[point.direction], c), function.trial));
        rows.test.emplace_back(k, first + c, work(jet_of(own.fluxes[point.direction], c), function.test));
      }
    }
  }
  return rows;
}

}  // namespace

void Joints::add_turning_stiffness(double scale, petsc::Triplets& triplets) const {
  const auto second_derivative = [&](int b, Simd* matrix) {
    const physics::Hinge<Simd>& now = batches_[b].now;
    physics::Hinge<Dual> seed;
    for (int k = 0; k < 3; ++k) seed[k] = {now[k].x, now[k].y, now[k].z};

    for (int column = 0; column < 9; ++column) {
      Simd& slope = seed[column / 3][column % 3].slope;
      slope = scale * couples_[b];
      const physics::Hinge<Dual> change = physics::angle_gradient(seed);
      slope = 0.0;
      for (int row = 0; row < 9; ++row) matrix[9 * row + column] = change[row / 3][row % 3].slope;
    }
  };
  kernel_.assemble(second_derivative, triplets);
}

void Joints::add_tangent(const Buffer<Lifting::Stiffness>& stiffness, Update update, double scale,
                         petsc::Triplets& triplets) {
  find_couples(update == Update::commit ? Update::trial : update);
  if (!settings_.linear) add_turning_stiffness(scale, triplets);

  Unknowns unknowns(space_);
  Derivatives of_angles;
  for (int b = 0; b < kernel_.batches(); ++b)
    add_angle_derivatives(kernel_, b, physics::angle_gradient(batches_[b].now), unknowns, of_angles);
  const std::vector<Lifting::Lifted>& points = lifting_.points();
  const Derivatives of_forces = force_derivatives(space_, settings_.test, points, stiffness, unknowns);

  const int angles = kernel_.batches() * lanes;
  Entries penalties;
  for (int q = 0; q < angles; ++q)
    penalties.emplace_back(q, q, lane_of(stiffness_of(q / lanes, update), q % lanes));

  // The couples are (L^T C + (L^T D L + b) A) u.
  const SparseMatrix lifting = lifting_.matrix(angles);
  const SparseMatrix gathering = lifting.transpose();
  const SparseMatrix by_angle = matrix_of(angles, unknowns.size(), of_angles.trial);
  const SparseMatrix resistance = SparseMatrix(gathering * moment_derivatives(points, stiffness) * lifting) +
                                  matrix_of(angles, angles, penalties);
  const SparseMatrix couples =
      SparseMatrix(gathering * matrix_of(std::ssize(points), unknowns.size(), of_forces.trial)) +
      SparseMatrix(resistance * by_angle);

  const SparseMatrix on_elements =
      (gathering * matrix_of(std::ssize(points), unknowns.size(), of_forces.test)).transpose();
  const SparseMatrix on_hinges = matrix_of(angles, unknowns.size(), of_angles.test).transpose();
  const SparseMatrix tangent = SparseMatrix(on_elements * by_angle) + SparseMatrix(on_hinges * couples);
  for (int row = 0; row < unknowns.size(); ++row)
    for (SparseMatrix::InnerIterator item(tangent, row); item; ++item)
      triplets.add(unknowns.index(row), unknowns.index(item.col()), scale * item.value());
}

}  // namespace splinedyn::terms
