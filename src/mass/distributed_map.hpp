// A BoxMap on every box, as an operator on distributed vectors, with constraints projected out.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "constraints/gluing.hpp"
#include "core/mpi.hpp"
#include "mass/bundle.hpp"
#include "mass/local_mass.hpp"
#include "space/halo.hpp"

namespace splinedyn::mass {

/// How to make the map of one piece on any window of it.
struct MapRecipe {
  std::array<int, 2> reach;
  std::function<Map(const space::Window&)> make;
};

/// How a map finds its reactions.
struct ReactionMethod {
  int passes = 0;  ///< none if there is nothing to solve
  bool among_neighbours = false;
  int largest_block = 0;  ///< of the rows that are solved exactly, each block by one rank
};

/// One halo exchange brings in all that a rank needs, however many stages the map has. All of it is collective.
class DistributedMap {
 public:
  /// `recipe` is asked for the pieces of this rank.
  DistributedMap(const space::Space& space, const std::function<MapRecipe(int piece)>& recipe, const char* event);
  ~DistributedMap();

  /// From now on the map P acts as D P D, for the diagonal D with these entries. It comes before `project`.
  void scale_by(Vec diagonal);

  /// From now on the map P acts as P - P T^T (A P T^T)^-1 A P, and as if its inverse had the local masses too.
  /// A further pass takes away the round-off of the one before. It makes at least `passes`, and more if they
  /// matter.
  void project(const std::vector<const constraints::Row*>& rows, int passes, const std::vector<LocalMass>& locals);

  /// The same for a symmetric map and T = A, but among neighbours only: G (P - P A^T W A P) G^T, with a sparse W
  /// that is near the inverse. It holds the constraints exactly and is symmetric, whatever W is. False, with no
  /// change to the map, if a few passes do not bring it near enough, which with `exactly` is to round-off.
  bool project_sparsely(const std::vector<const constraints::Row*>& rows,
                        const constraints::Constraints& constraints, const std::vector<LocalMass>& locals,
                        bool exactly);

  ReactionMethod reaction_method() const;

  /// From now on small pieces are taken together. Only `apply` may follow.
  void bundle_small_pieces();

  void apply(Vec in, Vec out);
  void apply(const double* in, double* out);

  /// The matrix of a map without a projection.
  petsc::Matrix assemble();

 private:
  class Projection;

  double change_by_another_pass(int passes, Vec input, double (*size_of)(Vec));
  void apply_box(std::size_t box, const space::Rect& rect);

  const space::Space& space_;
  std::vector<space::Window> windows_;
  std::vector<Map> maps_;  ///< null for a box in a bundle
  Buffer<double> input_, output_;
  petsc::Vector diagonal_;
  Buffer<double> scale_, scaled_input_;  ///< on the windows, and empty without a diagonal
  std::vector<Bundle> bundles_;
  Buffer<double> scratch_;  ///< of the bundles
  std::optional<space::Halo> halo_;
  std::unique_ptr<Projection> projection_;
  std::optional<constraints::Gluing> gluing_;
  std::vector<double> shared_input_;
  int passes_ = 0;
  petsc::Event event_;
  double flops_ = 0;
};

}  // namespace splinedyn::mass
