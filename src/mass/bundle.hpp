// The Kronecker maps of several small pieces at once, with a piece in each SIMD lane. One by one they would leave
// most lanes idle, and spend their time on starting short loops.
#pragma once

#include <map>

#include "mass/band_lines.hpp"
#include "mass/box_map.hpp"

namespace splinedyn::mass {

/// It keeps its input. Its array is [j][component][i][lane], as large as the largest piece in each direction.
class Bundle {
 public:
  struct Member {
    space::Window owned;  ///< the whole piece, in this rank's part of a vector
    const BoxMap* map;    ///< a Kronecker product. It is not needed later.
  };

  /// The map is D P D, with the entries of D in `scale`, or P if that is null.
  Bundle(const std::vector<Member>& members, const double* scale);

  /// The place of a coefficient of a member in the input and in the output.
  int offset(int member, int i, int j, int c) const {
    return ((j * components_ + c) * size_[0] + i) * lanes + member;
  }

  double* input() { return input_.data(); }
  void load(const double* vector) { pack(vector, input_.data()); }

  /// Returns the output, which lies in the scratch array.
  const double* apply(Buffer<double>& scratch) const;

  void store(const double* output, double* vector) const;

 private:
  void pack(const double* vector, double* array) const;

  std::vector<space::Window> owned_;
  int components_;
  std::array<int, 2> size_{};
  std::vector<std::array<BandLines<Simd>, 2>> factors_;  ///< for each component, or for all
  Buffer<double> scale_, input_;
};

/// The positions of the pieces that are worth a bundle, for each bundle. `candidates` has their sizes.
std::vector<std::vector<std::size_t>> choose_bundles(const std::map<std::size_t, space::Rect>& candidates);

}  // namespace splinedyn::mass
