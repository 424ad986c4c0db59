// The quadrature of the internal force.
#pragma once

#include "kernel/box_kernel.hpp"
#include "model/discretization.hpp"

namespace splinedyn::model {

inline constexpr std::array<const char*, 4> quadrature_names{"auto", "full", "reduced", "lean"};

/// So many Gauss points, or more where the basis needs them.
spline::Rule lean_rule(const spline::Basis& basis, int points);

/// The model must outlive it.
kernel::RuleChoice force_rule(const Discretization& model, Quadrature quadrature);

/// That of the cells of faces that no box takes.
kernel::CellRule cell_rule(Quadrature quadrature);

double quadrature_points(const Discretization& model, Quadrature quadrature);

}  // namespace splinedyn::model
