#include "analysis/structure.hpp"

#include "analysis/laws.hpp"
#include "analysis/supports.hpp"
#include "operators/joints.hpp"

namespace splinedyn::analysis {
Structure::Structure(const Discretization& model, bool linear) : model_(model), linear_(linear) {
  const Problem& problem = model.problem();
  std::vector<std::unique_ptr<SurfaceLaw>> laws;
  laws.reserve(problem.surface.pieces.size());
  for (int p = 0; p < std::ssize(problem.surface.pieces); ++p)
    laws.push_back(material_law(problem, problem.settings_of(p), linear, &failed_));
  if (problem.weak()) {
    const bool nitsche = problem.dirichlet == Dirichlet::nitsche;
    terms_.push_back(operators::weak_support(model.space(), laws, weak_edges(problem, model.supported_edges()),
                                             {nitsche, problem.penalty.value_or(nitsche ? 2 : 1e3)},
                                             model.test()));
  }
  auto material = std::make_unique<operators::SurfaceTerm>(
      model.space(), std::move(laws), [&](int degree) { return model.force_rule(degree); }, model.test(),
      "InternalForce", material_flops(problem));
  material_ = material.get();
  terms_.push_back(std::move(material));
  if (problem.kind == Kind::shell && !problem.surface.interfaces.empty()) add_joints();
}

void Structure::add_joints() {
  const Problem& problem = model_.problem();
  operators::Joints::Settings settings{{}, model_.test(), linear_};
  std::vector<std::unique_ptr<SurfaceLaw>> laws;
  for (int p = 0; p < std::ssize(problem.surface.pieces); ++p) {
    const PatchSettings& patch = problem.settings_of(p);
    settings.bending.push_back({rigidity(problem, patch.section), patch.section.young * patch.section.thickness});
    laws.push_back(kinked_law(problem, patch, linear_, &failed_));
  }

  const operators::RuleChoice rule = [this](int degree) { return model_.force_rule(degree); };
  material_->join(
      std::make_unique<operators::Joints>(material_->kernel(), rule, problem.surface.interfaces, settings),
      std::move(laws));
}

void Structure::add_force(const double* u, operators::Moment moment, double scale, double* f) {
  for (const auto& term : terms_) term->add_force(u, moment, scale, f);
}

void Structure::add_tangent(const double* u, operators::Moment moment, double scale, petsc::Triplets& triplets) {
  for (const auto& term : terms_) term->add_tangent(u, moment, scale, triplets);
}

operators::Energies Structure::energies(const double* u, double time) {
  operators::Energies sum;
  for (const auto& term : terms_) sum += term->energies(u, time);
  return sum;
}

bool Structure::linear() const {
  const Problem& problem = model_.problem();
  return problem.kind == Kind::shell ? linear_ && !problem.plastic() : problem.kind != Kind::custom;
}

petsc::Matrix Structure::stiffness() {
  const space::Space& space = model_.space();
  const std::vector<double> rest(space.local_size());
  petsc::Triplets triplets;
  add_tangent(rest.data(), {0, Update::frozen}, 1, triplets);
  return petsc::assemble(space.comm(), space.local_size(), space.local_size(), std::move(triplets));
}

bool Structure::material_failed() {
  return model_.problem().plastic() && mpi::max(model_.space().comm(), std::exchange(failed_, false) ? 1 : 0) > 0;
}

void Structure::check_strains(Vec u, const Warn& warn) {
  constexpr double range = 0.1;
  if (!model_.problem().plastic() || warned_) return;
  const std::size_t last = material_->shape().outputs.size() - 1;
  double largest = 0;
  material_->for_each_output(petsc::Read(u).data(), 0, [&](const operators::Column&, int, const Simd* outputs) {
    for (int lane = 0; lane < lanes; ++lane) largest = std::max(largest, lane_of(outputs[last], lane));
  });
  largest = mpi::max(model_.space().comm(), largest);
  warned_ = largest > range;
  if (warned_)
    warn(fmt::format(
        "the strain has reached {:.0f} %, beyond the {:.0f} % that the small-strain plasticity model is meant for",
        std::ceil(100 * largest), 100 * range));
}

}  // namespace splinedyn::analysis
