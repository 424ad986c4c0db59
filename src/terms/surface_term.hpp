// The integral of a law over the surface.
#pragma once

#include "splinedyn/law.hpp"

#include "kernel/point_array.hpp"
#include "physics/gauge.hpp"
#include "terms/term.hpp"

namespace splinedyn::terms {

class Joints;
class KinkedLaw;

/// Gets the data of the law on a column, and whether that is the kinked law.
using LawVisitor = std::function<void(const kernel::Column&, const physics::LawPoints&, bool kinked)>;

/// Looks at the points of a term while that finds its force, which spares it a sweep of its own.
class Onlooker {
 public:
  virtual ~Onlooker() = default;

  /// Before each sweep. It returns null to stay out of that one.
  virtual const LawVisitor* attend(const double* u, Instant instant) = 0;
};

class SurfaceTerm final : public Term {
 public:
  struct Settings {
    kernel::RuleChoice rule;
    space::Test test;
    const char* event;      ///< its line in the log
    double flops;           ///< of the law at a point, for the log
    std::string history{};  ///< the name of the history in a checkpoint
    int position = 0;       ///< and its number in format 1
    kernel::CellRule cell_rule = kernel::quadrature_of_cell;
  };

  /// One law for each piece. They read and write the same derivatives, and may differ in all else.
  /// Pieces of one kind have equal laws.
  SurfaceTerm(const space::Space& space, std::vector<std::unique_ptr<SurfaceLaw>> laws, const kernel::Kinds& kinds,
              Settings settings);
  ~SurfaceTerm() override;

  /// Gives a shell its joints, and for each piece the law of the elements beside them.
  void join(std::unique_ptr<Joints> joints, std::vector<std::unique_ptr<KinkedLaw>> kinked_laws);

  void add_force(const double* u, Instant instant, double scale, double* f) override;
  void add_tangent(const double* u, Instant instant, double scale, petsc::Triplets& triplets) override;
  Energies energies(const double* u, Instant instant) override;
  void describe(Checkpoint& checkpoint) override;
  void restore(const Checkpoint& checkpoint) override;

  const kernel::BoxKernel& kernel() const { return kernel_; }
  double flops() const { return flops_; }
  bool has_history() const;

  /// The names of the outputs of all its laws.
  const std::vector<std::string>& outputs() const { return outputs_; }

  /// Calls visit(column, q, outputs) at each point. An output that the law of a piece lacks is zero there.
  void for_each_output(const double* u, double time,
                       const std::function<void(const kernel::Column&, int, const Simd*)>& visit);

  void for_each_law_column(const double* u, const LawVisitor& visit);

  /// It is borrowed, until null takes its place.
  void admit(Onlooker* onlooker) { onlooker_ = onlooker; }

  /// Calls visit(column, q, reference) at each point, for a law whose reference data changes.
  void revise_reference(const std::function<void(const kernel::Column&, int, Simd*)>& visit);

 private:
  void show(const kernel::Column& column, Simd* fields, const LawVisitor& visit);

  /// The slots of some points in the lifting of the joints, or null if none of them lies beside a joint.
  const int* kinks_of(const kernel::Column& column, int q, int count) const;

  /// Calls visit(column, law, fields) with the fields as that law takes them.
  template <class Visit>
  void evaluate(const double* u, const Visit& visit);

  /// Calls visit(live, stored) for each history variable.
  template <class Values, class Visit>
  void for_each_variable(Values& values, const Visit& visit);

  /// Of each piece in the array of the scattered cells, and its size.
  std::vector<std::size_t> scattered_starts() const;

  History history_at(const kernel::Column& column, int q, Instant instant) {
    return {history_.at(column, q), instant.update, instant.time};
  }

  std::ptrdiff_t field_size() const { return 6L * shapes_[0].components; }

  Settings settings_;
  std::vector<std::unique_ptr<SurfaceLaw>> laws_;
  std::vector<LawShape> shapes_;
  std::vector<std::string> outputs_;
  kernel::BoxKernel kernel_;
  kernel::PointArray reference_, history_;
  std::unique_ptr<Joints> joints_;
  std::vector<std::unique_ptr<KinkedLaw>> kinked_laws_;
  Onlooker* onlooker_ = nullptr;
  petsc::Event event_;
  double flops_;
};

}  // namespace splinedyn::terms
