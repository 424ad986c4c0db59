#include "kernel/cell_kernel.hpp"

#include "core/jet_algebra.hpp"

namespace splinedyn::kernel {

CellKernel::CellKernel(const space::Space& space, const CellRule& rule, const Kinds& kinds, const Tiling& tiling,
                       Orders writes)
    : space_(space), writes_(writes) {
  space.for_each_scattered([&](int box, const space::CutMesh& mesh, int place) {
    add_cell(box, place, rule(mesh, mesh.scattered()[place]));
  });

  for (std::size_t k = 0; k < entries_.size(); ++k) {
    Entry& cell = entries_[k];
    cell.column.tile = static_cast<int>(tiling.tiles().size() + k);
    cell.column.kind = kinds.empty() ? 0 : kinds[cell.seats[0].piece];
    cell.column.seats = cell.seats.data();
    cell.column.first = tiling.points() + cell.first_register;
    cell.column.scattered = &registers_[cell.first_register];
    fields_.resize(std::max<std::size_t>(fields_.size(), 1UL * cell.column.count * jet_size * space.components()),
                   0.0);
    sums_.resize(std::max<std::size_t>(sums_.size(), 1UL * cell.functions[0] * cell.functions[1]));
  }
  halo_.emplace(space, unknowns_);
  input_.resize(unknowns_.size());
  output_.resize(unknowns_.size());
}

void CellKernel::add_cell(int box, int place, const space::CellPoints& points) {
  const int piece = space_.local_boxes()[box].piece;
  const space::PieceSpace& functions = space_.piece(piece);
  const int number = functions.cut()->scattered()[place];
  const std::array<int, 2> element = functions.cut()->cell(number).element;

  Entry cell{{},
             {},
             {functions.basis(0).degree() + 1, functions.basis(1).degree() + 1},
             registers_.size(),
             tables_.size(),
             unknowns_.size()};
  cell.seats.fill({box, piece, element[0]});
  cell.column.used_lanes = lanes;
  cell.column.span_v = element[1];
  cell.column.cell = place;
  cell.column.cell_points = static_cast<int>(points.size());
  cell.column.count = round_up_to_lanes(cell.column.cell_points) / lanes;

  registers_.resize(registers_.size() + cell.column.count);
  tables_.resize(tables_.size() + cell.column.count * cell.table_size());
  for (int k = 0; k < cell.column.count * lanes; ++k) {
    const space::CellPoint& point = points[std::min(k, cell.column.cell_points - 1)];
    const auto [q, lane] = std::div(k, lanes);
    CellRegister& own = registers_[cell.first_register + q];
    lane_of(own.u, lane) = point.at[0];
    lane_of(own.v, lane) = point.at[1];
    lane_of(own.weight, lane) = k < cell.column.cell_points ? point.weight : 0;

    Simd* table = &tables_[cell.first_table + q * cell.table_size()];
    for (int d = 0; d < 2; ++d) {
      const spline::BasisValues values = functions.basis(d).evaluate(element[d], point.at[d], 2);
      for (int order = 0; order < 3; ++order)
        for (int f = 0; f < cell.functions[d]; ++f) lane_of(*table++, lane) = values.derivative[order][f];
    }
  }

  const std::vector<space::Slot> slots = functions.cut()->slots_of(number);
  for (int c = 0; c < space_.components(); ++c)
    for (const auto& [i, j] : slots) unknowns_.push_back(space_.index({piece, i, j, c}));
  entries_.push_back(cell);
}

double CellKernel::flops() const {
  double sum = 0;
  for (const Entry& cell : entries_)
    sum += 4.0 * cell.column.cell_points * space_.components() * cell.functions[1] *
           (3 * cell.functions[0] + jet_size);
  return sum;
}

void CellKernel::to_points(const Entry& cell) const {
  const auto [along_u, along_v] = cell.functions;
  const int components = space_.components();
  for (int q = 0; q < cell.column.count; ++q) {
    const Simd* u = &tables_[cell.first_table + q * cell.table_size()];
    const Simd* v = u + 3L * along_u;
    const double* coefficient = &input_[cell.first_unknown];
    for (int c = 0; c < components; ++c) {
      std::array<Simd, jet_size> jet;
      jet.fill(0.0);
      for (int l = 0; l < along_v; ++l) {
        std::array<Simd, 3> line{0.0, 0.0, 0.0};
        for (int k = 0; k < along_u; ++k, ++coefficient)
          for (int order = 0; order < 3; ++order) line[order] += u[order * along_u + k] * *coefficient;
        for (int e = 0; e < jet_size; ++e) jet[e] += v[order_in_v[e] * along_v + l] * line[order_in_u[e]];
      }
      for (int e = 0; e < jet_size; ++e) fields_[(q * jet_size + e) * components + c] = jet[e];
    }
  }
}

void CellKernel::from_points(const Entry& cell, double scale) const {
  const auto [along_u, along_v] = cell.functions;
  const int components = space_.components();
  const int functions = along_u * along_v;
  for (int c = 0; c < components; ++c) {
    std::fill_n(sums_.begin(), functions, Simd(0.0));
    for (int q = 0; q < cell.column.count; ++q) {
      const Simd* u = &tables_[cell.first_table + q * cell.table_size()];
      const Simd* v = u + 3L * along_u;
      std::array<Simd, jet_size> flux;
      flux.fill(0.0);
      for (int e = writes_.begin(); e < writes_.end(); ++e)
        flux[e] = cell.column.scattered[q].weight * fields_[(q * jet_size + e) * components + c];

      for (int l = 0; l < along_v; ++l) {
        std::array<Simd, 3> line{0.0, 0.0, 0.0};
        for (int e = 0; e < jet_size; ++e) line[order_in_u[e]] += v[order_in_v[e] * along_v + l] * flux[e];
        for (int k = 0; k < along_u; ++k)
          sums_[l * along_u + k] += u[k] * line[0] + u[along_u + k] * line[1] + u[2 * along_u + k] * line[2];
      }
    }
    double* target = &output_[cell.first_unknown + static_cast<std::size_t>(c) * functions];
    for (int k = 0; k < functions; ++k) target[k] = scale * sum_of_lanes(sums_[k]);
  }
}

void CellKernel::run(const Pass& pass, const double* u, double* f, const Visitor& visit) const {
  if (pass.reads) halo_->gather(u, input_.data());
  for (const Entry& cell : entries_) {
    if (pass.reads) to_points(cell);
    visit(cell.column, fields_.data());
    if (pass.writes) from_points(cell, pass.scale);
  }
  if (pass.writes) halo_->scatter_add(output_.data(), f);
}

/// sums += B^T D B for one register, with the jets B of the functions and the tangent D of the law.
void CellKernel::add_matrix(const Entry& cell, int q, const Simd* tangent, Buffer<Simd>& sums) const {
  const auto [along_u, along_v] = cell.functions;
  const int components = space_.components();
  const int functions = along_u * along_v;
  const int size = components * functions;
  const Simd* u = &tables_[cell.first_table + q * cell.table_size()];
  const Simd* v = u + 3L * along_u;
  Buffer<Jet<Simd>> jets(functions);
  for (int k = 0; k < functions; ++k)
    for (int e = 0; e < jet_size; ++e)
      entry(jets[k], e) = u[order_in_u[e] * along_u + k % along_u] * v[order_in_v[e] * along_v + k / along_u];

  for (int column = 0; column < size; ++column) {
    const auto [d, moved] = std::div(column, functions);
    for (int c = 0; c < components; ++c) {
      Jet<Simd> flux;
      for (int e = 0; e < jet_size; ++e) {
        Simd sum = 0.0;
        for (int g = 0; g < jet_size; ++g)
          sum += tangent[((e * components + c) * jet_size + g) * components + d] * entry(jets[moved], g);
        entry(flux, e) = cell.column.scattered[q].weight * sum;
      }
      for (int k = 0; k < functions; ++k) sums[column * size + c * functions + k] += work(flux, jets[k]);
    }
  }
}

void CellKernel::assemble(const double* u, double scale, const TangentVisitor& visit,
                          petsc::Triplets& triplets) const {
  const std::size_t numbers = static_cast<std::size_t>(jet_size) * space_.components();
  Buffer<Simd> tangent(numbers * numbers);
  Buffer<Simd> sums;
  halo_->gather(u, input_.data());
  for (const Entry& cell : entries_) {
    const std::size_t size = 1UL * space_.components() * cell.functions[0] * cell.functions[1];
    sums.assign(size * size, 0.0);
    to_points(cell);
    for (int q = 0; q < cell.column.count; ++q) {
      visit(cell.column, q, &fields_[q * numbers], tangent.data());
      add_matrix(cell, q, tangent.data(), sums);
    }

    const PetscInt* unknowns = &unknowns_[cell.first_unknown];
    for (std::size_t k = 0; k < sums.size(); ++k)
      triplets.add(unknowns[k % size], unknowns[k / size], scale * sum_of_lanes(sums[k]));
  }
}

}  // namespace splinedyn::kernel
