// The integral of a joint law over the interfaces between patches.
#pragma once

#include <map>
#include <memory>
#include <vector>

#include "core/buffer.hpp"
#include "geometry/surface.hpp"
#include "operators/term.hpp"
#include "physics/joint.hpp"
#include "space/halo.hpp"

namespace splinedyn::operators {

/// How a patch bends.
struct Bending {
  double rigidity;
  double membrane;  ///< E d
  double poisson;
  bool elastic;  ///< if not, its moment does not follow from its curvature, and the penalty acts alone
};

class JointTerm final : public Term {
 public:
  JointTerm(const space::Space& space, const std::vector<geometry::Interface>& interfaces,
            const std::vector<Bending>& bending, std::unique_ptr<physics::JointLaw> law, space::Test test);

  void add_force(const double* u, Moment moment, double scale, double* f) override;
  void add_tangent(const double* u, Moment moment, double scale, petsc::Triplets& triplets) override;
  Energies energies(const double* u, double time) override;

 private:
  /// A function's first and second derivatives at the points of a batch.
  using Derivatives = std::array<Simd, 5>;

  /// A SIMD register of consecutive points. The functions of sheet s are those from begin[s] to begin[s + 1] - 1.
  struct Batch {
    std::array<std::size_t, 3> begin;
  };

  struct JointPoint {
    physics::JointSite site;
    std::array<int, 2> patch;
    std::array<space::Parameter, 2> at;
  };

  static std::vector<JointPoint> points_of(const space::Space& space, const geometry::Interface& joint,
                                           const std::vector<Bending>& bending);
  void add_batch(std::span<const JointPoint> points, const std::array<space::Side, 2>& sides, space::Test test,
                 std::map<space::Dof, int>& slots);
  void evaluate(const Batch& batch, Simd* field) const;
  const Simd* reference(std::size_t batch) const { return &reference_[batch * shape_.reference]; }
  const Derivatives& tested(std::size_t function) const {
    return test_.empty() ? trial_[function] : test_[function];
  }

  const space::Space& space_;
  std::unique_ptr<physics::JointLaw> law_;
  LawShape shape_;
  std::vector<Batch> batches_;
  Buffer<Simd> reference_;
  Buffer<Derivatives> trial_, test_;
  std::vector<int> slot_;          ///< for each function, where its components start in the working arrays
  std::vector<PetscInt> indices_;  ///< for each entry of the working arrays
  std::vector<double> input_, output_;
  std::unique_ptr<space::Halo> halo_;
  petsc::Event event_{"JointForce"};
};

}  // namespace splinedyn::operators
