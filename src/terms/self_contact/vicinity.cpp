#include "terms/self_contact/vicinity.hpp"

#include <nanoflann.hpp>

#include "core/exchange.hpp"

namespace splinedyn::terms {
namespace {

using geometry::Box;

bool overlap(const Box& a, const Box& b) {
  return a[0].x <= b[1].x && b[0].x <= a[1].x && a[0].y <= b[1].y && b[0].y <= a[1].y && a[0].z <= b[1].z &&
         b[0].z <= a[1].z;
}

/// The centres of some boxes, as nanoflann reads points.
struct Centres {
  std::vector<Point> points;

  std::size_t kdtree_get_point_count() const { return points.size(); }
  double kdtree_get_pt(std::size_t k, std::size_t axis) const { return points[k][static_cast<int>(axis)]; }
  template <class Bounds>
  bool kdtree_get_bbox(Bounds&) const {
    return false;
  }
};

/// Hands each point within a radius to a function. Its members are named by nanoflann.
template <class Visit>
struct WithinRadius {
  using DistanceType = double;
  double square;
  Visit visit;

  // NOLINTBEGIN(readability-identifier-naming)
  double worstDist() const { return square; }
  bool addPoint(double, int point) const {
    visit(point);
    return true;
  }
  // NOLINTEND(readability-identifier-naming)
  bool full() const { return true; }
  void sort() const {}
};

/// Calls visit(a, b) once for each two boxes that overlap, and for each with itself. The larger one finds the
/// smaller, so that a few large ones do not widen every search.
template <class Visit>
void for_each_overlap(const std::vector<Box>& boxes, const Visit& visit) {
  if (boxes.empty()) return;
  Centres centres;
  std::vector<double> diameters;
  for (const Box& box : boxes) {
    centres.points.push_back(0.5 * (box[0] + box[1]));
    diameters.push_back(norm(box[1] - box[0]));
  }

  const nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<double, Centres>, Centres, 3> tree(
      3, centres, {24});
  for (int a = 0; a < std::ssize(boxes); ++a) {
    const auto meet = [&](int b) {
      if (std::pair(diameters[b], b) <= std::pair(diameters[a], a) && overlap(boxes[a], boxes[b])) visit(a, b);
    };
    WithinRadius<decltype(meet)> found{diameters[a] * diameters[a], meet};
    const std::array centre{centres.points[a].x, centres.points[a].y, centres.points[a].z};
    tree.findNeighbors(found, centre.data(), {});
  }
}

/// Connects `width` numbers for each node.
void connect(MPI_Comm comm, int own_nodes, const std::vector<PetscSFNode>& sources, int width, PetscSF* forest) {
  std::vector<PetscSFNode> roots;
  for (const PetscSFNode& source : sources)
    for (int k = 0; k < width; ++k) roots.push_back({source.rank, source.index * width + k});
  petsc::check(PetscSFCreate(comm, forest));
  petsc::check(PetscSFSetGraph(*forest, own_nodes * width, static_cast<PetscInt>(roots.size()), nullptr,
                               PETSC_COPY_VALUES, roots.data(), PETSC_COPY_VALUES));
}

}  // namespace

Vicinity::Vicinity(Facets& facets)
    : facets_(facets),
      comm_(facets.space().comm()),
      own_lattices_(static_cast<int>(facets.lattices().size())),
      own_nodes_(static_cast<int>(facets.nodes().size())),
      lattices_(facets.lattices()),
      at_rest_(facets.nodes()),
      now_(own_nodes_),
      forces_(own_nodes_),
      updated_at_(own_lattices_),
      is_pushed_(own_lattices_) {}

Box Vicinity::box_of(int lattice) const {
  const Lattice& own = lattices_[lattice];
  Box box{now_[own.first].x, now_[own.first].x};
  for (int k = 1; k < own.nodes(); ++k) geometry::extend(box, now_[own.first + k].x);
  return box;
}

void Vicinity::move(const double* u, const double* change) {
  ++moves_;
  facets_.gather(u, change);
  copy_nodes();
}

void Vicinity::copy_nodes() {
  if (!to_nodes_) return;
  for (const int lattice : lent_) update(lattice);
  petsc::check(PetscSFBcastBegin(to_nodes_, MPI_DOUBLE, now_.data(), now_.data() + own_nodes_, MPI_REPLACE));
  petsc::check(PetscSFBcastEnd(to_nodes_, MPI_DOUBLE, now_.data(), now_.data() + own_nodes_, MPI_REPLACE));
}

void Vicinity::update_all() {
  for (int lattice = 0; lattice < own_lattices_; ++lattice) update(lattice);
}

std::vector<Box> Vicinity::grown_boxes(double distance) const {
  std::vector<Box> boxes;
  boxes.reserve(lattices_.size());
  for (int k = 0; k < std::ssize(lattices_); ++k) {
    const Box box = box_of(k);
    const double growth = lattices_[k].half_thickness + distance / 2;
    boxes.push_back({box[0] - growth * Point{1, 1, 1}, box[1] + growth * Point{1, 1, 1}});
  }
  return boxes;
}

/// A lattice goes to each rank whose box it reaches into.
void Vicinity::fetch_copies(const std::vector<Box>& boxes) {
  constexpr double far = std::numeric_limits<double>::infinity();
  Box all{Point{far, far, far}, Point{-far, -far, -far}};
  for (const Box& box : boxes)
    for (const Point& corner : box) geometry::extend(all, corner);
  const std::vector<Box> of_ranks = mpi::join(comm_, std::vector{all});

  mpi::Parcels<Lattice> lattices;
  mpi::Parcels<NodeAtRest> nodes;
  lent_.clear();
  for (int rank = 0; rank < std::ssize(of_ranks); ++rank) {
    if (rank == mpi::rank_of(comm_) || !overlap(all, of_ranks[rank])) continue;
    for (int k = 0; k < own_lattices_; ++k) {
      if (!overlap(boxes[k], of_ranks[rank])) continue;
      lent_.push_back(k);
      lattices[rank].push_back(lattices_[k]);
      std::copy_n(&at_rest_[lattices_[k].first], lattices_[k].nodes(), std::back_inserter(nodes[rank]));
    }
  }

  std::vector<PetscSFNode> sources;
  for (const auto& [rank, parcel] : mpi::exchange(comm_, std::move(lattices))) {
    for (Lattice copy : parcel) {
      const int first = std::exchange(copy.first, own_nodes_ + static_cast<int>(sources.size()));
      for (int k = 0; k < copy.nodes(); ++k) sources.push_back({rank, first + k});
      lattices_.push_back(copy);
    }
  }
  for (const auto& [rank, parcel] : mpi::exchange(comm_, std::move(nodes)))
    at_rest_.insert(at_rest_.end(), parcel.begin(), parcel.end());

  now_.resize(at_rest_.size());
  forces_.resize(at_rest_.size());
  connect(comm_, own_nodes_, sources, sizeof(NodeNow) / sizeof(double), to_nodes_.out());
  connect(comm_, own_nodes_, sources, 3, to_forces_.out());
  copy_nodes();
}

std::vector<std::array<int, 2>> Vicinity::search(double distance) {
  lattices_.resize(own_lattices_);
  at_rest_.resize(own_nodes_);
  if (mpi::size_of(comm_) > 1) fetch_copies(grown_boxes(distance));

  std::vector<std::array<int, 2>> pairs;
  for_each_overlap(grown_boxes(distance), [&](int a, int b) {
    if (is_own(std::min(a, b))) pairs.push_back({std::min(a, b), std::max(a, b)});
  });
  return pairs;
}

void Vicinity::scatter(double scale, double* f) {
  if (to_forces_) {
    petsc::check(PetscSFReduceBegin(to_forces_, MPI_DOUBLE, forces_.data() + own_nodes_, forces_.data(), MPI_SUM));
    petsc::check(PetscSFReduceEnd(to_forces_, MPI_DOUBLE, forces_.data() + own_nodes_, forces_.data(), MPI_SUM));
    std::fill(forces_.begin() + own_nodes_, forces_.end(), Point{});
    for (const int lattice : lent_) is_pushed_[lattice] = 1;
  }

  for (int lattice = 0; lattice < own_lattices_; ++lattice) {
    if (std::exchange(is_pushed_[lattice], 0) == 0) continue;
    facets_.push(lattice, forces_.data());
    std::fill_n(&forces_[lattices_[lattice].first], lattices_[lattice].nodes(), Point{});
  }
  facets_.scatter(scale, f);
}

}  // namespace splinedyn::terms
