#include "io/stress_arrays.hpp"

#include <fmt/format.h>

namespace splinedyn::io {

StressArrays::StressArrays(const stress::Recovery& recovery, std::size_t points)
    : recovery_(recovery),
      stretches_(recovery.model().problem().theory.is_shell() || !recovery.model().problem().theory.bends()),
      bends_(recovery.model().problem().theory.bends()),
      plastic_(recovery.model().problem().plastic()),
      thins_(recovery.model().problem().has_finite_strains()),
      known_(points) {
  const auto add = [&](const std::string& name, int components) {
    arrays_.push_back({name, components, std::vector<double>(points * components), true});
  };
  if (stretches_) {
    add("strain", 6);
    add("section_force", 6);
  }
  if (bends_) {
    add("curvature", 6);
    add("section_moment", 6);
  }
  for (const std::string fibre : stress::fibre_names) add("stress_" + fibre, 6);
  add("von_mises", 1);
  if (plastic_) add("equivalent_plastic_strain", 1);
  if (thins_) add("thickness", 1);

  int plies = 0;
  for (int p = 0; p < std::ssize(recovery.model().space().pieces()); ++p)
    plies = std::max(plies, recovery.section(p).plies());
  for (int ply = 1; ply <= plies; ++ply)
    for (const char* side : {"bottom", "top"}) add(fmt::format("ply_{}_{}", ply, side), 3);
}

void StressArrays::set(std::size_t point, int piece, const physics::Reading<double>& reading,
                       const space::Parameter& at, const std::array<Point, 2>& slopes) {
  const Jet<Point> x = recovery_.model().space().piece(piece).geometry().jet(at);
  const stress::SectionReader& section = recovery_.section(piece);
  const stress::SectionState state = section.state(reading, x);
  const stress::SectionAxes axes = section.axes(x, slopes);
  known_[point] = true;

  // In the order of the arrays.
  auto array = arrays_.begin();
  const auto put = [&](const auto& numbers) {
    std::ranges::copy(numbers, &array++->values[point * numbers.size()]);
  };
  if (stretches_) {
    put(axes.in_space(state.strains.membrane));
    put(axes.in_space(state.force));
  }
  if (bends_) {
    put(axes.in_space(state.strains.bending));
    put(axes.in_space(state.moment));
  }
  for (const stress::Tensor& fibre : state.stress) put(axes.in_space(fibre));
  put(std::array{state.mises});
  if (plastic_) put(std::array{state.plastic_strain});
  if (thins_) put(std::array{state.thickness});
  for (int ply = 0; ply < section.plies(); ++ply) std::ranges::for_each(section.ply_stresses(state, ply), put);
}

}  // namespace splinedyn::io
