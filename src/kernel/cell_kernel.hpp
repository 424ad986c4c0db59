// The part of a BoxKernel for the cells that no box can take: cut ones, and those with a spare coefficient.
#pragma once

#include "kernel/column.hpp"
#include "space/halo.hpp"

namespace splinedyn::kernel {

/// The points of a scattered cell.
using CellRule = std::function<space::CellPoints(const space::CutMesh&, int cell)>;

inline space::CellPoints quadrature_of_cell(const space::CutMesh& mesh, int cell) { return mesh.rule_of(cell); }

/// The functions of a face have no weight, and are their own test functions. All of it is collective.
class CellKernel {
 public:
  /// Its columns are counted on from those of the tiling.
  CellKernel(const space::Space& space, const CellRule& rule, const Kinds& kinds, const Tiling& tiling,
             Orders writes);

  /// In SIMD registers.
  std::size_t points() const { return registers_.size(); }

  /// The arithmetic of one sweep without its visitor.
  double flops() const;

  void run(const Pass& pass, const double* u, double* f, const Visitor& visit) const;
  void assemble(const double* u, double scale, const TangentVisitor& visit, petsc::Triplets& triplets) const;

 private:
  struct Entry {
    std::array<Seat, lanes> seats;
    Column column;
    std::array<int, 2> functions;  ///< along u and v
    std::size_t first_register, first_table, first_unknown;

    std::size_t table_size() const { return 3 * static_cast<std::size_t>(functions[0] + functions[1]); }
    std::size_t first_of(int component) const {
      return first_unknown + 1UL * component * functions[0] * functions[1];
    }
    int common_size() const { return functions[0] == functions[1] ? functions[0] : 0; }
  };

  void add_cell(int box, int place, const space::CellPoints& points);
  void to_points(const Entry& cell) const;
  void from_points(const Entry& cell, double scale) const;
  void add_matrix(const Entry& cell, int q, const Simd* tangent, Buffer<Simd>& sums) const;

  const space::Space& space_;
  Orders writes_;
  std::vector<Entry> entries_;
  Buffer<CellRegister> registers_;
  Buffer<Simd> tables_;             ///< for each register: [direction][derivative][function]
  std::vector<PetscInt> unknowns_;  ///< for each cell: [component][function], as the two working arrays
  std::optional<space::Halo> halo_;
  mutable std::vector<double> input_, output_;
  mutable Buffer<Simd> fields_, sums_;
};

}  // namespace splinedyn::kernel
