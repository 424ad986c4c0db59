// The tangent matrix of a ContactTerm. A spring slides when the element moves, and that is part of it.
#include <Eigen/LU>

#include "terms/contact_term.hpp"

namespace splinedyn::terms {

namespace {

using Eigen::Vector2d;

Vec3<Dual> dual(const Point& x, const Point& change) {
  return {{x.x, change.x}, {x.y, change.y}, {x.z, change.z}};
}

/// How a touch changes when a coefficient does.
struct Response {
  Vector2d slide;
  Dual bubble, depth;
  Vec3<Dual> position, slip;
};

/// A touch with all that its derivatives need.
struct Linearization {
  const Touch& touch;
  Gap gap;
  Bubble bubble;
  Jet<Point> last;  ///< the position at the last step
  std::vector<space::Function> functions;
  Vector2d half_spans;

  Vector2d local_slope(const Jet<double>& f) const { return half_spans.cwiseProduct(Vector2d(f.u, f.v)); }

  Response respond(const physics::Obstacle& obstacle, int function, const Point& towards) const {
    const Jet<double>& f = functions[function].trial;
    const Point push = f.value * towards;

    // The slope of log(b d^2) stays zero, which gives the slide.
    const Point turn = obstacle.turning(gap.value, gap.normal, push);
    const Vector2d tilt =
        Vector2d(dot(turn, gap.x.u), dot(turn, gap.x.v)) + dot(gap.normal, towards) * local_slope(f);
    Vector2d slide = Vector2d::Zero();
    if (touch.free[0] || touch.free[1])
      slide = spring_curvature(gap, bubble, touch.free).inverse() *
              (2 / gap.value * (tilt - dot(gap.normal, push) / gap.value * gap.slope));
    for (int d = 0; d < 2; ++d) slide[d] = touch.free[d] ? slide[d] : 0;

    const Point move = push + slide[0] * gap.x.u + slide[1] * gap.x.v;
    return {slide,
            {bubble.value, bubble.value * bubble.slope.dot(slide)},
            {touch.depth, -dot(gap.normal, move)},
            dual(touch.position, move),
            dual(touch.slip, move - slide[0] * last.u - slide[1] * last.v)};
  }
};

}  // namespace

Eigen::MatrixXd ContactTerm::element_tangent(const Element& element) const {
  const space::PieceSpace& piece = piece_of(element);
  const Vector2d half_spans(piece.basis(0).span_length(element.span[0]) / 2,
                            piece.basis(1).span_length(element.span[1]) / 2);
  const std::optional<SlabShape>& slab = element.detail->slab;
  std::vector<Linearization> all;
  for (const Touch& touch : touches_) {
    // Just inside the element, so that the functions are its own.
    constexpr double inside = 1 - 1e-9;
    const space::Parameter at =
        shapes_[element.box].parameter(element.span, {inside * touch.at[0], inside * touch.at[1]});
    const Gap gap = ContactSearch(obstacle_, shape_).gap_at(touch.at);
    all.push_back(
        {touch, gap, Bubble(touch.at, touch.free), obstacle_.friction > 0 ? committed_shape_.jet(touch.at) : gap.x,
         slab ? slab->functions(touch.at) : piece.functions(at, test_), slab ? Vector2d(1, 1) : half_spans});
  }

  const int components = space_.components();
  const auto direction = [&](int index) {
    Point unit_vector{};
    unit_vector[index % components] = 1;
    return components == 1 ? axis_ : unit_vector;
  };
  const auto area = [&](const Touch& touch) { return element.detail->areas[touch.spring % fixed_springs]; };
  const int size = components * (piece.basis(0).degree() + 1) * (piece.basis(1).degree() + 1);
  Eigen::MatrixXd matrix = Eigen::MatrixXd::Zero(size, size);

  for (int column = 0; column < size; ++column) {
    std::vector<Response> responses;
    std::array<Dual, springs> energies, shares;
    energies.fill(0.0);
    for (const Linearization& one : all) {
      const Response& r = responses.emplace_back(one.respond(obstacle_, column / components, direction(column)));
      energies[one.touch.spring] = area(one.touch) * r.bubble * r.depth * r.depth;
    }
    combine_springs(energies, shares);

    for (std::size_t k = 0; k < all.size(); ++k) {
      const Response& r = responses[k];
      const int spring = all[k].touch.spring;
      const Vec3<Dual> slip = started_ ? r.slip : dual({}, {});  // nothing has slipped before the first step
      const Vec3<Dual> traction =
          traction_of<Dual>(element, spring, shares[spring] * r.bubble, r.position, slip).total;
      for (int row = 0; row < size; ++row) {
        const Jet<double>& tested = all[k].functions[row / components].test;
        const Dual force = dot(traction, direction(row));
        matrix(row, column) -=
            area(all[k].touch) * (tested.value * lane_of(force.slope, 0) +
                                  all[k].local_slope(tested).dot(r.slide) * lane_of(force.value, 0));
      }
    }
  }
  return matrix;
}

void ContactTerm::add_tangent(const double* u, Instant, double scale, petsc::Triplets& triplets) {
  gather(u);
  for_each_near(false, [&](const Element& element) {
    const int piece = windows_[element.box].piece;
    const std::array<int, 2> degree = space_.piece(piece).grid().degree;
    std::vector<PetscInt> indices;
    for (int l = 0; l <= degree[1]; ++l)
      for (int k = 0; k <= degree[0]; ++k)
        for (int c = 0; c < space_.components(); ++c)
          indices.push_back(space_.index({piece, element.span[0] + k, element.span[1] + l, c}));
    if (element.detail->slab) indices = SlabShape::unknowns(space_, piece, element.detail->slab->cell());

    const Eigen::MatrixXd matrix = element_tangent(element);
    for (int row = 0; row < matrix.rows(); ++row)
      for (int column = 0; column < matrix.cols(); ++column)
        triplets.add(indices[row], indices[column], scale * matrix(row, column));
  });
}

}  // namespace splinedyn::terms
