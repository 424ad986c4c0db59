#include "model/discrete_model.hpp"

#include "core/mpi.hpp"
#include "mass/l2_projection.hpp"
#include "mass/patch_mass.hpp"
#include "model/all_springs.hpp"
#include "model/critical_step.hpp"
#include "model/faces/bond_list.hpp"
#include "model/mass_scaling.hpp"
#include "model/memory.hpp"
#include "terms/local_springs.hpp"

namespace splinedyn::model {
namespace {

petsc::Vector project_on_faces(const Discretization& model, const FieldFunction& field, Vec offset,
                               bool constrained) {
  mass::FaceMass plain(model.space(), model.constraints(), {.type = MassType::symmetric_dual, .of_faces = true},
                       bonds_of(model, {}).mass);
  const petsc::Vector momentum = model.space().make_vector();
  plain.apply_matrix(offset, momentum);
  petsc::check(VecAYPX(momentum, -1, mass::momentum_of(model.space(), on_surface(model.problem(), field, 0))));
  return plain.field_of(momentum, constrained);
}

}  // namespace

DiscreteModel::DiscreteModel(MPI_Comm comm, const Problem& problem, const ModelSettings& settings)
    : Discretization(comm, problem, settings),
      mass_prefix_(settings.mass_prefix),
      probes_(*this, this->problem().probes) {}

void DiscreteModel::check_conditions() const {
  check_loads(*this);
  for (int s = 0; s < std::ssize(problem().supports); ++s) lifts_of(*this, s, false);
}

void DiscreteModel::require_idle() const {
  if (busy)
    throw input_error("a solver is at work on this structure, which cannot take other steps or start again");
}

template <class T>
T* DiscreteModel::add(Forces group, std::unique_ptr<T> term) {
  T* added = term.get();
  terms_.push_back({group, std::move(term)});
  return added;
}

void DiscreteModel::start(const Regime& regime) {
  require_idle();
  regime_.reset();
  self_contact_.reset();
  terms_.clear();
  plastic_watch_.emplace(*this);

  const Method method = regime.method.value_or(plain_method(*this));
  PatchSection::LawSettings how{regime.linear, plastic_watch_->failure_flag()};
  if (!regime.clock.is_load_factor()) how.clock = [clock = regime.clock](double at) { return clock.time(at); };
  InternalTerms internal = internal_terms(method, how);
  material_ = internal.material;
  for (auto& term : internal.all) add(internal_forces, std::move(term));
  add_contact(regime.clock, method);
  loads_ = add(applied_loads,
               std::make_unique<Loads>(*this, regime.clock, regime.linear ? Following::none : Following::all,
                                       method.quadrature));

  regime_ = regime;
}

void DiscreteModel::leave_statics() {
  terms::Checkpoint history;
  describe(history);
  history.scalars["contact_stiffening"] = 1;
  start({});
  restore(history);
}

DiscreteModel::InternalTerms DiscreteModel::internal_terms(const Method& method,
                                                           const PatchSection::LawSettings& how) {
  const bool has_stiff_elements = method.scaled_mass && !mass(method).locals().empty();
  auto material = material_term(*this, method.quadrature, method.scaled_mass && !has_stiff_elements, how);
  InternalTerms internal{material.get(), {}};
  internal.all.push_back(std::move(material));

  if (space().is_cut()) {
    const Bonds bonds = bonds_of(*this, method);
    internal.all.push_back(terms::bond_term(space(), bonds.springs, how.linear));
    if (problem().theory.is_shell()) internal.all.push_back(terms::hinge_term(space(), bonds.hinges, how.linear));
  }
  if (problem().weak()) internal.all.push_back(weak_support_term(*this));
  if (has_stiff_elements)
    if (auto springs = terms::local_springs(space(), mass(method).locals()))
      internal.all.push_back(std::move(springs));
  return internal;
}

void DiscreteModel::add_contact(const Clock& clock, const Method& method) {
  contacts_ = add(contact_forces, std::make_unique<Contacts>(*this, clock));
  const bool touches_itself = problem().self_contact && !clock.is_static();
  if (problem().contacts.empty() && !touches_itself) return;

  // The first penalty is scaled by a mass, even where no mass takes part.
  std::optional<mass::PatchMass> row_sums;
  if (clock.is_static() && !space().is_cut())
    row_sums.emplace(space(), constraints(), mass::MassScheme{MassType::row_sum, 0, false, space::Test::galerkin});
  mass::Mass& scale = row_sums ? *row_sums : mass(method);

  StiffnessProbe at_rest(*this, scale, space().make_vector());
  const double of_structure = at_rest.largest_eigenvalue(Accuracy::fine);
  const double of_springs = AllSprings(*this, 1).largest_eigenvalue(scale);
  if (!problem().contacts.empty()) contacts_->calibrate(at_rest, scale, of_structure, of_springs);
  if (touches_itself)
    self_contact_.emplace(*this, *add(contact_forces, self_contact_term(*this)), of_structure, of_springs);
}

double DiscreteModel::largest_penetration() const {
  return std::max(contacts_->largest_penetration(), self_contact_ ? self_contact_->largest_penetration() : 0);
}

void DiscreteModel::add_force(const double* u, terms::Instant instant, double* f, Forces which) {
  for (const Entry& entry : terms_)
    if ((entry.group & which) != 0) entry.term->add_force(u, instant, -1, f);
}

petsc::Matrix DiscreteModel::tangent(const double* u, terms::Instant instant, Forces which) {
  petsc::Triplets triplets;
  for (const Entry& entry : terms_)
    if ((entry.group & which) != 0) entry.term->add_tangent(u, instant, 1, triplets);
  return petsc::assemble(comm(), space().local_size(), space().local_size(), std::move(triplets));
}

terms::Energies DiscreteModel::energies(const double* u, terms::Instant instant, Forces which) {
  terms::Energies own;
  for (const Entry& entry : terms_)
    if ((entry.group & which) != 0) own += entry.term->energies(u, instant);

  std::array sums{own.stored, own.dissipated};
  mpi::sum(comm(), sums);
  return {sums[0], sums[1]};
}

bool DiscreteModel::linear() const {
  const Theory& theory = problem().theory;
  return theory.linear || (theory.built_in() && regime_->linear && !problem().plastic());
}

void DiscreteModel::describe(terms::Checkpoint& checkpoint) {
  for (const Entry& entry : terms_) entry.term->describe(checkpoint);
}

void DiscreteModel::restore(const terms::Checkpoint& checkpoint) {
  for (const Entry& entry : terms_) entry.term->restore(checkpoint);
}

std::unique_ptr<mass::Mass> DiscreteModel::make_mass(const Method& method) {
  mass::MassScheme own = scheme();
  own.inexact = method.inexact;
  if (space().is_cut())
    return std::make_unique<mass::FaceMass>(space(), constraints(), own, bonds_of(*this, method).mass);
  if (!method.scaled_mass) return std::make_unique<mass::PatchMass>(space(), constraints(), own, mass_prefix_);

  mass::SelectiveMass selected = selective_mass(*this, method.quadrature);
  check_memory(*this, selected.locals);
  return std::make_unique<mass::PatchMass>(space(), constraints(), own, std::move(selected));
}

mass::Mass& DiscreteModel::mass(const Method& method) {
  std::unique_ptr<mass::Mass>& known = masses_[method.mass_key()];
  if (!known) known = make_mass(method);
  return *known;
}

const constraints::Reduction& DiscreteModel::reduction() {
  if (!reduction_) reduction_.emplace(space(), constraints(), test());
  return *reduction_;
}

const PrescribedMotion& DiscreteModel::prescribed_motion(const Method& method) {
  return prescribed_motions_.try_emplace(method.mass_key(), *this, mass(method)).first->second;
}

Reactions& DiscreteModel::reactions() {
  if (!reactions_) reactions_.emplace(*this);
  return *reactions_;
}

petsc::Vector DiscreteModel::project(const FieldFunction& field, Vec offset) const {
  if (space().is_cut()) return project_on_faces(*this, field, offset, true);
  return mass::project(space(), constraints().galerkin(), on_surface(problem(), field, 0), offset);
}

petsc::Vector DiscreteModel::project_freely(const FieldFunction& field) const {
  const petsc::Vector zero = space().make_vector();
  if (space().is_cut()) return project_on_faces(*this, field, zero, false);
  return mass::project(space(), {}, on_surface(problem(), field, 0), zero);
}

kernel::SurfaceField on_surface(const CheckedProblem& problem, const FieldFunction& field, double time) {
  return [&theory = problem.theory, field, time](int, const Point& x) {
    const Point value = field(x, time);
    if (!std::isfinite(norm(value)))
      throw input_error("a field is not finite at ({:.6g}, {:.6g}, {:.6g})", x.x, x.y, x.z);
    if (theory.components == 1 && norm(cross(value, theory.axis)) > 0)
      throw input_error("a {} moves only along {}, and a field has another component", theory.name,
                        theory.axial() ? 'x' : 'z');
    return theory.components_of(value);
  };
}

}  // namespace splinedyn::model
