// What the program needs of the installed classes beyond their interface: frames, checkpoints and their model.
#pragma once

#include "solvers/dynamics/time_loop.hpp"
#include "solvers/modes/modal_analysis.hpp"
#include "solvers/statics/path.hpp"
#include "splinedyn/solvers.hpp"

namespace splinedyn {

struct Access {
  static Structure make_structure(MPI_Comm comm, const Problem& problem, const model::ModelSettings& settings);
  static const std::shared_ptr<model::DiscreteModel>& model_of(const Structure& structure) {
    return structure.model_;
  }

  /// These two do the set-up that `solve` would begin with. The loop is still to be started or resumed.
  /// A run that goes on keeps the method that it `began_with`, wherever the problem leaves that open.
  static solvers::TimeLoop& prepare(Dynamics& dynamics, solvers::RunHooks hooks,
                                    const std::optional<model::Method>& began_with = {});
  static const solvers::Path& prepare(Statics& statics, solvers::Observer observer);

  static const solvers::ModalAnalysis& analysis_of(const Modes& modes);
};

/// Throws unless the vector has the layout of the model, on every rank. Collective.
void require_field(const model::Discretization& model, Vec vector);

}  // namespace splinedyn
