// The joints of a shell hold the angle between its pieces. docs/theory.md has the method.
#pragma once

#include <map>
#include <memory>
#include <vector>

#include "geometry/surface.hpp"
#include "kernel/point_kernel.hpp"
#include "physics/joint.hpp"
#include "space/edge_trace.hpp"
#include "terms/hinge_sides.hpp"
#include "terms/lifting.hpp"
#include "terms/term.hpp"

namespace splinedyn::terms {

/// They work hand in hand with the sweep over the material: `measure` gives it curvatures, it leaves its moments
/// in the lifting, and `add_force` or `add_tangent` follows. A rank has the points beside its own elements.
/// The edges must lie on sides of their pieces, as the lifting does.
class Joints {
 public:
  struct Settings {
    std::vector<Bending> bending;  ///< for each piece
    space::Test test;
    bool linear;     ///< whether the angle is taken to first order in the displacement
    bool long_step;  ///< whether selective mass has taken the outliers away, which leaves less room for a penalty
  };

  /// The kernel and the rule are those of the material. Collective.
  Joints(const kernel::BoxKernel& kernel, const kernel::RuleChoice& rule,
         const std::vector<geometry::Interface>& interfaces, Settings settings);

  Lifting& lifting() { return lifting_; }

  /// Finds the angles of a displacement, and spreads them. Collective.
  void measure(const double* u);
  /// f += scale * (the force of the couples). Collective.
  void add_force(Update update, double scale, double* f);
  /// `stiffness` is that of the material, for each slot of the lifting.
  void add_tangent(const Buffer<Lifting::Stiffness>& stiffness, Update update, double scale,
                   petsc::Triplets& triplets);
  /// This rank's share of those of the penalty. The rest is the material's.
  Energies energies() const;

  /// Only plastic hinges have a history. Collective.
  void describe(Checkpoint& checkpoint) const;
  void restore(const Checkpoint& checkpoint);

 private:
  /// A point has three channels, which are the vectors of its hinge.
  using Values = kernel::PointKernel::Values<3, 3>;

  /// A SIMD register of points.
  struct Batch {
    physics::Hinge<Simd> at_rest, now;
    std::array<Simd, 2> opening;  ///< at rest
    Simd penalty;                 ///< times the length of the point
  };

  /// The number of an interface, and that of a point along it.
  using Place = std::array<int, 2>;

  kernel::PointList points_of(const std::vector<geometry::Interface>& interfaces);
  void add_interface(const geometry::Interface& joint, int number, kernel::PointList& points);
  void add_point(const geometry::Interface& joint, const std::array<space::EdgeTrace, 2>& traces, double penalty,
                 kernel::PointList& points);
  void add_history(const Place& place, int point, double reach);
  void find_couples(Update update);
  /// That of the penalty, which is none where it slips.
  Simd stiffness_of(int batch, Update update) const;
  void add_turning_stiffness(double scale, petsc::Triplets& triplets) const;

  const space::Space& space_;
  Settings settings_;
  Lifting lifting_;
  Buffer<Batch> batches_;

  // These stay empty unless some piece may hinge.
  bool has_hinges_;
  Buffer<physics::HingeHistory> histories_;
  std::map<Place, int> point_at_;
  double slip_work_ = 0;

  kernel::PointKernel kernel_;
  Buffer<Simd> angles_, couples_;
  petsc::Event event_{"JointForce"};
};

}  // namespace splinedyn::terms
