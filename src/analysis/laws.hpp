// Chooses the pointwise laws of a problem.
#pragma once

#include <memory>

#include "analysis/problem.hpp"

namespace splinedyn::analysis {

/// `linear` drops the geometric nonlinearity of a shell. `failed` is set when a return mapping does not converge.
std::unique_ptr<SurfaceLaw> material_law(const Problem& problem, const PatchSettings& patch, bool linear,
                                         bool* failed);

/// The same law of a shell in the elements beside its joints.
std::unique_ptr<SurfaceLaw> kinked_law(const Problem& problem, const PatchSettings& patch, bool linear,
                                       bool* failed);

/// The floating-point operations of that law at a point, counted from its elastic path.
double material_flops(const Problem& problem);

/// D, or EI for a beam, or EA for a bar.
double rigidity(const Problem& problem, const Section& section);

std::unique_ptr<SurfaceLaw> pressure_law(double pressure);
}  // namespace splinedyn::analysis
