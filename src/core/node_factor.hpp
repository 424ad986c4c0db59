// Factors a mass with constraints, [M A^T; A 0], most of which is the same for all components of the field.
//
// That part is factored once, and solved for all components in the lanes of one register. Only what a constraint
// sets apart is factored for each.
#pragma once

#include "core/panel_factor.hpp"

namespace splinedyn {

/// The unknowns of one node.
using NodeValues = Eigen::Array4d;
inline constexpr int node_lanes = NodeValues::SizeAtCompileTime;

struct NodeSystem {
  struct Node {
    unsigned lanes = 0;  ///< a bit for each that is an unknown. The others are zero.
    bool is_multiplier = false;
    bool is_kept = false;  ///< for another solver
  };

  int components = 1;
  std::vector<Node> nodes;

  /// The matrix is the sum of these two. The first is between nodes, and acts in each lane. The second is between
  /// the unknowns `node_lanes * node + lane`.
  SparseMatrix alike, mixed;
};

class NodeFactor {
 public:
  /// `rest` gets the system of the kept nodes, which now include the multipliers beside them.
  NodeFactor(NodeSystem system, NodeSystem& rest);

  /// Whether the mass has turned out positive, and the constraints independent.
  bool is_regular() const { return is_regular_; }

  /// The nodes of `rest`.
  const std::vector<int>& kept() const { return kept_; }

  double flops() const { return flops_; }

  /// As those of a PanelFactor.
  void forward(NodeValues* x) const;
  void backward(NodeValues* x) const;

 private:
  SparseMatrix eliminate_alike(const NodeSystem& system, const std::vector<int>& alike,
                               const std::vector<int>& others);
  void eliminate_mixed(const NodeSystem& system, const std::vector<int>& others, const SparseMatrix& between,
                       NodeSystem& rest);
  void check_pivots(const PanelFactor& factor, int unknowns, int multipliers);

  PanelFactor alike_, mixed_;
  std::vector<int> kept_;
  std::vector<int> zeros_;  ///< the lanes that are no unknowns
  bool is_regular_ = true;
  double flops_ = 0;
};

}  // namespace splinedyn
