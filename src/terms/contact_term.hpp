// The force of one rigid obstacle. contact_springs.hpp describes its springs.
#pragma once

#include <deque>
#include <memory>

#include "kernel/point_values.hpp"
#include "space/halo.hpp"
#include "terms/contact_springs.hpp"
#include "terms/slab_shape.hpp"
#include "terms/term.hpp"

namespace splinedyn::terms {

/// The area element that a spring of contact stands for. It does not vanish at a pole.
double spring_area(const space::PieceSpace& piece, const std::array<int, 2>& span, const space::Parameter& at);

/// The most that a point can move when no coefficient changes by more than 1.
double largest_motion(const space::Space& space);

/// Only the elements that may have reached the obstacle since they were last looked at cost any work.
class ContactTerm final : public Term {
 public:
  /// The stiffnesses of the springs, over the mass per area.
  struct Penalty {
    double normal = 0, shear = 0;
  };

  /// This rank's shares, at one displacement.
  struct Totals {
    double pressing = 0;  ///< the sum of the normal forces
    double energy = 0;
    double depth = 0;  ///< the largest
  };

  /// This rank's shares, over the steps that have been taken.
  struct Ledger {
    Point force{};  ///< at the last one
    double friction_work = 0;
    double obstacle_work = 0;
    double depth = 0;   ///< the largest
    double stride = 0;  ///< the longest motion within one step that may have begun or ended inside the obstacle
    std::deque<double> recent_energies;  ///< of the springs, in each of the last steps that nobody has taken away
  };

  /// Each piece has its skin. A scalar field moves along `axis`. Collective.
  ContactTerm(const space::Space& space, const physics::Obstacle& obstacle, std::vector<double> skins,
              const Point& axis, space::Test test);

  Penalty& penalty() { return penalty_; }
  Ledger& ledger() { return ledger_; }
  /// A state that was computed without the sliding springs may lie deep in them.
  void drop_sliding_springs() { probing_ = Probing::fixed_only; }
  void hurry() { search_ = Search::hasty; }
  /// The displacement of the obstacle, for the calls that follow.
  void place(const Point& offset) { offset_ = offset; }

  void add_force(const double* u, Instant instant, double scale, double* f) override;
  void add_tangent(const double* u, Instant instant, double scale, petsc::Triplets& triplets) override;
  Energies energies(const double* u, Instant instant) override;
  Totals totals(const double* u);
  /// A lower bound on the distance of this rank's elements from the obstacle.
  double clearance(const double* u);

  /// The friction forces per area, at 3 x 3 points: of the fixed spring, and then of the sliding one. Further
  /// variables are left at zero.
  static constexpr int history_size = 6;
  kernel::PointValues history(int variables = history_size) const;
  /// Takes the first `count` of them from the variables from `first` on.
  void set_history(const kernel::PointValues& values, int first = 0, int count = history_size);
  /// This rank's share of the integral of one variable over the surface.
  double integral(const kernel::PointValues& values, int variable);

 private:
  struct Element {
    int box;
    ElementShapes::Span span;
    double due = 0;  ///< the reading of the odometer up to which it cannot touch
    /// What an element gets once it has been near.
    struct Detail {
      ElementShape undeformed;
      std::optional<SlabShape> slab;
      std::array<double, fixed_springs> areas{};
      std::array<Point, springs> friction{};
      bool sticking = false;  ///< whether any of those is not zero
      ElementShape clear;     ///< the last shape that was found to be just clear of the obstacle, if any
      double clearance = 0;   ///< of that
    };
    std::unique_ptr<Detail> detail;
    int slab = -1;  ///< among `slabs_`, if it is a part of a scattered cell
  };

  struct CellSlab {
    int cell;
    geometry::Slab slab;
    std::ptrdiff_t first;  ///< of the coefficients of its cell, in the working arrays
    std::size_t number;    ///< among the slabs of all ranks
  };

  void add_slabs(std::vector<space::Halo::Run>& runs, std::ptrdiff_t& size);
  void displace(const Element& element, const double* u, const Point& offset, ElementShape& shape) const;

  Element::Detail& detail_of(Element& element) const;
  void gather(const double* u);
  Totals gathered_totals();
  /// Sets the shapes and the touches. Returns the least gap, as find_touches does.
  double examine(Element& element, bool exact);
  template <class Visit>
  double for_each_near(bool exact, const Visit& visit);
  /// The energy of the touches over half their stiffness, and the share with which each of them acts.
  double combine(const Element& element, std::array<double, springs>& shares) const;
  template <class T>
  physics::Traction<T> traction_of(const Element& element, int spring, const T& share, const Vec3<T>& position,
                                   const Vec3<T>& slip) const;
  void commit_friction(Element& element, const std::array<Point, springs>& friction);
  void take_step(const Point& force, double depth, double energy);
  /// The stored variables of a spring.
  template <class Values>
  auto* variables_of(const Element& element, int spring, Values& values) const;
  Eigen::MatrixXd element_tangent(const Element& element) const;
  const space::PieceSpace& piece_of(const Element& element) const {
    return space_.piece(windows_[element.box].piece);
  }

  const space::Space& space_;
  physics::Obstacle obstacle_;  ///< with the skin of the element in hand
  std::vector<double> skins_;
  Point axis_;
  space::Test test_;
  Probing probing_ = Probing::all_springs;
  Search search_ = Search::thorough;
  Penalty penalty_;
  Ledger ledger_;

  std::vector<space::Window> windows_;
  std::vector<double> input_, previous_, committed_, output_;
  std::optional<space::Halo> halo_;
  std::vector<ElementShapes> shapes_;
  std::vector<Element> elements_;
  std::vector<CellSlab> slabs_;
  std::size_t all_slabs_ = 0;

  Point offset_{}, previous_offset_{}, committed_offset_{};
  Totals committed_totals_;  ///< of the last step, with a rough depth and no `pressing`
  bool started_ = false;     ///< whether a step has been taken
  double reach_;             ///< the largest_motion
  double size_ = 0;          ///< of the largest piece of this rank
  double last_motion_ = 0;   ///< what the odometer has gained in the last call
  double odometer_ = 0;      ///< a bound on how far any point has moved against the obstacle, over all calls

  ElementShape shape_, committed_shape_, forces_;  ///< of the element in hand
  std::vector<Touch> touches_;
  petsc::Event event_{"Contact"};
};

template <class T>
physics::Traction<T> ContactTerm::traction_of(const Element& element, int spring, const T& share,
                                              const Vec3<T>& position, const Vec3<T>& slip) const {
  const T mass = piece_of(element).density() * share;
  return physics::traction<T>(obstacle_, penalty_.normal * mass, penalty_.shear * mass, position, slip,
                              element.detail->friction[spring]);
}

/// Calls visit(element) for those that touch or stick, with the touches set. Returns the largest depth.
template <class Visit>
double ContactTerm::for_each_near(bool exact, const Visit& visit) {
  double depth = 0;
  for (Element& element : elements_) {
    if (odometer_ < element.due) continue;
    const double gap = examine(element, exact);
    const bool sticking = element.detail->sticking;
    element.due = sticking || !(gap > 0) ? 0 : odometer_ + gap;
    depth = std::max(depth, -gap);
    if (sticking || !touches_.empty()) visit(element);
  }
  return depth;
}

}  // namespace splinedyn::terms
