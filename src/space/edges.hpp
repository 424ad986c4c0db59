// The mesh along an edge, and how two edges that coincide lie on each other.
#pragma once

#include <functional>

#include "geometry/edge.hpp"
#include "space/space.hpp"

namespace splinedyn::space {

/// Splines in the parameter of the edge's curve, with a knot wherever it enters another element. On a side they
/// are those of the piece.
spline::Basis edge_basis(const Space& space, const geometry::Edge& edge);

/// The knots of that basis within the edge, at least a share `margin` of an element from its ends.
std::vector<double> knots_inside(const Space& space, const geometry::Edge& edge, double margin);

/// Gauss points on an edge, cut at those knots and at `cuts`. The weights measure the parameter. Each part has one
/// point more than the degree, and at least `points`.
spline::Rule edge_rule(const Space& space, const geometry::Edge& edge, std::vector<double> cuts = {},
                       int points = 0);

/// Those of the element at a point, in its two directions.
std::array<double, 2> element_lengths(const PieceSpace& piece, const Parameter& at);

/// The length of an edge per unit of its parameter.
double edge_speed(const Space& space, const geometry::Edge& edge, double t);

/// The parameter on edge `to` of the point that has parameter t on edge `from`, where the two coincide as drawn.
std::function<double(double)> edge_map(const Space& space, const geometry::Edge& from, const geometry::Edge& to);

/// The knots of edge `from`, as parameters of edge `to`.
std::vector<double> mapped_knots(const Space& space, const geometry::Edge& from, const geometry::Edge& to);

}  // namespace splinedyn::space
