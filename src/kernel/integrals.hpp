// Integrals of users' functions of position: loads and errors. All of it is collective.
#pragma once

#include <functional>

#include "space/space.hpp"

namespace splinedyn::kernel {

/// A field on the undeformed surface. A scalar one has only the component x.
using SurfaceField = std::function<Point(int piece, const Point& position)>;

/// The integrals of the field against the test functions.
petsc::Vector integrate(const space::Space& space, space::Test test, const SurfaceField& field);

/// The L2 norms of u - field and of the field.
std::array<double, 2> l2_distance(const space::Space& space, Vec u, const SurfaceField& field);

}  // namespace splinedyn::kernel
