#include "model/shell_section.hpp"

#include "physics/finite_shell.hpp"
#include "physics/joint.hpp"
#include "physics/laminated.hpp"
#include "physics/plastic_shell.hpp"
#include "physics/prestress.hpp"
#include "physics/shell.hpp"

namespace splinedyn::model {

template <template <class> class Kinematics, class Make>
auto ShellSection::with_elastic(const LawSettings& how, const Make& make) const {
  if (has_sides())
    return make(physics::LaminatedShell<Kinematics>(laminate_for(how), offset_for(how), direction()));
  return make(physics::Shell<Kinematics>(data().thickness, data().young, data().poisson));
}

template <template <class> class Kinematics, class Make>
auto ShellSection::with_material(const LawSettings& how, const Make& make) const {
  if (!plastic()) return with_elastic<Kinematics>(how, make);
  return make(physics::PlasticShell<Kinematics>(plastic_material(how), offset_for(how)));
}

template <class Make>
auto ShellSection::with_law(const LawSettings& how, const Make& make) const {
  using physics::Deformed, physics::Kinked, physics::Linearized;
  if (has_finite_strains() && !how.linear) {
    if (how.kinked) return make(physics::FiniteShell<true>(plastic_material(how), offset_for(how)));
    return make(physics::FiniteShell<false>(plastic_material(how), offset_for(how)));
  }
  if (how.kinked && how.linear) return with_material<Kinked<Linearized>::Of>(how, make);
  if (how.kinked) return with_material<Kinked<Deformed>::Of>(how, make);
  return how.linear ? with_material<Linearized>(how, make) : with_material<Deformed>(how, make);
}

physics::PlasticMaterial ShellSection::plastic_material(const LawSettings& how) const {
  const Section& s = data();
  return {s.thickness, s.young, s.poisson, hardening(), layers_, how.failed, rate(), how.clock};
}

std::unique_ptr<SurfaceLaw> ShellSection::law(const LawSettings& how) const {
  return with_law(how, [](auto law) { return make_law(std::move(law)); });
}

std::unique_ptr<physics::Gauge> ShellSection::gauge(const LawSettings& how) const {
  return with_law(how, [](auto law) { return physics::make_gauge(std::move(law)); });
}

std::unique_ptr<SurfaceLaw> ShellSection::prestress_law(const LawSettings& how) const {
  return with_elastic<physics::Linearized>(
      how, [](auto law) { return make_law(physics::Prestress<decltype(law)>{std::move(law)}); });
}

double ShellSection::flops() const {
  if (plastic()) return has_finite_strains() ? 560 : 290;
  return has_sides() ? 315 : 197;
}

}  // namespace splinedyn::model
