#include "terms/bonds.hpp"

#include "physics/bond.hpp"

namespace splinedyn::terms {
namespace {

/// The law of a scalar field, in the shape of the others.
struct ScalarSpring {
  physics::BondVectors<Simd> at_rest;
  Simd stiffness;

  template <class T>
  physics::BondResponse<T> respond(const physics::BondVectors<T>& change, bool) const {
    physics::BondResponse<T> response{change, T(0.5 * stiffness) * change[0].x * change[0].x};
    response.fluxes[0].x = T(stiffness) * change[0].x;
    return response;
  }
};

kernel::PointList points_of(const std::vector<Spring>& springs, int channels) {
  kernel::PointList points;
  for (const Spring& spring : springs) points.add({spring.channels.begin(), spring.channels.begin() + channels});
  return points;
}

/// A point has `Size` channels, and the field as many components.
template <class Law, int Size>
class SpringTerm final : public Term {
 public:
  SpringTerm(const space::Space& space, const std::vector<Spring>& springs, bool linear)
      : kernel_(space, Size, points_of(springs, Size)),
        laws_(kernel_.batches()),
        changes_(kernel_.batches()),
        linear_(linear) {
    // The spare lanes repeat the last spring, and are never stretched.
    for (std::size_t k = 0; k < laws_.size() * lanes; ++k) {
      const Spring& spring = springs[std::min(k, springs.size() - 1)];
      const int lane = static_cast<int>(k % lanes);
      Law& law = laws_[k / lanes];
      for (int channel = 0; channel < 3; ++channel)
        for (int c = 0; c < 3; ++c) lane_of(law.at_rest[channel][c], lane) = spring.at_rest[channel][c];
      if constexpr (std::is_same_v<Law, physics::Bond>) {
        lane_of(law.in_plane, lane) = spring.in_plane;
        lane_of(law.across, lane) = spring.across;
      } else {
        lane_of(law.stiffness, lane) = spring.across;
      }
    }
  }

  void add_force(const double* u, Instant, double scale, double* f) override {
    const petsc::Event::Scope scope(event_, 2 * kernel_.flops());
    measure(u);
    kernel_.integrate<Size, Size>(f, [&](int b) {
      const physics::BondVectors<Simd> fluxes = laws_[b].respond(changes_[b], linear_).fluxes;
      Values values;
      for (int k = 0; k < Size * Size; ++k) values[k / Size][k % Size] = scale * fluxes[k / Size][k % Size];
      return values;
    });
  }

  void add_tangent(const double* u, Instant, double scale, petsc::Triplets& triplets) override {
    constexpr int numbers = Size * Size;
    measure(u);
    const auto tangent = [&](int b, Simd* matrix) {
      for (int column = 0; column < numbers; ++column) {
        physics::BondVectors<Dual> seed = physics::as_numbers<Dual>(changes_[b]);
        seed[column / Size][column % Size].slope = scale;
        const physics::BondVectors<Dual> fluxes = laws_[b].respond(seed, linear_).fluxes;
        for (int row = 0; row < numbers; ++row)
          matrix[numbers * row + column] = fluxes[row / Size][row % Size].slope;
      }
    };
    kernel_.assemble(tangent, triplets);
  }

  Energies energies(const double* u, Instant) override {
    measure(u);
    Simd sum = 0.0;
    for (std::size_t b = 0; b < laws_.size(); ++b) sum += laws_[b].respond(changes_[b], linear_).energy;
    return {sum_of_lanes(sum), 0};
  }

 private:
  using Values = kernel::PointKernel::Values<Size, Size>;

  void measure(const double* u) {
    kernel_.evaluate<Size, Size>(u, [&](int b, const Values& values) {
      for (int k = 0; k < Size * Size; ++k) changes_[b][k / Size][k % Size] = values[k / Size][k % Size];
    });
  }

  kernel::PointKernel kernel_;
  Buffer<Law> laws_;
  Buffer<physics::BondVectors<Simd>> changes_;
  bool linear_;
  petsc::Event event_{"BondForce"};
};

}  // namespace

std::unique_ptr<Term> bond_term(const space::Space& space, const std::vector<Spring>& springs, bool linear) {
  if (space.components() == 1) return std::make_unique<SpringTerm<ScalarSpring, 1>>(space, springs, linear);
  return std::make_unique<SpringTerm<physics::Bond, 3>>(space, springs, linear);
}

std::unique_ptr<Term> hinge_term(const space::Space& space, const std::vector<Spring>& springs, bool linear) {
  return std::make_unique<SpringTerm<physics::HingeSpring, 3>>(space, springs, linear);
}

}  // namespace splinedyn::terms
