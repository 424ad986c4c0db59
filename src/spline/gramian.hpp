// The Gramian G of a B-spline basis and its banded inverses.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "spline/band.hpp"
#include "spline/basis.hpp"

namespace splinedyn::spline {

using Function = std::function<double(double)>;

/// The integrals of B_i B_j, times a weight if there is one, with degree + 1 Gauss points an element.
Band gramian(const Basis& basis, const Function& weight = {});

/// The fewest Gauss points on an element, from `at_least` on, that leave every spline a fair share of its square.
int sufficient_points(const Basis& basis, int at_least);

/// The approximate inverse S of Chui, He and Stoeckler: symmetric, positive definite, of half-bandwidth p, and S G
/// reproduces polynomials of degree p. Each corrector pass S_r -> S + S_r - S G S_r widens it by 2p.
Band approximate_inverse(const Basis& basis, int corrections = 0);

/// The same with a smaller half-bandwidth w. Among even knots it still reproduces the degree 2w + 1.
Band narrow_inverse(const Basis& basis, int width);

/// By how much the shortest wave is heavier under S^-1 than under G, on unit spans and for unit coefficients.
double excess_of_dual_mass(int degree);

/// The sum, over all sets of `pairs` disjoint pairs of points, of the product of the pairs' squared differences.
long double pair_polynomial(std::span<const double> points, int pairs);

/// The inverse of a Gramian, cut where it has decayed below `tolerance`.
Band truncated_inverse(const Band& gramian, double tolerance);

/// The coefficients of the spline that equals f at the Greville points.
std::vector<double> interpolate(const Basis& basis, const Function& f);

}  // namespace splinedyn::spline
