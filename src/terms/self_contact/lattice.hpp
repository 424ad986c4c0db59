// For self-contact, each element is a small lattice of nodes on the middle of its section, with triangles between
// them. So is each slab of a cut cell.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "geometry/box.hpp"

namespace splinedyn::terms {

/// It can be sent to another rank as it is.
struct Lattice {
  std::int64_t number;  ///< the same on any number of ranks
  int piece, part;
  std::array<int, 2> element;  ///< counted along u and v, without empty spans
  bool is_slab;
  std::array<int, 2> cuts;
  std::array<std::array<bool, 2>, 2> rims;  ///< [direction][end]: whether no lattice of its piece goes on there
  int first;                                ///< of its nodes, u fastest
  double half_thickness;
  double offset;     ///< its size
  double size;       ///< of the element
  double blur;       ///< how far the triangles may lie from the surface, and from those across a joint
  double node_mass;  ///< of an inner node of a whole element
  double part_mass;

  int nodes() const { return (cuts[0] + 1) * (cuts[1] + 1); }
  int node(int i, int j) const { return first + j * (cuts[0] + 1) + i; }

  /// The nodes and the edges of its last line belong to the next lattice, unless that line is a rim.
  int own_lines(int direction) const { return cuts[direction] + (rims[direction][1] ? 1 : 0); }
  bool is_rim(int direction, int line) const {
    return (line == 0 && rims[direction][0]) || (line == cuts[direction] && rims[direction][1]);
  }

  /// The corners of a square, in turn. Its diagonal runs from the first to the third, and the diagonals alternate.
  std::array<int, 4> square(int i, int j) const {
    if ((i + j) % 2 == 0) return {node(i, j), node(i + 1, j), node(i + 1, j + 1), node(i, j + 1)};
    return {node(i + 1, j), node(i + 1, j + 1), node(i, j + 1), node(i, j)};
  }

  /// Calls visit(nodes).
  template <class Visit>
  void for_each_triangle(const Visit& visit) const {
    for (int j = 0; j < cuts[1]; ++j) {
      for (int i = 0; i < cuts[0]; ++i) {
        const auto [a, b, c, d] = square(i, j);
        visit(std::array{a, b, c});
        visit(std::array{a, c, d});
      }
    }
  }

  /// Calls visit(nodes, whether it is on a rim) for the edges that belong to it.
  template <class Visit>
  void for_each_edge(const Visit& visit) const {
    for (int j = 0; j < own_lines(1); ++j) {
      for (int i = 0; i < own_lines(0); ++i) {
        if (i < cuts[0]) visit(std::array{node(i, j), node(i + 1, j)}, is_rim(1, j));
        if (j < cuts[1]) visit(std::array{node(i, j), node(i, j + 1)}, is_rim(0, i));
        if (i < cuts[0] && j < cuts[1]) visit(std::array{square(i, j)[0], square(i, j)[2]}, false);
      }
    }
  }
};

struct NodeAtRest {
  Point x, normal;
  double mass;  ///< that it stands for, also in the lattices that share it
};

struct NodeNow {
  Point x;
  Point move;  ///< since the last step
};

}  // namespace splinedyn::terms
