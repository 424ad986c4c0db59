#include "terms/slab_shape.hpp"

namespace splinedyn::terms {

SlabShape::SlabShape(const space::Space& space, int piece, int cell, const geometry::Slab& slab,
                     std::ptrdiff_t first, const Point& axis, const Point& origin)
    : cell_(cell), components_(space.components()), first_(first), axis_(axis) {
  const space::PieceSpace& own = space.piece(piece);
  const std::array<int, 2> degree = own.grid().degree;
  const int terms = std::ranges::max(degree) + 1;
  const int size = terms * terms;
  const Eigen::MatrixXd interpolation = powers_from_values(terms);

  powers_.setZero(size, (degree[0] + 1L) * (degree[1] + 1));
  undeformed_ = {{terms, terms}, {static_cast<std::size_t>(size), Eigen::Vector4d::Zero()}};
  for (int node = 0; node < size; ++node) {
    const auto [l, k] = std::div(node, terms);
    const space::Parameter at =
        slab.map((1 + chebyshev_point(k, terms)) / 2, (1 + chebyshev_point(l, terms)) / 2).at;
    const Point x = own.geometry().position(at) - origin;
    const std::vector<space::Function> functions = own.functions_on(cell, at);
    for (int power = 0; power < size; ++power) {
      const double share = interpolation(power % terms, k) * interpolation(power / terms, l);
      undeformed_.coefficients[power] += share * Eigen::Vector4d(x.x, x.y, x.z, 1);
      for (int f = 0; f < powers_.cols(); ++f) powers_(power, f) += share * functions[f].trial.value;
    }
  }
}

std::vector<PetscInt> SlabShape::unknowns(const space::Space& space, int piece, int cell) {
  std::vector<PetscInt> indices;
  for (const auto& [i, j] : space.piece(piece).cut()->slots_of(cell))
    for (int c = 0; c < space.components(); ++c) indices.push_back(space.index({piece, i, j, c}));
  return indices;
}

void SlabShape::displace(const double* u, const Point& offset, ElementShape& shape) const {
  for (int f = 0; f < powers_.cols(); ++f) {
    const double* c = u + first_ + static_cast<std::ptrdiff_t>(f) * components_;
    const Point d = (components_ == 1 ? c[0] * axis_ : Point{c[0], c[1], c[2]}) - offset;
    for (int power = 0; power < powers_.rows(); ++power)
      shape.coefficients[power] += powers_(power, f) * Eigen::Vector4d(d.x, d.y, d.z, 0);
  }
}

void SlabShape::scatter(const ElementShape& forces, double* f) const {
  for (int k = 0; k < powers_.cols(); ++k) {
    Eigen::Vector4d sum = Eigen::Vector4d::Zero();
    for (int power = 0; power < powers_.rows(); ++power) sum += powers_(power, k) * forces.coefficients[power];
    double* target = f + first_ + static_cast<std::ptrdiff_t>(k) * components_;
    if (components_ == 1) *target += dot(Point{sum[0], sum[1], sum[2]}, axis_);
    for (int c = 0; components_ == 3 && c < 3; ++c) target[c] += sum[c];
  }
}

std::vector<space::Function> SlabShape::functions(const Local& at) const {
  std::vector<space::Function> all;
  ElementShape function = undeformed_;
  for (int f = 0; f < powers_.cols(); ++f) {
    for (int power = 0; power < powers_.rows(); ++power) function.coefficients[power][0] = powers_(power, f);
    const Jet<Point> x = function.jet(at);
    const Jet<double> jet{x.value.x, x.u.x, x.v.x, 0, 0, 0};
    all.push_back({0, 0, jet, jet});
  }
  return all;
}

double spring_area(const space::PieceSpace& piece, const geometry::Slab& slab, const Local& at) {
  const auto area = [&](const Local& local) {
    const geometry::Slab::Place place = slab.map((1 + local[0]) / 2, (1 + local[1]) / 2);
    const Jet<Point> x = piece.geometry().jet(place.at);
    return std::abs(place.jacobian) * norm(cross(x.u, x.v));
  };
  return std::max(area(at), 0.2 * area({0, 0}));
}

}  // namespace splinedyn::terms
