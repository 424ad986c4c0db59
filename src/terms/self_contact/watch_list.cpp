#include "terms/self_contact/watch_list.hpp"

#include "core/mpi.hpp"

namespace splinedyn::terms {
namespace {

/// In elements: the distance of a search, and the gap below which an encounter is listed.
constexpr double skin_share = 0.9;
constexpr double margin_share = 0.1;

/// The mean, unless the smallest would then have too many neighbours.
double typical_size(const std::vector<Lattice>& lattices, MPI_Comm comm) {
  std::array sums{0.0, static_cast<double>(lattices.size())};
  double least = std::numeric_limits<double>::infinity();
  for (const Lattice& lattice : lattices) {
    sums[0] += lattice.size;
    least = std::min(least, lattice.size);
  }
  mpi::sum(comm, sums);
  return std::min(sums[0] / sums[1], -3 * mpi::max(comm, -least));
}

/// The most that a point with a motion in one box moves against one with a motion in the other.
double relative_motion(const geometry::Box& a, const geometry::Box& b) {
  const auto along = [&](int c) { return std::max(a[1][c] - b[0][c], b[1][c] - a[0][c]); };
  return norm(Point{along(0), along(1), along(2)});
}

}  // namespace

WatchList::WatchList(Vicinity& vicinity, MPI_Comm comm)
    : vicinity_(vicinity), comm_(comm), element_size_(typical_size(vicinity.lattices(), comm)) {}

std::vector<Point> WatchList::positions() const {
  std::vector<Point> all(vicinity_.now().size());
  std::ranges::transform(vicinity_.now(), all.begin(), &NodeNow::x);
  return all;
}

geometry::Box WatchList::motion_of(const Lattice& lattice, const std::vector<Point>& before) const {
  const auto moved = [&](int k) { return vicinity_.now()[lattice.first + k].x - before[lattice.first + k]; };
  geometry::Box box{moved(0), moved(0)};
  for (int k = 1; k < lattice.nodes(); ++k) geometry::extend(box, moved(k));
  return box;
}

double WatchList::motion_since_search() const {
  constexpr double far = std::numeric_limits<double>::infinity();
  geometry::Box box{Point{far, far, far}, Point{-far, -far, -far}};
  for (int k = 0; k < vicinity_.own_nodes(); ++k) geometry::extend(box, vicinity_.now()[k].x - searched_at_[k]);

  std::array extremes{-box[0].x, -box[0].y, -box[0].z, box[1].x, box[1].y, box[1].z};
  mpi::max(comm_, extremes);
  return norm(Point{extremes[0] + extremes[3], extremes[1] + extremes[4], extremes[2] + extremes[5]});
}

void WatchList::search(double skin) {
  skin_ = skin;
  pairs_.clear();
  for (const std::array<int, 2>& pair : vicinity_.search(skin))
    if (!are_adjacent(vicinity_.lattices()[pair[0]], vicinity_.lattices()[pair[1]])) pairs_.push_back({pair});
  searched_at_ = positions();
}

void WatchList::take_motion_from_slacks() {
  std::vector<geometry::Box> motions;
  motions.reserve(vicinity_.lattices().size());
  for (const Lattice& lattice : vicinity_.lattices()) motions.push_back(motion_of(lattice, surveyed_at_));
  for (Pair& pair : pairs_) pair.slack -= relative_motion(motions[pair.lattices[0]], motions[pair.lattices[1]]);
}

double WatchList::survey(double least_margin) {
  vicinity_.update_all();
  double slack = skin_ > 0 ? skin_ - motion_since_search() : 0;
  if (slack < std::max(least_margin, margin_share * element_size_)) {
    search(std::max(skin_share * element_size_, 2 * least_margin));
    slack = skin_;
  } else {
    take_motion_from_slacks();
  }
  surveyed_at_ = positions();

  near_pairs_.clear();
  for (Pair& pair : pairs_) {
    const double size =
        std::min(vicinity_.lattices()[pair.lattices[0]].size, vicinity_.lattices()[pair.lattices[1]].size);
    const double margin = std::max(margin_share * size, 2 * least_margin);
    if (pair.slack < margin / 2) {
      pair.slack = list_encounters(vicinity_, pair.lattices, margin, pair.encounters);
      pair.due = 0;
    }
    slack = std::min(slack, pair.slack);
    if (!pair.encounters.empty()) near_pairs_.push_back(&pair);
  }

  std::array extremes{-slack, static_cast<double>(near_pairs_.size())};
  mpi::max(comm_, extremes);
  is_empty_ = extremes[1] == 0;
  return -extremes[0];
}

}  // namespace splinedyn::terms
