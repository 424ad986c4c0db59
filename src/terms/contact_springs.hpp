// The springs between one element and an obstacle.
//
// Nine are fixed: at the corners, the middles of the sides and the centre. Five slide, along each side and over
// the inside, to the largest b d^2 that they can reach, for the depth d and a bubble b that is 1 at their middle
// and 0 at their ends. A sliding spring takes over from the fixed ones around it as its energy exceeds theirs. So
// any penetration is felt, and the force is the continuous gradient of an energy. Where the deepest point is not
// unique, as in a flat contact, the sliding springs stay idle.
#pragma once

#include <array>

#include <vector>

#include "terms/contact_search.hpp"

namespace splinedyn::terms {

/// Spring k < 9 is fixed, with u fastest. Spring k + 9 slides about the same place; the corners have none.
inline constexpr int fixed_springs = 9;
inline constexpr int springs = 2 * fixed_springs;
inline constexpr int centre_spring = 4;

inline Local middle_of(int spring) {
  const int place = spring % fixed_springs;
  const int row = place / 3;
  return {place % 3 - 1.0, row - 1.0};
}

/// A spring that is pressed.
struct Touch {
  int spring;
  Freedom free;
  Local at;
  Point position;
  double depth;
  double bubble = 1;
  Point slip{};
};

/// What is looked for in an element. Each includes those before it.
enum class Probing { fixed_only, all_springs, deepest_point };

/// A hasty search leaves out what is unlikely to change the answer. Newton's method would stumble over the small
/// jumps that this can give to the force, and a time step does not.
enum class Search { thorough, hasty };

/// `areas` are those of the fixed springs. Returns the least gap: a lower bound if nothing touches, and otherwise
/// that of the deepest point that was looked for.
double find_touches(const physics::Obstacle& obstacle, const ElementShape& shape,
                    const std::array<double, fixed_springs>& areas, Probing probing, Search search,
                    std::vector<Touch>& touches);

/// A smooth maximum of the energy of some fixed springs and that of a sliding one, and its two derivatives.
template <class T>
struct Takeover {
  T energy, fixed, sliding;

  Takeover(const T& x, const T& y) : energy(x), fixed(1.0), sliding(0.0) {
    if (!physics::is_positive(y - x)) return;
    const T ratio = x / y;
    fixed = ratio * ratio * ratio;
    sliding = 0.75 * (1.0 - fixed * ratio);
    energy = fixed * x + sliding * y;
  }
};

/// The energy of the fixed springs of a side. A corner gives half of its energy to each of its sides.
template <class T>
T side_energy(const std::array<T, springs>& energies, int side) {
  const int along = side == 1 || side == 7 ? 1 : 3;
  return energies[side] + 0.5 * (energies[side - along] + energies[side + along]);
}

/// The energy of the element from those of its springs, and its derivatives by them.
template <class T>
T combine_springs(const std::array<T, springs>& energies, std::array<T, springs>& shares) {
  shares.fill(T(0.0));
  T rim(0.0);
  for (const int side : {1, 3, 5, 7}) {
    const Takeover<T> own(side_energy(energies, side), energies[side + fixed_springs]);
    const int along = side == 1 || side == 7 ? 1 : 3;
    rim = rim + own.energy;
    shares[side] = own.fixed;
    shares[side + fixed_springs] = own.sliding;
    for (const int corner : {side - along, side + along}) shares[corner] = shares[corner] + 0.5 * own.fixed;
  }

  const Takeover<T> whole(rim + energies[centre_spring], energies[centre_spring + fixed_springs]);
  for (T& share : shares) share = whole.fixed * share;
  shares[centre_spring] = whole.fixed;
  shares[centre_spring + fixed_springs] = whole.sliding;
  return whole.energy;
}

}  // namespace splinedyn::terms
