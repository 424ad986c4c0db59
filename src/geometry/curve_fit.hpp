// Curves in the parameters of a piece, from any function.
#pragma once

#include <functional>

#include "geometry/edge.hpp"

namespace splinedyn::geometry {

/// Quintic arcs, halved until they follow the function to a tolerance. They keep its parameter, from 0 to 1.
ParameterCurve fit_curve(const std::function<Parameter(double)>& function, double tolerance);

ParameterCurve straight_curve(const Parameter& from, const Parameter& to);

}  // namespace splinedyn::geometry
