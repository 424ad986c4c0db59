#include "model/load_terms.hpp"

#include "core/mpi.hpp"
#include "geometry/orientation.hpp"
#include "kernel/integrals.hpp"
#include "model/force_rule.hpp"
#include "model/selection.hpp"
#include "physics/surface_loads.hpp"
#include "space/edges.hpp"
#include "terms/edge_load.hpp"

namespace splinedyn::model {
namespace {

/// Points cost little along an edge, and a distribution may jump there.
constexpr int points_for_a_distribution = 24;

/// It still has the resultant on a polynomial surface exactly.
spline::Rule lean_pressure_rule(const spline::Basis& basis) { return lean_rule(basis, basis.degree()); }

/// Among the components.
Point force_of(const CheckedProblem& problem, const Load& load) {
  return load.force ? problem.theory.components_of(*load.force) : Point{load.pressure.value_or(1), 0, 0};
}

Point force_per_area(const Discretization& model, const Load& load, int piece) {
  const CheckedProblem& problem = model.problem();
  if (!includes(load.edges, problem.surface.pieces[piece])) return {};
  const double scale = load.type == Load::Type::gravity ? model.space().piece(piece).density()
                                                        : problem.section_of(piece).data().width;
  return scale * force_of(problem, load);
}

double factor_at_start(const Load& load, const Point& x) {
  return load.distribution.at ? load.distribution.at(x, 0) : 1;
}

spline::Rule rule_along(const Discretization& model, const Load& load, const geometry::Edge& edge) {
  const bool is_fine = load.distribution.at && load.distribution.steady && model.problem().surface.dimension == 2;
  return space::edge_rule(model.space(), edge, {}, is_fine ? points_for_a_distribution : 0);
}

/// Calls visit(edge, t, length) for the quadrature points of all ranks.
template <class Visit>
void for_each_edge_point(const Discretization& model, const Load& load, const Visit& visit) {
  const geometry::Surface& surface = model.problem().surface;

  for (const int e : select_edges(surface, load.edges, option_of_edges(load), model.warn())) {
    const geometry::Edge& edge = surface.outer_edges[e];
    const double width = model.problem().section_of(edge.piece).data().width;
    for (const spline::Node& node : rule_along(model, load, edge))
      visit(edge, node.at, node.weight * width * space::edge_speed(model.space(), edge, node.at));
  }
}

/// About the tangent of the trace. A positive number stretches the top.
double moment_about(const CheckedProblem& problem, const Load& load, int piece, const Jet<Point>& x,
                    const space::EdgeTrace& trace) {
  if (load.moment) {
    const Point top = problem.surface.pieces[piece].orientation * cross(x.u, x.v);
    return dot(cross(top, trace.conormal), trace.tangent) > 0 ? *load.moment : -*load.moment;
  }

  if (norm(cross(*load.force, trace.tangent)) > 0.02 * norm(*load.force))
    throw option_error(
        prefix_of(load) + "_force",
        "a moment acts about its edge, which runs along ({:.3g}, {:.3g}, {:.3g}) at some point; give one number",
        trace.tangent.x + 0.0, trace.tangent.y + 0.0, trace.tangent.z + 0.0);
  return dot(*load.force, trace.tangent);
}

std::vector<terms::EdgeLoad::Station> stations_of(const Discretization& model, const Load& load,
                                                  space::Test test) {
  std::vector<terms::EdgeLoad::Station> stations;
  for_each_edge_point(model, load, [&](const geometry::Edge& edge, double t, double length) {
    const space::PieceSpace& piece = model.space().piece(edge.piece);
    const std::optional<space::EdgeTrace> trace = edge_trace(piece, edge.curve, t, test);
    if (!trace) return;

    terms::EdgeLoad::Station station{edge.piece, edge.curve.at(t), *trace, {}, 0};
    if (load.type == Load::Type::moment)
      station.couple =
          length * moment_about(model.problem(), load, edge.piece, piece.geometry().jet(station.at), *trace);
    else
      station.force = length * force_of(model.problem(), load);
    if (model.space().has_element(edge.piece, piece.span_at(station.at))) stations.push_back(std::move(station));
  });
  return stations;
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

/// `force` is a pressure in its component x, or else a force per area.
std::unique_ptr<SurfaceLaw> law_of_load(const CheckedProblem& problem, const Load& load, const Point& force) {
  using physics::AreaLoad, physics::Distributed, physics::Pressure;
  if (!load.distribution.at) return make_law(Pressure{force.x});
  if (acts_along_normal(problem, load)) return make_law(Distributed<Pressure>{{force.x}});
  if (problem.theory.components == 1) return make_law(Distributed<AreaLoad<1>>{{force}});
  return make_law(Distributed<AreaLoad<3>>{{force}});
}

LiveLoad live_surface_load(const Discretization& model, const Load& load, space::Test test,
                           Quadrature quadrature) {
  const CheckedProblem& problem = model.problem();
  const bool is_pressure = acts_along_normal(problem, load);
  const std::vector<double> signs =
      is_pressure ? pressure_signs(problem.surface, load, model.warn()) : std::vector<double>();

  std::vector<std::unique_ptr<SurfaceLaw>> laws;
  std::vector<std::array<double, 3>> keys;
  for (int p = 0; p < std::ssize(problem.surface.pieces); ++p) {
    const Point force = is_pressure ? signs[p] * force_of(problem, load) : force_per_area(model, load, p);
    laws.push_back(law_of_load(problem, load, force));
    keys.push_back({force.x, force.y, force.z});
  }

  const bool is_lean = quadrature == Quadrature::lean && !load.distribution.at;
  auto term = std::make_unique<terms::SurfaceTerm>(
      model.space(), std::move(laws), kernel::kinds_of(keys),
      terms::SurfaceTerm::Settings{is_lean ? lean_pressure_rule : kernel::full_rule, test, "Pressure", 18});
  const auto distribute = [&problem, &load, own = term.get()](const std::function<double(const Point&)>& factor) {
    own->revise_reference([&](const kernel::Column& column, int q, Simd* reference) {
      auto& [at, factors] = *reinterpret_cast<physics::Spot<Simd>*>(reference);
      const Simd weight = column.weight(q);
      for (int lane = 0; lane < lanes; ++lane)
        if (lane_of(weight, lane) != 0 && includes(load.edges, problem.surface.pieces[column.seats[lane].piece]))
          lane_of(factors, lane) = factor({lane_of(at.x, lane), lane_of(at.y, lane), lane_of(at.z, lane)});
    });
  };
  return {std::move(term), distribute};
}

/// `sums` are of what the quadrature misses, and of the load.
void warn_of_roughness(const Discretization& model, const Load& load, const std::array<double, 2>& sums) {
  const std::string option = prefix_of(load) + "_distribution";
  if (sums[1] == 0 && load.distribution.steady)
    model.warn()(fmt::format("-{} is zero at every point of the mesh, so this load does nothing", option));
  else if (sums[0] > 0.01 * sums[1])
    model.warn()(
        fmt::format("-{} is too rough for the mesh, which may miss {:.0f} % of the load; refine -{}, or let its "
                    "jumps lie between elements",
                    option, 100 * std::min(1.0, sums[0] / sums[1]), model.problem().mesh_option(0)));
}

/// Compares the quadrature of each edge with a far finer one.
void check_along_edges(const Discretization& model, const Load& load) {
  constexpr int finer = 16;
  const geometry::Surface& surface = model.problem().surface;
  std::array<double, 2> sums{};
  mpi::together(model.comm(), [&] {
    for (const int e : select_edges(surface, load.edges, option_of_edges(load), model.warn())) {
      const geometry::Edge& edge = surface.outer_edges[e];
      const auto part = [&](double t, double weight) {
        return weight * space::edge_speed(model.space(), edge, t) *
               factor_at_start(load, surface.position(edge, t));
      };
      const spline::Rule rule = rule_along(model, load, edge);
      double miss = 0;
      for (const spline::Node& node : rule) miss -= part(node.at, node.weight);

      std::vector<double> cuts;
      for (std::size_t k = 1; k < rule.size(); ++k) cuts.push_back((rule[k - 1].at + rule[k].at) / 2);
      for (const spline::Node& node : space::edge_rule(model.space(), edge, cuts, finer)) {
        const double fine = part(node.at, node.weight);
        miss += fine;
        sums[1] += std::abs(fine);
      }
      sums[0] += std::abs(miss);
    }
  });
  warn_of_roughness(model, load, sums);
}

/// Likewise that of each element.
void check_over_surface(const Discretization& model, const Load& load) {
  constexpr double most_elements = 5000;
  if (model.elements() > most_elements * mpi::size_of(model.comm())) return;

  std::array<double, 2> sums{};  // of the misses, and of the load
  const auto add = [&](int p, const std::function<space::CellPoints(const spline::Rule&)>& points_of) {
    const space::PieceSpace& piece = model.space().piece(p);
    if (!includes(load.edges, model.problem().surface.pieces[p])) return;
    const auto integrals = [&](const spline::Rule& rule) {
      std::array<double, 2> own{};
      for (const space::CellPoint& point : points_of(rule)) {
        const Jet<Point> x = piece.geometry().jet(point.at);
        const double part = point.weight * physics::area_element(x) * factor_at_start(load, x.value);
        own = {own[0] + part, own[1] + std::abs(part)};
      }
      return own;
    };
    const std::array<double, 2> fine =
        integrals(spline::composite(spline::gauss(2), {0, 0.15, 0.3, 0.45, 0.6, 0.8, 1}));
    sums = {sums[0] + std::abs(fine[0] - integrals(kernel::full_rule(piece.basis(0)))[0]), sums[1] + fine[1]};
  };
  const auto add_slabs = [&](int p, const std::vector<geometry::Slab>& slabs) {
    add(p, [&](const spline::Rule& rule) { return space::points_on(slabs, rule, rule); });
  };

  const space::Space& space = model.space();
  mpi::together(model.comm(), [&] {
    if (space.is_cut())
      return space.for_each_cell([&](int p, int cell) {
        add_slabs(p, space.piece(p).cut()->face().slabs_of(space.piece(p).cut()->cell(cell)));
      });
    space.for_each_element([&](int p, int i, int j) {
      const auto ends = [&](int d, int span) {
        return std::vector{space.piece(p).basis(d).span_start(span), space.piece(p).basis(d).span_start(span + 1)};
      };
      add_slabs(p, {geometry::whole_slab({ends(0, i), ends(1, j)}, {0, 0})});
    });
  });
  mpi::sum(model.comm(), sums);
  warn_of_roughness(model, load, sums);
}

}  // namespace

space::Functional concentrated_load(const Discretization& model, const Load& load) {
  const Point force = force_of(model.problem(), load);
  space::Functional functional;
  if (load.type == Load::Type::point) {
    const geometry::Location location = locate(model.problem().surface, *load.at, prefix_of(load) + "_at");
    add_work(functional, model.space(), model.test(), location.piece, location.at, constant_one, force);
    return functional;
  }

  for_each_edge_point(model, load, [&](const geometry::Edge& edge, double t, double length) {
    const double factor =
        factor_at_start(load, model.space().piece(edge.piece).geometry().position(edge.curve.at(t)));
    add_work(functional, model.space(), model.test(), edge.piece, edge.curve.at(t), constant_one,
             factor * length * force);
  });
  return functional;
}

petsc::Vector dead_load(const Discretization& model, const Load& load, space::Test test) {
  return kernel::integrate(model.space(), test, [&](int piece, const Point& x) {
    const Point force = force_per_area(model, load, piece);
    return dot(force, force) > 0 ? factor_at_start(load, x) * force : force;
  });
}

LiveLoad live_load(const Discretization& model, const Load& load, space::Test test, Quadrature quadrature) {
  if (!is_on_edges(load)) return live_surface_load(model, load, test, quadrature);
  auto term = std::make_unique<terms::EdgeLoad>(model.space(), test, stations_of(model, load, test));
  const auto distribute = [own = term.get()](const std::function<double(const Point&)>& factor) {
    own->distribute(factor);
  };
  return {std::move(term), distribute};
}

void check_load(const Discretization& model, const Load& load) {
  if (load.type == Load::Type::moment)
    stations_of(model, load, model.test());
  else if (load.type == Load::Type::point || load.type == Load::Type::edge)
    concentrated_load(model, load);
  else if (load.distribution.at)
    check_over_surface(model, load);
  if (load.distribution.at && is_on_edges(load) && model.problem().surface.dimension == 2)
    check_along_edges(model, load);
  if (acts_along_normal(model.problem(), load)) pressure_signs(model.problem().surface, load, model.warn());
}

}  // namespace splinedyn::model
