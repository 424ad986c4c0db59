#include "stress/samples.hpp"

#include <algorithm>

#include "core/exchange.hpp"

namespace splinedyn::stress {

void for_each_place(const space::Space& space, const std::function<void(const Place&)>& visit) {
  if (!space.is_cut()) return space.for_each_element([&](int piece, int i, int j) { visit({piece, {i, j}}); });
  space.for_each_cell([&](int piece, int cell) {
    visit({piece, space.piece(piece).cut()->cell(cell).element, cell});
  });
}

Samples::Samples(const kernel::BoxKernel& kernel, int width)
    : kernel_(kernel), width_(width), windows_(kernel.space().pieces().size()) {
  for (const space::Box& box : kernel.space().local_boxes()) {
    Window& window = windows_[box.piece];
    const std::array<int, 2> points = kernel.points_per_span(box.piece);
    window.spans = hull(window.spans, around(box));
    window.block = 1UL * points[0] * points[1] * width;
  }
  for (Window& window : windows_) window.values.resize(window.block * window.spans.area());
}

space::Rect Samples::around(const space::Box& box) const {
  const space::PieceSpace& piece = kernel_.space().piece(box.piece);
  space::Rect rect = box.spans;
  for (int d = 0; d < 2; ++d) {
    const spline::Basis& basis = piece.basis(d);
    for (int found = 0; found < reach && rect.begin[d] > 0;)
      found += basis.span_length(--rect.begin[d]) > 0 ? 1 : 0;
    for (int found = 0; found < reach && rect.end[d] < basis.spans();)
      found += basis.span_length(rect.end[d]++) > 0 ? 1 : 0;
  }
  return rect;
}

void Samples::add(const kernel::Column& column, const physics::Reading<Simd>* readings) {
  const auto copy = [&](int q, int lane, double* to) {
    const auto* numbers = reinterpret_cast<const Simd*>(readings + q);
    for (int k = 0; k < width_; ++k) to[k] = lane_of(numbers[k], lane);
  };

  if (column.scattered != nullptr) {
    const int piece = column.seats[0].piece;
    std::vector<double>& own = scattered_[{piece, kernel_.space().piece(piece).cut()->scattered()[column.cell]}];
    for (int point = 0; point < column.cell_points; ++point) {
      const auto [q, lane] = std::div(point, lanes);
      const space::Parameter at = column.at(q, lane);
      own.insert(own.end(), {at[0], at[1], lane_of(column.weight(q), lane)});
      own.resize(own.size() + width_);
      copy(q, lane, &own[own.size() - width_]);
    }
    return;
  }

  for (int lane = 0; lane < column.used_lanes; ++lane) {
    const kernel::Seat& seat = column.seats[lane];
    Window& window = windows_[seat.piece];
    const std::size_t along_u = kernel_.points_per_span(seat.piece)[0];
    double* element = &window.values[window.start_of(seat.span_u, column.span_v)];
    for (int q = 0; q < column.count; ++q) copy(q, lane, element + (q * along_u + column.point_u) * width_);
  }
}

void Samples::pack(int piece, const space::Rect& spans, std::vector<double>& parcel) const {
  const auto put = [&](auto... numbers) { (parcel.push_back(static_cast<double>(numbers)), ...); };
  put(piece, spans.begin[0], spans.begin[1], spans.end[0], spans.end[1]);
  for (int j = spans.begin[1]; j < spans.end[1]; ++j)
    std::copy_n(regular(piece, spans.begin[0], j), spans.size(0) * windows_[piece].block,
                std::back_inserter(parcel));

  for (auto cell = scattered_.lower_bound({piece, 0}); cell != scattered_.end() && cell->first.first == piece;
       ++cell) {
    const auto [i, j] = kernel_.space().piece(piece).cut()->cell(cell->first.second).element;
    if (!spans.contains(i, j)) continue;
    put(cell->first.second, cell->second.size());
    std::ranges::copy(cell->second, std::back_inserter(parcel));
  }
  put(-1);
}

void Samples::unpack(const double*& next) {
  const auto take = [&] { return static_cast<int>(*next++); };
  const int piece = take();
  const space::Rect spans{{take(), take()}, {take(), take()}};

  Window& window = windows_[piece];
  const std::size_t row = spans.size(0) * window.block;
  for (int j = spans.begin[1]; j < spans.end[1]; ++j, next += row)
    std::copy_n(next, row, &window.values[window.start_of(spans.begin[0], j)]);

  for (int cell = take(); cell >= 0; cell = take()) {
    const int size = take();
    scattered_[{piece, cell}].assign(next, next + size);
    next += size;
  }
}

void Samples::share() {
  const space::Space& space = kernel_.space();
  mpi::Parcels<double> outgoing;
  for (const space::Box& own : space.local_boxes()) {
    for (const int b : space.boxes_of(own.piece)) {
      const space::Box& other = space.boxes()[b];
      if (const space::Rect wanted = intersection(own.spans, around(other));
          other.rank != own.rank && !wanted.empty())
        pack(own.piece, wanted, outgoing[other.rank]);
    }
  }

  for (const auto& [rank, parcel] : mpi::exchange(space.comm(), std::move(outgoing)))
    for (const double* next = parcel.data(); next < parcel.data() + parcel.size();) unpack(next);
}

}  // namespace splinedyn::stress
