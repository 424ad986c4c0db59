#include "mass/faces/local_matrix.hpp"

namespace splinedyn::mass {

int LocalMatrix::number_of(const space::Dof& dof) {
  const auto [known, is_new] = numbers_.try_emplace(dof, static_cast<int>(nodes_.size()));
  if (is_new) nodes_.push_back(dof);
  return known->second;
}

void LocalMatrix::add(const AddedMass& added) {
  for (const auto& [dof, weight] : added.weights)
    if (weight != 0) factors_.emplace_back(added_masses_, number_of(dof), std::sqrt(added.mass) * weight);
  ++added_masses_;
}

void LocalMatrix::add(const std::vector<space::Dof>& dofs, const Eigen::MatrixXd& block) {
  std::vector<int> numbers;
  numbers.reserve(dofs.size());
  for (const space::Dof& dof : dofs) numbers.push_back(number_of(dof));
  for (int k = 0; k < block.rows(); ++k)
    for (int l = 0; l <= k; ++l)
      entries_.emplace_back(std::max(numbers[k], numbers[l]), std::min(numbers[k], numbers[l]), block(k, l));
}

void LocalMatrix::finish() {
  SparseMatrix factor(added_masses_, std::ssize(nodes_));
  factor.setFromTriplets(factors_.begin(), factors_.end());
  matrix_ = square_of(nodes_.size(), entries_).selfadjointView<Eigen::Lower>();
  matrix_ += SparseMatrix(factor.transpose() * factor);
  entries_ = SparseEntries();
  factors_ = SparseEntries();
  numbers_.clear();

  for (int c = 0; c < space_.components(); ++c)
    for (const space::Dof& dof : nodes_) indices_.push_back(space_.index({dof.piece, dof.i, dof.j, c}));
  halo_.emplace(space_, indices_);
}

void LocalMatrix::apply(Vec v, Vec q) const {
  Eigen::MatrixXd values(nodes_.size(), space_.components());
  halo_->gather(petsc::Read(v).data(), values.data());
  values = matrix_ * values;
  petsc::check(VecSet(q, 0.0));
  halo_->scatter_add(values.data(), petsc::Write(q).data());
}

petsc::Matrix LocalMatrix::assemble() const {
  petsc::Triplets triplets;
  for (std::size_t first = 0; first < indices_.size(); first += nodes_.size())
    for_each_entry(matrix_, [&](int row, int column, double value) {
      triplets.add(indices_[first + column], indices_[first + row], value);
    });
  return petsc::assemble(space_.comm(), space_.local_size(), space_.local_size(), std::move(triplets));
}

}  // namespace splinedyn::mass
