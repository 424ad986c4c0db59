// Linear maps on the coefficients of one window that couple each coefficient to near ones only.
#pragma once

#include <Eigen/Core>
#include <memory>
#include <vector>

#include "core/buffer.hpp"
#include "space/piece_space.hpp"
#include "spline/band.hpp"

namespace splinedyn::mass {

/// Arrays start at the window's first coefficient. They are aligned, finite everywhere, and have the margins of
/// space::lay_out for the reach of the map. The maps work in whole SIMD registers, so they also write beside
/// `rect`.
class BoxMap {
 public:
  virtual ~BoxMap() = default;

  /// How far a result depends on its neighbours, in each direction.
  virtual std::array<int, 2> reach() const = 0;

  /// For each coefficient of the result.
  virtual double flops() const = 0;

  /// Of a Kronecker product: 1, or one for each component. Any other map has none.
  virtual int products() const { return 0; }

  /// An entry of one of its factors, in a row that counts from the window.
  virtual double factor(int /*component*/, int /*direction*/, int /*row*/, int /*diagonal*/) const { return 0; }

  /// out = addend + map(in), on `rect`. The addend may be null, or the same as `out`.
  virtual void apply(const double* in, const double* addend, double* out, const space::Rect& rect) = 0;
};

using Map = std::unique_ptr<BoxMap>;

/// The factors along u and v.
using Kronecker = std::array<spline::Band, 2>;

/// An array over a window, with margins for maps of a given reach.
class WindowArray {
 public:
  WindowArray(const space::Window& window, const std::array<int, 2>& reach);
  double* data() { return values_.data() + margin_; }
  void fill(double value) { std::fill(values_.begin(), values_.end(), value); }

 private:
  std::ptrdiff_t margin_;
  Buffer<double> values_;
};

/// One value for each coefficient of a window, shared by the components.
using Diagonal = std::function<double(int i, int j)>;

// The windows below start at 0.

/// One product for each component, or one for all.
Map kronecker_map(const space::Window& window, const std::vector<Kronecker>& products);

Map diagonal_map(const space::Window& window, const Diagonal& diagonal);

/// The sum of the symmetric matrices of some elements, whose functions run along u first.
using ElementMatrix = std::function<Eigen::MatrixXd(const std::array<int, 2>& span)>;
Map element_map(const space::Window& window, const std::array<int, 2>& degree,
                const std::vector<std::array<int, 2>>& spans, const ElementMatrix& matrix_of);

/// D inner D.
Map scaled_map(const space::Window& window, const Diagonal& diagonal, Map inner);

/// The integrals of B B^T weight^exponent over the parameters: a Kronecker product if the weight is separable, and
/// a stencil otherwise. Its diagonal, which holds throughout the window, comes with it.
struct WeightedGramian {
  Map map;
  Diagonal diagonal;
};

WeightedGramian weighted_gramian(const space::Window& window, const space::PieceSpace& piece,
                                 const space::Weight& weight, double exponent);

/// The two factors of a separable weight's Gramian.
Kronecker separable_gramian(const space::PieceSpace& piece, const space::Weight& weight, double exponent);

}  // namespace splinedyn::mass
