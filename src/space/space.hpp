// A field on a list of pieces, and its distribution over the ranks.
#pragma once

#include <compare>
#include <span>
#include <tuple>
#include <vector>

#include "core/petsc.hpp"
#include "geometry/surface.hpp"
#include "space/piece_space.hpp"

namespace splinedyn::space {

/// One unknown, named in a way that does not depend on the partition.
struct Dof {
  int piece, i, j, component;

  /// Row by row.
  bool operator<(const Dof& other) const {
    return std::tie(piece, j, i, component) < std::tie(other.piece, other.j, other.i, other.component);
  }
  bool operator==(const Dof&) const = default;
};

/// A vector holds the owned coefficients of each box in turn, as a Window without padding.
class Space {
 public:
  /// The joints only weigh on the partition.
  Space(MPI_Comm comm, std::vector<PieceSpace> pieces, int components,
        const std::vector<geometry::Interface>& joints);
  Space(const Space&) = delete;
  Space& operator=(const Space&) = delete;

  MPI_Comm comm() const { return comm_; }
  int components() const { return components_; }
  const std::vector<PieceSpace>& pieces() const { return pieces_; }
  const PieceSpace& piece(int p) const { return pieces_[p]; }
  const std::vector<Grid>& grids() const { return grids_; }

  /// The boxes of all ranks, and of this one.
  const std::vector<Box>& boxes() const { return boxes_; }
  std::span<const Box> local_boxes() const { return std::span(boxes_).subspan(first_box_, local_box_count_); }

  /// The positions in boxes() of the boxes of a piece.
  const std::vector<int>& boxes_of(int piece) const { return boxes_of_[piece]; }

  /// Whether a rank has a box of a piece, and the first rank that does.
  bool holds(int rank, int piece) const;
  bool holds(int piece) const { return holds(rank_, piece); }
  bool has_element(int piece, const std::array<int, 2>& span) const;
  int home_of(int piece) const { return boxes_[boxes_of_[piece].front()].rank; }

  /// The global indices of the coefficients of boxes()[b], and the local ones of local_boxes()[b].
  const Window& global_window(int b) const { return windows_[b]; }
  Window local_window(int b) const;

  PetscInt size() const { return starts_.back(); }
  PetscInt local_size() const { return local_size_; }
  PetscInt first_index() const { return first_index_; }
  PetscInt start_of(int rank) const { return starts_[rank]; }
  int owner_of(PetscInt index) const;
  bool owns(PetscInt index) const { return index >= first_index_ && index < first_index_ + local_size_; }
  PetscInt index(const Dof& dof) const;

  /// Calls visit(dof, local index) for the unknowns of this rank.
  template <class Visit>
  void for_each_owned(const Visit& visit) const {
    PetscInt local = 0;
    for (const Box& box : local_boxes())
      for (int j = box.owned.begin[1]; j < box.owned.end[1]; ++j)
        for (int c = 0; c < components_; ++c)
          for (int i = box.owned.begin[0]; i < box.owned.end[0]; ++i) visit(Dof{box.piece, i, j, c}, local++);
  }

  /// Calls visit(piece, span along u, span along v) for the elements of this rank.
  template <class Visit>
  void for_each_element(const Visit& visit) const {
    for (const Box& box : local_boxes()) {
      const PieceSpace& own = piece(box.piece);
      for (int j = box.spans.begin[1]; j < box.spans.end[1]; ++j)
        for (int i = box.spans.begin[0]; i < box.spans.end[0]; ++i)
          if (own.basis(0).span_length(i) > 0 && own.basis(1).span_length(j) > 0) visit(box.piece, i, j);
    }
  }

  /// Whether the pieces are faces.
  bool is_cut() const { return pieces_[0].cut() != nullptr; }

  /// Calls visit(piece, cell) for the cells of this rank.
  template <class Visit>
  void for_each_cell(const Visit& visit) const {
    for (const Box& box : local_boxes()) {
      const CutMesh& mesh = *piece(box.piece).cut();
      for (int cell = 0; cell < mesh.cell_count(); ++cell)
        if (box.spans.contains(mesh.cell(cell).element[0], mesh.cell(cell).element[1])) visit(box.piece, cell);
    }
  }

  /// Calls visit(local box, its mesh, place among the scattered cells of that) for those of this rank, if any.
  template <class Visit>
  void for_each_scattered(const Visit& visit) const {
    for (int b = 0; b < std::ssize(local_boxes()) && is_cut(); ++b) {
      const Box& box = local_boxes()[b];
      const CutMesh& mesh = *piece(box.piece).cut();
      for (int place = 0; place < std::ssize(mesh.scattered()); ++place)
        if (const auto [i, j] = mesh.cell(mesh.scattered()[place]).element; box.spans.contains(i, j))
          visit(b, mesh, place);
    }
  }

  petsc::Vector make_vector() const { return petsc::make_vector(comm_, local_size_); }

  /// Pseudo-random entries in [-1, 1] that are the same on any number of ranks.
  petsc::Vector noise(unsigned seed = 0) const;

 private:
  MPI_Comm comm_;
  int rank_;
  std::vector<PieceSpace> pieces_;
  int components_;
  std::vector<Grid> grids_;
  std::vector<Box> boxes_;
  std::vector<Window> windows_;
  std::vector<std::vector<int>> boxes_of_;
  std::vector<PetscInt> starts_;
  std::size_t first_box_ = 0;
  std::size_t local_box_count_ = 0;
  PetscInt first_index_ = 0;
  PetscInt local_size_ = 0;
  mutable int last_box_ = 0;  ///< look-ups come in runs
};

}  // namespace splinedyn::space
