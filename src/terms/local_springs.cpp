#include "terms/local_springs.hpp"

#include "kernel/point_kernel.hpp"
#include "mass/scalar_stiffness.hpp"

namespace splinedyn::terms {
namespace {

/// Each spring is a point with one channel, and a unit stiffness in every component.
class LocalSprings final : public Term {
 public:
  LocalSprings(const space::Space& space, kernel::PointList points)
      : kernel_(space, 1, std::move(points)), stretches_(kernel_.batches()) {}

  void add_force(const double* u, Instant, double scale, double* f) override {
    measure(u);
    kernel_.integrate<1, 3>(f, [&](int b) {
      const std::array<Simd, 3>& stretch = stretches_[b][0];
      return Values{{{scale * stretch[0], scale * stretch[1], scale * stretch[2]}}};
    });
  }

  void add_tangent(const double*, Instant, double scale, petsc::Triplets& triplets) override {
    const auto tangent = [&](int, Simd* matrix) {
      for (int k = 0; k < 9; ++k) matrix[k] = k % 4 == 0 ? scale : 0;
    };
    kernel_.assemble(tangent, triplets);
  }

  Energies energies(const double* u, Instant) override {
    measure(u);
    Simd sum = 0.0;
    for (const Values& values : stretches_)
      for (const Simd& stretch : values[0]) sum += stretch * stretch;
    return {sum_of_lanes(sum) / 2, 0};
  }

 private:
  using Values = kernel::PointKernel::Values<1, 3>;

  void measure(const double* u) {
    kernel_.evaluate<1, 3>(u, [&](int b, const Values& values) { stretches_[b] = values; });
  }

  kernel::PointKernel kernel_;
  Buffer<Values> stretches_;
};

}  // namespace

std::unique_ptr<Term> local_springs(const space::Space& space, const std::vector<mass::LocalMass>& masses) {
  if (std::ranges::all_of(masses, [](const mass::LocalMass& mass) { return mass.springs.cols() == 0; }))
    return nullptr;

  kernel::PointList points;
  for (const mass::LocalMass& mass : masses) {
    const space::Rect& rect = mass.functions;
    if (!space.owns(space.index({mass.piece, rect.begin[0], rect.begin[1], 0}))) continue;

    for (const auto& spring : mass.springs.colwise()) {
      kernel::Channel weights;
      for (int j = rect.begin[1]; j < rect.end[1]; ++j) {
        for (int i = rect.begin[0]; i < rect.end[0]; ++i) {
          const double weight = spring[rect.place_of(i, j)];
          weights[{mass.piece, i, j, 0}] = {weight, weight};
        }
      }
      points.add({weights});
    }
    points.end_batch();
  }
  return std::make_unique<LocalSprings>(space, std::move(points));
}

}  // namespace splinedyn::terms
