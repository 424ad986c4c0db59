// The loop over the quadrature points of whole boxes: gather, evaluate, visit, integrate, scatter. It knows no
// physics. docs/architecture.md has a picture of a box, a window, a tile and a column.
#pragma once

#include <functional>
#include <vector>

#include "kernel/cell_kernel.hpp"
#include "kernel/contraction.hpp"
#include "kernel/tiling.hpp"
#include "space/halo.hpp"

namespace splinedyn::kernel {

class PointArray;

/// Vectors are the entries of this rank. Sweeps are collective, and allocate nothing.
class BoxKernel {
 public:
  BoxKernel(const space::Space& space, const RuleChoice& rule, space::Test test, Orders reads, Orders writes,
            const Kinds& kinds = {}, const CellRule& cell_rule = quadrature_of_cell);

  const space::Space& space() const { return space_; }

  /// The number of points, in SIMD registers.
  std::size_t points() const { return tiling_.points() + (cells_ ? cells_->points() : 0); }

  std::array<int, 2> points_per_span(int piece) const { return tiling_.points_per_span(piece); }

  /// The arithmetic of one sweep without its visitor, on the lanes in use.
  double flops() const { return flops_; }
  double active_points() const { return active_points_; }

  /// Names the array that the visitors will read, so that the sweeps ask for it ahead of them.
  void stream(const PointArray& data);

  void for_each_column(const std::function<void(const Column&)>& visit) const;

  /// f += scale * (the integral of the fluxes against the test functions). Either of u and f may be left out.
  void sweep(const double* u, double* f, double scale, const Visitor& visit) const;
  void evaluate(const double* u, const Visitor& visit) const;
  void integrate(double* f, const Visitor& visit) const;

  /// Adds scale times the derivative of that integral by u.
  void assemble(const double* u, double scale, const TangentVisitor& visit, petsc::Triplets& triplets) const;

 private:
  /// The memory to ask for while a tile runs.
  struct Stream {
    const char* ahead;         ///< at its first point
    std::ptrdiff_t bytes = 0;  ///< by which that moves on with each point
    std::ptrdiff_t step = 0;   ///< of its Prefetch
  };

  void count_work();
  void store_weights(space::Test test);
  void run(const Pass& pass, const double* u, double* f, const Visitor& visit) const;
  void run_boxes(const Pass& pass, const double* u, double* f, const Visitor& visit) const;
  void run_tile(const Pass& pass, const Tile& tile, const Visitor& visit) const;
  void run_column(const Pass& pass, const Tile& tile, int span, int elements, Column& column,
                  const Visitor& visit) const;
  Coefficients coefficients_of(const Tile& tile) const;
  void add_sums(const Tile& tile, double scale) const;
  int rows_of(const Tile& tile) const;
  std::ptrdiff_t corner_of(const Tile& tile, const Strip& strip) const;

  /// Multiply the fields of consecutive points by the trial weight, and pull their fluxes back by the test weight.
  void weigh_fields(std::size_t first, int count, Simd* fields) const;
  void weigh_fluxes(std::size_t first, int count, Simd* fluxes) const;

  friend class Assembler;

  const space::Space& space_;
  Orders reads_;
  Orders writes_;
  std::vector<space::Window> windows_;
  mutable Buffer<double> input_;
  mutable Buffer<double> output_;
  space::Halo halo_;
  Tiling tiling_;
  std::optional<CellKernel> cells_;         ///< of faces
  std::vector<Contractions> contractions_;  ///< for each group
  std::vector<Stream> streams_;             ///< for each tile
  double active_points_ = 0;
  double flops_ = 0;
  Buffer<Simd> trial_weights_;  ///< jets, where they are not separable
  Buffer<Simd> test_weights_;   ///< empty if they are the same
  mutable Buffer<Simd> merged_, lines_, result_lines_, sums_, fields_;
};

}  // namespace splinedyn::kernel
