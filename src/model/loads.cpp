#include "model/loads.hpp"

#include "core/jet_algebra.hpp"
#include "geometry/orientation.hpp"
#include "kernel/integrals.hpp"
#include "model/force_rule.hpp"
#include "model/selection.hpp"
#include "physics/pressure.hpp"
#include "space/edges.hpp"

namespace splinedyn::model {
namespace {

bool is_concentrated(const Load& load) { return load.type == Load::Type::point || load.type == Load::Type::edge; }

/// On a scalar model, a pressure is a load per area.
bool acts_along_normal(const CheckedProblem& problem, const Load& load) {
  return load.type == Load::Type::pressure && problem.theory.components == 3;
}

/// It still has the resultant on a polynomial surface exactly.
spline::Rule lean_pressure_rule(const spline::Basis& basis) { return lean_rule(basis, basis.degree()); }

/// Among the components.
Point force_of(const CheckedProblem& problem, const Load& load) {
  return load.force ? problem.theory.components_of(*load.force) : Point{load.pressure.value_or(1), 0, 0};
}

space::Functional concentrated_load(const Discretization& model, const Load& load) {
  const Point force = force_of(model.problem(), load);
  const geometry::Surface& surface = model.problem().surface;
  space::Functional functional;
  if (load.type == Load::Type::point) {
    const geometry::Location location = locate(surface, *load.at, prefix_of(load) + "_at");
    add_work(functional, model.space(), model.test(), location.piece, location.at, constant_one, force);
    return functional;
  }
  for (const int e : select_edges(surface, load.edges, option_of_edges(load), model.warn())) {
    const geometry::Edge& edge = surface.outer_edges[e];
    const double width = model.problem().section_of(edge.piece).data().width;
    for (const spline::Node& node : space::edge_rule(model.space(), edge))
      add_work(functional, model.space(), model.test(), edge.piece, edge.curve.at(node.at), constant_one,
               node.weight * width * space::edge_speed(model.space(), edge, node.at) * force);
  }
  return functional;
}

/// For each piece: 1 if the pressure pushes along x_u x x_v, -1 if against it, and 0 if it is not loaded.
std::vector<double> pressure_signs(const geometry::Surface& surface, const Load& load, const Warn& warn) {
  std::vector<bool> loaded;
  loaded.reserve(surface.pieces.size());
  for (const geometry::Piece& piece : surface.pieces) loaded.push_back(includes(load.edges, piece));
  const geometry::Facing facing = geometry::facing_of(surface, loaded);

  if (facing.twisted >= 0)
    throw option_error(prefix_of(load) + "_type",
                       "the loaded surface around patch {} has only one side, so a pressure has no direction; "
                       "load its patches apart",
                       surface.pieces[facing.twisted].patch);
  if (facing.stray >= 0) {
    const geometry::Piece& piece = surface.pieces[facing.stray];
    const Jet<Point> x = piece.mapping.jet(piece.middle());
    const Point normal = facing.signs[facing.stray] * unit(cross(x.u, x.v));
    warn(
        fmt::format("the pressure -{0} also acts on patch {1}, which branches off the others, along ({2:.2f}, "
                    "{3:.2f}, {4:.2f}); -{0}_patch chooses the patches",
                    prefix_of(load), piece.patch, normal.x + 0.0, normal.y + 0.0, normal.z + 0.0));
  }
  return facing.signs;
}

}  // namespace

void check_loads(const Discretization& model) {
  for (const Load& load : model.problem().loads) {
    if (is_concentrated(load)) concentrated_load(model, load);
    if (acts_along_normal(model.problem(), load)) pressure_signs(model.problem().surface, load, model.warn());
  }
}

bool has_follower_load(const CheckedProblem& problem, bool linear) {
  return !linear &&
         std::ranges::any_of(problem.loads, [&](const Load& load) { return acts_along_normal(problem, load); });
}

Loads::Loads(const Discretization& model, bool proportional, bool linear, Quadrature quadrature)
    : model_(model), pressure_rule_(quadrature == Quadrature::lean ? lean_pressure_rule : kernel::full_rule) {
  for (const Load& load : model.problem().loads) {
    Item& item = items_.emplace_back();
    item.amplitude = load.amplitude;
    if (proportional) {
      const double size = load.force || load.pressure ? 1 : load.amplitude(0);
      item.amplitude = [size](double factor) { return size * factor; };
    }

    if (is_concentrated(load))
      item.concentrated = {model.space(), concentrated_load(model, load)};
    else
      add_surface_load(load, linear, item);
  }
  if (has_follower_load(model.problem(), linear)) trial_factors_ = model.trial_factors();
}

void Loads::add_surface_load(const Load& load, bool linear, Item& item) {
  const CheckedProblem& problem = model_.problem();
  const space::Space& space = model_.space();
  const Point given = force_of(problem, load);

  if (acts_along_normal(problem, load)) {
    const std::vector<double> signs = pressure_signs(problem.surface, load, model_.warn());
    std::vector<std::unique_ptr<SurfaceLaw>> laws;
    laws.reserve(signs.size());
    for (const double sign : signs) laws.push_back(make_law(physics::Pressure{sign * given.x}));
    item.follower = std::make_unique<terms::SurfaceTerm>(
        space, std::move(laws), kernel::kinds_of(signs),
        terms::SurfaceTerm::Settings{pressure_rule_, model_.test(), "Pressure", 18});
    item.tested = space.make_vector();
    if (linear) {
      item.follower->add_force(petsc::Read(space.make_vector()).data(), {}, -1, petsc::Write(item.tested).data());
      item.follower.reset();
    }
    return;
  }
  const kernel::SurfaceField force = [&](int piece, const Point&) {
    const double scale =
        load.type == Load::Type::gravity ? space.piece(piece).density() : problem.section_of(piece).data().width;
    return (includes(load.edges, problem.surface.pieces[piece]) ? scale : 0) * given;
  };
  item.tested = kernel::integrate(space, model_.test(), force);
  if (model_.test() != space::Test::galerkin)
    item.galerkin = kernel::integrate(space, space::Test::galerkin, force);
}

void Loads::add_force(const double* u, terms::Instant instant, double scale, double* f) {
  for (Item& item : items_) {
    const double value = item.amplitude(instant.time);
    if (!instant.aside) item.value = value;
    if (value == 0) continue;

    item.concentrated.add_to(f, -scale * value);
    if (!item.tested) continue;
    if (item.follower && instant.aside) {
      item.follower->add_force(u, {}, scale * value, f);
      continue;
    }

    const petsc::Write load(item.tested);
    if (item.follower) {
      std::fill(load.begin(), load.end(), 0.0);
      item.follower->add_force(u, {}, -1, load.data());
    }
    add_scaled(-scale * value, load.data(), f, load.size());
    if (item.follower && trial_factors_) {  // from here on it serves the power alone
      const petsc::Read factors(trial_factors_);
      for (std::size_t k = 0; k < load.size(); ++k) load[k] *= factors[k];
    }
  }
}

void Loads::add_tangent(const double* u, terms::Instant instant, double scale, petsc::Triplets& triplets) {
  for (Item& item : items_)
    if (item.follower) item.follower->add_tangent(u, {}, scale * item.amplitude(instant.time), triplets);
}

double Loads::power(const double* v) const {
  double sum = 0;
  for (const Item& item : items_) {
    if (item.value == 0) continue;
    Vec on_surface = item.galerkin ? item.galerkin : item.tested;
    sum += item.value * (on_surface != nullptr ? petsc::local_dot(on_surface, v) : item.concentrated(v));
  }
  return sum;
}

}  // namespace splinedyn::model
