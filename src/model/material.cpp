#include "model/material.hpp"

#include "core/mpi.hpp"
#include "model/supports.hpp"
#include "terms/joints.hpp"
#include "terms/kinked_law.hpp"

namespace splinedyn::model {
namespace {

constexpr double small_strains = 0.1;

/// A fibre with a Green strain of minus this has no length left.
constexpr double folding_strain = 0.5;

/// One kernel sweeps all pieces, which a law of the user's own could defeat by changing with the section.
void require_one_kernel(const std::vector<std::unique_ptr<SurfaceLaw>>& laws, const Theory& theory) {
  const auto outline = [](const SurfaceLaw& law) {
    const LawShape shape = law.shape();
    return std::array{shape.components, shape.reads.highest, shape.reads.lowest, shape.writes.highest,
                      shape.writes.lowest};
  };
  for (const auto& law : laws)
    if (!law || outline(*law) != outline(*laws[0]) || law->shape().components != theory.components ||
        law->shape().reads.highest > theory.order)
      throw option_error("model", "a {} must have a law with the same field and derivatives for every section",
                         theory.name);
}

std::vector<std::unique_ptr<SurfaceLaw>> laws_of(const CheckedProblem& problem,
                                                 const PatchSection::LawSettings& how) {
  std::vector<std::unique_ptr<SurfaceLaw>> laws;
  laws.reserve(problem.surface.pieces.size());
  for (int p = 0; p < std::ssize(problem.surface.pieces); ++p)
    laws.push_back(problem.section_of(p).law(problem.on_piece(p, how)));
  require_one_kernel(laws, problem.theory);
  return laws;
}

kernel::Kinds kinds_of_laws(const CheckedProblem& problem) {
  std::vector<std::vector<double>> numbers;
  numbers.reserve(problem.surface.pieces.size());
  for (int p = 0; p < std::ssize(problem.surface.pieces); ++p) {
    numbers.push_back(problem.section_of(p).numbers());
    if (problem.section_of(p).has_sides()) numbers.back().push_back(problem.surface.pieces[p].orientation);
  }
  return kernel::kinds_of(numbers);
}

terms::Bending bending_of(const PatchSection& section, bool linear) {
  const double thickness = section.data().thickness;
  terms::Bending bending{section.rigidity(), section.data().young * thickness};
  if (!section.plastic()) return bending;

  const auto moment_at = [&](double strain) {
    return lane_of(section.hardening()(strain).stress, 0) * thickness * thickness / 4;
  };
  bending.plastic_moment = moment_at(0);
  bending.strength = moment_at(small_strains);
  bending.may_hinge = section.has_finite_strains() && !linear;
  return bending;
}

void add_joints(const Discretization& model, Quadrature quadrature, bool long_step,
                const PatchSection::LawSettings& how, terms::SurfaceTerm& material) {
  const CheckedProblem& problem = model.problem();
  const int pieces = static_cast<int>(problem.surface.pieces.size());

  terms::Joints::Settings settings{{}, model.test(), how.linear, long_step};
  for (int p = 0; p < pieces; ++p) settings.bending.push_back(bending_of(problem.section_of(p), how.linear));
  auto joints = std::make_unique<terms::Joints>(material.kernel(), force_rule(model, quadrature),
                                                problem.surface.interfaces, settings);

  std::vector<std::unique_ptr<terms::KinkedLaw>> laws;
  std::shared_ptr<const terms::SlotTangents> tangents;
  for (int p = 0; p < pieces; ++p) {
    if (problem.theory.built_in()) {
      PatchSection::LawSettings kinked = problem.on_piece(p, how);
      kinked.kinked = true;
      laws.push_back(terms::compiled_kinked_law(problem.section_of(p).law(kinked), joints->lifting()));
      continue;
    }

    std::unique_ptr<SurfaceLaw> law = problem.section_of(p).law(how);
    if (const LawShape shape = law->shape();
        shape.reads.lowest > 1 || shape.writes.lowest > 1 || shape.writes.highest < 2)
      throw option_error("model",
                         "a joint needs a law that reads and writes the first and the second derivatives");
    if (!tangents) tangents = terms::slot_tangents(model.space(), joints->lifting());
    laws.push_back(terms::general_kinked_law(std::move(law), joints->lifting(), tangents, how.linear));
  }
  material.join(std::move(joints), std::move(laws));
}

}  // namespace

std::unique_ptr<terms::SurfaceTerm> material_term(const Discretization& model, Quadrature quadrature,
                                                  bool long_step, const PatchSection::LawSettings& how) {
  const CheckedProblem& problem = model.problem();
  double flops = 0;
  for (const auto& section : problem.sections) flops = std::max(flops, section->flops());

  const int after_obstacles = static_cast<int>(problem.contacts.size());
  auto material = std::make_unique<terms::SurfaceTerm>(
      model.space(), laws_of(problem, how), kinds_of_laws(problem),
      terms::SurfaceTerm::Settings{force_rule(model, quadrature), model.test(), "InternalForce", flops, "material",
                                   after_obstacles, cell_rule(quadrature)});
  if (problem.theory.is_shell() && !problem.surface.interfaces.empty() && !problem.surface.fitted())
    add_joints(model, quadrature, long_step, how, *material);
  return material;
}

std::unique_ptr<terms::Term> prestress_term(const Discretization& model, Quadrature quadrature, Vec u) {
  const CheckedProblem& problem = model.problem();
  std::vector<std::unique_ptr<SurfaceLaw>> laws;
  laws.reserve(problem.surface.pieces.size());
  for (int p = 0; p < std::ssize(problem.surface.pieces); ++p)
    laws.push_back(problem.section_of(p).prestress_law(problem.on_piece(p, {true, nullptr})));
  auto term =
      std::make_unique<terms::SurfaceTerm>(model.space(), std::move(laws), kinds_of_laws(problem),
                                           terms::SurfaceTerm::Settings{.rule = force_rule(model, quadrature),
                                                                        .test = model.test(),
                                                                        .event = "Prestress",
                                                                        .flops = 18,
                                                                        .cell_rule = cell_rule(quadrature)});

  std::vector<double> unused(model.space().local_size());
  term->add_force(petsc::Read(u).data(), {0, Update::commit}, 1, unused.data());
  return term;
}

std::unique_ptr<terms::Term> weak_support_term(const Discretization& model) {
  const CheckedProblem& problem = model.problem();
  const bool nitsche = problem.dirichlet == Dirichlet::nitsche;
  const terms::WeakMethod method{nitsche, problem.dirichlet_penalty.value_or(nitsche ? 2 : 1e3)};
  return terms::weak_support(model.space(), laws_of(problem, {true, nullptr}),
                             weak_edges(problem, model.supported_edges()), method, model.test());
}

bool PlasticWatch::has_failed() {
  const bool failed = std::exchange(failed_, false);
  return model_.problem().plastic() && mpi::any(model_.comm(), failed);
}

void PlasticWatch::note_strains(terms::SurfaceTerm& material, Vec u) {
  if (!model_.problem().plastic()) return;
  const auto output = std::ranges::find(material.outputs(), "largest_strain") - material.outputs().begin();

  Peak own = peak_;
  material.for_each_output(
      petsc::Read(u).data(), 0, [&](const kernel::Column& column, int q, const Simd* outputs) {
        const PatchSection& section = model_.problem().section_of(column.kind);
        if (!section.plastic() || section.has_finite_strains()) return;
        for (int lane = 0; lane < lanes; ++lane) {
          const double strain = lane_of(outputs[output], lane);
          if (lane_of(column.weight(q), lane) > 0 && strain > own.strain)
            own = {strain, model_.space().piece(column.seats[lane].piece).geometry().position(column.at(q, lane))};
        }
      });

  for (const Peak& peak : mpi::join(model_.comm(), std::vector{own}))
    if (peak.strain > peak_.strain) peak_ = peak;
}

void PlasticWatch::warn_of_strains() const {
  if (peak_.strain <= small_strains) return;
  model_.warn()(
      fmt::format("the strain has reached {:.0f} % near {}, beyond the {:.0f} % that the small-strain "
                  "plasticity model is meant for; use -material_strains finite",
                  std::ceil(100 * peak_.strain), model_.problem().place(peak_.at), 100 * small_strains));
}

std::optional<std::string> PlasticWatch::fold() const {
  if (peak_.strain < folding_strain) return std::nullopt;
  return fmt::format(
      "the shell has folded near {}, with a strain of {:.0f} %, which neither the mesh nor "
      "the small-strain plasticity model can follow; use -material_strains finite",
      model_.problem().place(peak_.at), 100 * peak_.strain);
}

}  // namespace splinedyn::model
