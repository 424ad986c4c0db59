// The tangent matrix of a ContactTerm. A spring slides when the element moves, and that is part of it.
#include <Eigen/LU>

#include "operators/contact_term.hpp"

namespace splinedyn::operators {

void ContactTerm::add_touch_tangent(const Element& element, const Touch& touch, Eigen::MatrixXd& matrix) const {
  const space::PatchSpace& patch = patch_of(element);
  const Gap& gap = touch.gap;
  const Bubble bubble(gap.at, touch.free);
  const Eigen::Matrix2d compliance = spring_curvature(gap, bubble, touch.free).inverse();
  const Jet<Point> last = obstacle_.friction > 0 ? committed_shape_.jet(gap.at) : gap.x;
  const double area = element.detail->areas[touch.spring];

  // Just inside the element, so that the functions are its own.
  constexpr double inside = 1 - 1e-9;
  const std::vector<space::Function> functions = patch.functions(
      shapes_[element.box].parameter(element.span, {inside * gap.at[0], inside * gap.at[1]}), test_);
  const auto local_slope = [&](const Jet<double>& f) {
    return Eigen::Vector2d(f.u * patch.basis(0).span_length(element.span[0]) / 2,
                           f.v * patch.basis(1).span_length(element.span[1]) / 2);
  };
  const int components = space_.components();
  const auto direction = [&](int c) {
    Point unit_vector{};
    unit_vector[c] = 1;
    return components == 1 ? axis_ : unit_vector;
  };
  const auto dual = [](const Point& x, const Point& change) {
    return Vec3<Dual>{{x.x, change.x}, {x.y, change.y}, {x.z, change.z}};
  };

  for (int column = 0; column < matrix.cols(); ++column) {
    const Jet<double>& function = functions[column / components].trial;
    const Point towards = direction(column % components);
    const Point push = function.value * towards;

    // The slope of log(b d^2) stays zero, which gives the slide.
    const Point turn = obstacle_.turning(gap.value, gap.normal, push);
    const Eigen::Vector2d tilt =
        Eigen::Vector2d(dot(turn, gap.x.u), dot(turn, gap.x.v)) + dot(gap.normal, towards) * local_slope(function);
    Eigen::Vector2d slide = compliance * (2 / gap.value * (tilt - dot(gap.normal, push) / gap.value * gap.slope));
    for (int d = 0; d < 2; ++d) slide[d] = touch.free[d] ? slide[d] : 0;

    const Point move = push + slide[0] * gap.x.u + slide[1] * gap.x.v;
    const Point slip = move - slide[0] * last.u - slide[1] * last.v;
    const Vec3<Dual> traction =
        traction_of<Dual>(element, touch.spring, {bubble.value, bubble.value * bubble.slope.dot(slide)},
                          dual(gap.x.value, move), dual(touch.slip, slip))
            .total;

    for (int row = 0; row < matrix.rows(); ++row) {
      const Jet<double>& tested = functions[row / components].test;
      const Dual force = dot(traction, direction(row % components));
      matrix(row, column) -= area * (tested.value * lane_of(force.slope, 0) +
                                     local_slope(tested).dot(slide) * lane_of(force.value, 0));
    }
  }
}

void ContactTerm::add_tangent(const double* u, Moment, double scale, petsc::Triplets& triplets) {
  gather(u);
  for_each_near([&](const Element& element) {
    const int patch = windows_[element.box].patch;
    const std::array<int, 2> degree = space_.patch(patch).grid().degree;
    std::vector<PetscInt> indices;
    for (int l = 0; l <= degree[1]; ++l)
      for (int k = 0; k <= degree[0]; ++k)
        for (int c = 0; c < space_.components(); ++c)
          indices.push_back(space_.index({patch, element.span[1] + l, element.span[0] + k, c}));

    Eigen::MatrixXd matrix = Eigen::MatrixXd::Zero(std::ssize(indices), std::ssize(indices));
    for (const Touch& touch : touches_) add_touch_tangent(element, touch, matrix);
    for (int row = 0; row < matrix.rows(); ++row)
      for (int column = 0; column < matrix.cols(); ++column)
        triplets.add(indices[row], indices[column], scale * matrix(row, column));
  });
}

}  // namespace splinedyn::operators
