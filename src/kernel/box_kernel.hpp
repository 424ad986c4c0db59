// The loop over the quadrature points of whole boxes: gather, evaluate, visit, integrate, scatter. It knows no
// physics. docs/architecture.md has a picture of a box, a window, a tile and a column.
#pragma once

#include <functional>
#include <vector>

#include "kernel/axis_table.hpp"
#include "kernel/contraction.hpp"
#include "space/halo.hpp"

namespace splinedyn::kernel {

/// The rule on each span of a basis.
using RuleChoice = std::function<spline::Rule(const spline::Basis&)>;

spline::Rule full_rule(const spline::Basis& basis);

/// The quadrature points of one element along v, at one point along u of the spans in the lanes. In a `sweep` it
/// may run on through the next few elements.
struct Column {
  int box;  ///< among the local ones
  int tile;
  int piece;
  int span_u;  ///< of the first lane
  int span_v;
  int point_u;
  int count;
  std::size_t first;  ///< the number of the first point among all of the kernel's, in SIMD registers
  const Simd* u;
  const Simd* weight_u;
  const double* v;
  const double* weight_v;

  space::Parameter at(int q, int lane) const { return {lane_of(*u, lane), v[q]}; }
  Simd weight(int q) const { return *weight_u * weight_v[q]; }
};

/// Gets the fields of a column, laid out as for a law, and leaves the fluxes in their place.
using Visitor = std::function<void(const Column&, Simd* fields)>;

/// Gets the field at point q of a column, and gives the derivatives of the fluxes as AnyLaw::tangent does.
using TangentVisitor = std::function<void(const Column&, int q, const Simd* field, Simd* matrix)>;

class PointArray;

/// Vectors are the entries of this rank. Sweeps are collective, and allocate nothing.
class BoxKernel {
 public:
  BoxKernel(const space::Space& space, const RuleChoice& rule, space::Test test, Orders reads, Orders writes);

  const space::Space& space() const { return space_; }

  /// The number of points, in SIMD registers.
  std::size_t points() const { return points_; }

  std::array<int, 2> points_per_span(int piece) const { return points_per_span_[piece]; }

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
  struct Block {
    const space::Box* box;
    AxisTable<Simd> u;
    AxisTable<double> v;
    Contractions contract;
    const space::Weight* trial;  ///< null if the tables hold it
    const space::Weight* test;
  };

  /// One group of spans along u, and few enough along v for their lines to stay in the cache.
  struct Tile {
    int block;
    int group;
    int begin;  ///< counted from the box
    int end;
    bool interior;                                ///< whether the rank owns all its coefficients
    std::vector<std::array<int, 2>> stretches{};  ///< of spans from `begin` to `end` with no empty one between
    std::size_t first = 0;                        ///< point
    const char* ahead = nullptr;                  ///< the memory to ask for at that point
    std::ptrdiff_t bytes = 0;                     ///< by which that moves on with each point
    std::ptrdiff_t step = 0;                      ///< of its Prefetch
  };

  /// What a loop over the tiles does around its visitor.
  struct Pass {
    bool reads = false;
    bool writes = false;
    double scale = 1;
  };

  void add_tiles(int block);
  void number_points();
  void store_weights();
  void run(const Pass& pass, const double* u, double* f, const Visitor& visit) const;
  void run_tile(const Pass& pass, const Tile& tile, const Visitor& visit) const;
  void run_column(const Pass& pass, const Tile& tile, int span, int elements, Column& column,
                  const Visitor& visit) const;
  void add_sums(const Tile& tile, double scale) const;
  int rows_of(const Tile& tile) const;
  std::ptrdiff_t corner_of(const Tile& tile) const;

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
  std::vector<std::array<int, 2>> points_per_span_;
  std::vector<Block> blocks_;
  std::vector<Tile> tiles_;
  std::size_t points_ = 0;
  double active_points_ = 0;
  double flops_ = 0;
  Buffer<Simd> trial_weights_;  ///< jets, where they are not separable
  Buffer<Simd> test_weights_;   ///< empty if they are the same
  mutable Buffer<Simd> lines_, result_lines_, sums_, fields_;
};

}  // namespace splinedyn::kernel
