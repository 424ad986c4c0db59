// The fields by which moving supports displace a model. All of it is collective.
#pragma once

#include "model/discretization.hpp"
#include "model/support_motion.hpp"

namespace splinedyn::model {

struct SupportLift {
  petsc::Vector field;  ///< it gives a support a part of its motion, and obeys all the other constraints
  std::function<double(double amplitude)> factor;
  std::vector<int> partners;  ///< the supports that share a point with it, and so need the same amplitude
};

/// One for each of its `motions_of`. Throws if another support holds a point of this one in another place.
std::vector<SupportLift> lifts_of(const Discretization& model, int support, bool linear);

/// Throws if two partners have different amplitudes at this time.
void require_same_amplitude(const Support& support, const Support& partner, double time);

/// Fixed fields for the moving supports, times factors. They are orthogonal in the mass to all that obeys
/// the constraints, so they leave the equations of the free motion as they are.
class PrescribedMotion {
 public:
  struct Drive {
    std::function<double(double time)> factor;
    petsc::Vector field, momentum;
    petsc::Vector weighted;       ///< the field times Discretization::trial_factors, if there are any
    std::vector<double> inertia;  ///< the mass between this field and each of the others

    /// What a force on the test functions works on.
    Vec working_field() const { return weighted ? weighted : field; }
  };

  PrescribedMotion(const Discretization& model, mass::Mass& mass);

  const std::vector<Drive>& drives() const { return drives_; }

  /// Throws if two supports that share a point have different amplitudes at this time.
  void require_agreement(double time) const;

  /// These add to the entries of this rank.
  void add(const std::function<double(const Drive&)>& factor, double* sum) const;
  void add_displacement(double time, double* u) const;

 private:
  std::vector<Drive> drives_;
  std::vector<std::array<const Support*, 2>> ties_;  ///< partners
};

}  // namespace splinedyn::model
