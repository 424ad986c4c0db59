// Classical lamination theory: the stiffness of a stack of orthotropic layers.
#pragma once

#include <array>
#include <vector>

#include "physics/metric.hpp"
#include "splinedyn/problem.hpp"

namespace splinedyn::physics {

/// A linear map between symmetric tensors in orthonormal axes, by the images of their three components.
struct Stiffness {
  Symmetric<double> uu{}, uv{}, vv{};

  template <class T>
  Symmetric<T> operator()(const Symmetric<T>& e) const {
    return e.uu * uu + e.uv * uv + e.vv * vv;
  }

  Stiffness inverse() const;

  /// The same material in axes whose second is reversed.
  Stiffness mirrored() const;

  /// The most that it gives along any direction for a unit strain along that alone.
  double largest() const;

  friend Stiffness operator+(const Stiffness& a, const Stiffness& b) {
    return {a.uu + b.uu, a.uv + b.uv, a.vv + b.vv};
  }
  friend Stiffness operator*(double s, const Stiffness& a) { return {s * a.uu, s * a.uv, s * a.vv}; }
};

/// The forces are A e + B k, and the moments B e + D k.
struct SectionStiffness {
  Stiffness a, b, d;

  /// About a surface that lies `offset` below the present one.
  SectionStiffness lowered(double offset) const {
    return {a, b + offset * a, d + 2 * offset * b + offset * offset * a};
  }
};

/// Heights count from the middle. The axes are right-handed about the direction towards the top.
class Laminate {
 public:
  struct Layer {
    Axes<double> fibres;  ///< the axes of the ply
    Stiffness stiffness;  ///< in those of the laminate
    double bottom, top;
  };

  explicit Laminate(const std::vector<Layup::Layer>& layers);
  static Laminate isotropic(double thickness, double young, double poisson);

  const std::vector<Layer>& layers() const { return layers_; }
  const SectionStiffness& stiffness() const { return stiffness_; }
  double thickness() const { return 2 * layers_.back().top; }

  /// The same stack as it is seen from below, with the second axis reversed.
  Laminate turned_over() const;

  /// The square of the largest von Mises stress in any layer.
  template <class T>
  T intensity(const Strains<T>& e) const {
    using std::max;
    T largest(0.0);
    for (const Layer& stack : stacks_) {
      const Symmetric<T> middle = stack.stiffness(e.membrane);
      const Symmetric<T> slope = stack.stiffness(e.bending);
      largest = max(largest,
                    max(mises_squared(middle + stack.bottom * slope), mises_squared(middle + stack.top * slope)));
    }
    return largest;
  }

 private:
  explicit Laminate(std::vector<Layer> layers);

  std::vector<Layer> layers_;
  std::vector<Layer> stacks_;  ///< from the lowest to the highest of the layers that are alike, where they peak
  SectionStiffness stiffness_;
};

/// Whether the ply is as stiff in every direction.
bool is_isotropic(const Ply& ply);

}  // namespace splinedyn::physics
