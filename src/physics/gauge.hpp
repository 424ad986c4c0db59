// Reads strains and stresses off the points of a built-in law.
//
// Such a law has `strains(u, reference)` in orthonormal axes, and `intensity(u, reference)`, the square of the
// largest von Mises stress through the thickness. A plastic one has `reading` in place of the first, and both take
// its history.
#pragma once

#include <array>
#include <memory>

#include "physics/shell_kinematics.hpp"
#include "splinedyn/numbers.hpp"

namespace splinedyn::physics {

/// Among equal stresses, the peak is where the material has flowed most. So a stress ranks as if it were higher by
/// this share of the plastic strain.
inline constexpr double weight_of_flow = 1e-2;

/// What the strains of a plastic section do not tell. The three fibres run along x_u x x_v.
template <class T>
struct Yielding {
  Symmetric<T> force, moment;
  std::array<Symmetric<T>, 3> stress;
  std::array<T, 3> hardened;
};

template <class T>
struct Reading {
  Strains<T> strains;
  Yielding<T> yielding;
};

/// The numbers of a reading without its second part, and with it.
inline constexpr int elastic_reading = sizeof(Strains<double>) / sizeof(double);
inline constexpr int plastic_reading = sizeof(Reading<double>) / sizeof(double);

/// Consecutive points, with their data as a law takes them.
struct LawPoints {
  int count;
  const Simd* fields;
  const Simd* reference;
  Simd* history;
};

/// Each function gives one result for each point.
class Gauge {
 public:
  virtual ~Gauge() = default;
  virtual void read(const LawPoints& points, Reading<Simd>* readings) const = 0;
  virtual void intensities(const LawPoints& points, Simd* squares) const = 0;
  /// The squares of the least and of the largest stretch of the surface of a shell.
  virtual void stretches(const LawPoints& points, std::array<Simd, 2>* squares) const = 0;
};

template <class Law>
class GaugeOf final : public Gauge {
  using Field = typename Law::template Field<Simd>;
  using Reference = typename Law::template Reference<Simd>;
  static constexpr bool is_plastic = requires(const Law& law) { law.history_size(); };

 public:
  explicit GaugeOf(Law law) : law_(std::move(law)) {}

  void read(const LawPoints& points, Reading<Simd>* readings) const override {
    for (int q = 0; q < points.count; ++q) {
      if constexpr (is_plastic)
        readings[q] =
            law_.reading(field(points, q), reference(points, q), points.history + q * law_.history_size());
      else
        readings[q].strains = law_.strains(field(points, q), reference(points, q));
    }
  }

  [[gnu::flatten]] void intensities(const LawPoints& points, Simd* __restrict squares) const override {
    for (int q = 0; q < points.count; ++q) {
      if constexpr (is_plastic)
        squares[q] =
            law_.intensity(field(points, q), reference(points, q), points.history + q * law_.history_size());
      else
        squares[q] = law_.intensity(field(points, q), reference(points, q));
    }
  }

  void stretches(const LawPoints& points, std::array<Simd, 2>* squares) const override {
    for (int q = 0; q < points.count; ++q) {
      if constexpr (requires(const Reference& r) { r.x.curvature; })
        squares[q] = principal_stretches(reference(points, q).x, field(points, q));
      else
        squares[q] = {1.0, 1.0};
    }
  }

 private:
  static const Field& field(const LawPoints& points, int q) {
    return reinterpret_cast<const Field*>(points.fields)[q];
  }
  static const Reference& reference(const LawPoints& points, int q) {
    return reinterpret_cast<const Reference*>(points.reference)[q];
  }

  Law law_;
};

template <class Law>
std::unique_ptr<Gauge> make_gauge(Law law) {
  return std::make_unique<GaugeOf<Law>>(std::move(law));
}

}  // namespace splinedyn::physics
