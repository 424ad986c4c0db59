#include "analysis/structure.hpp"

#include "analysis/laws.hpp"
#include "analysis/supports.hpp"
#include "operators/joints.hpp"

namespace splinedyn::analysis {
namespace {

constexpr double small_strains = 0.1;

/// A fibre with a Green strain of minus this has no length left.
constexpr double folding_strain = 0.5;

}  // namespace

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

void Structure::note_strains(Vec u) {
  if (!model_.problem().plastic()) return;
  struct Peak {
    double strain;
    Point at;
  } own{largest_strain_, strained_at_};

  const std::size_t last = material_->shape().outputs.size() - 1;
  material_->for_each_output(
      petsc::Read(u).data(), 0, [&](const operators::Column& column, int q, const Simd* outputs) {
        for (int lane = 0; lane < lanes; ++lane)
          if (lane_of(column.weight(q), lane) > 0 && lane_of(outputs[last], lane) > own.strain)
            own = {lane_of(outputs[last], lane),
                   model_.space().patch(column.patch).geometry().position(column.at(q, lane))};
      });

  for (const Peak& peak : mpi::join(model_.space().comm(), std::vector{own})) {
    if (peak.strain <= largest_strain_) continue;
    largest_strain_ = peak.strain;
    strained_at_ = peak.at;
  }
}

void Structure::warn_of_strains(const Warn& warn) const {
  if (largest_strain_ > small_strains)
    warn(fmt::format(
        "the strain has reached {:.0f} % near ({:.4g}, {:.4g}, {:.4g}), beyond the {:.0f} % that the small-strain "
        "plasticity model is meant for",
        std::ceil(100 * largest_strain_), strained_at_.x, strained_at_.y, strained_at_.z, 100 * small_strains));
}

std::optional<std::string> Structure::fold() const {
  if (largest_strain_ < folding_strain) return std::nullopt;
  return fmt::format(
      "the shell has folded near ({:.4g}, {:.4g}, {:.4g}), with a strain of {:.0f} %, which neither the mesh nor "
      "the small-strain plasticity model can follow",
      strained_at_.x, strained_at_.y, strained_at_.z, 100 * largest_strain_);
}

}  // namespace splinedyn::analysis
