// The lattices of this rank's elements: their nodes from the coefficients, and the forces on them back.
#pragma once

#include <Eigen/Core>
#include <map>
#include <optional>

#include "space/halo.hpp"
#include "terms/self_contact/lattice.hpp"

namespace splinedyn::terms {

/// What self-contact needs to know of a piece.
struct Sheet {
  double thickness;
  double offset;  ///< along x_u x x_v
  int part;
  double part_mass;
  double gap;  ///< the most that its joints may be open
};

class Facets {
 public:
  /// Collective.
  Facets(const space::Space& space, space::Test test, std::vector<Sheet> sheets);

  const space::Space& space() const { return space_; }
  const std::vector<Lattice>& lattices() const { return lattices_; }
  const std::vector<NodeAtRest>& nodes() const { return nodes_; }

  /// The most that the triangles of any rank miss the undeformed surface by, in thicknesses.
  double roughness() const { return roughness_; }

  /// A bound on how far any two nodes move against each other under a change of the coefficients. Collective.
  double largest_relative_motion(const double* change) const;

  /// Takes a displacement, and its change since the last step. Collective.
  void gather(const double* u, const double* change);

  /// Sets the nodes of one lattice, among those of all.
  void evaluate(int lattice, NodeNow* nodes) const;

  /// The same for all, in place of those two. Collective.
  std::vector<NodeNow> nodes_at(const double* u);

  /// Takes the forces on the nodes of one lattice, among those of all.
  void push(int lattice, const Point* forces);

  /// f += scale * (what has been pushed since the last call). Collective.
  void scatter(double scale, double* f);

 private:
  using Vector = Eigen::Vector4d;

  /// The functions of a lattice at its nodes: [node][function]. With an offset, their two slopes follow likewise.
  using Table = std::vector<double>;

  struct Link {
    const double* table;
    int first_function, functions;  ///< in `places_`
    double offset;
  };

  /// An element or a slab, as a map from the unit square.
  struct Region {
    int piece;
    int cell;  ///< or -1 on a patch
    std::function<space::Parameter(double, double)> map;
  };

  /// What only the nodes of a section with an offset need.
  struct Tangents {
    Point u, v;
  };

  void add_elements(const space::Box& box, std::int64_t first_number);
  void add_slabs(const space::Box& box, const space::CutMesh& mesh, int cell, std::int64_t first_number);
  void add_lattice(Lattice lattice, const Region& region, const std::vector<space::Slot>& slots);
  void add_nodes(const Lattice& lattice, const Region& region, double mass, Table& table);
  const double* shared(const Table& table);
  void find_weight_ranges();

  Point weighted(const Link& link, int row, const std::vector<Vector>& coefficients) const;
  void spread(const Link& link, int row, const Point& force);

  const space::Space& space_;
  space::Test test_;
  std::vector<Sheet> sheets_;
  std::vector<Lattice> lattices_;
  std::vector<Link> links_;
  std::vector<NodeAtRest> nodes_;
  std::vector<double> test_factors_;  ///< of each node: its test functions over its trial functions
  std::map<int, Tangents> tangents_;
  std::map<std::uint64_t, Table> tables_;  ///< by the checksum of their rounded entries
  std::vector<int> places_;                ///< of the functions in the working arrays
  std::map<space::Dof, int> place_of_;

  std::vector<std::array<double, 2>> weight_ranges_;  ///< for each piece, of the sum of its functions
  double leverage_ = 0;                               ///< of the offsets: what the turning normal adds to a motion
  double roughness_ = 0;

  std::optional<space::Halo> halo_;
  std::vector<Vector> displacements_, changes_, forces_;
};

}  // namespace splinedyn::terms
