// The projection of a DistributedMap: it takes from the input the reactions T^T (A P T^T)^-1 A P f.
#pragma once

#include "mass/distributed_map.hpp"
#include "mass/reaction_rows.hpp"

namespace splinedyn::mass {

/// A P f needs the map on thin strips only.
class DistributedMap::Projection {
 public:
  /// With `sparse` it takes a sparse inverse of the system, away from the local masses.
  Projection(DistributedMap& map, const std::vector<const constraints::Row*>& rows,
             const std::vector<LocalMass>& masses, bool sparse);

  /// False if there is no such inverse.
  bool usable() const { return solver_->usable(); }
  int largest_block() const { return solver_->largest_block(); }

  bool has_dense_rows(std::size_t box) const;

  /// The map has moved these boxes into its bundles.
  void follow_bundles(const std::vector<std::vector<std::size_t>>& boxes);

  /// On the map's gathered input. A later pass corrects the earlier ones.
  void remove_reactions(bool first_pass);

 private:
  struct Tap {
    int row;
    int offset;  ///< in the map's arrays
    double factor;

    auto operator<=>(const Tap&) const = default;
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
    std::vector<int> first_rows;  ///< of each component
    space::Rect read, written;
    Eigen::MatrixXd readers, writers;  ///< a row for each coefficient of those rectangles
  };

  /// The entries of A and of T in one bundle.
  struct BundleTaps {
    std::vector<Tap> trial, test;  ///< the second is empty if it is the same
  };

  /// The rows that touch one piece, by their numbers.
  using Rows = std::map<int, const constraints::Row*>;

  std::vector<constraints::MatrixEntry> visit_box(std::size_t box, const Rows& rows);
  void add_strips(std::size_t box, const Rows& rows);
  void add_dense_rows(const LocalMass& mass, int first_row);
  std::vector<int> make_solver(const ReactionRows& rows, std::vector<constraints::MatrixEntry> entries);
  void renumber(const std::vector<int>& places, int first_soft);
  void read(const std::vector<Tap>& taps, const double* output);
  void write(const std::vector<Tap>& taps, double* input) const;
  void read(const DenseRows& rows);
  void write(const DenseRows& rows);

  DistributedMap& map_;
  std::vector<Strip> strips_;
  std::vector<Tap> test_;  ///< the entries of T, on whole windows
  std::vector<DenseRows> dense_;
  std::vector<BundleTaps> bundled_;
  double flops_ = 0;
  std::optional<constraints::ReactionSolver> solver_;
  std::span<double> multipliers_;  ///< the solver's
  std::vector<double> values_;     ///< of one component on one rectangle
  petsc::Event event_{"Constraints"};
};

}  // namespace splinedyn::mass
