#include "model/section.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "core/text.hpp"
#include "model/shell_section.hpp"
#include "physics/laminated.hpp"
#include "physics/rod.hpp"

namespace splinedyn::model {
namespace {

class BarSection final : public PatchSection {
 public:
  using PatchSection::PatchSection;

  std::unique_ptr<SurfaceLaw> law(const LawSettings&) const override { return make_law(bar()); }
  std::unique_ptr<physics::Gauge> gauge(const LawSettings&) const override { return make_gauge(bar()); }
  double rigidity() const override { return data().young * data().thickness * data().width; }

 private:
  physics::Bar bar() const { return {rigidity(), data().young}; }
};

class BeamSection final : public PatchSection {
 public:
  using PatchSection::PatchSection;

  std::unique_ptr<SurfaceLaw> law(const LawSettings&) const override { return make_law(beam()); }
  std::unique_ptr<physics::Gauge> gauge(const LawSettings&) const override { return make_gauge(beam()); }
  double rigidity() const override { return data().young * data().width * std::pow(data().thickness, 3) / 12; }

 private:
  physics::Beam beam() const { return {rigidity(), data().young * data().thickness / 2}; }
};

class PlateSection final : public PatchSection {
 public:
  PlateSection(const Theory& theory, const PatchSettings& settings, bool laplacian)
      : PatchSection(theory, settings), laplacian_(laplacian) {}

  std::unique_ptr<SurfaceLaw> law(const LawSettings& how) const override {
    if (has_layup()) return make_law(physics::LaminatedPlate{laminate_for(how), direction()});
    return make_law(physics::Plate{rigidity(), laplacian_ ? 1 : data().poisson});
  }

  std::unique_ptr<physics::Gauge> gauge(const LawSettings& how) const override {
    if (has_layup()) return make_gauge(physics::LaminatedPlate{laminate_for(how), direction()});
    return make_gauge(physics::Plate{rigidity(), data().poisson, data().thickness});
  }

  double flops() const override { return has_layup() ? 83 : 43; }

 private:
  bool laplacian_;
};

class OwnSection final : public PatchSection {
 public:
  OwnSection(const Theory& theory, const PatchSettings& settings, const Model& model)
      : PatchSection(theory, settings), model_(model) {}

  std::unique_ptr<SurfaceLaw> law(const LawSettings&) const override { return model_.law(data()); }

