// A mass scheme: the constrained inverse mass P_c that turns a force into an acceleration.
#pragma once

#include <memory>
#include <optional>
#include "splinedyn/problem.hpp"

#include "mass/balanced_dual.hpp"
#include "mass/face_mass.hpp"
#include "mass/selective_mass.hpp"

namespace splinedyn::mass {

inline constexpr std::array<const char*, 6> mass_type_names{
    "auto", "petrov_galerkin", "petrov_galerkin_consistent", "symmetric_dual", "consistent", "row_sum"};

/// Up to so many constraint rows, their exact solve costs less than the exchanges of a sparse one.
inline constexpr int most_direct_rows = 1000;

/// Repeated until it is exact, a sparse one pays only beyond so many rows, and from so many ranks on.
inline constexpr int most_exact_rows = 10000;
inline constexpr int many_ranks = 8;

struct MassScheme {
  MassType type = MassType::consistent;
  int corrections = 0;
  bool replace = false;  ///< the partly lumped mass, instead of a plain projection
  space::Test test = space::Test::galerkin;
  bool sparse_reactions = false;  ///< whether the reactions of a large system may be off by about 1e-5
  bool of_faces = false;          ///< a consistent mass that is factored

  /// Whether the scheme has a sparse mass matrix, rather than a sparse inverse.
  bool has_matrix() const { return type != MassType::petrov_galerkin && type != MassType::symmetric_dual; }
  bool needs_solver() const {
    return !of_faces && (type == MassType::consistent || type == MassType::petrov_galerkin_consistent);
  }
  bool symmetric() const { return test == space::Test::galerkin && !replace; }
  bool can_be_scaled() const { return of_faces || (symmetric() && !has_matrix() && corrections == 0); }
};

/// The Krylov solver of a consistent mass, with its defaults. With a prefix, even an empty one, it obeys -ksp_*.
petsc::Krylov make_mass_solver(MPI_Comm comm, const std::optional<std::string>& prefix = {});

/// Whether that solver gets the wide preconditioner, which holds all constraints in its band. The narrow one needs
/// them projected out. Collective.
bool has_wide_preconditioner(const space::Space& space, const constraints::Constraints& constraints,
                             space::Test test);

/// All of it is collective. The space and the constraints must outlive it.
class Mass {
 public:
  Mass(const space::Space& space, const constraints::Constraints& constraints, MassScheme scheme,
       const std::optional<std::string>& prefix = {});

  /// With selective mass. The scheme must be a symmetric lumped dual one, whose place a BalancedDual takes.
  Mass(const space::Space& space, const constraints::Constraints& constraints, MassScheme scheme,
       SelectiveMass selected);

  /// Of faces.
  Mass(const space::Space& space, const constraints::Constraints& constraints, MassScheme scheme,
       const std::vector<AddedMass>& added, double weighted_elements);

  const MassScheme& scheme() const { return scheme_; }

  bool scaled() const { return balanced_.has_value(); }

  ReactionMethod reaction_method() const { return faces_ ? ReactionMethod{} : inverse_->reaction_method(); }

  /// The elements that have selective mass.
  double weighted_elements() const { return weighted_elements_; }

  /// The mass that stiff elements have been given, and the kinetic energy of a velocity in it.
  const std::vector<LocalMass>& locals() const { return locals_; }
  double local_kinetic_energy(Vec v) const;
  bool has_local_mass() const { return faces_ ? weighted_elements_ > 0 : !locals_.empty(); }

  /// a = P_c f.
  void apply_inverse(Vec f, Vec a);
  void apply_inverse(const double* f, double* a);

  /// q = P^-1 v, without the constraints. A dual mass has to iterate for it.
  void apply(Vec v, Vec q);

  /// The mass where the scheme has a matrix, and otherwise the consistent mass, which is near to it.
  void apply_matrix(Vec v, Vec q);
  petsc::Matrix assemble_matrix();

 private:
  DistributedMap& matrix();
  Rules rules_of(int piece) const { return rules_on(constraints_.rules(), piece); }
  std::vector<const constraints::Row*> rows_to_project(const std::function<bool(int piece)>& holds_rules) const;
  void project(const std::vector<const constraints::Row*>& rows);
  void make_forward_maps();
  void set_up_solver(const std::optional<std::string>& prefix);
  void set_up_forward_solver();
  double size_of(Vec field, Vec scratch);
  void prove(Vec f, Vec a, double floor);

  const space::Space& space_;
  const constraints::Constraints& constraints_;
  MassScheme scheme_;
  std::optional<FaceMass> faces_;
  std::optional<BalancedDual> balanced_;
  std::vector<LocalMass> locals_;
  double weighted_elements_ = 0;
  std::unique_ptr<DistributedMap> inverse_;  ///< or the preconditioner
  std::unique_ptr<DistributedMap> matrix_;
  std::unique_ptr<DistributedMap> free_inverse_, near_mass_;  ///< for the mass of a dual scheme
  petsc::Krylov solver_;
  petsc::Vector input_, output_;
  double noise_floor_ = 0;
  long solves_ = 0;
  bool suspect_ = false;  ///< whether every solve has to be proved
};

}  // namespace splinedyn::mass
