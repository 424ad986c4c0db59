// The built-in shapes. Angles are in degrees.
#pragma once

#include <array>
#include <vector>

#include "geometry/net.hpp"

namespace splinedyn::geometry {

/// The x axis from 0 to `length`, as a strip of unit width whose centre line is v = 1/2.
Nurbs line(double length);

Nurbs rectangle(double a, double b);

/// Four x, y pairs, counter-clockwise from u = v = 0, u first.
Nurbs quadrilateral(const std::array<double, 8>& corners);

/// In the x-y plane: u outwards, v from +x towards +y.
Nurbs annulus(double inner, double outer, double angle);

/// u along y from 0, v from +x towards +z.
Nurbs cylinder(double radius, double length, double angle);

/// One biquadratic patch, whose four corners lie on the rim and are singular.
Nurbs disc(double radius);

/// A part of a sphere about the z axis: u from +x towards +y, v from the first latitude to the second.
Nurbs spherical_zone(double radius, double angle, const std::array<double, 2>& latitudes);

/// The whole sphere as six biquartic patches without a singular point, after J. E. Cobb, "Tiling the sphere with
/// rational Bezier patches" (1988).
std::vector<Nurbs> sphere(double radius);

}  // namespace splinedyn::geometry
