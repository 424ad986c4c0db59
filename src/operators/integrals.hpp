// Integrals of users' functions of position: loads, projections and errors. All of it is collective.
#pragma once

#include <functional>

#include "space/constraints.hpp"

namespace splinedyn::operators {

/// A field on the undeformed surface. A scalar one has only the component x.
using SurfaceField = std::function<Point(int patch, const Point& position)>;

/// The integrals of the field against the test functions.
petsc::Vector integrate(const space::Space& space, space::Test test, const SurfaceField& field);

/// The coefficients, under constraints with T = A, that bring `offset` nearest to the field in L2, weighted by the
/// mass per area.
petsc::Vector project(const space::Space& space, const space::Constraints& constraints, const SurfaceField& field,
                      Vec offset);

/// The L2 norms of u - field and of the field.
std::array<double, 2> l2_distance(const space::Space& space, Vec u, const SurfaceField& field);

}  // namespace splinedyn::operators
