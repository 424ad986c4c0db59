// The section of the built-in shell.
#pragma once

#include "model/section.hpp"

namespace splinedyn::model {

class ShellSection final : public PatchSection {
 public:
  ShellSection(const Theory& theory, const PatchSettings& settings, int layers)
      : PatchSection(theory, settings), layers_(layers) {}

  std::unique_ptr<SurfaceLaw> law(const LawSettings& how) const override;
  std::unique_ptr<SurfaceLaw> kinked_law(const LawSettings& how) const override;
  std::unique_ptr<SurfaceLaw> prestress_law() const override;
  double flops() const override { return plastic() ? 290 : 197; }

 private:
  template <template <class> class Kinematics>
  std::unique_ptr<SurfaceLaw> compiled_for(bool* failed) const;

  int layers_;
};

}  // namespace splinedyn::model