 private:
  const Model& model_;
};

Theory own_theory(const Model& model) {
  const std::unique_ptr<SurfaceLaw> sample = model.law ? model.law({1, 1, 1, 0, 1}) : nullptr;
  if (!sample) throw option_error("model", "the model {} has no law", text::quoted(model.name));

  if (model.dimension != 1 && model.dimension != 2)
    throw option_error("model", "the dimension of a model is 1 or 2, and this one has {}", model.dimension);

  const LawShape shape = sample->shape();
  if (shape.components != 1 && shape.components != 3)
    throw option_error("model", "the field of a law has 1 or 3 components, and this one has {}", shape.components);
  return {.name = text::lower(model.name),
          .dimension = model.dimension,
          .components = shape.components,
          .order = std::max(1, shape.reads.highest)};
}

constexpr std::array<Point, 3> unit_vectors{Point{1, 0, 0}, Point{0, 1, 0}, Point{0, 0, 1}};

physics::Laminate laminate_of(const Theory& theory, const PatchSettings& settings) {
  if (settings.layup) return physics::Laminate(settings.layup->layers);
  const Section& s = settings.section;
  return physics::Laminate::isotropic(s.thickness, s.young, theory.dimension == 2 ? s.poisson : 0);
}

/// The displacement across the plane is odd, and the other two are even.
std::vector<Hold> mirrored_about(const Point& normal) {
  const Point least_along =
      std::ranges::min(unit_vectors, {}, [&](const Point& a) { return std::abs(dot(a, normal)); });
  const Point second = unit(cross(normal, least_along));
  return {{normal, true, false}, {second, false, true}, {cross(normal, second), false, true}};
}

}  // namespace

Theory theory_of(const Problem& problem) {
  if (problem.own_model) return own_theory(*problem.own_model);
  switch (problem.kind) {
    case Kind::bar:
      return {.name = "bar", .dimension = 1, .order = 1, .axis = {1, 0, 0}, .linear = true, .rigid_motions = 1};
    case Kind::beam:
      return {.name = "beam", .dimension = 1, .linear = true, .rigid_motions = 2};
    case Kind::plate:
      return {.name = "plate", .linear = true, .rigid_motions = 3};
    default:
      return {.name = "shell", .components = 3, .rigid_motions = 6};
  }
}

std::unique_ptr<PatchSection> make_section(const Problem& problem, const Theory& theory,
                                           const PatchSettings& settings) {
  if (problem.own_model) return std::make_unique<OwnSection>(theory, settings, *problem.own_model);
  switch (problem.kind) {
    case Kind::bar:
      return std::make_unique<BarSection>(theory, settings);
    case Kind::beam:
      return std::make_unique<BeamSection>(theory, settings);
    case Kind::plate:
      return std::make_unique<PlateSection>(theory, settings, problem.laplacian_form);
    default:
      return std::make_unique<ShellSection>(theory, settings, problem.material_layers);
  }
}

PatchSection::PatchSection(const Theory& theory, const PatchSettings& settings)
    : theory_(theory), settings_(settings), laminate_(laminate_of(theory, settings)) {
  const Section& s = data();
  rigidity_ = has_sides() ? laminate_.stiffness().lowered(offset()).d.largest()
                          : s.young * s.width * std::pow(s.thickness, 3) / 12 / (1 - s.poisson * s.poisson);
}

physics::Hardening PatchSection::hardening() const {
  const Plasticity& given = *settings_.plasticity;
  return given.table.empty() ? physics::Hardening({{0, given.yield}}, given.hardening)
                             : physics::Hardening(given.table, 0);
}

// The bindings name every member, so that a new one does not compile until it is counted here.
std::vector<double> PatchSection::numbers() const {
  const auto& [section, plasticity, degree, elements, element_size, layup, offset, grading] = settings_;
  const auto& [thickness, width, young, poisson, density] = section;
  std::vector<double> all{thickness, width, young, poisson, density, offset, layup ? 1.0 : 0.0};
  if (layup) {
    const auto& [layers, direction] = *layup;
    all.insert(all.end(), {direction.x, direction.y, direction.z});
    for (const auto& [ply, angle, height] : layers)
      all.insert(all.end(), {ply.young[0], ply.young[1], ply.shear, ply.poisson, angle, height});
  }
  if (!plasticity) return all;

  const auto& [yield, hardening, table, finite_strains, rate] = *plasticity;
  const auto [unit_rate, power] = rate.value_or(std::array{0.0, 0.0});
  all.insert(all.end(), {yield, hardening, finite_strains ? 1.0 : 0.0, unit_rate, power});
  for (const std::array<double, 2>& row : table) all.insert(all.end(), row.begin(), row.end());
  return all;
}

Holds PatchSection::holds(const Support& support, const std::function<Point()>& mirror) const {
  using Type = Support::Type;
  if (support.type == Type::free) return {};
  if (theory_.axial()) return {{{unit_vectors[0], true, false}}};

  if (support.type == Type::symmetry) {
    if (theory_.components == 1) return {{{unit_vectors[0], false, true}}};
    return {mirrored_about(mirror())};
  }

  // What does not bend has no rotation to clamp.
  const bool slope = support.type == Type::clamped_rows || (support.type == Type::clamped && theory_.bends());
  Holds result{{}, support.type == Type::clamped && theory_.is_shell()};
  for (int c = 0; c < theory_.components; ++c)
    if (theory_.components == 1 || support.axes[c]) result.directions.push_back({unit_vectors[c], true, slope});
  return result;
}

}  // namespace splinedyn::model
