#include "solvers/statics/path.hpp"

#include "core/range.hpp"
#include "core/text.hpp"
#include "model/supports.hpp"
#include "solvers/energy.hpp"
#include "solvers/statics/arc_path.hpp"
#include "solvers/statics/load_path.hpp"

namespace splinedyn::solvers {
namespace {

void check_load_factor(const model::Discretization& model, const char* command) {
  const model::CheckedProblem& problem = model.problem();
  const char* other_way = command == std::string_view("buckle") ? "" : ", or take -static_path time";
  std::vector<const Amplitude*> unused;
  for (const Load& load : problem.loads) {
    if (model::is_unsteady(load.distribution))
      throw option_error(model::prefix_of(load) + "_distribution",
                         "this depends on t, and {} has no time; leave t out{}", command, other_way);
    if (model::has_size(load))
      unused.push_back(&load.amplitude);
    else if (load.amplitude.varies())
      throw option_error(load.amplitude.option,
                         "this is all that gives the size of the pressure, and {} has no time; add -{}_force{}",
                         command, model::prefix_of(load), other_way);
  }
  for (const Support& support : problem.supports) unused.push_back(&support.amplitude);
  for (const Contact& contact : problem.contacts) unused.push_back(&contact.amplitude);

  for (const Amplitude* amplitude : unused)
    if (amplitude->at)
      model.warn()(
          fmt::format("-{} plays no part under {}: the load factor stands for it", amplitude->option, command));
}

}  // namespace

void check_statics(const model::Discretization& model, const StaticsSettings& settings, const char* command) {
  // What moves a law of the user's own without a force is not known here. The solver finds that out.
  const model::CheckedProblem& problem = model.problem();
  if (problem.contacts.empty()) require_support(problem, model.supported_edges());
  if (settings.path == StaticsSettings::Path::arc_length && loose_motions(model) > 0)
    throw option_error("static_path",
                       "arc_length needs supports that hold every rigid motion, and obstacles do not count");
  if (settings.linear && !problem.theory.built_in())
    model.warn()(fmt::format("-static_kinematics linear does not reach the law {}, which stays as it is written",
                             text::quoted(problem.theory.name)));

  if (settings.path != StaticsSettings::Path::time) return check_load_factor(model, command);
  if (!settings.max_time) throw option_error("ts_max_time", "-static_path time needs this, to know when to end");
  checked("ts_max_time", *settings.max_time, positive);
}

std::unique_ptr<Path> make_path(model::DiscreteModel& model, const StaticsSettings& settings,
                                const model::Method& method, SNES newton, Observer observer) {
  const bool in_time = settings.path == StaticsSettings::Path::time;
  model.start(
      {in_time ? model::Clock::through_time(model.problem(), *settings.max_time) : model::Clock::load_factor(),
       settings.linear, method});

  const bool is_straight = model.linear() && model.problem().contacts.empty();
  if (settings.path == StaticsSettings::Path::arc_length && !is_straight)
    return std::make_unique<ArcPath>(model, settings, newton, std::move(observer));
  return std::make_unique<LoadPath>(model, settings, newton, std::move(observer));
}

Path::Path(model::DiscreteModel& model, StaticsSettings settings, SNES newton, Observer observer)
    : model_(model),
      settings_(std::move(settings)),
      observer_(std::move(observer)),
      equations_(model, newton),
      contact_(model, equations_),
      stroke_(model.contacts().travel(0, 1)),
      displacement_(model.space().make_vector()),
      driving_(model.space().make_vector()) {
  if (settings_.stresses && model.problem().theory.built_in()) recovery_.emplace(model);
  if (model.problem().has_finite_strains() && !settings_.linear) distortion_.emplace(model, model.material());
}

std::string Path::name_of(double position, int digits) const {
  return fmt::format("{} {:.{}g}", clock().is_load_factor() ? "load factor" : "time", clock().time(position),
                     digits);
}

bool Path::can_buckle() const {
  const model::Theory& theory = model_.problem().theory;
  return !theory.built_in() || (!theory.linear && !settings_.linear);
}

void Path::commit(Vec q, double position) {
  const petsc::Vector before = std::exchange(displacement_, equations_.displacement(q, position));
  position_ = position;

  // In equilibrium the loads and the reactions together equal the internal force.
  supplied_ = equations_.out_of_balance(q, position, Update::commit);
  petsc::check(VecScale(supplied_, -1));
  petsc::Vector driving = petsc::copy_of(supplied_);
  model_.add_force(petsc::Read(displacement_).data(), {position}, petsc::Write(driving).data(),
                   model::applied_loads);
  work_ += petsc::dot(petsc::combination(0.5, driving_, 0.5, driving),
                      petsc::combination(1, displacement_, -1, before));
  driving_ = std::move(driving);

  if (position != 0 && (position == 1 || !equations_.proportional())) note_peak();
  if (!distortion_) return;
  distortion_->least_stretch(displacement_, name_of(position));
  distortion_->warn_of_fold(displacement_, name_of(position));
}

void Path::note_peak() {
  if (!recovery_) return;
  const stress::Peak now = find_peak(*recovery_, displacement_, time());
  if (!peak_ || now.rank > (1 + 1e-7) * peak_->rank) peak_ = now;
}

void Path::report(const std::optional<double>& frame, double softness, const Record& more) {
  const model::CheckedProblem& problem = model_.problem();
  Energy energy = stored_energy(model_, displacement_, position_);
  energy.external_work = work_;

  // The steps are too long to sum the work of an obstacle that slides, or that of finite strains. In equilibrium,
  // all work is stored or lost.
  if (stroke_ > 0 || problem.has_finite_strains()) energy.external_work = energy.total();
  if (!problem.weak())
    reactions_ = model_.reactions().of({supplied_, displacement_, clock(), position_, settings_.linear});

  Record row{{clock().is_load_factor() ? "load_factor" : "time", time()}};
  energy.record(problem, false, row);
  model_.probes().record(displacement_, row);
  record_forces(problem.theory, reactions_, row);
  model_.contacts().record_forces(row);
  record_moments(problem.theory, reactions_, row);
  row.insert(row.end(), more.begin(), more.end());
  if (settings_.on_row) settings_.on_row(row);

  softness_ = std::max(softness_, softness);
  model_.plastic_watch().note_strains(model_.material(), displacement_);
  if (frame) write_frame(*frame);
}

void Path::write_frame(double label) {
  if (observer_.frames > 0)
    observer_.frame({label, {{"displacement", displacement_}}, &model_.material(), stresses()});
}

void Path::warn_of_unchecked_stability() {
  model_.warn()("stability is not checked with an iterative solver, so buckling would go unseen");
}

void Path::warn_of_doubts() {
  model_.plastic_watch().warn_of_strains();
  if (distortion_) distortion_->warn_of_thinning();
  if (softness_ > 10 * contact_accuracy)
    model_.warn()(
        fmt::format("a penetration of up to {:.3g} falsifies the contact by about {:.2g} %; an obstacle may be "
                    "pressing on a support, or the mesh is too coarse for it",
                    model_.contacts().largest_penetration(), 100 * std::min(softness_, 1.0)));
  if (peak_) warn_of_peak(model_, *peak_);
}

}  // namespace splinedyn::solvers
