#include "splinedyn/structure.hpp"

#include <set>

#include "core/mpi.hpp"
#include "core/slepc.hpp"
#include "core/warnings.hpp"
#include "library/access.hpp"
#include "model/critical_step.hpp"
#include "model/selection.hpp"

namespace splinedyn {
namespace {

using petsc::check;

/// A vector keeps PETSc's duplicate of the communicator alive, so that the user may free the original.
struct OwnedModel {
  petsc::Vector anchor;
  model::DiscreteModel model;

  OwnedModel(MPI_Comm comm, const Problem& problem, const model::ModelSettings& settings)
      : anchor(petsc::make_vector(comm, 0)), model(PetscObjectComm(anchor.object()), problem, settings) {}
};

std::shared_ptr<model::DiscreteModel> make_model(MPI_Comm comm, const Problem& problem,
                                                 const model::ModelSettings& settings) {
  const petsc::CaptureErrors capture;
  const auto owner = std::make_shared<OwnedModel>(comm, problem, settings);
  return {owner, &owner->model};
}

/// Each analysis sets up the terms again, and would repeat what they have to say.
Warn once_each(const Warn& warn) {
  return [warn, said = std::make_shared<std::set<std::string>>()](const std::string& text) {
    if (said->insert(text).second) warn(text);
  };
}

model::ModelSettings settings_of(MPI_Comm comm, const std::string& prefix, const Warn& warn) {
  petsc::require_started(comm);
  petsc::require_prefix(prefix);
  return {.warn = once_each(or_printed(comm, warn)), .mass_prefix = prefix + "mass_"};
}

/// The model with all its terms, and with the history that the last solver has left.
model::DiscreteModel& with_terms(model::DiscreteModel& model) {
  if (!model.regime()) model.start({});
  if (model.regime()->clock.is_static() && !model.busy) model.leave_statics();
  return model;
}

/// A run may have chosen another for itself.
mass::Mass& own_mass(model::DiscreteModel& model) { return model.mass(plain_method(model)); }

void evaluate_force(model::DiscreteModel& model, Vec u, terms::Instant instant, Vec f) {
  const petsc::CaptureErrors capture;
  require_field(model, u);
  require_field(model, f);
  if (u == f) throw input_error("the force needs another vector than the displacement");

  check(VecSet(f, 0.0));
  with_terms(model).add_force(petsc::Read(u).data(), instant, petsc::Write(f).data());
  if (!model.busy && model.plastic_watch().has_failed())
    throw solution_error("the return mapping of the plastic law has failed; take a shorter step");
}

}  // namespace

struct Structure::Matrices {
  petsc::Matrix tangent, mass, inverse_mass;
};

void require_field(const model::Discretization& model, Vec vector) {
  PetscInt size = -1;
  PetscInt local_size = -1;
  if (vector != nullptr) {
    check(VecGetSize(vector, &size));
    check(VecGetLocalSize(vector, &local_size));
  }
  const bool fits = size == model.space().size() && local_size == model.space().local_size();
  if (mpi::max(model.comm(), fits ? 0 : 1) > 0)
    throw input_error("this vector is not one of the structure; make it with create_vector");
}

Structure Access::make_structure(MPI_Comm comm, const Problem& problem, const model::ModelSettings& settings) {
  petsc::require_started(comm);
  return Structure(make_model(comm, problem, settings));
}

Structure::Structure(std::shared_ptr<model::DiscreteModel> model)
    : model_(std::move(model)), matrices_(std::make_shared<Matrices>()) {}

Structure::Structure(MPI_Comm comm, const Problem& problem, const std::string& prefix, const Warn& warn)
    : Structure(make_model(comm, problem, settings_of(comm, prefix, warn))) {
  const petsc::CaptureErrors capture;
  model_->check_conditions();
  for (const auto& [option, reason] : model::idle_supports(model_->problem(), model_->supported_edges()))
    model_->warn()(fmt::format("-{}: {}", option, reason));
}

MPI_Comm Structure::comm() const { return model_->comm(); }

double Structure::total_mass() const { return model_->total_mass(); }

Vec Structure::create_vector() const {
  const petsc::CaptureErrors capture;
  return model_->space().make_vector().release();
}

void Structure::project(const FieldFunction& field, Vec u) const {
  const petsc::CaptureErrors capture;
  require_field(*model_, u);
  if (!field) throw input_error("there is no function to project");
  check(VecCopy(model_->project(field, model_->space().make_vector()), u));
}

Point Structure::evaluate(Vec u, const Point& at) const {
  const petsc::CaptureErrors capture;
  require_field(*model_, u);
  const std::vector<double> value = model::Probes(*model_, {{"", at}}).values(u)[0];
  if (value.size() == 1) return value[0] * model_->problem().theory.axis;
  return {value[0], value[1], value[2]};
}

void Structure::support_motion(double time, Vec u) {
  const petsc::CaptureErrors capture;
  require_field(*model_, u);
  check(VecSet(u, 0.0));
  model_->prescribed_motion(plain_method(*model_)).add_displacement(time, petsc::Write(u).data());
}

void Structure::force(Vec u, double time, Vec f) { evaluate_force(*model_, u, {time, Update::trial, true}, f); }

void Structure::advance(Vec u, double time, Vec f) {
  model_->require_idle();
  evaluate_force(*model_, u, {time, Update::commit}, f);
}

void Structure::reset() {
  const petsc::CaptureErrors capture;
  model_->start({});
}

double Structure::stored_energy(Vec u, double time) {
  const petsc::CaptureErrors capture;
  require_field(*model_, u);
  return with_terms(*model_)
      .energies(petsc::Read(u).data(), {time, Update::frozen, true}, model::all_forces)
      .stored;
}

Mat Structure::tangent(Vec u, double time) {
  const petsc::CaptureErrors capture;
  require_field(*model_, u);
  petsc::Matrix fresh = with_terms(*model_).tangent(petsc::Read(u).data(), {time, Update::trial, true});

  // The user may hold on to the matrix, so it stays the same object.
  if (matrices_->tangent)
    check(MatCopy(fresh, matrices_->tangent, DIFFERENT_NONZERO_PATTERN));
  else
    matrices_->tangent = std::move(fresh);
  return matrices_->tangent;
}

Mat Structure::mass() {
  const petsc::CaptureErrors capture;
  if (matrices_->mass) return matrices_->mass;

  if (model_->scheme().has_matrix())
    matrices_->mass = own_mass(*model_).assemble_matrix();
  else
    matrices_->mass = petsc::make_shell(comm(), model_->space().local_size(),
                                        [model = model_](Vec v, Vec q) { own_mass(*model).apply(v, q); });
  return matrices_->mass;
}

Mat Structure::inverse_mass() {
  const petsc::CaptureErrors capture;
  if (matrices_->inverse_mass) return matrices_->inverse_mass;

  own_mass(*model_);
  matrices_->inverse_mass =
      petsc::make_shell(comm(), model_->space().local_size(),
                        [model = model_](Vec f, Vec a) { own_mass(*model).apply_inverse(f, a); });
  return matrices_->inverse_mass;
}

Mat Structure::free_basis() {
  const petsc::CaptureErrors capture;
  if (model_->test() != space::Test::galerkin)
    throw option_error("mass_type",
                       "on this geometry its test functions have a basis of their own; use symmetric_dual");
  return model_->reduction().basis();
}

double Structure::critical_step(Vec u) {
  const petsc::CaptureErrors capture;
  require_field(*model_, u);
  if (!std::isfinite(petsc::norm(u))) throw input_error("this displacement is not finite");
  model::StiffnessProbe probe(with_terms(*model_), own_mass(*model_), u);
  return model::critical_step(*model_, probe.largest_eigenvalue(model::Accuracy::fine));
}

}  // namespace splinedyn
