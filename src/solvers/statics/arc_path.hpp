// Equilibria along the length of their path, on which the load factor may fall as well as rise.
#pragma once

#include "solvers/statics/path.hpp"

namespace splinedyn::solvers {

/// Riks's method: a step along the tangent, and Newton's method in the plane normal to that. Lengths and angles
/// are measured with the displacement and the load factor each over the largest that it has been.
class ArcPath final : public Path {
 public:
  ArcPath(model::DiscreteModel& model, StaticsSettings settings, SNES newton, Observer observer);

  void run() override;
  std::vector<double> limit_points() const override { return limits_; }

 private:
  /// A point in the space of the path, or a vector in it.
  struct Pair {
    petsc::Vector q;
    double factor = 0;
  };

  struct State {
    Pair at;
    Pair heading;  ///< the tangent, forwards. Its factor is 1 or -1.
    std::optional<int> unstable_modes = 0;
    double softness = 0;  ///< of contact
  };

  /// Where the load factor turns within a step, as a share of that, and its value there.
  struct Limit {
    double share, factor;
  };

  double product(const Pair& a, const Pair& b) const;
  double length_of(const Pair& a) const { return std::sqrt(product(a, a)); }
  double angle_between(const Pair& a, const Pair& b) const;
  Pair chord_to(const Pair& point) const;

  void start();
  std::optional<State> step_by(double length);
  std::optional<State> step_over_contact();
  bool leaps_to(const Pair& point);
  bool correct(State& state, bool at_fixed_load);
  double bend_to(const State& next) const;
  std::optional<Limit> limit_before(const State& next) const;
  bool branches_before(const State& next) const;
  double share_within_reach(const State& next) const;
  void advance();
  void shorten(double share);
  void accept(State next);
  void note_limit(double factor);
  bool is_at_end();
  [[noreturn]] void stop(const std::string& reason);
  void report_now(bool with_frame);

  State now_;
  double size_of_q_ = 0, size_of_factor_ = 0;
  double length_ = 0;  ///< of the next step
  int points_ = 0;
  int framed_ = 0;  ///< the last point that has a frame
  std::vector<double> limits_;
  bool has_branched_ = false;
  std::string trouble_;  ///< of the linear solver in the last step, if any
};

}  // namespace splinedyn::solvers
