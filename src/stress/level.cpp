#include "stress/level.hpp"

#include <algorithm>

namespace splinedyn::stress {

Level::Level(const Recovery& recovery)
    : recovery_(recovery),
      gauges_(recovery.model().space().pieces().size()),
      squares_(recovery.model().material().kernel().points()) {
  // The columns of an element follow each other by their points along u.
  const kernel::BoxKernel& kernel = recovery.model().material().kernel();
  std::map<std::array<int, 3>, std::vector<std::size_t>> columns;
  kernel.for_each_column([&](const kernel::Column& column) {
    gauges_[column.kind] = {&recovery.gauge(column.kind, false), &recovery.gauge(column.kind, true)};
    for (int lane = 0; lane < column.used_lanes && column.scattered == nullptr; ++lane) {
      const kernel::Seat& seat = column.seats[lane];
      const space::Rect inside = space::Rect{{0, 0}, kernel.space().grids()[seat.piece].spans}.grown({-1, -1});
      if (inside.contains(seat.span_u, column.span_v) || !(lane_of(column.weight(0), lane) > 0)) continue;

      const std::array element{seat.piece, seat.span_u, column.span_v};
      columns[element].push_back(column.first);
      if (column.point_u + 1 == kernel.points_per_span(seat.piece)[0])
        add_lines(seat, column.span_v, lane, columns.extract(element).mapped());
    }
  });
}

void Level::add_lines(const kernel::Seat& seat, int span_v, int lane, const std::vector<std::size_t>& columns) {
  model::DiscreteModel& model = recovery_.model();
  const std::array<int, 2> counts = model.material().kernel().points_per_span(seat.piece);
  const std::array span{seat.span_u, span_v};
  const model::PatchSection& section = model.problem().section_of(seat.piece);
  const double ceiling =
      section.plastic() ? std::pow(section.hardening().initial(), 2) : std::numeric_limits<double>::infinity();

  for (const Side side : geometry::sides) {
    const int d = geometry::across(side);
    const int end = geometry::end_of(side);
    if (counts[d] < 2 || span[d] != end * (model.space().grids()[seat.piece].spans[d] - 1)) continue;

    const spline::Rule rule = spline::gauss(counts[d]);
    for (int along = 0; along < counts[1 - d]; ++along) {
      const auto place = [&](int depth) {
        const int across = end == 0 ? depth : counts[d] - 1 - depth;
        return (d == 0 ? columns[across] + along : columns[along] + across) * lanes + lane;
      };
      lines_.push_back({place(0), place(1), rule[0].at / (rule[1].at - rule[0].at), ceiling});
    }
  }
}

void Level::note(const kernel::Column& column, const physics::LawPoints& points, bool kinked) {
  Simd* own = &squares_[column.first];
  gauges_[column.kind][kinked ? 1 : 0]->intensities(points, own);

  Simd most = own[0];
  for (int q = 1; q < column.count; ++q) most = xsimd::max(most, own[q]);
  const auto counts =
      column.scattered != nullptr ? most > largest_[0] : most > largest_[0] && column.weight(0) > Simd(0.0);
  largest_[0] = xsimd::select(counts, most, largest_[0]);
}

double Level::take() {
  double largest = 0;
  for (int lane = 0; lane < lanes; ++lane) largest = std::max(largest, lane_of(largest_[0], lane));
  largest_[0] = 0.0;

  const auto* squares = reinterpret_cast<const double*>(squares_.data());
  for (const Line& line : lines_) {
    const double outer = squares[line.outer];
    if (const double edge = outer + line.reach * (outer - squares[line.inner]); edge > largest)
      largest = std::max(largest, std::min(edge, line.ceiling));
  }
  return largest;
}

}  // namespace splinedyn::stress
