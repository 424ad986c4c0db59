// The law of a shell at points beside a joint, where the lifting adds to its curvatures and takes their moments.
#pragma once

#include "splinedyn/law.hpp"

#include "terms/lifting.hpp"

namespace splinedyn::terms {

/// The arguments are those of a SurfaceLaw, with the slots of the points in the lifting.
class KinkedLaw {
 public:
  virtual ~KinkedLaw() = default;

  /// Puts the curvatures into the fields, and returns the law whose energies and outputs then hold.
  virtual const SurfaceLaw& bend(int count, const int* slots, Simd* fields) const = 0;

  /// These two leave the moments in the lifting.
  virtual void flux(int count, const int* slots, Simd* fields, const Simd* reference, const History& history) = 0;
  virtual void tangent(int slot, const Simd* field, const Simd* reference, const History& history, Simd* matrix,
                       Lifting::Stiffness& stiffness) = 0;
};

/// The fast way, for a law that was compiled with physics::Kinked. The lifting must outlive it.
std::unique_ptr<KinkedLaw> compiled_kinked_law(std::unique_ptr<SurfaceLaw> law, Lifting& lifting);

/// The tangents of the undeformed surface, for each slot of a lifting.
using SlotTangents = Buffer<std::array<Vec3<Simd>, 2>>;
std::shared_ptr<const SlotTangents> slot_tangents(const space::Space& space, const Lifting& lifting);

/// For any law of a vector that reads its first and second derivatives: a curvature goes into the second
/// derivative, along the normal. With `linear` that is the normal at rest.
std::unique_ptr<KinkedLaw> general_kinked_law(std::unique_ptr<SurfaceLaw> law, Lifting& lifting,
                                              std::shared_ptr<const SlotTangents> tangents, bool linear);

}  // namespace splinedyn::terms
