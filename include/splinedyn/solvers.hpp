// Dynamics, modes and statics of a Structure, each with its solver of PETSc or SLEPc in reach.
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
#include <string>

#include "splinedyn/settings.hpp"
#include "splinedyn/structure.hpp"

namespace splinedyn {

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

 private:
  friend struct Access;
  struct State;
  std::shared_ptr<State> state_;
};

class Modes {
 public:
  /// It assembles the matrices, and leaves the history of the structure as it is.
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
  double load_factor() const;
  bool stability_checked() const;
  double largest_penetration() const;
  void displacement(Vec u) const;

 private:
  friend struct Access;
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace splinedyn
