// The strains and the stresses at the points of a grid, as its arrays.
#pragma once

#include "io/vtk.hpp"
#include "stress/recovery.hpp"

namespace splinedyn::io {

class StressArrays {
 public:
  StressArrays(const stress::Recovery& recovery, std::size_t points);

  bool has(std::size_t point) const { return known_[point]; }

  /// `at` is where the geometry and the `slopes` of the displacement are taken.
  void set(std::size_t point, int piece, const physics::Reading<double>& reading, const space::Parameter& at,
           const std::array<Point, 2>& slopes);

  std::vector<Array> take() { return std::move(arrays_); }

 private:
  const stress::Recovery& recovery_;
  bool stretches_, bends_, plastic_, thins_;
  std::vector<Array> arrays_;
  std::vector<bool> known_;
};

}  // namespace splinedyn::io
