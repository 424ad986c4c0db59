#include "model/loads.hpp"

#include <algorithm>

#include "core/mpi.hpp"

namespace splinedyn::model {
namespace {

bool follows(const CheckedProblem& problem, const Load& load, Following following) {
  if (acts_along_normal(problem, load)) return following != Following::none;
  return load.type == Load::Type::moment && problem.theory.components == 3 && following == Following::all;
}

}  // namespace

void check_loads(const Discretization& model) {
  for (const Load& load : model.problem().loads) check_load(model, load);
}

bool has_follower_load(const CheckedProblem& problem, Following following) {
  return std::ranges::any_of(problem.loads, [&](const Load& load) { return follows(problem, load, following); });
}

Loads::Loads(const Discretization& model, Clock clock, Following following, Quadrature quadrature)
    : model_(model), clock_(std::move(clock)) {
  for (const Load& load : model.problem().loads) {
    if (load.distribution.at) check_load(model, load);
    Item& item = items_.emplace_back();
    item.load = &load;
    item.follows = follows(model.problem(), load, following);
    set_up(item, quadrature);
  }
}

void Loads::set_up(Item& item, Quadrature quadrature) {
  const Load& load = *item.load;
  if (item.follows || is_unsteady(load.distribution)) {
    item.live = live_load(model_, load, model_.test(), quadrature);
    item.tested = model_.space().make_vector();
    if (!item.follows) rest_ = model_.space().make_vector();
    trial_factors_ = model_.trial_factors();
  } else if (load.type == Load::Type::point || load.type == Load::Type::edge) {
    item.concentrated = {model_.space(), concentrated_load(model_, load)};
  } else {
    item.tested = summed(load, model_.test(), quadrature);
    if (model_.test() != space::Test::galerkin) item.galerkin = summed(load, space::Test::galerkin, quadrature);
  }
}

/// On the undeformed surface.
petsc::Vector Loads::summed(const Load& load, space::Test test, Quadrature quadrature) const {
  if (!follows(model_.problem(), load, Following::all) && load.type != Load::Type::moment)
    return dead_load(model_, load, test);

  const LiveLoad live = live_load(model_, load, test, quadrature);
  if (load.distribution.at) distribute(live, load, 0);
  petsc::Vector sum = model_.space().make_vector();
  live.term->add_force(petsc::Read(model_.space().make_vector()).data(), {}, -1, petsc::Write(sum).data());
  return sum;
}

double Loads::amplitude(const Item& item, double time) const {
  const Load& load = *item.load;
  const bool is_size = clock_.is_load_factor() && !has_size(load);
  return (is_size ? load.amplitude(0) : 1) * clock_.amplitude(load.amplitude, time);
}

void Loads::distribute(const LiveLoad& live, const Load& load, double time) const {
  const Clock::Blend blend = clock_.blend(time);
  mpi::together(model_.comm(), [&] {
    live.distribute(
        [&](const Point& x) { return blend.of([&](double t) { return load.distribution.at(x, t); }); });
  });
}

terms::Term& Loads::live_term(Item& item, double time) const {
  const Distribution& distribution = item.load->distribution;
  if (const double when = distribution.steady ? 0 : time; distribution.at && item.distributed_at != when) {
    distribute(item.live, *item.load, when);
    item.distributed_at = when;
  }
  return *item.live.term;
}

void Loads::add_force(const double* u, terms::Instant instant, double scale, double* f) {
  for (Item& item : items_) {
    const double value = amplitude(item, instant.time);
    if (!instant.aside) item.value = value;
    if (value == 0) continue;

    item.concentrated.add_to(f, -scale * value);
    if (!item.tested) continue;
    const auto add_live = [&](double factor, double* sum) {
      terms::Term& term = live_term(item, instant.time);
      item.follows ? term.add_force(u, {}, factor, sum)
                   : term.add_force(petsc::Read(rest_).data(), {}, factor, sum);
    };
    if (item.live.term && instant.aside) {
      add_live(scale * value, f);
      continue;
    }

    const petsc::Write load(item.tested);
    if (item.live.term) {
      std::fill(load.begin(), load.end(), 0.0);
      add_live(-1, load.data());
    }
    add_scaled(-scale * value, load.data(), f, load.size());
    if (item.live.term && trial_factors_) {  // from here on it serves the power alone
      const petsc::Read factors(trial_factors_);
      for (std::size_t k = 0; k < load.size(); ++k) load[k] *= factors[k];
    }
  }
}

void Loads::add_tangent(const double* u, terms::Instant instant, double scale, petsc::Triplets& triplets) {
  for (Item& item : items_)
    if (item.follows)
      live_term(item, instant.time).add_tangent(u, {}, scale * amplitude(item, instant.time), triplets);
}

double Loads::power(const double* v) const {
  double sum = 0;
  for (const Item& item : items_) {
    if (item.value == 0) continue;
    Vec spread = item.galerkin ? item.galerkin : item.tested;
    sum += item.value * (spread != nullptr ? petsc::local_dot(spread, v) : item.concentrated(v));
  }
  return sum;
}

}  // namespace splinedyn::model
