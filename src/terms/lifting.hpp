// Spreads the change of angle of a joint over the quadrature points of the elements beside it, as a curvature.
//
// The curvature is chosen so that the moments at those points do on it the work that their extrapolation to the
// edge does on the angle. The material law sees it like any other strain. So the energy of a joint is that of the
// material, and cannot be negative: on any parametrization, under any quadrature, elastic or plastic.
#pragma once

#include <Eigen/SparseCore>
#include <cmath>
#include <map>
#include <vector>

#include "kernel/box_kernel.hpp"

namespace splinedyn::terms {

using SparseMatrix = Eigen::SparseMatrix<double, Eigen::RowMajor>;

/// The degree of the polynomial that extrapolates the moment: that of the curvature.
inline int moment_degree(const space::PieceSpace& piece, Side side) {
  return piece.basis(geometry::across(side)).degree() - 2;
}

/// The width of the element beside a point of a side.
double element_height(const space::PieceSpace& piece, Side side, double t);

/// The couple per length and angle that an element of this height would give to the whole kink.
inline double kink_stiffness(const space::PieceSpace& piece, Side side, double rigidity, double height) {
  return rigidity * std::pow(moment_degree(piece, side) + 1, 2) / height;
}

/// It covers the elements of this rank. Nothing here communicates.
class Lifting {
 public:
  /// The curvatures uu and vv at the points of one SIMD register, or the moments that work on them.
  using Pair = std::array<Simd, 2>;
  /// The derivatives of a shell's fluxes, and of the two moments, by each of the two curvatures. Then those of
  /// each moment by the field, which equal the first for a symmetric law.
  struct Stiffness {
    std::array<std::array<Simd, 18>, 2> fluxes;
    std::array<Pair, 2> moments;
    std::array<std::array<Simd, 18>, 2> moments_by_field;
  };

  /// One of the curvatures at a quadrature point, and its part in the kink of its line.
  struct Lifted {
    int line;
    int slot, direction, lane;
    double factor;
    double weight;  ///< of the quadrature
    int piece;
    space::Parameter at;
  };

  /// The pieces in `hinged` take all of a kink at the points next to the edge. An extrapolation would bend the
  /// points behind those the wrong way, and so make a plastic hinge too strong.
  Lifting(const kernel::BoxKernel& kernel, kernel::RuleChoice rule, std::vector<bool> hinged);

  /// Whether this rank has the element beside a point of a side.
  bool holds(int piece, Side side, double t) const;
  /// That element takes `weight` times angle number `angle`: a length, times a share and a sign.
  void add(int angle, int piece, Side side, double t, double weight);
  /// After the last of those, and before all that follows.
  void finish();

  /// For each of the kernel's points, its place in the arrays below. Slot 0 is for those away from the joints.
  const int* slots() const { return slots_.data(); }
  std::size_t slot_count() const { return curvatures_.size(); }
  const Pair& curvature(int slot) const { return curvatures_[slot]; }
  Pair& moment(int slot) { return moments_[slot]; }

  /// Asks for the memory of some slots that the kernel comes to a little later.
  void prefetch_after(int slot, int count) const {
    constexpr std::size_t ahead = 16;
    const std::size_t first = std::min(slot + ahead, slot_count());
    prefetch(curvatures_.data() + first, std::min<std::size_t>(count, slot_count() - first));
    prefetch(moments_.data() + first, std::min<std::size_t>(count, slot_count() - first));
  }

  /// Sets the curvatures from the angles.
  void spread(const double* angles);
  /// Adds the couples that the moments exert on the angles.
  void collect(double* couples);

  const std::vector<Lifted>& points() const { return points_; }
  /// The curvature of each of `points` for a unit of each angle.
  SparseMatrix matrix(int angles) const;

 private:
  using Element = std::array<int, 3>;  ///< the piece and the two spans

  /// A line of quadrature points runs across the element. Its kink is a sum over the angles.
  struct Share {
    int line, angle;
    double factor;
  };

  /// What each step needs of a Lifted point, with no more bytes than that takes.
  struct Link {
    int line;
    int place;  ///< among the numbers of the curvatures, and of the moments
    double factor, weighted_factor;
  };

  const spline::Rule& rule_of(const spline::Basis& basis);
  Element element_at(int piece, Side side, double t) const;
  void add_line(const Element& element, Side side, int along, const spline::Node& node);

  const space::Space& space_;
  kernel::RuleChoice choice_;
  std::vector<bool> hinged_;
  std::map<const spline::Basis*, spline::Rule> rules_;
  /// For the elements at the sides: the lane, and then the kernel's first point for each point along u.
  std::map<Element, std::vector<std::size_t>> columns_;
  std::map<std::pair<Element, Side>, int> first_lines_;
  std::vector<Share> shares_;
  std::vector<Lifted> points_;
  std::vector<Link> links_;    ///< by their places
  std::vector<double> kinks_;  ///< for each line; also its moment
  std::vector<int> slots_;
  Buffer<Pair> curvatures_, moments_;
};

}  // namespace splinedyn::terms
