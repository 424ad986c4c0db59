#include "space/halo.hpp"

#include "core/buffer.hpp"
#include "core/mpi.hpp"

namespace splinedyn::space {
namespace {

std::vector<Halo::Run> runs_of(const std::vector<PetscInt>& indices) {
  std::vector<Halo::Run> runs;
  runs.reserve(indices.size());
  for (const PetscInt index : indices) runs.push_back({std::ssize(runs), index, 1});
  return runs;
}

}  // namespace

std::vector<Halo::Run> runs_of(const Space& space, const std::vector<Window>& windows) {
  std::vector<Halo::Run> runs;
  for (const Window& window : windows) {
    for (const int b : space.boxes_of(window.piece)) {
      const Window& source = space.global_window(b);
      const Rect shared = intersection(window.rect, source.rect);
      if (shared.empty()) continue;
      for (int j = shared.begin[1]; j < shared.end[1]; ++j)
        for (int c = 0; c < window.components; ++c)
          runs.push_back({window.offset(shared.begin[0], j, c),
                          static_cast<PetscInt>(source.offset(shared.begin[0], j, c)), shared.size(0)});
    }
  }
  return runs;
}

Halo::Halo(const Space& space, const std::vector<Run>& runs) {
  std::vector<PetscInt> leaves;
  std::vector<PetscSFNode> roots;
  for (const Run& run : runs) {
    if (space.owns(run.global)) {
      const Start start{static_cast<PetscInt>(run.local), run.global - space.first_index()};
      if (run.length == 1)
        singles_.push_back(start);
      else
        copies_.emplace_back(start, run.length);
      continue;
    }
    const int owner = space.owner_of(run.global);
    for (int k = 0; k < run.length; ++k) {
      leaves.push_back(static_cast<PetscInt>(run.local + k));
      roots.push_back({owner, run.global + k - space.start_of(owner)});
    }
  }
  if (mpi::max(space.comm(), static_cast<double>(leaves.size())) == 0) return;
  petsc::check(PetscSFCreate(space.comm(), remote_.out()));
  petsc::check(PetscSFSetGraph(remote_, space.local_size(), static_cast<PetscInt>(leaves.size()), leaves.data(),
                               PETSC_COPY_VALUES, roots.data(), PETSC_COPY_VALUES));
  petsc::check(PetscSFSetUp(remote_));
}

Halo::Halo(const Space& space, const std::vector<Window>& windows) : Halo(space, runs_of(space, windows)) {}

Halo::Halo(const Space& space, const std::vector<PetscInt>& indices) : Halo(space, runs_of(indices)) {}

void Halo::begin_gather(const double* owned, double* working) const {
  if (remote_) petsc::check(PetscSFBcastBegin(remote_, MPIU_SCALAR, owned, working, MPI_REPLACE));
  for (const auto& [start, length] : copies_) copy_row(owned + start.owned, working + start.working, length);
  for (const Start& single : singles_) working[single.working] = owned[single.owned];
}

void Halo::end_gather(const double* owned, double* working) const {
  if (remote_) petsc::check(PetscSFBcastEnd(remote_, MPIU_SCALAR, owned, working, MPI_REPLACE));
}

void Halo::gather(const double* owned, double* working) const {
  begin_gather(owned, working);
  end_gather(owned, working);
}

void Halo::scatter_add(const double* working, double* owned) const {
  if (remote_) petsc::check(PetscSFReduceBegin(remote_, MPIU_SCALAR, working, owned, MPI_SUM));
  for (const auto& [start, length] : copies_) add_row(working + start.working, owned + start.owned, length);
  for (const Start& single : singles_) owned[single.owned] += working[single.working];
  if (remote_) petsc::check(PetscSFReduceEnd(remote_, MPIU_SCALAR, working, owned, MPI_SUM));
}

std::vector<Window> touched_windows(const Space& space) {
  std::vector<Window> windows;
  for (const Box& box : space.local_boxes()) windows.push_back({box.piece, box.touched, space.components()});
  return windows;
}

std::size_t lay_out(std::vector<Window>& windows, const std::array<int, 2>& margin) {
  std::ptrdiff_t longest_row = 0;
  for (Window& window : windows) {
    window.stride = round_up_to_lanes(window.rect.size(0));
    longest_row = std::max(longest_row, window.row_stride());
  }
  const std::ptrdiff_t spare = round_up_to_lanes(margin[0] + lanes) + margin[1] * longest_row;
  std::ptrdiff_t next = spare;
  for (Window& window : windows) {
    window.start = next;
    next += window.size();
  }
  return next + spare;
}

}  // namespace splinedyn::space
