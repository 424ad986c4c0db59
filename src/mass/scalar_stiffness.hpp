// A stiffness that is the same for every component, and bounds that of some elements however they have turned.
#pragma once

#include "kernel/box_kernel.hpp"
#include "mass/element_pace.hpp"

namespace splinedyn::mass {

/// It is a matrix among the functions of a rectangle, with the squares of the gradient and of the Hessian.
class ScalarStiffness {
 public:
  /// The piece and its stiffness must outlive it.
  ScalarStiffness(const space::PieceSpace& piece, const PieceStiffness& stiffness, const kernel::RuleChoice& rule,
                  const space::Rect& rect);

  void add_element(const std::array<int, 2>& span);

  const Eigen::MatrixXd& stretching() const { return stretching_; }
  const Eigen::MatrixXd& bending() const { return bending_; }

  /// A joint resists no more than a spring on the slope of each of its sides would.
  const Eigen::MatrixXd& joints() const { return joints_; }

 private:
  spline::Rule on_span(int direction, int span) const;
  void add_joint(Side side, int span);
  void add(const std::vector<space::Function>& functions, double weight, const Eigen::MatrixXd& strains,
           Eigen::MatrixXd& matrix) const;

  const space::PieceSpace& piece_;
  const PieceStiffness& stiffness_;
  std::array<spline::Rule, 2> rules_;
  space::Rect rect_;
  Eigen::MatrixXd stretching_, bending_, joints_;
};

}  // namespace splinedyn::mass
