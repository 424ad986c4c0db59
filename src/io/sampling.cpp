#include "io/sampling.hpp"

#include "core/jet_algebra.hpp"
#include "io/stress_arrays.hpp"

namespace splinedyn::io {
namespace {

using kernel::Column;
using Layout = Sampler::Layout;
using stress::lattice_of;

/// The axes of a stress are taken this share of an element inside it, since a pole has none.
constexpr double margin_of_axes = 1e-4;

double with_margin(double share, double margin) { return margin + share * (1 - 2 * margin); }

int cuts_for(double elements) {
  if (elements <= 300) return 4;
  return elements <= 5000 ? 2 : 1;
}

Layout add_box(const model::Discretization& model, const space::Box& box, int cuts, Grid& grid) {
  const space::PieceSpace& piece = model.space().piece(box.piece);
  Layout layout{
      {}, {cuts, grid.corners == 2 ? 0 : cuts}, {}, {}, grid.points.size() / 3, grid.cells.size() / grid.corners};
  std::array<std::vector<double>, 2> at;
  for (int d = 0; d < 2; ++d) {
    const spline::Basis& basis = piece.basis(d);
    at[d] = {layout.cuts[d] > 0 ? basis.span_start(box.spans.begin[d]) : 0.5};
    int elements = 0;
    for (int span = box.spans.begin[d]; span < box.spans.end[d]; ++span) {
      layout.element[d].push_back(basis.span_length(span) > 0 ? elements++ : -1);
      for (int k = 1; k <= layout.cuts[d] && basis.span_length(span) > 0; ++k)
        at[d].push_back(basis.span_start(span) + basis.span_length(span) * k / cuts);
    }
    layout.points[d] = static_cast<int>(at[d].size());
    layout.cells[d] = layout.cuts[d] > 0 ? elements * cuts : 1;
  }
  for (const double v : at[1]) {
    for (const double u : at[0]) {
      const Point x = piece.geometry().position({u, v});
      grid.points.insert(grid.points.end(), {x.x, x.y, x.z});
    }
  }
  for (int j = 0; j < layout.cells[1]; ++j) {
    for (int i = 0; i < layout.cells[0]; ++i) {
      const int corner = static_cast<int>(layout.first_point) + j * layout.points[0] + i;
      grid.cells.insert(grid.cells.end(), {corner, corner + 1});
      if (grid.corners == 4)
        grid.cells.insert(grid.cells.end(), {corner + 1 + layout.points[0], corner + layout.points[0]});
      grid.cell_data[0].values.push_back(model.problem().surface.pieces[box.piece].patch);
    }
  }
  return layout;
}

Sampler::CellLayout add_cell(const geometry::Piece& piece, const space::CellPoints& lattice, int cuts,
                             Grid& grid) {
  Sampler::CellLayout layout{grid.points.size() / 3, grid.cells.size() / 4, 0};
  for (int k = 0; k < std::ssize(lattice); ++k) {
    const Point x = piece.mapping.position(lattice[k].at);
    grid.points.insert(grid.points.end(), {x.x, x.y, x.z});
    if (k % (cuts + 1) == cuts || k / (cuts + 1) % (cuts + 1) == cuts) continue;
    const int corner = static_cast<int>(layout.first_point) + k;
    grid.cells.insert(grid.cells.end(), {corner, corner + 1, corner + cuts + 2, corner + cuts + 1});
    grid.cell_data[0].values.push_back(piece.patch);
    ++layout.cells;
  }
  return layout;
}

/// For each cell of a box of a face, whether its element is regular.
void mark_regular(const space::CutMesh& mesh, const space::Box& box, const Layout& layout,
                  std::vector<bool>& shown) {
  for (int j = 0; j < layout.cells[1]; ++j)
    for (int i = 0; i < layout.cells[0]; ++i)
      shown.push_back(
          mesh.is_regular(box.spans.begin[0] + i / layout.cuts[0], box.spans.begin[1] + j / layout.cuts[1]));
}

/// Leaves out the cells that are not shown, and the points that only they have.
Grid pruned(const Grid& grid, const std::vector<bool>& shown) {
  Grid left{grid.corners, {}, {}, grid.point_data, grid.cell_data};
  for (auto* arrays : {&left.point_data, &left.cell_data})
    for (auto& array : *arrays) array.values.clear();

  std::vector<std::int32_t> numbers(grid.points.size() / 3, -1);
  const auto keep = [](const std::vector<double>& from, std::size_t item, int size, std::vector<double>& to) {
    std::copy_n(&from[item * size], size, std::back_inserter(to));
  };
  for (std::size_t corner = 0; corner < grid.cells.size(); ++corner) {
    if (!shown[corner / 4]) continue;
    const std::int32_t point = grid.cells[corner];
    if (numbers[point] < 0) {
      numbers[point] = static_cast<std::int32_t>(left.points.size() / 3);
      keep(grid.points, point, 3, left.points);
      for (std::size_t a = 0; a < grid.point_data.size(); ++a)
        keep(grid.point_data[a].values, point, grid.point_data[a].components, left.point_data[a].values);
    }
    left.cells.push_back(numbers[point]);
    for (std::size_t a = 0; a < grid.cell_data.size() && corner % 4 == 0; ++a)
      keep(grid.cell_data[a].values, corner / 4, 1, left.cell_data[a].values);
  }
  return left;
}

/// Calls visit(lane, layout, element along u, element along v) for the lanes that have an element.
template <class Visit>
void for_each_element(const space::Space& space, const std::vector<Layout>& layouts, const Column& column,
                      const Visit& visit) {
  for (int lane = 0; lane < column.used_lanes; ++lane) {
    const kernel::Seat& seat = column.seats[lane];
    const Layout& layout = layouts[seat.box];
    const std::array<int, 2> first = space.local_boxes()[seat.box].spans.begin;
    if (const int element = layout.element[0][seat.span_u - first[0]];
        element >= 0 && lane_of(column.weight(0), lane) > 0)
      visit(lane, layout, element, layout.element[1][column.span_v - first[1]]);
  }
}

/// Calls visit(place) for the elements of a box that are not scattered.
template <class Visit>
void for_each_regular_place(const space::PieceSpace& piece, const space::Box& box, const Visit& visit) {
  const space::CutMesh* mesh = piece.cut();
  for (int j = box.spans.begin[1]; j < box.spans.end[1]; ++j)
    for (int i = box.spans.begin[0]; i < box.spans.end[0]; ++i)
      if (piece.basis(0).span_length(i) > 0 && piece.basis(1).span_length(j) > 0 &&
          (mesh == nullptr || mesh->is_regular(i, j)))
        visit(stress::Place{box.piece, {i, j}, mesh != nullptr ? mesh->first_cell(i, j) : -1});
}

void add_outputs(const space::Space& space, const solvers::Snapshot& snapshot, const std::vector<Layout>& layouts,
                 const std::vector<Sampler::CellLayout>& cell_layouts, Grid& grid) {
  const std::vector<std::string>& names = snapshot.material->outputs();
  const std::size_t first = grid.cell_data.size();
  for (const std::string& name : names)
    grid.cell_data.push_back({name, 1, std::vector<double>(grid.cells.size() / grid.corners)});
  int scattered = -1;
  const auto add_to_cell = [&](const Column& column, int q, const Simd* outputs) {
    const Sampler::CellLayout& layout = cell_layouts[scattered += q == 0 ? 1 : 0];
    double whole = 0;
    for (int other = 0; other < column.count; ++other) whole += sum_of_lanes(column.weight(other));
    for (std::size_t k = 0; k < names.size(); ++k)
      for (std::size_t cell = 0; cell < layout.cells; ++cell)
        grid.cell_data[first + k].values[layout.first_cell + cell] +=
            sum_of_lanes(column.weight(q) * outputs[k]) / whole;
  };

  snapshot.material->for_each_output(
      petsc::Read(snapshot.fields[0].second).data(), snapshot.time,
      [&](const Column& column, int q, const Simd* outputs) {
        if (column.scattered != nullptr) return add_to_cell(column, q, outputs);
        for_each_element(space, layouts, column, [&](int lane, const Layout& layout, int eu, int ev) {
          const kernel::Seat& seat = column.seats[lane];
          const space::PieceSpace& piece = space.piece(seat.piece);
          const int rows = std::max(1, layout.cuts[1]);
          const double share = lane_of(column.weight(q), lane) / (piece.basis(0).span_length(seat.span_u) *
                                                                  piece.basis(1).span_length(column.span_v));
          for (std::size_t k = 0; k < names.size(); ++k)
            for (int j = ev * rows; j < (ev + 1) * rows; ++j)
              for (int i = eu * layout.cuts[0]; i < (eu + 1) * layout.cuts[0]; ++i)
                grid.cell_data[first + k]
                    .values[layout.first_cell + static_cast<std::size_t>(j) * layout.cells[0] + i] +=
                    share * lane_of(outputs[k], lane);
        });
      });
}

}  // namespace

kernel::BoxKernel Sampler::make_kernel(double margin, Orders reads) const {
  spline::Rule rule = spline::trapezoid(cuts_ + 1);
  for (spline::Node& node : rule) node.at = with_margin(node.at, margin);
  return {model_.space(),
          [&](const spline::Basis&) { return rule; },
          space::Test::galerkin,
          reads,
          {0, 0},
          {},
          [this](const space::CutMesh& mesh, int cell) { return lattice_of(mesh, cell, cuts_); }};
}

Sampler::Sampler(const model::Discretization& model)
    : model_(model),
      cuts_(cuts_for(model.elements())),
      kernel_(make_kernel(0, {0, 0})),
      mesh_{model.problem().surface.dimension == 1 ? 2 : 4, {}, {}, {}, {{"patch", 1, {}}}} {
  for (const space::Box& box : model.space().local_boxes()) layouts_.push_back(add_box(model, box, cuts_, mesh_));
  const space::Space& space = model.space();
  if (!space.is_cut()) return;

  for (std::size_t b = 0; b < layouts_.size(); ++b)
    mark_regular(*space.piece(space.local_boxes()[b].piece).cut(), space.local_boxes()[b], layouts_[b], shown_);
  space.for_each_scattered([&](int box, const space::CutMesh& mesh, int place) {
    const geometry::Piece& piece = model.problem().surface.pieces[space.local_boxes()[box].piece];
    cell_layouts_.push_back(add_cell(piece, lattice_of(mesh, mesh.scattered()[place], cuts_), cuts_, mesh_));
  });
  shown_.resize(mesh_.cells.size() / 4, true);
}

std::vector<double> Sampler::at_points(const kernel::BoxKernel& kernel, Vec field, int entry) const {
  const space::Space& space = model_.space();
  const int first_axis = space.components() == 1 && model_.problem().theory.axis.z != 0 ? 2 : 0;

  std::vector<double> values(mesh_.points.size());
  auto cell = cell_layouts_.begin();
  kernel.evaluate(petsc::Read(field).data(), [&](const Column& column, const Simd* fields) {
    fields += entry * space.components();
    if (column.scattered != nullptr) {
      for (int k = 0; k < column.cell_points; ++k)
        for (int c = 0; c < space.components(); ++c)
          values[3 * (cell->first_point + k) + first_axis + c] =
              lane_of(fields[k / lanes * jet_size * space.components() + c], k % lanes);
      ++cell;
      return;
    }
    for_each_element(space, layouts_, column, [&](int lane, const Layout& layout, int eu, int ev) {
      for (int q = 0; q < column.count; ++q) {
        const std::size_t point = layout.first_point +
                                  static_cast<std::size_t>(ev * layout.cuts[1] + q) * layout.points[0] +
                                  (eu * cuts_ + column.point_u);
        for (int c = 0; c < space.components(); ++c)
          values[3 * point + first_axis + c] = lane_of(fields[q * jet_size * space.components() + c], lane);
      }
    });
  });
  return values;
}

std::vector<Array> Sampler::stresses_of(const solvers::Snapshot& snapshot) const {
  const space::Space& space = model_.space();
  const stress::Recovery& recovery = *snapshot.stresses;
  Vec u = snapshot.fields[0].second;
  const stress::Samples samples = recovery.sample(u);

  std::array<std::vector<double>, 2> slopes;
  if (recovery.turns()) {
    const kernel::BoxKernel inside = make_kernel(margin_of_axes, {1, 1});
    slopes = {at_points(inside, u, 1), at_points(inside, u, 2)};
  }
  StressArrays arrays(recovery, mesh_.points.size() / 3);
  const auto set = [&](std::size_t point, int piece, const stress::Estimate& estimate,
                       const space::Parameter& at) {
    const auto slope = [&](int d) {
      return slopes[d].empty() ? Point{}
                               : Point{slopes[d][3 * point], slopes[d][3 * point + 1], slopes[d][3 * point + 2]};
    };
    arrays.set(point, piece, estimate.best, at, {slope(0), slope(1)});
  };

  for (std::size_t b = 0; b < layouts_.size(); ++b) {
    const space::Box& box = space.local_boxes()[b];
    const space::PieceSpace& piece = space.piece(box.piece);
    const Layout& layout = layouts_[b];
    for_each_regular_place(piece, box, [&](const stress::Place& place) {
      const std::vector<stress::Estimate>& estimates =
          recovery.on_lattice(samples, place, cuts_, stress::Rivals::without);
      for (int k = 0; k < std::ssize(estimates); ++k) {
        const std::array corner{k % (cuts_ + 1), k / (cuts_ + 1)};
        const auto line = [&](int d) -> std::size_t {
          return layout.element[d][place.span[d] - box.spans.begin[d]] * layout.cuts[d] + corner[d];
        };
        const auto inside = [&](int d) {
          return piece.basis(d).span_start(place.span[d]) +
                 with_margin(1.0 * corner[d] / cuts_, margin_of_axes) * piece.basis(d).span_length(place.span[d]);
        };
        if (const std::size_t point = layout.first_point + line(1) * layout.points[0] + line(0);
            !arrays.has(point))
          set(point, box.piece, estimates[k], {inside(0), inside(1)});
      }
    });
  }

  auto layout = cell_layouts_.begin();
  space.for_each_scattered([&](int box, const space::CutMesh& mesh, int number) {
    const int cell = mesh.scattered()[number];
    const stress::Place place{space.local_boxes()[box].piece, mesh.cell(cell).element, cell};
    std::size_t point = layout++->first_point;
    for (const stress::Estimate& estimate : recovery.on_lattice(samples, place, cuts_, stress::Rivals::without))
      set(point++, place.piece, estimate, recovery.regular_point(place.piece, estimate.at));
  });
  return arrays.take();
}

Grid Sampler::sample(const solvers::Snapshot& snapshot) const {
  Grid grid = mesh_;
  for (const auto& [name, field] : snapshot.fields)
    grid.point_data.push_back({name, 3, at_points(kernel_, field, 0)});
  if (snapshot.stresses != nullptr) std::ranges::move(stresses_of(snapshot), std::back_inserter(grid.point_data));
  if (snapshot.material != nullptr) add_outputs(model_.space(), snapshot, layouts_, cell_layouts_, grid);
  return shown_.empty() ? grid : pruned(grid, shown_);
}

Grid sample_edges(const model::Discretization& model) {
  constexpr int segments = 24;
  const geometry::Surface& surface = model.problem().surface;
  Grid grid{2, {}, {}, {}, {{"outer_edge", 1, {}}, {"interface", 1, {}}, {"patch", 1, {}}, {"side", 1, {}}}};
  const auto add = [&](const geometry::Edge& edge, double outer_edge, double interface) {
    const geometry::Piece& piece = surface.pieces[edge.piece];
    const double side = edge.curve.side() ? static_cast<int>(*edge.curve.side()) : -1;
    for (int k = 0; k <= segments; ++k) {
      const auto index = static_cast<std::int32_t>(grid.points.size() / 3);
      const Point x = surface.position(edge, edge.at(1.0 * k / segments));
      grid.points.insert(grid.points.end(), {x.x, x.y, x.z});
      if (k == 0) continue;
      grid.cells.insert(grid.cells.end(), {index - 1, index});
      const std::array<double, 4> values{outer_edge, interface, static_cast<double>(piece.patch), side};
      for (std::size_t a = 0; a < values.size(); ++a) grid.cell_data[a].values.push_back(values[a]);
    }
  };
  for (std::size_t e = 0; e < surface.outer_edges.size(); ++e)
    add(surface.outer_edges[e], static_cast<double>(e), -1);
  for (std::size_t k = 0; k < surface.interfaces.size(); ++k)
    add(surface.interfaces[k].first, -1, static_cast<double>(k));
  return grid;
}

}  // namespace splinedyn::io
