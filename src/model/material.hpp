// The terms of the internal force, and what is watched in a plastic material. All of it is collective.
#pragma once

#include "model/force_rule.hpp"
#include "terms/surface_term.hpp"

namespace splinedyn::model {

/// The laws of all sections, with the joints of a shell. `long_step` says whether the time step is near that of an
/// endless grid, which the joints must not spoil.
std::unique_ptr<terms::SurfaceTerm> material_term(const Discretization& model, Quadrature quadrature,
                                                  bool long_step, const PatchSection::LawSettings& how);

/// Its tangent is the stiffness from the membrane forces that a linear shell has at u. Collective.
std::unique_ptr<terms::Term> prestress_term(const Discretization& model, Quadrature quadrature, Vec u);

/// The supports that act through the force.
std::unique_ptr<terms::Term> weak_support_term(const Discretization& model);

class PlasticWatch {
 public:
  explicit PlasticWatch(const Discretization& model) : model_(model) {}

  /// For the laws to set when a return mapping does not converge.
  bool* failure_flag() { return &failed_; }

  /// Whether that has happened since the last call, on any rank.
  bool has_failed();

  /// Keeps the largest strain of the plastic patches.
  void note_strains(terms::SurfaceTerm& material, Vec u);

  /// Warns if that has left the range of the plastic law.
  void warn_of_strains() const;

  /// A few words on it, if it is so large that the elements have folded.
  std::optional<std::string> fold() const;

 private:
  struct Peak {
    double strain = 0;
    Point at{};
  };

  const Discretization& model_;
  bool failed_ = false;
  Peak peak_;
};

}  // namespace splinedyn::model
