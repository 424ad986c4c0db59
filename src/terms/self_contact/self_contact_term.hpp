// The force between the outer surfaces of a shell. docs/theory.md has the method.
#pragma once

#include "terms/self_contact/watch_list.hpp"
#include "terms/term.hpp"

namespace splinedyn::terms {

/// All of it is collective.
class SelfContactTerm final : public Term {
 public:
  /// The stiffnesses of the springs, over their masses. The first is the unit of a physics::Barrier.
  struct Rates {
    double normal = 0, shear = 0;
  };

  /// What the last step has shown, over all ranks.
  struct Strain {
    double haste = 0;           ///< the most that an encounter has closed in, over what it may in a step
    double stiffness = 0;       ///< the largest of the barriers
    double flat_stiffness = 0;  ///< their sum, each times its share of the mass of its part
    bool has_passed = false;    ///< whether an encounter has gone through
    double motion = 0;          ///< a bound on that of any two nodes against each other
  };

  /// Something that has happened at a place of the undeformed surface.
  struct Finding {
    double size = 0;  ///< or 0, if it has not
    Point at{};
  };

  SelfContactTerm(const space::Space& space, space::Test test, const std::vector<Sheet>& sheets, double friction);

  Rates& rates() { return rates_; }
  const Strain& strain() const { return strain_; }
  double roughness() const { return facets_.roughness(); }
  /// The largest that parts have got for being drawn in touch, as a share of their distance.
  double play() const { return play_; }
  double largest_relative_motion(const double* change) const { return facets_.largest_relative_motion(change); }

  /// The node that lies furthest along a direction, from a point.
  Finding furthest(const double* u, const Point& from, const Point& direction);

  void add_force(const double* u, Instant instant, double scale, double* f) override;
  void add_tangent(const double* u, Instant instant, double scale, petsc::Triplets& triplets) override;
  Energies energies(const double* u, Instant instant) override;
  void describe(Checkpoint& checkpoint) override;
  void restore(const Checkpoint& checkpoint) override;

  /// The strain that a step to u with this change would show. It comes before the first step.
  Strain foresee(const double* u, const double* change);

  /// The deepest touch at u, and an edge that runs through the surface there.
  Finding overlap(const double* u);
  Finding crossing(const double* u);

  /// Over all steps: the deepest touch, and the first encounter that has gone through.
  double largest_penetration() const;
  Finding passage() const { return largest(passage_); }

 private:
  /// The lattice and the seeker, by numbers that are the same on any number of ranks.
  using Seeker = std::pair<std::int64_t, int>;

  struct Touch {
    Seeker seeker;
    const Encounter* encounter;
    physics::Weights weights;
    Point normal, slip;
    double depth, energy;
  };

  /// The friction of a touch at the last step.
  struct Grip {
    Seeker seeker;
    Point normal, force;
  };

  void allow_play(int parts);
  void take_change(const double* u);
  /// Sets the touches and this rank's haste. Returns false if no rank has any encounter.
  bool find_touches(const double* u, bool is_step, bool must_survey = false);
  /// Returns the gap.
  double examine(const Encounter& encounter, bool is_step);
  void keep_distinct_touches();
  Point friction_of(const Touch& touch, double pressure, bool is_step);
  Strain reduced(Strain own) const;
  Finding largest(const Finding& own) const;

  MPI_Comm comm_;
  double friction_;
  Rates rates_;
  Facets facets_;
  Vicinity vicinity_;
  WatchList list_;

  std::vector<double> committed_, change_;
  bool started_ = false;
  double odometer_ = 0;  ///< at the last step
  double horizon_ = 0;   ///< the reading up to which the list holds
  std::vector<Touch> touches_;
  std::vector<Grip> grips_, next_grips_;  ///< by their seekers

  Strain strain_;
  double haste_ = 0, motion_ = 0;
  double friction_work_ = 0;
  double depth_ = 0, play_ = 0;
  Finding passage_;
  petsc::Event event_{"SelfContact"};
};

}  // namespace splinedyn::terms
