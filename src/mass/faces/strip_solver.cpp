#include "mass/faces/strip_solver.hpp"

#include "core/error.hpp"

namespace splinedyn::mass {

StripSolver::StripSolver(const space::Space& space, const StripSystem& strip)
    : space_(space),
      to_border_(strip.to_border),
      border_halo_(halo_of_nodes(space, strip.border)),
      border_(strip.border.size(), NodeValues::Zero()),
      values_(strip.system.nodes.size()) {
  for (int node = 0; node < std::ssize(strip.coefficients); ++node) {
    const auto [piece, i, j, component] = strip.coefficients[node];
    const PetscInt first = space.index({piece, i, j, 0});
    const PetscInt second = space.index({piece, i, j, std::min(1, space.components() - 1)});
    if (space.owns(first) && strip.system.nodes[node].lanes != 0)
      owned_.push_back({node, first - space.first_index(), second - space.first_index()});
  }

  NodeSystem rest;
  mpi::together(space.comm(), [&] { factor_.emplace(strip.system, rest); });
  if (mpi::any(space.comm(), !rest.nodes.empty())) share(strip, rest);
  flops_ = factor_->flops() + (shared_ ? shared_->flops() : 0) +
           2.0 * space.components() * static_cast<double>(to_border_.nonZeros());

  const bool is_regular = factor_->is_regular() && (!shared_ || shared_->is_regular());
  if (mpi::any(space.comm(), !is_regular) || !is_accurate(strip))
    throw solution_error("the mass of the faces cannot be inverted; lower -degree, or change -element_size");
}

/// A coefficient is named by its index, and a multiplier by a negative number.
void StripSolver::share(const StripSystem& strip, const NodeSystem& rest) {
  const std::int64_t before = mpi::sum_before(space_.comm(), std::ssize(values_));
  std::vector<std::int64_t> names;
  for (const int node : factor_->kept())
    names.push_back(node < std::ssize(strip.coefficients) ? space_.index(strip.coefficients[node])
                                                          : -1 - before - node);
  shared_.emplace(space_.comm(), rest, names);
}

void StripSolver::solve_nodes() {
  factor_->forward(values_.data());
  if (shared_) shared_->solve(factor_->kept(), values_.data());
  factor_->backward(values_.data());
}

/// Whether a field that obeys the constraints comes back from its momentum.
bool StripSolver::is_accurate(const StripSystem& strip) {
  const auto count = std::ssize(strip.coefficients);
  const SparseMatrix mass = strip.system.alike.topLeftCorner(count, count);
  using Field = Eigen::Matrix<double, Eigen::Dynamic, node_lanes, Eigen::RowMajor>;
  Eigen::Map<Field> values(reinterpret_cast<double*>(values_.data()), count, node_lanes);
  const auto from_momentum = [&](const Field& field) {
    std::ranges::fill(values_, NodeValues::Zero());
    values = mass * field;
    solve_nodes();
    return Field(values);
  };
  const auto energy = [&](const Field& field) {
    return mpi::sum(space_.comm(), field.cwiseProduct(Field(mass * field)).sum());
  };

  Field noise = Field::Zero(count, node_lanes);
  halo_of_nodes(space_, strip.coefficients).gather(petsc::Read(space_.noise()).data(), noise.data());
  const Field allowed = from_momentum(noise);
  const double miss = energy(from_momentum(allowed) - allowed);
  return std::abs(miss) <= 1e-12 * energy(allowed);
}

void StripSolver::solve(const double* f, double* a) {
  border_halo_.gather(a, reinterpret_cast<double*>(border_.data()));
  for (int node = 0; node < to_border_.rows(); ++node) {
    NodeValues sum = NodeValues::Zero();
    for (decltype(to_border_)::InnerIterator item(to_border_, node); item; ++item)
      sum -= item.value() * border_[item.index()];
    values_[node] = sum;
  }

  const bool is_vector = space_.components() > 1;
  for (const auto& [node, first, second] : owned_)
    values_[node] +=
        is_vector ? NodeValues(f[first], f[second], f[2 * second - first], 0) : NodeValues(f[first], 0, 0, 0);
  solve_nodes();
  for (const auto& [node, first, second] : owned_)
    for (int c = 0; c < (is_vector ? 3 : 1); ++c) a[first + c * (second - first)] = values_[node][c];
}

}  // namespace splinedyn::mass
