#include "operators/surface_term.hpp"

#include <algorithm>

#include "operators/joints.hpp"

namespace splinedyn::operators {

SurfaceTerm::SurfaceTerm(const space::Space& space, std::vector<std::unique_ptr<SurfaceLaw>> laws,
                         const RuleChoice& rule, space::Test test, const char* event, double flops)
    : laws_(std::move(laws)),
      shape_(laws_.front()->shape()),
      kernel_(space, rule, test, shape_.reads, shape_.writes),
      reference_(kernel_.points() * shape_.reference),
      history_(kernel_.points() * shape_.history, Simd(0.0)),
      event_(event),
      flops_(kernel_.flops() + flops * kernel_.active_points()) {
  kernel_.stream(reference_);
  kernel_.for_each_column([&](const Column& column) {
    const geometry::Patch& patch = space.patch(column.patch).geometry();
    for (int q = 0; q < column.count; ++q)
      for (int lane = 0; lane < lanes; ++lane)
        laws_[column.patch]->prepare(patch.jet(column.at(q, lane)),
                                     reference_.data() + (column.first + q) * shape_.reference, lane);
  });
}

SurfaceTerm::~SurfaceTerm() = default;

void SurfaceTerm::join(std::unique_ptr<Joints> joints, std::vector<std::unique_ptr<SurfaceLaw>> kinked_laws) {
  joints_ = std::move(joints);
  kinked_laws_ = std::move(kinked_laws);
}

const SurfaceLaw& SurfaceTerm::law_for(int patch, std::size_t first, int count, Simd* fields) const {
  if (!joints_) return *laws_[patch];
  const int* slots = joints_->lifting().slots() + first;
  if (std::all_of(slots, slots + count, [](int slot) { return slot == 0; })) return *laws_[patch];

  for (int q = 0; q < count; ++q)
    std::copy_n(joints_->lifting().curvature(slots[q]).begin(), 2, fields + q * field_size());
  return *kinked_laws_[patch];
}

void SurfaceTerm::add_force(const double* u, Moment moment, double scale, double* f) {
  if (joints_) joints_->measure(u);
  {
    const petsc::Event::Scope scope(event_, flops_);
    kernel_.sweep(u, f, scale, [this, &moment](const Column& column, Simd* fields) {
      const SurfaceLaw& law = law_for(column.patch, column.first, column.count, fields);
      law.flux(column.count, fields, reference(column.first), history_at(column.first, moment));
      if (&law == laws_[column.patch].get()) return;

      Lifting& lifting = joints_->lifting();
      for (int q = 0; q < column.count; ++q)
        std::copy_n(fields + q * field_size(), 2, lifting.moment(lifting.slots()[column.first + q]).begin());
    });
  }
  if (joints_) joints_->add_force(scale, f);
}

void SurfaceTerm::add_tangent(const double* u, Moment moment, double scale, petsc::Triplets& triplets) {
  if (joints_) joints_->measure(u);
  Buffer<Lifting::Stiffness> stiffness(joints_ ? joints_->lifting().slot_count() : 0);
  const std::ptrdiff_t n = field_size();
  Buffer<Simd> own(n);

  const TangentVisitor tangent = [&](const Column& column, int q, const Simd* field, Simd* matrix) {
    const std::size_t point = column.first + q;
    std::copy_n(field, n, own.begin());
    const SurfaceLaw& law = law_for(column.patch, point, 1, own.data());
    law.tangent(own.data(), reference(point), history_at(point, moment), matrix);
    if (&law == laws_[column.patch].get()) return;

    // The rows and columns of the two curvatures are for the joints, which also need the moments.
    const int slot = joints_->lifting().slots()[point];
    for (int d = 0; d < 2; ++d)
      for (int i = 0; i < n; ++i) stiffness[slot][d][i] = std::exchange(matrix[i * n + d], Simd(0.0));
    std::fill_n(matrix, 2 * n, Simd(0.0));
    law.flux(1, own.data(), reference(point), history_at(point, moment));
    std::copy_n(own.begin(), 2, joints_->lifting().moment(slot).begin());
  };
  kernel_.assemble(u, scale, tangent, triplets);
  if (joints_) joints_->add_tangent(stiffness, scale, triplets);
}

Energies SurfaceTerm::energies(const double* u, double time) {
  if (joints_) joints_->measure(u);
  std::array<Simd, 2> sums{0.0, 0.0};
  kernel_.evaluate(u, [&](const Column& column, Simd* fields) {
    const SurfaceLaw& law = law_for(column.patch, column.first, column.count, fields);
    for (int q = 0; q < column.count; ++q) {
      const std::array<Simd, 2> energy = law.energies(fields + q * field_size(), reference(column.first + q),
                                                      history_at(column.first + q, {time, Update::frozen}));
      for (int k = 0; k < 2; ++k) sums[k] += column.weight(q) * energy[k];
    }
  });
  return {sum_of_lanes(sums[0]) + (joints_ ? joints_->energy() : 0), sum_of_lanes(sums[1])};
}

void SurfaceTerm::for_each_variable(const std::function<void(double&, int, std::size_t)>& visit) {
  kernel_.for_each_column([&](const Column& column) {
    const space::Rect& spans = kernel_.space().local_boxes()[column.box].spans;
    const std::size_t along_u = kernel_.points_per_span(column.patch)[0];
    for (int q = 0; q < column.count; ++q) {
      const std::size_t row = static_cast<std::size_t>(column.span_v - spans.begin[1]) * column.count + q;
      Simd* live = &history_[(column.first + q) * shape_.history];
      for (int lane = 0; lane < std::min(lanes, spans.end[0] - column.span_u); ++lane) {
        const std::size_t point =
            (row * spans.size(0) + column.span_u + lane - spans.begin[0]) * along_u + column.point_u;
        for (int k = 0; k < shape_.history; ++k)
          visit(lane_of(live[k], lane), column.box, point * shape_.history + k);
      }
    }
  });
}

PointValues SurfaceTerm::history() {
  PointValues values{shape_.history, {}, {}};
  for (int p = 0; p < std::ssize(laws_); ++p) values.points.push_back(kernel_.points_per_span(p));
  for (const space::Box& box : kernel_.space().local_boxes())
    values.boxes.emplace_back(box.spans.area() * values.points[box.patch][0] * values.points[box.patch][1] *
                              shape_.history);

  for_each_variable([&](double& live, int box, std::size_t position) { values.boxes[box][position] = live; });
  return values;
}

void SurfaceTerm::set_history(const PointValues& values) {
  for_each_variable([&](double& live, int box, std::size_t position) { live = values.boxes[box][position]; });
}

void SurfaceTerm::for_each_output(const double* u, double time,
                                  const std::function<void(const Column&, int, const Simd*)>& visit) {
  if (joints_) joints_->measure(u);
  Buffer<Simd> values(shape_.outputs.size());
  kernel_.evaluate(u, [&](const Column& column, Simd* fields) {
    const SurfaceLaw& law = law_for(column.patch, column.first, column.count, fields);
    for (int q = 0; q < column.count; ++q) {
      law.outputs(fields + q * field_size(), reference(column.first + q),
                  history_at(column.first + q, {time, Update::frozen}), values.data());
      visit(column, q, values.data());
    }
  });
}

}  // namespace splinedyn::operators
