// The projection of a DistributedMap: it takes from the input the reactions T^T (A P T^T)^-1 A P f.
#pragma once

#include "mass/distributed_map.hpp"
#include "mass/reaction_solvers.hpp"

namespace splinedyn::mass {

/// A P f needs the map on thin strips only.
///
/// By Woodbury's formula, each vector of a local mass is one more row, with a compliance on its diagonal.
class DistributedMap::Projection {
 public:
  /// With `sparse` it takes a sparse inverse of the system, and no local masses.
  Projection(DistributedMap& map, const std::vector<const constraints::Row*>& rows,
             const std::vector<LocalMass>& masses, bool sparse);

  /// False if there is no such inverse.
  bool usable() const { return !sparse_ || sparse_->found(); }

  /// On the map's gathered input. A later pass corrects the earlier ones.
  void remove_reactions(bool first_pass);

 private:
  struct Tap {
    int row;
    int offset;  ///< in the map's arrays
    double factor;
  };

  /// A map writes beside its rectangle, so each strip is read before the next is computed.
  struct Strip {
    std::size_t box = 0;
    space::Rect rect;
    std::vector<Tap> taps;  ///< the entries of A on owned coefficients
  };

  /// The rows of a local mass in one box. They are dense, and shared by the components.
  struct DenseRows {
    std::size_t box;
    int first_row;
    space::Rect read, written;
    Eigen::MatrixXd readers, writers;  ///< a row for each coefficient of those rectangles
  };

  /// The rows that touch one piece, by their numbers.
  using Rows = std::map<int, const constraints::Row*>;

  std::vector<constraints::MatrixEntry> visit_box(std::size_t box, const Rows& rows);
  void add_strips(std::size_t box, const Rows& rows);
  void add_dense_rows(const LocalMass& mass, int first_row);
  void renumber(const std::vector<int>& places);
  void solve_directly(bool first_pass);
  void read(const DenseRows& rows);
  void write(const DenseRows& rows);

  DistributedMap& map_;
  std::vector<Strip> strips_;
  std::vector<Tap> test_;  ///< the entries of T, on whole windows
  std::vector<DenseRows> dense_;
  std::optional<DirectReactions> direct_;
  std::optional<SparseReactions> sparse_;
  std::vector<double> multipliers_;
  std::vector<double> compliances_, totals_;  ///< of the rows of the local masses, which come last
  std::vector<double> values_;                ///< of one component on one rectangle
  petsc::Event event_{"Constraints"};
};

}  // namespace splinedyn::mass
