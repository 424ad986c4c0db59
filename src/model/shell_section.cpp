#include "model/shell_section.hpp"

#include "physics/joint.hpp"
#include "physics/plastic_shell.hpp"
#include "physics/prestress.hpp"
#include "physics/shell.hpp"

namespace splinedyn::model {

template <template <class> class Kinematics>
std::unique_ptr<SurfaceLaw> ShellSection::compiled_for(bool* failed) const {
  const Section& s = data();
  if (!plastic()) return make_law(physics::Shell<Kinematics>(s.thickness, s.young, s.poisson));

  const Plasticity& given = *settings_.plasticity;
  const physics::Hardening hardening = given.table.empty()
                                           ? physics::Hardening({{0, given.yield}}, given.hardening)
                                           : physics::Hardening(given.table, 0);
  return make_law(physics::PlasticShell<Kinematics>(s.thickness, s.young, s.poisson, hardening, layers_, failed));
}

std::unique_ptr<SurfaceLaw> ShellSection::law(const LawSettings& how) const {
  if (how.linear) return compiled_for<physics::Linearized>(how.failed);
  return compiled_for<physics::Deformed>(how.failed);
}

std::unique_ptr<SurfaceLaw> ShellSection::kinked_law(const LawSettings& how) const {
  if (how.linear) return compiled_for<physics::Kinked<physics::Linearized>::Of>(how.failed);
  return compiled_for<physics::Kinked<physics::Deformed>::Of>(how.failed);
}

std::unique_ptr<SurfaceLaw> ShellSection::prestress_law() const {
  return make_law(physics::Prestress{{data().thickness, data().young, data().poisson}});
}

}  // namespace splinedyn::model
