// The fields of this rank, sampled on a grid for viewing.
#pragma once

#include "io/vtk.hpp"
#include "kernel/box_kernel.hpp"
#include "model/discretization.hpp"
#include "solvers/observer.hpp"

namespace splinedyn::io {

/// Each element is cut into equal cells, more of them on a coarse mesh. Vectors are exact at the corners, and have
/// three components on every model. Stresses are recovered there, and the outputs of the law are means over the
/// element. All of it is collective.
class Sampler {
 public:
  explicit Sampler(const model::Discretization& model);

  Grid sample(const solvers::Snapshot& snapshot) const;

  /// Where the points and the cells of a box lie in the grid.
  struct Layout {
    std::array<std::vector<int>, 2> element;  ///< of each span of the box, or -1
    std::array<int, 2> cuts{};                ///< cells along an element; 0 across a line
    std::array<int, 2> points{};
    std::array<int, 2> cells{};
    std::size_t first_point = 0;
    std::size_t first_cell = 0;
  };

  /// The same for a scattered cell, each slab of which is cut as an element is.
  struct CellLayout {
    std::size_t first_point, first_cell, cells;
  };

 private:
  /// Three numbers for each point, from one entry of the jets of a kernel with the points of the grid.
  std::vector<double> at_points(const kernel::BoxKernel& kernel, Vec field, int entry) const;
  kernel::BoxKernel make_kernel(double margin, Orders reads) const;
  std::vector<Array> stresses_of(const solvers::Snapshot& snapshot) const;

  const model::Discretization& model_;
  int cuts_;
  kernel::BoxKernel kernel_;
  Grid mesh_;  ///< without the fields
  std::vector<Layout> layouts_;
  std::vector<CellLayout> cell_layouts_;  ///< in the order of the kernel
  std::vector<bool> shown_;               ///< for each cell of the mesh; empty if all are
};

/// The outer edges and the interfaces as lines, with the numbers that `info` prints.
Grid sample_edges(const model::Discretization& model);

}  // namespace splinedyn::io
