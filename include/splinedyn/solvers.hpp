// Dynamics, modes, statics and buckling of a Structure, with their solvers of PETSc or SLEPc in reach.
//
// A constructor makes that solver, gives it the settings, and lets it read the options under the prefix. It is
// borrowed: change it or add monitors, and then call `solve`, once. Each analysis starts from the structure at
// rest, with no plastic strain. All of it is collective, and throws Error.
#pragma once

#include <petscsnes.h>
#include <petscts.h>
#include <slepceps.h>

#include <complex>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "splinedyn/settings.hpp"
#include "splinedyn/structure.hpp"

namespace splinedyn {

/// The largest von Mises stress of an analysis. docs/stresses.md says how it is found.
struct PeakStress {
  double value = 0;
  int patch = 0;
  Point at{};        ///< on the undeformed surface
  double time = 0;   ///< or the load factor
  double error = 0;  ///< an estimate of what the mesh leaves open, as a share of the value
  bool singular = false;
};

class Dynamics {
 public:
  Dynamics(Structure& structure, const DynamicsSettings& settings, const std::string& prefix = "");

  /// Its time step is 0 until `solve`, unless one was given. From then on it has a solution: on each rank the
  /// displacement without the motion of the supports, then the momentum, then two sums of work.
  TS ts() const;

  void solve();

  // These hold in a monitor, after the run, and after it has failed.
  double time() const;
  long steps() const;
  double dt() const;
  double critical_dt() const;
  double energy_error() const;
  double largest_penetration() const;
  void displacement(Vec u) const;
  void velocity(Vec v) const;

  /// Of those with a mass, by their names.
  std::vector<std::pair<std::string, Point>> obstacle_velocities() const;

  /// After the run. There is none for a law of your own.
  std::optional<PeakStress> peak_stress() const;

 private:
  friend struct Access;
  struct State;
  std::shared_ptr<State> state_;
};

class Modes {
 public:
  /// It assembles the matrices. It leaves the history of the structure as it is, unless it first solves for a
  /// preload, which reads the options of Statics.
  explicit Modes(Structure& structure, const ModesSettings& settings = {}, const std::string& prefix = "");

  /// It works in the coordinates that the constraints leave free. A small model is solved whole by LAPACK instead.
  EPS eps() const;

  void solve();

  // The modes count from 0, in ascending order. Unlike those of the EPS, they include every copy of a repeated
  // one.
  int count() const;
  std::complex<double> eigenvalue(int mode) const;
  double frequency_hz(int mode) const;
  double residual(int mode) const;

  /// With a largest coefficient of 1.
  void shape(int mode, Vec u) const;

 private:
  friend struct Access;
  struct State;
  std::shared_ptr<State> state_;
};

class Statics {
 public:
  explicit Statics(Structure& structure, const StaticsSettings& settings = {}, const std::string& prefix = "");

  /// It works in those coordinates too. A linear problem without contact uses only its KSP.
  SNES snes() const;

  void solve();

  // These are of the last equilibrium, even if the path has ended there with an Error.
  double load_factor() const;  ///< on a path in time, that time
  bool stability_checked() const;
  double largest_penetration() const;
  void displacement(Vec u) const;

  // These are of the path so far.
  std::optional<PeakStress> peak_stress() const;
  std::vector<double> limit_points() const;

 private:
  friend struct Access;
  struct State;
  std::shared_ptr<State> state_;
};

/// It makes its solvers as it goes. They read -eps_*, -pc_* and -mat_* under the prefix.
class Buckling {
 public:
  /// The structure must be an elastic shell without obstacles.
  explicit Buckling(Structure& structure, int count = 10, const std::string& prefix = "");

  void solve();

  /// The modes count from 0, by ascending factors. There may be fewer than were asked for.
  int count() const;
  double factor(int mode) const;
  double residual(int mode) const;

  /// With a largest coefficient of 1.
  void shape(int mode, Vec u) const;

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace splinedyn
