// The lattices that this rank's may touch before long: its own, and copies of those of the ranks that are near.
#pragma once

#include "terms/self_contact/facets.hpp"

namespace splinedyn::terms {

/// The lattices and the nodes of this rank come first. All that changes something is collective, but `update`.
class Vicinity {
 public:
  /// The facets must outlive it.
  explicit Vicinity(Facets& facets);

  const std::vector<Lattice>& lattices() const { return lattices_; }
  const std::vector<NodeAtRest>& at_rest() const { return at_rest_; }
  const std::vector<NodeNow>& now() const { return now_; }
  bool is_own(int lattice) const { return lattice < own_lattices_; }
  int own_nodes() const { return own_nodes_; }

  /// By how much less than their thicknesses two parts that are drawn in touch keep apart. Each part has a share.
  void allow_play(std::vector<double> shares) { play_ = std::move(shares); }
  double play(const Lattice& a, const Lattice& b) const {
    return play_.empty() || a.part == b.part ? 0 : std::min(play_[a.part], play_[b.part]);
  }

  /// Of its nodes as they are now.
  geometry::Box box_of(int lattice) const;

  /// Takes a displacement and its change since the last step. A lattice of this rank gets its nodes by `update`.
  void move(const double* u, const double* change);
  void update(int lattice) {
    if (is_own(lattice) && std::exchange(updated_at_[lattice], moves_) != moves_)
      facets_.evaluate(lattice, now_.data());
  }
  void update_all();

  /// Fetches the copies anew, after `update_all`. Returns the pairs whose outer surfaces may be within a distance.
  /// The first of each is of this rank.
  std::vector<std::array<int, 2>> search(double distance);

  void add_force(int lattice, int node, const Point& force) {
    forces_[node] = forces_[node] + force;
    if (is_own(lattice)) is_pushed_[lattice] = 1;
  }

  /// f += scale * (the forces since the last call).
  void scatter(double scale, double* f);

 private:
  std::vector<geometry::Box> grown_boxes(double distance) const;
  void fetch_copies(const std::vector<geometry::Box>& boxes);
  void copy_nodes();

  Facets& facets_;
  MPI_Comm comm_;
  int own_lattices_, own_nodes_;
  std::vector<Lattice> lattices_;
  std::vector<NodeAtRest> at_rest_;
  std::vector<NodeNow> now_;
  std::vector<Point> forces_;

  std::vector<double> play_;

  long moves_ = 0;
  std::vector<long> updated_at_;
  std::vector<char> is_pushed_;
  std::vector<int> lent_;  ///< the lattices that other ranks have copies of

  /// From the numbers of the nodes of this rank to those of the copies.
  petsc::Handle<PetscSF, PetscSFDestroy> to_nodes_, to_forces_;
};

}  // namespace splinedyn::terms
