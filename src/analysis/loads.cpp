#include "analysis/loads.hpp"

#include "analysis/laws.hpp"
#include "analysis/selection.hpp"
#include "core/jet_algebra.hpp"
#include "geometry/orientation.hpp"
#include "operators/integrals.hpp"

namespace splinedyn::analysis {
namespace {

space::Functional concentrated_load(const Discretization& model, const Load& load, const Warn& warn) {
  const geometry::Surface& surface = model.problem().surface;
  space::Functional functional;
  if (load.type == Load::Type::point) {
    const geometry::Location location = locate(surface, load.point);
    add_work(functional, model.space(), model.test(), location.piece, location.at, constant_one, load.force);
    return functional;
  }
  for (const int e : select_edges(surface, load.edges, warn)) {
    const geometry::Edge& edge = surface.outer_edges[e];
    const double width = model.problem().settings_of(edge.piece).section.width;
    for (const spline::Node& node : space::edge_rule(model.space(), edge))
      add_work(functional, model.space(), model.test(), edge.piece, geometry::on_side(edge.side, node.at),
               constant_one, node.weight * width * space::edge_speed(model.space(), edge, node.at) * load.force);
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
    throw option_error(load.option + "_type",
                       "the loaded surface around patch {} has only one side, so a pressure has no direction; "
                       "load its patches apart",
                       surface.pieces[facing.twisted].source);
  if (facing.stray >= 0) {
    const geometry::Piece& piece = surface.pieces[facing.stray];
    const Jet<Point> x = piece.patch.jet({0.5, 0.5});
    const Point normal = facing.signs[facing.stray] * unit(cross(x.u, x.v));
    warn(
        fmt::format("the pressure -{0} also acts on patch {1}, which branches off the others, along ({2:.2f}, "
                    "{3:.2f}, {4:.2f}); -{0}_patch chooses the patches",
                    load.option, piece.source, normal.x + 0.0, normal.y + 0.0, normal.z + 0.0));
  }
  return facing.signs;
}

}  // namespace

void check_loads(const Discretization& model, const Warn& warn) {
  for (const Load& load : model.problem().loads) {
    if (load.type == Load::Type::point || load.type == Load::Type::edge) concentrated_load(model, load, warn);
    if (load.type == Load::Type::pressure && model.problem().components == 3)
      pressure_signs(model.problem().surface, load, warn);
  }
}

Loads::Loads(const Discretization& model, bool proportional, bool linear, const Warn& warn) : model_(model) {
  for (const Load& load : model.problem().loads) {
    Item& item = items_.emplace_back();
    item.amplitude = load.amplitude.at;
    if (proportional) {
      const double size = load.amplitude_is_size && load.amplitude.constant ? load.amplitude(0) : 1;
      item.amplitude = [size](double factor) { return size * factor; };
    }
    if (load.type == Load::Type::point || load.type == Load::Type::edge)
      item.concentrated = {model.space(), concentrated_load(model, load, warn)};
    else
      add_surface_load(load, linear, warn, item);
  }
  if (follows()) untest_ = model.untest();
}

void Loads::add_surface_load(const Load& load, bool linear, const Warn& warn, Item& item) {
  const Problem& problem = model_.problem();
  const space::Space& space = model_.space();
  if (load.type == Load::Type::pressure && problem.components == 3) {
    std::vector<std::unique_ptr<SurfaceLaw>> laws;
    laws.reserve(problem.surface.pieces.size());
    for (const double sign : pressure_signs(problem.surface, load, warn))
      laws.push_back(pressure_law(sign * load.force.x));
    item.follower = std::make_unique<operators::SurfaceTerm>(space, std::move(laws), operators::full_rule,
                                                             model_.test(), "Pressure", 18);
    item.tested = space.make_vector();
    if (linear) {
      item.follower->add_force(petsc::Read(space.make_vector()).data(), {}, -1, petsc::Write(item.tested).data());
      item.follower.reset();
    }
    return;
  }
  const operators::SurfaceField force = [&](int piece, const Point&) {
    const double scale =
        load.type == Load::Type::gravity ? space.patch(piece).density() : problem.settings_of(piece).section.width;
    return (includes(load.edges, problem.surface.pieces[piece]) ? scale : 0) * load.force;
  };
  item.tested = operators::integrate(space, model_.test(), force);
  if (model_.test() != space::Test::galerkin)
    item.galerkin = operators::integrate(space, space::Test::galerkin, force);
}

void Loads::add_force(const double* u, double time, double* f) {
  for (Item& item : items_) {
    item.value = item.amplitude(time);
    if (item.value == 0) continue;
    item.concentrated.add_to(f, item.value);
    if (!item.tested) continue;
    const petsc::Write load(item.tested);
    if (item.follower) {
      std::fill(load.begin(), load.end(), 0.0);
      item.follower->add_force(u, {}, -1, load.data());
    }
    add_scaled(item.value, load.data(), f, load.size());
    if (item.follower && untest_) {  // from here on it serves the power alone
      const petsc::Read factors(untest_);
      for (std::size_t k = 0; k < load.size(); ++k) load[k] *= factors[k];
    }
  }
}

void Loads::add_tangent(const double* u, double time, double scale, petsc::Triplets& triplets) {
  for (Item& item : items_)
    if (item.follower) item.follower->add_tangent(u, {}, -scale * item.amplitude(time), triplets);
}

double Loads::power(const double* v) const {
  double sum = 0;
  for (const Item& item : items_)
    if (item.value != 0)
      sum += item.value * (item.tested ? petsc::local_dot(item.galerkin ? item.galerkin : item.tested, v)
                                       : item.concentrated(v));
  return sum;
}

bool Loads::follows() const {
  return std::any_of(items_.begin(), items_.end(), [](const Item& item) { return item.follower != nullptr; });
}

}  // namespace splinedyn::analysis
