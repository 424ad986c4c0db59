#include "operators/surface_term.hpp"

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

void SurfaceTerm::add_force(const double* u, Moment moment, double scale, double* f) {
  const petsc::Event::Scope scope(event_, flops_);
  kernel_.sweep(u, f, scale, [this, &moment](const Column& column, Simd* fields) {
    laws_[column.patch]->flux(column.count, fields, reference(column.first), history_at(column.first, moment));
  });
}

void SurfaceTerm::add_tangent(const double* u, Moment moment, double scale, petsc::Triplets& triplets) {
  const TangentVisitor tangent = [&](const Column& column, int q, const Simd* field, Simd* matrix) {
    laws_[column.patch]->tangent(field, reference(column.first + q), history_at(column.first + q, moment), matrix);
  };
  kernel_.assemble(u, scale, tangent, triplets);
}

Energies SurfaceTerm::energies(const double* u, double time) {
  std::array<Simd, 2> sums{0.0, 0.0};
  kernel_.evaluate(u, [&](const Column& column, Simd* fields) {
    for (int q = 0; q < column.count; ++q) {
      const std::array<Simd, 2> energy =
          laws_[column.patch]->energies(fields + q * field_size(), reference(column.first + q),
                                        history_at(column.first + q, {time, Update::frozen}));
      for (int k = 0; k < 2; ++k) sums[k] += column.weight(q) * energy[k];
    }
  });
  return {sum_of_lanes(sums[0]), sum_of_lanes(sums[1])};
}

void SurfaceTerm::for_each_output(const double* u, double time,
                                  const std::function<void(const Column&, int, const Simd*)>& visit) {
  Buffer<Simd> values(shape_.outputs.size());
  kernel_.evaluate(u, [&](const Column& column, Simd* fields) {
    for (int q = 0; q < column.count; ++q) {
      laws_[column.patch]->outputs(fields + q * field_size(), reference(column.first + q),
                                   history_at(column.first + q, {time, Update::frozen}), values.data());
      visit(column, q, values.data());
    }
  });
}

}  // namespace splinedyn::operators
