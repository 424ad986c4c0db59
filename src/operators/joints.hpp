// The joints of a shell hold the angle between its patches. docs/theory.md has the method.
#pragma once

#include <map>
#include <memory>
#include <vector>

#include "geometry/surface.hpp"
#include "operators/lifting.hpp"
#include "physics/joint.hpp"
#include "space/edge_trace.hpp"

namespace splinedyn::operators {

/// How stiff a patch is.
struct Bending {
  double rigidity;
  double membrane;  ///< E d
};

/// They work hand in hand with the sweep over the material: `measure` gives it curvatures, it leaves its moments
/// in the lifting, and `add_force` or `add_tangent` follows. A rank has the points beside its own elements.
class Joints {
 public:
  struct Settings {
    std::vector<Bending> bending;  ///< for each patch
    space::Test test;
    bool linear;  ///< whether the angle is taken to first order in the displacement
  };

  /// The kernel and the rule are those of the material. Collective.
  Joints(const Kernel& kernel, const RuleChoice& rule, const std::vector<geometry::Interface>& interfaces,
         Settings settings);

  Lifting& lifting() { return lifting_; }

  /// Finds the angles of a displacement, and spreads them. Collective.
  void measure(const double* u);
  /// f += scale * (the force of the couples). Collective.
  void add_force(double scale, double* f);
  /// `stiffness` is that of the material, for each slot of the lifting.
  void add_tangent(const Buffer<Lifting::Stiffness>& stiffness, double scale, petsc::Triplets& triplets);
  /// This rank's share of what the penalty stores. The rest of the energy is the material's.
  double energy() const;

 private:
  struct Site {
    std::array<int, 2> patch;
    std::array<space::EdgeTrace, 2> trace;
    double penalty;  ///< times the length of the point
  };

  /// What one function adds to one vector of the hinges of a batch.
  struct Tap {
    Simd trial, test;
    int entry;  ///< where its components start in the working arrays
  };

  /// A SIMD register of points. Vector k of their hinges has the taps from begin[k] to begin[k + 1] - 1.
  struct Batch {
    physics::Hinge<Simd> at_rest, now;
    std::array<Simd, 2> opening;  ///< at rest
    Simd penalty;
    std::array<std::size_t, 4> begin;
  };

  void add_interface(const geometry::Interface& joint);
  void add_batch(const std::vector<Site>& sites);
  int entry_of(const space::Dof& dof);
  void find_couples();
  void add_turning_stiffness(std::size_t batch, double scale, petsc::Triplets& triplets) const;
  SparseMatrix angle_derivatives(Simd Tap::*which, int columns) const;

  const space::Space& space_;
  Settings settings_;
  Lifting lifting_;
  Buffer<Batch> batches_;
  Buffer<Tap> taps_;
  Buffer<Simd> angles_, couples_;
  std::map<space::Dof, int> entries_;
  std::vector<PetscInt> indices_;  ///< for each entry; the working arrays hold the first ones
  std::vector<double> input_, output_;
  std::unique_ptr<space::Halo> halo_;
  petsc::Event event_{"JointForce"};
};

}  // namespace splinedyn::operators
