// The functions on one piece: tensor-product B-splines B, times a weight.
//
// The trial functions are B s, with s = 1 in the bspline space and 1 / W in the nurbs space. The mass per
// parametric area is m = density C s^2. The Petrov-Galerkin test functions are B s m0 / m, with m0 the mean of m,
// which makes their mass matrix m0 times the Gramian.
#pragma once

#include <array>
#include <functional>
#include <vector>

#include "geometry/mapping.hpp"
#include "space/cut_mesh.hpp"
#include "space/partition.hpp"

namespace splinedyn::space {

using geometry::Parameter;

/// Which functions a force is tested with.
enum class Test { galerkin, petrov };

/// A positive field on a piece.
class Weight {
 public:
  using Field = std::function<Jet<double>(const Parameter&)>;

  /// The constant 1.
  Weight() = default;

  /// Samples the field to find out whether it is constant or separable.
  Weight(const geometry::Mapping& mapping, Field field);

  Jet<double> operator()(const Parameter& at) const {
    return constant_ ? Jet<double>{centre_, 0, 0, 0, 0, 0} : field_(at);
  }
  bool constant() const { return constant_; }

  /// Whether it is a function of u times one of v, as on every extrusion and surface of revolution.
  bool separable() const { return separable_; }

  /// The value and two derivatives of one of those two functions.
  std::array<double, 3> factor(int direction, double t) const;

 private:
  Field field_;
  double centre_ = 1;
  bool constant_ = true;
  bool separable_ = true;
};

/// A basis function at a point.
struct Function {
  int i, j;
  Jet<double> trial, test;
};

class PieceSpace {
 public:
  /// `density` is the mass per area. The piece must outlive the space.
  PieceSpace(const geometry::Mapping& mapping, std::array<spline::Basis, 2> bases, bool rational, double density);

  /// On a face, with its own mesh.
  PieceSpace(const geometry::Mapping& mapping, const geometry::Face& face, double density);

  /// Null unless it is a face.
  const CutMesh* cut() const { return cut_.get(); }

  const geometry::Mapping& geometry() const { return *mapping_; }
  const spline::Basis& basis(int direction) const { return bases_[direction]; }
  int size(int direction) const { return bases_[direction].size(); }
  Grid grid() const;
  Parameter middle_of(const std::array<int, 2>& span) const {
    return {bases_[0].span_middle(span[0]), bases_[1].span_middle(span[1])};
  }

  std::array<int, 2> span_at(const Parameter& at) const {
    return {bases_[0].span_of(at[0]), bases_[1].span_of(at[1])};
  }
  double area() const { return cut_ ? cut_->face().area : mapping_->area(); }
  double density() const { return density_; }
  double mean_mass() const { return mean_mass_; }
  const Weight& mass() const { return mass_; }
  const Weight& trial_weight() const { return trial_; }
  const Weight& test_weight(Test test) const {
    return test == Test::petrov && !mass_.constant() ? petrov_ : trial_;
  }

  /// Whether m has a kink at a knot of the geometry, where the Petrov-Galerkin test functions are then not C1.
  bool kinked() const;

  /// The functions that live at a point.
  std::vector<Function> functions(const Parameter& at, Test test) const;

  /// Those of one span, wherever the point lies.
  std::vector<Function> functions_of(const std::array<int, 2>& span, const Parameter& at, Test test) const;

  /// These two are for a face: the functions of one cell, wherever the point lies, and the coefficient of one in
  /// the position.
  std::vector<Function> functions_on(int cell, const Parameter& at) const;
  Point control_point(const Slot& slot) const;

  /// The coefficient of a function in the position, on any piece. It is exact if the functions hold the geometry.
  Point position_coefficient(const Slot& slot, Test test) const;

  /// The indices (i, j) of coefficient k along a side, `depth` rows inside.
  std::array<int, 2> side_index(Side side, int depth, int k) const;

  /// The length of the element at a side, across it, in the parameter.
  double side_span(Side side) const;

 private:
  const geometry::Mapping* mapping_;
  std::shared_ptr<const CutMesh> cut_;
  std::array<spline::Basis, 2> bases_;
  double density_;
  double mean_mass_ = 0;
  Weight trial_, mass_, petrov_;
};

}  // namespace splinedyn::space
