#include "kernel/cell_kernel.hpp"

#include "core/jet_algebra.hpp"
#include "core/unroll.hpp"

namespace splinedyn::kernel {
namespace {

/// The loops are unrolled up to so many functions in each direction.
constexpr int most_unrolled = 5;

/// From the coefficients of one component to its jet, in one register. `u` is the table of that register.
template <int N>
[[gnu::flatten]] void interpolate(const std::array<int, 2>& functions, const Simd* __restrict u,
                                  const double* __restrict coefficients, int stride, Simd* __restrict fields) {
  const int along_u = N > 0 ? N : functions[0];
  const int along_v = N > 0 ? N : functions[1];
  const Simd* v = u + 3L * along_u;
  std::array<Simd, jet_size> jet;
  jet.fill(0.0);
  repeat<N>(along_v, [&](int l) {
    std::array<Simd, 3> line{0.0, 0.0, 0.0};
    repeat<N>(along_u, [&](int k) {
      repeat<3>(3, [&](int order) { line[order] += u[order * along_u + k] * coefficients[l * along_u + k]; });
    });
    repeat<jet_size>(jet_size, [&](int e) { jet[e] += v[order_in_v[e] * along_v + l] * line[order_in_u[e]]; });
  });
  repeat<jet_size>(jet_size, [&](int e) { fields[e * stride] = jet[e]; });
}

/// The transpose of that, which adds to the sums of each lane.
template <int N>
[[gnu::flatten]] void spread(const std::array<int, 2>& functions, const Simd* __restrict u,
                             const std::array<Simd, jet_size>& flux, Simd* __restrict sums) {
  const int along_u = N > 0 ? N : functions[0];
  const int along_v = N > 0 ? N : functions[1];
  const Simd* v = u + 3L * along_u;
  repeat<N>(along_v, [&](int l) {
    std::array<Simd, 3> line{0.0, 0.0, 0.0};
    repeat<jet_size>(jet_size, [&](int e) { line[order_in_u[e]] += v[order_in_v[e] * along_v + l] * flux[e]; });
    repeat<N>(along_u, [&](int k) {
      repeat<3>(3, [&](int order) { sums[l * along_u + k] += u[order * along_u + k] * line[order]; });
    });
  });
}

}  // namespace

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
    sums_.resize(std::max<std::size_t>(sums_.size(), round_up_to_lanes(cell.functions[0] * cell.functions[1])),
                 0.0);
  }
  halo_.emplace(space, unknowns_);
  input_.resize(unknowns_.size());
  output_.resize(unknowns_.size() + lanes);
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
  const int components = space_.components();
  with_constant<most_unrolled>(cell.common_size(), [&](auto size) {
    for (int q = 0; q < cell.column.count; ++q)
      for (int c = 0; c < components; ++c)
        interpolate<size>(cell.functions, &tables_[cell.first_table + q * cell.table_size()],
                          &input_[cell.first_of(c)], components, &fields_[q * jet_size * components + c]);
  });
}

/// The last store of a component spills over into the next, whose turn is still to come.
void CellKernel::from_points(const Entry& cell, double scale) const {
  const int components = space_.components();
  const int functions = cell.functions[0] * cell.functions[1];
  with_constant<most_unrolled>(cell.common_size(), [&](auto size) {
    for (int c = 0; c < components; ++c) {
      for (int q = 0; q < cell.column.count; ++q) {
        std::array<Simd, jet_size> flux;
        repeat<jet_size>(jet_size, [&](int e) {
          const bool is_written = e >= writes_.begin() && e < writes_.end();
          flux[e] = is_written ? cell.column.scattered[q].weight * fields_[(q * jet_size + e) * components + c]
                               : Simd(0.0);
        });
        spread<size>(cell.functions, &tables_[cell.first_table + q * cell.table_size()], flux, sums_.data());
      }
      for (int k = 0; k < functions; k += lanes) {
        (scale * xsimd::haddp(&sums_[k])).store_unaligned(&output_[cell.first_of(c) + k]);
        repeat<lanes>(lanes, [&](int lane) { sums_[k + lane] = 0.0; });
      }
    }
  });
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
