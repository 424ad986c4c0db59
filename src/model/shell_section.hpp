// The section of the built-in shell.
#pragma once

#include "model/section.hpp"
#include "physics/plastic_section.hpp"

namespace splinedyn::model {

class ShellSection final : public PatchSection {
 public:
  ShellSection(const Theory& theory, const PatchSettings& settings, int layers)
      : PatchSection(theory, settings), layers_(layers) {}

  std::unique_ptr<SurfaceLaw> law(const LawSettings& how) const override;
  std::unique_ptr<physics::Gauge> gauge(const LawSettings& how) const override;
  std::unique_ptr<SurfaceLaw> prestress_law(const LawSettings& how) const override;
  double flops() const override;

 private:
  /// These return make(law).
  template <class Make>
  auto with_law(const LawSettings& how, const Make& make) const;
  template <template <class> class Kinematics, class Make>
  auto with_material(const LawSettings& how, const Make& make) const;
  template <template <class> class Kinematics, class Make>
  auto with_elastic(const LawSettings& how, const Make& make) const;

  physics::PlasticMaterial plastic_material(const LawSettings& how) const;

  /// Along x_u x x_v.
  double offset_for(const LawSettings& how) const { return how.upside_down ? -offset() : offset(); }

  int layers_;
};

}  // namespace splinedyn::model
