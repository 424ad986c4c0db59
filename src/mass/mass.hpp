// A mass scheme: the constrained inverse mass P_c that turns a force into an acceleration.
#pragma once

#include <memory>
#include <optional>
#include "splinedyn/problem.hpp"

#include "mass/mass_maps.hpp"

namespace splinedyn::mass {

inline constexpr std::array<const char*, 6> mass_type_names{
    "auto", "petrov_galerkin", "petrov_galerkin_consistent", "symmetric_dual", "consistent", "row_sum"};

struct MassScheme {
  MassType type = MassType::consistent;
  int corrections = 0;
  bool replace = false;  ///< the partly lumped mass, instead of a plain projection
  space::Test test = space::Test::galerkin;

  /// Whether the scheme has a sparse mass matrix, rather than a sparse inverse.
  bool has_matrix() const { return type != MassType::petrov_galerkin && type != MassType::symmetric_dual; }
  bool needs_solver() const { return has_matrix() && type != MassType::row_sum; }
  bool symmetric() const { return test == space::Test::galerkin && !replace; }
};

/// The Krylov solver of a consistent mass, with its defaults. With a prefix, even an empty one, it obeys -ksp_*.
petsc::Krylov make_mass_solver(MPI_Comm comm, const std::optional<std::string>& prefix = {});

/// Whether that solver gets the wide preconditioner, which holds all constraints in its band. The narrow one needs
/// them projected out.
bool has_wide_preconditioner(const space::Space& space, const constraints::Constraints& constraints,
                             space::Test test);

/// All of it is collective. The space and the constraints must outlive it.
class Mass {
 public:
  Mass(const space::Space& space, const constraints::Constraints& constraints, MassScheme scheme,
       const std::optional<std::string>& prefix = {});

  const MassScheme& scheme() const { return scheme_; }

  /// a = P_c f.
  void apply_inverse(Vec f, Vec a);
  void apply_inverse(const double* f, double* a);

  /// q = P^-1 v, without the constraints. A dual mass has to iterate for it.
  void apply(Vec v, Vec q);

  /// The mass where the scheme has a matrix, and otherwise the consistent mass, which is near to it.
  DistributedMap& matrix();

 private:
  Rules rules_of(int piece) const;
  void set_up_solver(const std::optional<std::string>& prefix);
  void set_up_forward_solver();
  double size_of(Vec field, Vec scratch);
  void prove(Vec f, Vec a, double floor);

  const space::Space& space_;
  const constraints::Constraints& constraints_;
  MassScheme scheme_;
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
