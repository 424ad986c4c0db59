// A physical law is a function of one point. This file turns it into the loops that the library calls.
//
// A law is a struct with:
//   template <class T> using Field = ...       Jet<T> for a scalar unknown, Jet<Vec3<T>> for a vector
//   static constexpr Orders reads, writes      the derivatives that it uses and the fluxes that it sets
//   template <class T> struct Reference        what it needs of the undeformed surface; members of type T only
//   Reference<double> reference(const Jet<Point>& position) const
//   template <class T> Field<T> flux(const Field<T>& u, const Reference<Simd>&) const
//   Simd energy(const Field<Simd>& u, const Reference<Simd>&) const
// Fluxes and energy are per unit of parametric area. It may also have:
//   static constexpr std::array<const char*, N> output_names
//   std::array<Simd, N> outputs(const Field<Simd>& u, const Reference<Simd>&) const
//   int history_size() const                   then flux, energy and outputs take a History as third argument,
//   Simd dissipation(const Reference<Simd>&, const History&) const       and this gives the energy lost so far
//   slow_part(u, reference)   the part of the flux that takes longest to arrive, such as a root. It is computed
//   for
//                             several points ahead, and handed to flux last. It may also be called `lead`.
#pragma once

#include <algorithm>
#include <array>
#include <cstring>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "splinedyn/jet.hpp"
#include "splinedyn/numbers.hpp"

namespace splinedyn {

/// What an evaluation may do with the history of a point.
enum class Update {
  trial,   ///< respond as if the step were taken, but store nothing
  commit,  ///< take the step
  frozen   ///< respond elastically about the stored state
};

/// The history variables of one point, which start at zero, and the time of the evaluation.
struct History {
  Simd* values = nullptr;
  Update update = Update::trial;
  double time = 0;
};

/// The sizes of a law's data at a point, in numbers.
struct LawShape {
  int components = 0;
  Orders reads{};
  Orders writes{};
  int reference = 0;
  int history = 0;
  std::vector<std::string> outputs;
};

/// A law without its type. `Site` describes the undeformed surface at a point. A field is 6 * components numbers.
template <class Site>
class AnyLaw {
 public:
  virtual ~AnyLaw() = default;
  virtual LawShape shape() const = 0;
  /// Fills one lane of the reference data of a point.
  virtual void prepare(const Site& site, Simd* reference, int lane) const = 0;
  /// Replaces the fields of `count` consecutive points by their fluxes.
  virtual void flux(int count, Simd* fields, const Simd* reference, const History& history) const = 0;
  /// matrix[n * i + j] is the derivative of flux number i by field number j, for n = 6 * components.
  virtual void tangent(const Simd* field, const Simd* reference, const History& history, Simd* matrix) const = 0;
  /// The stored and the dissipated energy.
  virtual std::array<Simd, 2> energies(const Simd* field, const Simd* reference, const History& history) const = 0;
  virtual void outputs(const Simd* field, const Simd* reference, const History& history, Simd* values) const = 0;
};

using SurfaceLaw = AnyLaw<Jet<Point>>;

namespace detail {

template <class Law, class Site>
class LawAdapter final : public AnyLaw<Site> {
  template <class T>
  using Field = typename Law::template Field<T>;
  using Reference = typename Law::template Reference<Simd>;

  static constexpr int field_size = sizeof(Field<Simd>) / sizeof(Simd);
  static constexpr int components = field_size / 6;
  static constexpr int reference_size = sizeof(Reference) / sizeof(Simd);
  static constexpr bool has_history = requires(const Law& law) { law.history_size(); };
  static constexpr bool has_lead = requires(const Law& law, Field<Simd> u, Reference r) { law.lead(u, r); };
  static constexpr bool has_slow_part = has_lead || requires(const Law& law, Field<Simd> u, Reference r) {
    law.slow_part(u, r);
  };
  static constexpr int points_ahead = 8;
  static constexpr bool has_outputs = requires { Law::output_names; };

 public:
  explicit LawAdapter(Law law) : law_(std::move(law)) {}

  LawShape shape() const override {
    LawShape shape{components, Law::reads, Law::writes, reference_size, history_size(), {}};
    if constexpr (has_outputs) shape.outputs.assign(Law::output_names.begin(), Law::output_names.end());
    return shape;
  }

  void prepare(const Site& site, Simd* reference, int lane) const override {
    const auto data = law_.reference(site);
    const auto* from = reinterpret_cast<const char*>(&data);
    for (int i = 0; i < reference_size; ++i)
      std::memcpy(reinterpret_cast<double*>(reference + i) + lane, from + i * sizeof(double), sizeof(double));
  }

