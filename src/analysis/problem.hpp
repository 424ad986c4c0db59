// What the user asks for, as plain data. Names are kept for messages and for columns of results.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "analysis/amplitude.hpp"
#include "geometry/surface.hpp"
#include "operators/mass.hpp"
#include "physics/contact.hpp"
#include "splinedyn/model.hpp"

namespace splinedyn::analysis {

using Predicate = std::function<bool(const Point&)>;

/// A scalar field has only the component x.
using FieldFunction = std::function<Point(const Point& position, double time)>;

enum class Kind { bar, beam, plate, shell, custom };
enum class Dirichlet { project, replace, penalty, nitsche };

struct Plasticity {
  std::vector<std::array<double, 2>> table;  ///< plastic strain and yield stress
  double final_slope = 0;
};

/// The settings of one of the user's patches.
struct PatchSettings {
  Section section;
  std::optional<Plasticity> plasticity;
  std::array<int, 2> degree{3, 3};
  std::array<int, 2> elements{16, 16};
  double element_size = 0;  ///< if positive, it stands in for `elements`
};

/// The outer edges that meet all the tests that are given.
struct EdgeChoice {
  std::string option;
  std::vector<int> patches;
  std::vector<geometry::Side> sides;
  Predicate where;
  bool others = false;  ///< only those that no other condition names
};

struct NamedPoint {
  std::string option;
  Point at{};
};

struct Support {
  enum class Type { free, fixed, clamped, symmetry, clamped_rows };

  std::string name;
  Type type = Type::free;
  std::array<bool, 3> axes{true, true, true};  ///< that `fixed` holds
  EdgeChoice edges;
  std::optional<NamedPoint> point;    ///< instead of edges
  std::optional<Point> displacement;  ///< times the amplitude
  Amplitude amplitude;
};

struct Load {
  enum class Type { point, edge, area, pressure, gravity };

  std::string option;  ///< what its options start with
  Type type = Type::point;
  Point force{};  ///< a pressure, and any force on a scalar model, is the component x
  NamedPoint point;
  EdgeChoice edges;  ///< for a load on the surface, only its patches count
  Amplitude amplitude;
  bool amplitude_is_size = false;  ///< of a pressure that has no force of its own
};

struct Contact {
  std::string name;
  physics::Obstacle obstacle;
  Point displacement{};  ///< times the amplitude, if there is one
  Amplitude amplitude;
  std::vector<Amplitude> path;  ///< the three components of the displacement, instead
  double stiffness = 1;         ///< over the automatic one

  /// With `proportional`, the time is a load factor that stands for the amplitude.
  Point offset(double time, bool proportional) const {
    if (!path.empty()) return {path[0](time), path[1](time), path[2](time)};
    if (!amplitude.at) return {};
    return (proportional ? time : amplitude(time)) * displacement;
  }
};

struct Probe {
  std::string name;
  NamedPoint point;
};

struct Problem {
  Kind kind = Kind::shell;
  Model custom;
  int components = 3;
  geometry::Surface surface;
  std::vector<PatchSettings> patches;
  bool nurbs = true;
  bool laplacian = false;
  int layers = 5;

  operators::MassType mass = operators::MassType::automatic;
  int corrections = 0;
  Dirichlet dirichlet = Dirichlet::project;
  std::optional<double> penalty;
  bool remove_outliers = false;
  bool reduced_quadrature = false;
  /// Set for a run that goes on from a checkpoint of format 1, whose state needs the constraints that it began
  /// with: `clamped` holds two rows, gaps stay open, and contact has only its fixed springs.
  bool began_in_format_1 = false;

  std::vector<Support> supports;
  std::vector<Load> loads;
  std::vector<Contact> contacts;
  std::vector<Probe> probes;
  double damping = 0;
  FieldFunction initial_displacement, initial_velocity, exact;

  const PatchSettings& settings_of(int piece) const { return patches[surface.pieces[piece].source]; }
  bool plastic() const {
    return std::any_of(patches.begin(), patches.end(),
                       [](const PatchSettings& p) { return p.plasticity.has_value(); });
  }
  double least_thickness() const {
    double least = patches[0].section.thickness;
    for (const PatchSettings& patch : patches) least = std::min(least, patch.section.thickness);
    return least;
  }
  bool weak() const { return dirichlet == Dirichlet::penalty || dirichlet == Dirichlet::nitsche; }

  /// The direction in space in which a scalar model moves.
  Point scalar_axis() const { return kind == Kind::bar ? Point{1, 0, 0} : Point{0, 0, 1}; }
};

}  // namespace splinedyn::analysis
