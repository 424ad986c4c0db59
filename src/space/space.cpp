#include "space/space.hpp"

#include <cstdint>
#include <map>
#include <numeric>

#include "core/checksum.hpp"
#include "core/mpi.hpp"

namespace splinedyn::space {
namespace {

std::vector<Grid> grids_of(const std::vector<PieceSpace>& pieces, const std::vector<geometry::Interface>& joints) {
  std::vector<Grid> grids;
  grids.reserve(pieces.size());
  for (const PieceSpace& piece : pieces)
    grids.emplace_back(piece.grid()).centre = piece.geometry().position({0.5, 0.5});
  for (const geometry::Interface& joint : joints)
    for (const geometry::Edge& edge : {joint.first, joint.second})
      if (const std::optional<Side> side = edge.curve.side())
        grids[edge.piece].joined[static_cast<int>(*side)] = true;

  constexpr int enough_likes = 16;
  std::map<std::pair<int, std::array<int, 2>>, int> likes;
  for (const Grid& grid : grids) ++likes[{grid.spans[1], grid.degree}];
  for (Grid& grid : grids) grid.has_likes = likes[{grid.spans[1], grid.degree}] >= enough_likes;
  return grids;
}

}  // namespace

Space::Space(MPI_Comm comm, std::vector<PieceSpace> pieces, int components,
             const std::vector<geometry::Interface>& joints)
    : comm_(comm),
      rank_(mpi::rank_of(comm)),
      pieces_(std::move(pieces)),
      components_(components),
      grids_(grids_of(pieces_, joints)),
      boxes_(partition(grids_, mpi::size_of(comm))),
      boxes_of_(pieces_.size()),
      starts_(mpi::size_of(comm) + 1) {
  std::ptrdiff_t next = 0;
  for (const Box& box : boxes_) {
    boxes_of_[box.piece].push_back(static_cast<int>(windows_.size()));
    windows_.push_back({box.piece, box.owned, components, box.owned.size(0), next});
    next += windows_.back().size();
    starts_[box.rank + 1] += static_cast<PetscInt>(windows_.back().size());
    first_box_ += box.rank < rank_ ? 1 : 0;
    local_box_count_ += box.rank == rank_ ? 1 : 0;
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  first_index_ = starts_[rank_];
  local_size_ = starts_[rank_ + 1] - starts_[rank_];
}

bool Space::holds(int rank, int piece) const {
  return std::ranges::binary_search(boxes_of_[piece], rank, {}, [this](int b) { return boxes_[b].rank; });
}

bool Space::has_element(int piece, const std::array<int, 2>& span) const {
  return std::ranges::any_of(boxes_of_[piece], [&](int b) {
    return boxes_[b].rank == rank_ && boxes_[b].spans.contains(span[0], span[1]);
  });
}

Window Space::local_window(int b) const {
  Window window = windows_[first_box_ + b];
  window.start -= first_index_;
  return window;
}

int Space::owner_of(PetscInt index) const {
  return static_cast<int>(std::upper_bound(starts_.begin(), starts_.end(), index) - starts_.begin()) - 1;
}

PetscInt Space::index(const Dof& dof) const {
  const auto owns_it = [&](int b) {
    return boxes_[b].piece == dof.piece && boxes_[b].owned.contains(dof.i, dof.j);
  };
  if (!owns_it(last_box_))
    last_box_ = *std::find_if(boxes_of_[dof.piece].begin(), boxes_of_[dof.piece].end(), owns_it);
  return static_cast<PetscInt>(windows_[last_box_].offset(dof.i, dof.j, dof.component));
}

petsc::Vector Space::noise(unsigned seed) const {
  petsc::Vector vector = make_vector();
  const petsc::Write entries(vector);
  for_each_owned([&](const Dof& dof, PetscInt local) {
    entries[local] = noise_at(seed, {dof.piece, dof.j, dof.i, dof.component});
  });
  return vector;
}

}  // namespace splinedyn::space
