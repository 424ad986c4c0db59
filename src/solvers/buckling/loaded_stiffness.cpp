#include "solvers/buckling/loaded_stiffness.hpp"

#include "core/mpi.hpp"
#include "solvers/buckling/softening.hpp"

namespace splinedyn::solvers {
namespace {

using petsc::check;

petsc::Vector linear_solution(model::DiscreteModel& model, const std::string& prefix) {
  const NewtonSolver newton = make_newton_solver(model.comm(), has_symmetric_tangent(model, true), prefix);
  if (!petsc::is_direct(linear_solver_of(newton)))
    throw option_error("pc_type",
                       "buckle needs a direct solver, whose pivots show that no lower factor is missed");
  Equilibrium equations(model, newton);
  return equations.displacement(equations.first_direction(), 1);
}

/// The first three outputs of a shell are its membrane forces.
double mean_membrane_strain(model::DiscreteModel& model, Vec u) {
  std::array<double, 2> sums{};  // of the squares, and of the points
  model.material().for_each_output(
      petsc::Read(u).data(), 0, [&](const kernel::Column& column, int q, const Simd* n) {
        const Section& section = model.problem().section_of(column.kind).data();
        const Simd square =
            (n[0] * n[0] + 2 * n[1] * n[1] + n[2] * n[2]) / std::pow(section.young * section.thickness, 2);
        for (int lane = 0; lane < lanes; ++lane)
          if (lane_of(column.weight(q), lane) > 0) sums = {sums[0] + lane_of(square, lane), sums[1] + 1};
      });
  mpi::sum(model.comm(), sums);
  return std::sqrt(sums[0] / sums[1]);
}

}  // namespace

LoadedStiffness::LoadedStiffness(model::DiscreteModel& model, const std::string& prefix)
    : model_(model), reduction_(model.reduction()) {
  model.start({.clock = model::Clock::load_factor(),
               .linear = true,
               .method = model::Method{plain_method(model).quadrature}});
  const petsc::Vector u = linear_solution(model, prefix);
  displacement_ = petsc::largest_entry(u);
  strain_ = mean_membrane_strain(model, u);

  Softening softening = softening_of(model, u, 1);
  softening_ = std::move(softening.matrix);
  symmetric_ = softening.symmetric;

  const std::vector<double> rest(model.space().local_size());
  elastic_ = reduction_.reduce(model.tangent(rest.data(), {0, Update::frozen}, model::internal_forces));
  check(MatDuplicate(elastic_, MAT_COPY_VALUES, loaded_.out()));
  check(MatAXPY(loaded_, 1, softening_, DIFFERENT_NONZERO_PATTERN));
  newton_ = make_newton_solver(model.comm(), symmetric_, prefix);
  solver_.emplace(linear_solver_of(newton_), loaded_, symmetric_);
}

petsc::Matrix LoadedStiffness::unassembled() const {
  return petsc::make_shell(model_.comm(), reduction_.local_size(), [this](Vec q, Vec r) {
    const petsc::Vector u = model_.space().make_vector();
    const petsc::Vector force = model_.space().make_vector();
    reduction_.expand(q, u);
    model_.add_force(petsc::Read(u).data(), {0, Update::frozen}, petsc::Write(force).data(),
                     model::internal_forces);
    reduction_.reduce(force, r);
    check(VecScale(r, -1));
  });
}

bool LoadedStiffness::load(double factor) {
  check(MatZeroEntries(loaded_));
  check(MatAXPY(loaded_, 1, elastic_, SUBSET_NONZERO_PATTERN));
  check(MatAXPY(loaded_, -factor, softening_, SUBSET_NONZERO_PATTERN));
  check(MatSetOption(loaded_, MAT_SYMMETRIC, symmetric_ ? PETSC_TRUE : PETSC_FALSE));

  const petsc::Vector force = reduction_.make_vector();
  reduction_.select(model_.space().noise(), force);
  return solver_->solve(force).x && solver_->is_positive();
}

petsc::Vector LoadedStiffness::solve(Vec force) {
  TangentSolver::Answer answer = solver_->solve(force);
  if (!answer.x)
    throw solution_error("{}; choose other -ksp_*, -pc_* and -mat_* options, or none",
                         answer.failure.empty() ? "the loaded stiffness cannot be solved for" : answer.failure);
  return std::move(answer.x);
}

void LoadedStiffness::iterate(Vec x, Vec y) {
  check(MatMult(softening_, x, y));
  check(VecCopy(solve(y), y));
}

double LoadedStiffness::skew(Vec mode) {
  if (symmetric_) return 0;
  const petsc::Vector image = petsc::zero_like(mode);
  const petsc::Vector force = petsc::zero_like(mode);
  iterate(mode, image);
  check(MatMultTranspose(softening_, mode, force));
  return petsc::norm(petsc::combination(1, image, -1, solve(force))) / petsc::norm(image);
}

}  // namespace splinedyn::solvers
