#include "mass/face_mass.hpp"

#include <Eigen/SparseCore>

#include "core/error.hpp"
#include "core/mpi.hpp"

namespace splinedyn::mass {
namespace {

using petsc::check;

/// Sums the mass of one component, over the coefficients that this rank comes upon.
class ScalarMass {
 public:
  explicit ScalarMass(const space::Space& space) : space_(space) {}

  void add(const AddedMass& added) {
    for (const auto& [dof, weight] : added.weights)
      factors_.emplace_back(rows_, number_of(dof), std::sqrt(added.mass) * weight);
    ++rows_;
  }

  void add_cell(int p, int cell) {
    const space::PieceSpace& piece = space_.piece(p);
    const space::CutMesh& mesh = *piece.cut();
    const int degree = std::ranges::max(piece.grid().degree);
    const int along = mesh.cell(cell).slabs.empty() ? degree + 1 : 2 * degree + 2;
    const space::CellPoints points =
        space::points_on(mesh.face().slabs_of(mesh.cell(cell)), spline::gauss(along), spline::gauss(degree + 1));

    const std::vector<space::Slot> slots = mesh.slots_of(cell);
    Eigen::MatrixXd values(slots.size(), points.size());
    Eigen::VectorXd masses(points.size());
    for (int q = 0; q < std::ssize(points); ++q) {
      const Jet<Point> x = piece.geometry().jet(points[q].at);
      masses[q] = points[q].weight * piece.density() * norm(cross(x.u, x.v));
      int k = 0;
      for (const space::Function& function : piece.functions_on(cell, points[q].at))
        values(k++, q) = function.trial.value;
    }

    const Eigen::MatrixXd block = values * masses.asDiagonal() * values.transpose();
    std::vector<int> numbers;
    numbers.reserve(slots.size());
    for (const auto& [i, j] : slots) numbers.push_back(number_of({p, i, j, 0}));
    for (int k = 0; k < block.rows(); ++k)
      for (int l = 0; l < block.cols(); ++l) entries_.emplace_back(numbers[k], numbers[l], block(k, l));
  }

  petsc::Matrix assemble() const {
    const auto size = std::ssize(dofs_);
    Eigen::SparseMatrix<double> sum(size, size), factor(rows_, size);
    sum.setFromTriplets(entries_.begin(), entries_.end());
    factor.setFromTriplets(factors_.begin(), factors_.end());
    sum += Eigen::SparseMatrix<double>(factor.transpose() * factor);

    petsc::Triplets triplets;
    for (int c = 0; c < space_.components(); ++c) {
      std::vector<PetscInt> indices;
      indices.reserve(dofs_.size());
      for (const space::Dof& dof : dofs_) indices.push_back(space_.index({dof.piece, dof.i, dof.j, c}));
      for (int column = 0; column < size; ++column)
        for (Eigen::SparseMatrix<double>::InnerIterator item(sum, column); item; ++item)
          triplets.add(indices[column], indices[item.row()], item.value());
    }
    return petsc::assemble(space_.comm(), space_.local_size(), space_.local_size(), std::move(triplets));
  }

 private:
  int number_of(const space::Dof& dof) {
    const auto [known, is_new] = numbers_.try_emplace(dof, static_cast<int>(dofs_.size()));
    if (is_new) dofs_.push_back(dof);
    return known->second;
  }

  const space::Space& space_;
  std::map<space::Dof, int> numbers_;
  std::vector<space::Dof> dofs_;
  std::vector<Eigen::Triplet<double>> entries_, factors_;  ///< the second has a row for each added mass
  int rows_ = 0;
};

}  // namespace

FaceMass::FaceMass(const space::Space& space, const constraints::Constraints& constraints,
                   const std::vector<AddedMass>& added)
    : reduction_(space, constraints, space::Test::galerkin),
      full_(space.make_vector()),
      force_(reduction_.make_vector()),
      acceleration_(reduction_.make_vector()) {
  ScalarMass whole(space), for_step(space);
  space.for_each_cell([&](int piece, int cell) { whole.add_cell(piece, cell); });
  for (const AddedMass& mass : added) {
    whole.add(mass);
    if (mass.for_step) for_step.add(mass);
  }
  matrix_ = whole.assemble();
  for_step_ = for_step.assemble();
}

void FaceMass::factor() {
  const petsc::Matrix reduced = reduction_.reduce(matrix_);
  check(MatSetOption(reduced, MAT_SPD, PETSC_TRUE));
  PC pc = nullptr;
  check(KSPCreate(PetscObjectComm(matrix_.object()), solver_.out()));
  check(KSPSetOperators(solver_, reduced, reduced));
  check(KSPSetType(solver_, KSPPREONLY));
  check(KSPGetPC(solver_, &pc));
  petsc::use_direct_solver(pc, true);
#if defined(PETSC_HAVE_SUITESPARSE)
  // It solves in half the time that MUMPS takes.
  if (mpi::size_of(PetscObjectComm(matrix_.object())) == 1) {
    check(PCSetType(pc, PCCHOLESKY));
    check(PCFactorSetMatSolverType(pc, MATSOLVERCHOLMOD));
  }
#endif

  const petsc::Vector wanted = reduction_.make_vector();
  check(VecSet(wanted, 1.0));
  check(MatMult(reduced, wanted, force_));
  check(KSPSolve(solver_, force_, acceleration_));
  const double energy = petsc::dot(force_, wanted);
  check(VecAXPY(acceleration_, -1, wanted));
  check(MatMult(reduced, acceleration_, force_));
  if (!(std::abs(petsc::dot(force_, acceleration_)) <= 1e-12 * energy))
    throw solution_error("the mass of the faces cannot be inverted; lower -degree, or change -element_size");
}

void FaceMass::apply_inverse(const double* f, double* a) {
  if (!solver_) factor();
  const petsc::Event::Scope scope(event_, 0);
  petsc::assign(full_, f);
  reduction_.reduce(full_, force_);
  check(KSPSolve(solver_, force_, acceleration_));
  reduction_.expand(acceleration_, full_);
  std::ranges::copy(petsc::Read(full_), a);
}

double FaceMass::added_kinetic_energy(Vec v) const {
  check(MatMult(for_step_, v, full_));
  return petsc::dot(full_, v) / 2;
}

}  // namespace splinedyn::mass
