// The integral of a law over the surface.
#pragma once

#include <memory>
#include <vector>

#include "operators/kernel.hpp"
#include "operators/point_values.hpp"
#include "operators/term.hpp"

namespace splinedyn::operators {

class Joints;

class SurfaceTerm final : public Term {
 public:
  /// One law for each patch, all of one shape. `flops` is the arithmetic of the law at a point, for the log.
  SurfaceTerm(const space::Space& space, std::vector<std::unique_ptr<SurfaceLaw>> laws, const RuleChoice& rule,
              space::Test test, const char* event, double flops);
  ~SurfaceTerm() override;

  /// Gives a shell its joints, and for each patch the law of the elements beside them.
  void join(std::unique_ptr<Joints> joints, std::vector<std::unique_ptr<SurfaceLaw>> kinked_laws);

  void add_force(const double* u, Moment moment, double scale, double* f) override;
  void add_tangent(const double* u, Moment moment, double scale, petsc::Triplets& triplets) override;
  Energies energies(const double* u, double time) override;

  const LawShape& shape() const { return shape_; }
  const Kernel& kernel() const { return kernel_; }
  double flops() const { return flops_; }

  /// The history variables of the law.
  PointValues history();
  void set_history(const PointValues& values);

  /// Calls visit(column, q, outputs) with the law's outputs at each point.
  void for_each_output(const double* u, double time,
                       const std::function<void(const Column&, int, const Simd*)>& visit);

 private:
  /// The law of `count` points of a patch. Beside a joint, their fields get its curvatures.
  const SurfaceLaw& law_for(int patch, std::size_t first, int count, Simd* fields) const;
  /// Calls visit(live, box, position) for each history variable, with its position in the array of its box.
  void for_each_variable(const std::function<void(double&, int, std::size_t)>& visit);
  const Simd* reference(std::size_t point) const { return reference_.data() + point * shape_.reference; }
  History history_at(std::size_t point, Moment moment) {
    return {history_.data() + point * shape_.history, moment.update, moment.time};
  }
  std::ptrdiff_t field_size() const { return 6L * shape_.components; }

  std::vector<std::unique_ptr<SurfaceLaw>> laws_;
  std::vector<std::unique_ptr<SurfaceLaw>> kinked_laws_;
  std::unique_ptr<Joints> joints_;
  LawShape shape_;
  Kernel kernel_;
  Buffer<Simd> reference_;
  Buffer<Simd> history_;
  petsc::Event event_;
  double flops_;
};

}  // namespace splinedyn::operators
