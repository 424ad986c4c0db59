// Smooth strains and stresses at any point, from those at the quadrature points of the material.
#pragma once

#include "model/discrete_model.hpp"
#include "stress/line_fit.hpp"
#include "stress/samples.hpp"
#include "stress/section_state.hpp"

namespace splinedyn::stress {

struct Estimate {
  space::Parameter at;
  physics::Reading<double> best;
  physics::Reading<double> rival;  ///< its distance measures the error
};

enum class Rivals { without, with };

class Recovery {
 public:
  /// Of a built-in model that has been started. It serves until that is started again.
  explicit Recovery(model::DiscreteModel& model);

  model::DiscreteModel& model() const { return model_; }
  const SectionReader& section(int piece) const { return sections_[piece]; }
  const physics::Gauge& gauge(int kind, bool kinked) const { return *gauges_.at({kind, kinked}); }

  /// Whether the axes of a section turn with the displacement.
  bool turns() const { return model_.problem().theory.is_shell() && !model_.regime()->linear; }

  /// With the history as it is. Collective.
  Samples sample(Vec u) const;

  /// At the points of `lattice_of` for a cell that is scattered. For any other at the corners of so many parts in
  /// each direction, with u fastest. They last until the next call.
  const std::vector<Estimate>& on_lattice(const Samples& samples, const Place& place, int parts,
                                          Rivals rivals) const;
  Estimate at(const Samples& samples, const Place& place, const space::Parameter& at) const;

  /// The point itself, or one beside it if the geometry has no normal there.
  space::Parameter regular_point(int piece, const space::Parameter& at) const;

 private:
  using Weights = std::array<const LineFit::Weights*, 2>;

  bool is_regular(int piece, const Weights& weights) const;
  void fit_regular(const Samples& samples, int piece, const Weights& weights, Rivals rivals) const;
  void fit_scattered(const Samples& samples, const Place& place) const;
  void clear_false_yield(const Samples& samples, const Place& place) const;

  model::DiscreteModel& model_;
  std::vector<SectionReader> sections_;
  std::map<std::pair<int, bool>, std::unique_ptr<physics::Gauge>> gauges_;
  std::map<std::pair<std::vector<double>, int>, LineFit> fits_;  ///< by their knots and the number of samples
  std::vector<std::array<const LineFit*, 2>> fits_of_;           ///< for each piece of this rank
  mutable std::vector<Estimate> estimates_;
  mutable std::vector<double> lines_;
};

/// The corners of so many parts of each slab of a cell, in each direction.
space::CellPoints lattice_of(const space::CutMesh& mesh, int cell, int parts);

}  // namespace splinedyn::stress
