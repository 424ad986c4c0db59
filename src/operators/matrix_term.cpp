#include "operators/matrix_term.hpp"

namespace splinedyn::operators {

MatrixTerm::MatrixTerm(const space::Space& space, petsc::Triplets tested, petsc::Triplets galerkin)
    : entries_(std::move(tested)),
      tested_(petsc::assemble(space.comm(), space.local_size(), space.local_size(), entries_)),
      galerkin_(petsc::assemble(space.comm(), space.local_size(), space.local_size(), std::move(galerkin))),
      input_(space.make_vector()),
      product_(space.make_vector()) {}

void MatrixTerm::multiply(Mat matrix, const double* u) {
  petsc::assign(input_, u);
  petsc::check(MatMult(matrix, input_, product_));
}

void MatrixTerm::add_force(const double* u, Moment, double scale, double* f) {
  multiply(tested_, u);
  for (const double entry : petsc::Read(product_)) *f++ += scale * entry;
}

void MatrixTerm::add_tangent(const double*, Moment, double scale, petsc::Triplets& triplets) {
  for (std::size_t k = 0; k < entries_.values.size(); ++k)
    triplets.add(entries_.rows[k], entries_.columns[k], scale * entries_.values[k]);
}

Energies MatrixTerm::energies(const double* u, double) {
  multiply(galerkin_, u);
  return {0.5 * petsc::local_dot(product_, u), 0};
}

}  // namespace splinedyn::operators
