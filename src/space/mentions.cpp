#include "space/mentions.hpp"

#include <algorithm>

#include "core/mpi.hpp"

namespace splinedyn::space {

std::vector<PetscInt> number_chosen(MPI_Comm comm, const std::vector<bool>& chosen) {
  auto next = static_cast<PetscInt>(mpi::sum_before(comm, std::count(chosen.begin(), chosen.end(), true)));
  std::vector<PetscInt> numbers;
  numbers.reserve(chosen.size());
  for (const bool is_chosen : chosen) numbers.push_back(is_chosen ? next++ : -1);
  return numbers;
}

std::vector<bool> Mentions::mentioned() const {
  std::vector<double> counts(unknowns_);
  halo_.scatter_add(std::vector<double>(size_, 1).data(), counts.data());
  return {counts.begin(), counts.end()};
}

std::vector<PetscInt> Mentions::look_up(const std::vector<PetscInt>& numbers) const {
  const std::vector<double> own(numbers.begin(), numbers.end());
  std::vector<double> fetched(size_);
  halo_.gather(own.data(), fetched.data());
  return {fetched.begin(), fetched.end()};
}

}  // namespace splinedyn::space
