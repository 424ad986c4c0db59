// The few modes of a lumped dual mass that lie far above the rest, and the least mass that brings them down.
#pragma once

#include <Eigen/Core>
#include <array>
#include <limits>
#include <vector>

#include "spline/end_conditions.hpp"

namespace splinedyn::spline {

/// One number for the energy of the first derivative, and one for that of the second.
using PerOrder = std::array<double, 2>;

/// The largest eigenvalues of the approximate inverse times those energies, on an endless row of unit spans.
PerOrder endless_eigenvalues(int degree);

/// For each span, the length on which the functions there can vary: a sliver among longer spans takes their mean.
std::vector<double> felt_lengths(const Basis& basis);

/// The lifting of a joint and its penalty together are about as stiff as a spring on the slope. This is that
/// spring, times the length of the element, over the bending stiffness.
inline double joint_spring(int degree) { return 3.5 * (degree - 1) * (degree - 1); }

/// Outliers live at the ends, at repeated knots and at slivers. A zone holds a few spans around such a place.
struct Zone {
  int begin, end;
};

/// It adds to the mass S^-1 of a basis, zone by zone. No linear function feels what is added.
class OutlierMass {
 public:
  /// Only functions that obey `held` count. A joint stiffens the slope at its end. The basis must outlive it.
  OutlierMass(const Basis& basis, std::vector<EndCondition> held, std::array<bool, 2> joined);

  const std::vector<Zone>& zones() const { return zones_; }

  /// Makes the whole basis one zone, whose excess may then be brought below 1. A long one stays as it is, and says
  /// so.
  bool join_zones();

  struct Cure {
    int first;                ///< function
    Eigen::MatrixXd vectors;  ///< the added mass is this times its transpose
    PerOrder excess;          ///< the eigenvalues that are left, over those of an endless row of the same spans
    PerOrder untreated{};     ///< the same without this mass
    double weight = 0;        ///< the most that a mode gets, over its own mass
  };

  /// Brings the excess down to `allowed`, as far as that is safe and no weight exceeds `heaviest`.
  Cure cure(int zone, const PerOrder& allowed, double heaviest = std::numeric_limits<double>::infinity()) const;

  /// The inverse of the mass with these additions. It is still banded.
  Band inverse_with(const std::vector<Cure>& cures) const;

 private:
  /// Consecutive functions.
  struct Stretch {
    int first, size;
  };

  Stretch around(int zone) const;
  Eigen::MatrixXd energy(int order, const Stretch& stretch) const;
  Eigen::MatrixXd allowed_functions(const Stretch& stretch) const;
  Eigen::MatrixXd roughness(const Stretch& stretch) const;
  PerOrder excess(const Stretch& stretch, const Eigen::MatrixXd& mass) const;

  const Basis& basis_;
  std::vector<EndCondition> held_;
  std::array<bool, 2> joined_;
  std::vector<double> lengths_;
  std::vector<Zone> zones_;
  bool as_a_whole_ = false;
  Band inverse_, mass_;
};

}  // namespace splinedyn::spline
