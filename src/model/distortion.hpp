// Watches how far the elements of a shell are distorted, and stops an analysis in which one turns inside out.
#pragma once

#include "model/discretization.hpp"
#include "terms/self_contact/facets.hpp"
#include "terms/surface_term.hpp"

namespace splinedyn::model {

/// All of it is collective. A displacement includes the motion of the supports. `when` is as in "time 2". It finds
/// nothing in a model that is no built-in shell.
class Distortion {
 public:
  /// Both must outlive it.
  Distortion(const Discretization& model, terms::SurfaceTerm& material);

  /// The least stretch of the surface, anywhere and in any direction. Throws if next to nothing is left.
  double least_stretch(Vec u, const std::string& when);

  /// Warns once if an element with finite strains has doubled back between its quadrature points.
  void warn_of_fold(Vec u, const std::string& when);

  /// Warns if a sheet has been drawn so thin that a real one would have torn.
  void warn_of_thinning() const;

 private:
  /// The least of something, and its place on the undeformed surface.
  struct Least {
    double value = 1;
    Point at{};
    int piece = 0;
  };

  Least over_ranks(const Least& own) const;

  const Discretization& model_;
  terms::SurfaceTerm& material_;
  std::map<int, std::unique_ptr<physics::Gauge>> gauges_;  ///< by the kind of law
  std::optional<terms::Facets> facets_;                    ///< until it has warned
  Least thinnest_;                                         ///< of this rank, as a share of the first thickness
};

}  // namespace splinedyn::model
