// A mass scheme: the constrained inverse mass P_c that turns a force into an acceleration.
#pragma once

#include <memory>
#include <optional>
#include "splinedyn/problem.hpp"

#include "mass/distributed_map.hpp"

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
  bool inexact = false;  ///< whether the reactions of a large system may be off by about 1e-5, and faces be lumped
  bool of_faces = false;  ///< a FaceMass, which needs no iterations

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

/// All of it is collective. The space and the constraints must outlive it.
class Mass {
 public:
  explicit Mass(MassScheme scheme) : scheme_(scheme) {}
  Mass(const Mass&) = delete;
  Mass& operator=(const Mass&) = delete;
  virtual ~Mass() = default;

  const MassScheme& scheme() const { return scheme_; }

  /// Whether it has selective mass, and the elements that do.
  virtual bool scaled() const = 0;
  virtual double weighted_elements() const = 0;

  virtual ReactionMethod reaction_method() const { return {}; }

  /// The mass that stiff elements have been given, and the kinetic energy of a velocity in it. Faces list none.
  virtual bool has_local_mass() const = 0;
  virtual double local_kinetic_energy(Vec v) const = 0;
  virtual const std::vector<LocalMass>& locals() const;

  /// a = P_c f.
  virtual void apply_inverse(const double* f, double* a) = 0;
  virtual void apply_inverse(Vec f, Vec a) { apply_inverse(petsc::Read(f).data(), petsc::Write(a).data()); }

  /// q = P^-1 v, without the constraints. A lumped mass has to iterate for it.
  virtual void apply(Vec v, Vec q) = 0;

  /// What the constraints add to a force, P^-1 P_c f - f. Only the coefficients that they touch need be right.
  virtual void support_force(Vec f, Vec supplied);

  /// The mass where the scheme has a matrix, and otherwise one that is near to it.
  virtual petsc::Matrix assemble_matrix() = 0;

 protected:
  const MassScheme scheme_;
};

}  // namespace splinedyn::mass
