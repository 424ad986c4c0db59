// The rules of differentiation, applied to jets.
#pragma once

#include "splinedyn/jet.hpp"

namespace splinedyn {

inline constexpr int jet_size = 6;

/// The order of each entry of a jet in u and in v.
inline constexpr int order_in_u[jet_size] = {0, 1, 0, 2, 1, 0};
inline constexpr int order_in_v[jet_size] = {0, 0, 1, 0, 1, 2};

inline constexpr Jet<double> constant_one{1, 0, 0, 0, 0, 0};

template <class T>
inline T& entry(Jet<T>& jet, int i) {
  return reinterpret_cast<T*>(&jet)[i];
}
template <class T>
inline const T& entry(const Jet<T>& jet, int i) {
  return reinterpret_cast<const T*>(&jet)[i];
}

template <class T>
inline Jet<T> operator+(const Jet<T>& a, const Jet<T>& b) {
  return {a.value + b.value, a.u + b.u, a.v + b.v, a.uu + b.uu, a.uv + b.uv, a.vv + b.vv};
}

template <class S, class T>
inline Jet<T> scaled(const S& s, const Jet<T>& a) {
  return {s * a.value, s * a.u, s * a.v, s * a.uu, s * a.uv, s * a.vv};
}

/// The virtual work of the fluxes f on the field w.
template <class T>
inline T work(const Jet<T>& f, const Jet<T>& w) {
  return f.value * w.value + f.u * w.u + f.v * w.v + f.uu * w.uu + f.uv * w.uv + f.vv * w.vv;
}

/// The jet of the product w * a.
template <class T>
inline Jet<T> product(const Jet<T>& w, const Jet<T>& a) {
  return {w.value * a.value,
          w.value * a.u + w.u * a.value,
          w.value * a.v + w.v * a.value,
          w.value * a.uu + w.u * (a.u + a.u) + w.uu * a.value,
          w.value * a.uv + w.u * a.v + w.v * a.u + w.uv * a.value,
          w.value * a.vv + w.v * (a.v + a.v) + w.vv * a.value};
}

/// The fluxes that do the same work on a field a as f does on w * a.
template <class T>
inline Jet<T> pulled_back(const Jet<T>& w, const Jet<T>& f) {
  return {work(f, w),
          w.value * f.u + w.u * (f.uu + f.uu) + w.v * f.uv,
          w.value * f.v + w.v * (f.vv + f.vv) + w.u * f.uv,
          w.value * f.uu,
          w.value * f.uv,
          w.value * f.vv};
}

/// The jet of a^exponent.
inline Jet<double> power(const Jet<double>& a, double exponent) {
  const double value = exponent == -1 ? 1 / a.value : std::pow(a.value, exponent);
  const double first = exponent * value / a.value;
  const double second = (exponent - 1) * first / a.value;
  return {value,
          first * a.u,
          first * a.v,
          first * a.uu + second * a.u * a.u,
          first * a.uv + second * a.u * a.v,
          first * a.vv + second * a.v * a.v};
}

}  // namespace splinedyn
