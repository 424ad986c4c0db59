#include "solvers/modes/dense_eigensolver.hpp"

namespace splinedyn::solvers {
namespace {

using petsc::check;

petsc::Matrix entries_of(Mat map) {
  petsc::Matrix matrix;
  check(MatComputeOperator(map, MATAIJ, matrix.out()));
  return matrix;
}

petsc::Matrix mass_matrix(const Pencil& pencil) {
  return pencil.assembled() ? pencil.sparse_mass() : entries_of(pencil.mass());
}

std::vector<Eigenpair> marked_dense(std::vector<Eigenpair> pairs) {
  for (Eigenpair& pair : pairs) pair.dense = true;
  return pairs;
}

}  // namespace

std::vector<Eigenpair> dense_pairs(MPI_Comm comm, Mat a, Mat b, bool symmetric) {
  petsc::EigenSolver solver;
  PetscInt size = 0;
  check(MatGetSize(a, &size, nullptr));
  check(EPSCreate(comm, solver.out()));
  check(EPSSetOperators(solver, a, b));
  check(EPSSetProblemType(solver, symmetric ? EPS_GHEP : (b != nullptr ? EPS_GNHEP : EPS_NHEP)));
  check(EPSSetType(solver, EPSLAPACK));
  check(EPSSetDimensions(solver, size, PETSC_DEFAULT, PETSC_DEFAULT));
  check(EPSSetPurify(solver, PETSC_FALSE));
  ST transform = nullptr;
  KSP linear = nullptr;
  PC pc = nullptr;
  check(EPSGetST(solver, &transform));
  check(STGetKSP(transform, &linear));
  check(KSPGetPC(linear, &pc));
  check(PCSetType(pc, PCNONE));  // LAPACK works on the matrices themselves
  check(EPSSolve(solver));
  std::vector<Eigenpair> pairs = converged_pairs(solver);
  if (std::ssize(pairs) < size) throw solution_error("LAPACK did not find the whole spectrum");
  sort_ascending(pairs);
  return pairs;
}

std::vector<Eigenpair> dense_pairs(const Pencil& pencil) {
  if (pencil.symmetric())
    return marked_dense(dense_pairs(pencil.comm(), pencil.stiffness(), mass_matrix(pencil), true));
  return marked_dense(dense_pairs(pencil.comm(), entries_of(pencil.standard_form()), nullptr, false));
}

std::vector<Eigenpair> inverted_dense_pairs(const Pencil& pencil, double shift) {
  const petsc::Matrix mass = mass_matrix(pencil);
  petsc::Matrix shifted;
  check(MatDuplicate(pencil.stiffness(), MAT_COPY_VALUES, shifted.out()));
  check(MatAXPY(shifted, -shift, mass, DIFFERENT_NONZERO_PATTERN));

  std::vector<Eigenpair> pairs;
  try {
    pairs = dense_pairs(pencil.comm(), mass, shifted, pencil.symmetric());
  } catch (const Error&) {
    // The symmetric solver needs a positive stiffness, which a law of the user's own may lack.
    pairs = dense_pairs(pencil.comm(), mass, shifted, false);
  }

  // Here the highest modes are lost in round-off, and may come with either sign.
  const double largest = std::max(std::abs(pairs.front().value), std::abs(pairs.back().value));
  for (Eigenpair& pair : pairs) {
    const bool lost = std::abs(pair.value) < 1e-12 * largest;
    pair.value = lost ? std::numeric_limits<double>::max() : shift + 1.0 / pair.value;
  }
  sort_ascending(pairs);
  return marked_dense(std::move(pairs));
}

}  // namespace splinedyn::solvers