  [[gnu::flatten]] void flux(int count, Simd* __restrict fields, const Simd* __restrict reference,
                             const History& start) const override {
    const auto field_at = [&](std::ptrdiff_t q) -> auto& { return as<Field<Simd>>(fields + q * field_size); };
    const auto data_at = [&](std::ptrdiff_t q) -> auto& { return as<Reference>(reference + q * reference_size); };
    History history = start;
    if constexpr (has_slow_part) {
      std::array<decltype(slow_part(field_at(0), data_at(0))), points_ahead> parts;
      for (int first = 0; first < count; first += points_ahead) {
        const int last = std::min(count, first + points_ahead);
        for (int q = first; q < last; ++q) parts[q - first] = slow_part(field_at(q), data_at(q));
        for (int q = first; q < last; ++q, history.values += history_size())
          store(flux_with(field_at(q), data_at(q), history, parts[q - first]), q, fields);
      }
    } else {
      for (int q = 0; q < count; ++q, history.values += history_size())
        store(flux_of(field_at(q), data_at(q), history), q, fields);
    }
  }

  void tangent(const Simd* field, const Simd* reference, const History& history, Simd* matrix) const override {
    std::array<Dual, field_size> seed;
    for (int i = 0; i < field_size; ++i) seed[i] = field[i];
    for (int i = 0; i < field_size * field_size; ++i) matrix[i] = 0.0;
    for (int j = components * Law::reads.begin(); j < components * Law::reads.end(); ++j) {
      seed[j].slope = 1.0;
      Field<Dual> seeded;
      std::memcpy(static_cast<void*>(&seeded), seed.data(), sizeof(seeded));
      const Field<Dual> result = flux_of(seeded, as<Reference>(reference), history);
      seed[j].slope = 0.0;
      for (int i = components * Law::writes.begin(); i < components * Law::writes.end(); ++i)
        matrix[field_size * i + j] = reinterpret_cast<const Dual*>(&result)[i].slope;
    }
  }

  std::array<Simd, 2> energies(const Simd* field, const Simd* reference, const History& history) const override {
    if constexpr (has_history)
      return {law_.energy(as<Field<Simd>>(field), as<Reference>(reference), history),
              law_.dissipation(as<Reference>(reference), history)};
    else
      return {law_.energy(as<Field<Simd>>(field), as<Reference>(reference)), Simd(0.0)};
  }

  void outputs(const Simd* field, const Simd* reference, const History& history, Simd* values) const override {
    if constexpr (has_outputs && has_history) {
      for (const Simd& x : law_.outputs(as<Field<Simd>>(field), as<Reference>(reference), history)) *values++ = x;
    } else if constexpr (has_outputs) {
      for (const Simd& x : law_.outputs(as<Field<Simd>>(field), as<Reference>(reference))) *values++ = x;
    }
  }

 private:
  template <class Struct, class Number>
  static const Struct& as(const Number* numbers) {
    return *reinterpret_cast<const Struct*>(numbers);
  }

  int history_size() const {
    if constexpr (has_history) return law_.history_size();
    return 0;
  }

  template <class F>
  auto slow_part(const F& field, const Reference& reference) const {
    if constexpr (has_lead)
      return law_.lead(field, reference);
    else
      return law_.slow_part(field, reference);
  }

  template <class F, class... Part>
  F flux_with(const F& field, const Reference& reference, const History& history, const Part&... part) const {
    if constexpr (has_history)
      return law_.flux(field, reference, history, part...);
    else
      return law_.flux(field, reference, part...);
  }

  template <class F>
  F flux_of(const F& field, const Reference& reference, const History& history) const {
    if constexpr (has_slow_part)
      return flux_with(field, reference, history, slow_part(field, reference));
    else
      return flux_with(field, reference, history);
  }

  static void store(const Field<Simd>& flux, std::ptrdiff_t point, Simd* fields) {
    constexpr int first = components * Law::writes.begin();
    [&]<int... K>(std::integer_sequence<int, K...>) {
      ((fields[point * field_size + first + K] = reinterpret_cast<const Simd*>(&flux)[first + K]), ...);
    }
    (std::make_integer_sequence<int, components * Law::writes.end() - first>{});
  }

  Law law_;
};

}  // namespace detail

template <class Site = Jet<Point>, class Law>
std::unique_ptr<AnyLaw<Site>> make_law(Law law) {
  return std::make_unique<detail::LawAdapter<Law, Site>>(std::move(law));
}

}  // namespace splinedyn
