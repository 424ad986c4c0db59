// What is to be analysed, as plain data. A member means what the option of its name does in docs/options.md, and
// an error names that option. Vectors are in the axes of space: a bar moves along x, a beam and a plate along z.
#pragma once

#include <array>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "splinedyn/geometry.hpp"
#include "splinedyn/section.hpp"

namespace splinedyn {

namespace geometry {
struct Imperfection;
}

enum class Kind { bar, beam, plate, shell };
enum class MassType {
  automatic,
  petrov_galerkin,
  petrov_galerkin_consistent,
  symmetric_dual,
  consistent,
  row_sum
};
enum class MassScaling { automatic, on, off };
enum class Quadrature { automatic, full, reduced, lean };
enum class Dirichlet { project, replace, penalty, nitsche };

using FieldFunction = std::function<Point(const Point& position, double time)>;

/// A factor that changes with time. The automatic step samples it, and follows what it finds.
struct Amplitude {
  std::function<double(double time)> at;  ///< by default 1, or for an obstacle the time itself
  std::vector<double> landmarks{};        ///< times at which it may do something too sudden for the samples
  bool constant = false;
  std::string option{};  ///< how messages name it, if not as ..._amplitude

  double operator()(double time) const { return at ? at(time) : 1; }
  bool varies() const { return at && !constant; }
};

struct Plasticity {
  double yield = 0;
  double hardening = 0;
  std::vector<std::array<double, 2>> table{};  ///< plastic strains and yield stresses, instead of those two
  bool finite_strains = false;
  std::optional<std::array<double, 2>> rate{};  ///< C and q of Cowper and Symonds
};

/// An orthotropic material.
struct Ply {
  std::string name{};
  std::array<double, 2> young{};  ///< along the fibres and across them
  double shear = 0;
  double poisson = 0;  ///< the major ratio
  double density = 0;
};

struct Layup {
  struct Layer {
    Ply ply;
    double angle = 0;  ///< in degrees, counter-clockwise as seen from the top
    double thickness = 0;
  };

  std::vector<Layer> layers{};  ///< from the bottom up
  Point direction{1, 0, 0};     ///< its projection on the surface is angle 0
};

/// Smaller elements towards the edges that pass both tests. Without either, towards all outer edges and folds.
struct Grading {
  double ratio = 1;
  std::vector<Side> sides{};
  std::function<bool(const Point&)> where{};
};

/// The section, the material and the mesh of a patch.
struct PatchSettings {
  Section section;
  std::optional<Plasticity> plasticity{};
  std::array<int, 2> degree{3, 3};
  std::array<int, 2> elements{16, 16};
  std::optional<double> element_size{};  ///< instead of `elements`
  std::optional<Layup> layup{};          ///< instead of `section`
  double offset = 0;
  Grading grading{};
};

/// The outer edges that pass all the tests that are given.
struct EdgeChoice {
  std::vector<Side> sides{};
  std::vector<int> patches{};
  std::function<bool(const Point&)> where{};
  std::vector<int> numbers{};  ///< among the outer edges of faces

  bool empty() const { return sides.empty() && patches.empty() && !where && numbers.empty(); }
};

/// Without edges and without a point, it is on all outer edges that no other support names.
struct Support {
  enum class Type { free, fixed, clamped, symmetry, clamped_rows, missing };

  std::string name{};
  Type type = Type::missing;                   ///< which is refused
  std::array<bool, 3> axes{true, true, true};  ///< that `fixed` holds
  EdgeChoice edges{};
  std::optional<Point> at{};
  std::optional<Point> displacement{};  ///< times the amplitude
  Amplitude amplitude{};
  std::optional<Point> rotation{};  ///< in degrees, times the amplitude
  std::optional<Point> centre{};    ///< of that rotation; by default the centre of the support
};

/// A factor that changes over the undeformed surface.
struct Distribution {
  std::function<double(const Point& position, double time)> at;
  bool steady = false;              ///< whether it ignores the time, so that it is evaluated only once
  std::vector<double> landmarks{};  ///< as those of an amplitude
};

struct Load {
  enum class Type { point, edge, area, pressure, gravity, moment };

  std::string name{};
  Type type = Type::point;
  std::optional<Point> force{};
  std::optional<double> pressure{};  ///< without it, the amplitude is the pressure
  std::optional<Point> at{};
  EdgeChoice edges{};  ///< a load on the surface may choose patches
  Amplitude amplitude{};
  Distribution distribution{};
  std::optional<double> moment{};  ///< about the edge; or else `force` is that moment as a vector
};

/// A rigid obstacle.
struct Contact {
  enum class Type { plane, sphere, cylinder };

  std::string name{};
  Type type = Type::plane;
  Point at{};
  Point direction{};  ///< the normal of a plane, or the axis of a cylinder
  double radius = 0;
  double friction = 0;
  double stiffness = 1;
  std::optional<Point> displacement{};  ///< times the amplitude
  Amplitude amplitude{};
  std::vector<Amplitude> path{};  ///< instead, a function for each of the three components
  std::optional<double> mass{};   ///< instead of all three, it flies freely
  std::optional<Point> velocity{};
};

struct Probe {
  std::string name{};
  Point at{};
};

/// An item without a name gets its position in its list for one.
struct Problem {
  Geometry geometry;
  Kind kind = Kind::shell;
  std::optional<Model> own_model;  ///< instead of `kind`

  /// One for each patch, or one for all.
  std::vector<PatchSettings> patches{PatchSettings{}};

  std::vector<Support> supports;
  std::vector<Load> loads;
  std::vector<Contact> contacts;
  std::vector<Probe> probes;
  double damping = 0;
  FieldFunction initial_displacement, initial_velocity;

  bool nurbs_space = true;
  bool laplacian_form = false;
  Quadrature quadrature = Quadrature::automatic;
  bool remove_outliers = false;
  int material_layers = 5;
  MassType mass_type = MassType::automatic;
  MassScaling mass_scaling = MassScaling::automatic;
  int mass_corrections = 0;
  Dirichlet dirichlet = Dirichlet::project;
  std::optional<double> dirichlet_penalty;

  /// From `read_case`. It belongs to the geometry that its mode was found on.
  std::shared_ptr<const geometry::Imperfection> imperfection{};

  bool contact_at_outer_surface = false;
  bool self_contact = false;
  double self_contact_friction = 0;
};

}  // namespace splinedyn
