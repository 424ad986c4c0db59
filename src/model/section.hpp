// What a kind of model is, and the section of one patch. Nothing else needs to ask for the kind.
#pragma once

#include <memory>

#include "physics/gauge.hpp"
#include "physics/laminate.hpp"
#include "physics/plasticity.hpp"
#include "splinedyn/law.hpp"
#include "splinedyn/problem.hpp"

namespace splinedyn::model {

/// What all patches of a model share.
struct Theory {
  std::string name;
  int dimension = 2;
  int components = 1;
  int order = 2;  ///< of the highest derivative in the energy

  /// The direction in space in which a scalar model moves.
  Point axis{0, 0, 1};

  /// Whether the force is a constant matrix times the displacement, unless something yields.
  bool linear = false;

  /// How many rigid motions a free part has. That is known for the built-in models, whose energy is also known to
  /// be positive and to have a symmetric tangent.
  std::optional<int> rigid_motions{};

  bool built_in() const { return rigid_motions.has_value(); }
  bool bends() const { return order == 2; }
  bool is_shell() const { return components == 3 && bends(); }

  /// Whether the displacement runs along the line, so that it is odd about a plane of symmetry.
  bool axial() const { return axis.x != 0; }

  /// The components of a vector in space as the coefficients have them: a scalar is the component x.
  Point components_of(const Point& vector) const {
    return components == 1 ? Point{dot(vector, axis), 0, 0} : vector;
  }
};

Theory theory_of(const Problem& problem);

/// One direction in which a support acts.
struct Hold {
  Point direction;  ///< among the components
  bool value;
  bool slope;
};

/// What a support holds.
struct Holds {
  std::vector<Hold> directions;

  /// Whether the slopes are held only as far as they turn a shell about the edge.
  bool rotation_only = false;
};

/// The section and the material of one patch.
class PatchSection {
 public:
  /// `linear` drops the geometric nonlinearity of a shell. `failed` is set when a return mapping does not
  /// converge.
  struct LawSettings {
    bool linear;
    bool* failed;
    bool upside_down = false;  ///< whether x_u x x_v points to the bottom of the section
    bool kinked = false;       ///< whether it is compiled with physics::Kinked, for the elements beside a joint

    /// Takes the time of a force to the true one. Without it, no material feels a rate.
    std::function<double(double)> clock{};
  };

  /// The theory and the settings must outlive it.
  PatchSection(const Theory& theory, const PatchSettings& settings);
  virtual ~PatchSection() = default;

  virtual std::unique_ptr<SurfaceLaw> law(const LawSettings& how) const = 0;

  /// It reads the data of that law. Null for a law of the user's own.
  virtual std::unique_ptr<physics::Gauge> gauge(const LawSettings&) const { return nullptr; }

  /// As physics::Prestress. Null for a section that cannot buckle.
  virtual std::unique_ptr<SurfaceLaw> prestress_law(const LawSettings&) const { return nullptr; }

  /// The floating-point operations of the law at a point, counted from its elastic path.
  virtual double flops() const { return 4; }

  /// D about the surface and in the stiffest direction, or EI for a beam, or EA for a bar.
  virtual double rigidity() const { return rigidity_; }

  double mass_per_area() const { return data().density * data().thickness * data().width; }
  /// Of a lay-up, that of `stand_in_for`.
  const Section& data() const { return settings_.section; }
  bool plastic() const { return settings_.plasticity.has_value(); }
  bool has_finite_strains() const { return settings_.plasticity && settings_.plasticity->finite_strains; }
  std::optional<std::array<double, 2>> rate() const {
    return settings_.plasticity ? settings_.plasticity->rate : std::nullopt;
  }
  physics::Hardening hardening() const;

  /// A section without a lay-up has one layer, whose first axis runs along u.
  const physics::Laminate& laminate() const { return laminate_; }
  bool has_layup() const { return settings_.layup.has_value(); }
  Point direction() const { return has_layup() ? unit(settings_.layup->direction) : Point{}; }
  double offset() const { return settings_.offset; }

  /// Whether its law changes when it is turned over.
  bool has_sides() const { return has_layup() || offset() != 0; }

  /// All that its law is made of. The kernel applies one law to patches that agree in these.
  std::vector<double> numbers() const;

  /// `mirror` gives the normal of the plane of symmetry, if that is asked for.
  Holds holds(const Support& support, const std::function<Point()>& mirror) const;

 protected:
  physics::Laminate laminate_for(const LawSettings& how) const {
    return how.upside_down ? laminate_.turned_over() : laminate_;
  }

  const Theory& theory_;
  const PatchSettings& settings_;

 private:
  physics::Laminate laminate_;
  double rigidity_;
};

std::unique_ptr<PatchSection> make_section(const Problem& problem, const Theory& theory,
                                           const PatchSettings& settings);

}  // namespace splinedyn::model
