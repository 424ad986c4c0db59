// Forces and moments along edges that cannot be summed once and for all.
#pragma once

#include "kernel/point_kernel.hpp"
#include "physics/joint.hpp"
#include "space/edge_trace.hpp"
#include "terms/term.hpp"

namespace splinedyn::terms {

/// A moment follows the edge of a shell as that turns. The work is collective.
class EdgeLoad final : public Term {
 public:
  /// A quadrature point, with the load on the length that it stands for.
  struct Station {
    int piece;
    space::Parameter at;
    space::EdgeTrace trace;
    Point force;    ///< among the components
    double couple;  ///< about the tangent of the trace
  };

  /// A rank has the stations on its own elements.
  EdgeLoad(const space::Space& space, space::Test test, const std::vector<Station>& stations);

  /// Multiplies the load as it was given by a function of the undeformed position. It does not communicate.
  void distribute(const std::function<double(const Point&)>& factor);

  void add_force(const double* u, Instant instant, double scale, double* f) override;
  void add_tangent(const double* u, Instant instant, double scale, petsc::Triplets& triplets) override;
  Energies energies(const double*, Instant) override { return {}; }

 private:
  /// The channels are the value, the slope along the edge and the slope across it.
  struct Batch {
    Vec3<Simd> force;
    Simd couple, factor;
    std::array<Vec3<Simd>, 2> at_rest, now;  ///< the tangent and the conormal
  };

  void measure(const double* u);

  int components_;
  kernel::PointKernel kernel_;
  std::vector<Point> positions_;
  Buffer<Batch> batches_;
};

}  // namespace splinedyn::terms
