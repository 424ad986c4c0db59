// The one loop over quadrature points: gather, evaluate, visit, integrate, scatter. It knows no physics.
#pragma once

#include <functional>
#include <vector>

#include "operators/axis_table.hpp"
#include "operators/contraction.hpp"
#include "space/halo.hpp"

namespace splinedyn::operators {

/// The rule on a span, for a degree.
using RuleChoice = std::function<spline::Rule(int degree)>;

spline::Rule full_rule(int degree);

/// The quadrature points of one element along v, at one point along u of the spans in the lanes. In a `sweep` it
/// may run on through the next few elements.
struct Column {
  int box;  ///< among the local ones
  int patch;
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

/// Vectors are the entries of this rank. Sweeps are collective, and allocate nothing.
class Kernel {
 public:
  Kernel(const space::Space& space, const RuleChoice& rule, space::Test test, Orders reads, Orders writes);

  const space::Space& space() const { return space_; }

  /// The number of points, in SIMD registers.
  std::size_t points() const { return points_; }

  std::array<int, 2> points_per_span(int patch) const { return points_per_span_[patch]; }

  /// The arithmetic of one sweep without its visitor, on the lanes in use.
  double flops() const { return flops_; }
  double active_points() const { return active_points_; }

  /// Names the array, with equally much for each point, that the visitors will read.
  void stream(const Buffer<Simd>& data);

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
    bool interior;  ///< whether the rank owns all its coefficients
    std::size_t first;
  };

  void add_tiles(int block);
  void store_weights();
  bool has_element(const Tile& tile, int span) const;
  void run(const double* u, bool reading, double* f, bool writing, double scale, const Visitor& visit) const;
  void run_tile(const Tile& tile, bool reading, bool writing, double scale, const Visitor& visit) const;
  void add_sums(const Tile& tile, double scale) const;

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
  const char* stream_;
  std::ptrdiff_t stream_bytes_ = 0;  ///< of a point
  Buffer<Simd> trial_weights_;       ///< jets, where they are not separable
  Buffer<Simd> test_weights_;        ///< empty if they are the same
  mutable Buffer<Simd> lines_, result_lines_, sums_, fields_;
};

}  // namespace splinedyn::operators
