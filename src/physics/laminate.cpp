#include "physics/laminate.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace splinedyn::physics {
namespace {

Axes<double> turned_by(double degrees) {
  // Right angles stay exact.
  const auto tidy = [](double x) { return std::abs(x) < 1e-14 ? 0 : x; };
  const double angle = std::remainder(degrees, 180) * std::numbers::pi / 180;
  const double cosine = tidy(std::cos(angle));
  const double sine = tidy(std::sin(angle));
  return {cosine, sine, -sine, cosine};
}

Stiffness plane_stress_of(const Ply& ply) {
  const auto [along, across] = ply.young;
  const double factor = 1 / (1 - ply.poisson * ply.poisson * across / along);
  const double mixed = factor * ply.poisson * across;
  return {{factor * along, 0, mixed}, {0, 2 * ply.shear, 0}, {mixed, 0, factor * across}};
}

std::vector<Laminate::Layer> stacked(const std::vector<Layup::Layer>& given) {
  double height = 0;
  for (const Layup::Layer& layer : given) height -= layer.thickness / 2;

  std::vector<Laminate::Layer> layers;
  for (const Layup::Layer& layer : given) {
    const Axes<double> fibres = turned_by(layer.angle);
    const Stiffness own = plane_stress_of(layer.ply);
    const auto image = [&](const Symmetric<double>& e) { return fibres.stress(own(fibres.strain(e))); };
    layers.push_back(
        {fibres, {image({1, 0, 0}), image({0, 1, 0}), image({0, 0, 1})}, height, height + layer.thickness});
    height += layer.thickness;
  }
  return layers;
}

bool are_alike(const Stiffness& a, const Stiffness& b) {
  const Stiffness gap = a + -1.0 * b;
  return contract(gap.uu, gap.uu) + contract(gap.uv, gap.uv) + contract(gap.vv, gap.vv) <=
         1e-24 * contract(a.uu, a.uu);
}

}  // namespace

Stiffness Stiffness::inverse() const {
  const auto as_point = [](const Symmetric<double>& s) { return Point{s.uu, s.uv, s.vv}; };
  const Point first = cross(as_point(uv), as_point(vv));
  const Point second = cross(as_point(vv), as_point(uu));
  const Point third = cross(as_point(uu), as_point(uv));
  return 1 / dot(as_point(uu), first) *
         Stiffness{{first.x, second.x, third.x}, {first.y, second.y, third.y}, {first.z, second.z, third.z}};
}

Stiffness Stiffness::mirrored() const {
  return {{uu.uu, -uu.uv, uu.vv}, {-uv.uu, uv.uv, -uv.vv}, {vv.uu, -vv.uv, vv.vv}};
}

double Stiffness::largest() const {
  double most = 0;
  for (int degrees = 0; degrees < 180; degrees += 5) {
    const Symmetric<double> along = turned_by(degrees).stress(Symmetric<double>{1, 0, 0});
    most = std::max(most, contract((*this)(along), along));
  }
  return most;
}

Laminate::Laminate(const std::vector<Layup::Layer>& layers) : Laminate(stacked(layers)) {}

Laminate::Laminate(std::vector<Layer> layers) : layers_(std::move(layers)) {
  for (const Layer& layer : layers_) {
    const auto moment = [&](int n) {
      return (std::pow(layer.top, n) - std::pow(layer.bottom, n)) / n * layer.stiffness;
    };
    stiffness_ = {stiffness_.a + moment(1), stiffness_.b + moment(2), stiffness_.d + moment(3)};

    const auto like = std::ranges::find_if(
        stacks_, [&](const Layer& stack) { return are_alike(stack.stiffness, layer.stiffness); });
    if (like == stacks_.end())
      stacks_.push_back(layer);
    else
      like->top = layer.top;
  }
}

Laminate Laminate::isotropic(double thickness, double young, double poisson) {
  const Ply ply{.young = {young, young}, .shear = young / (2 + 2 * poisson), .poisson = poisson};
  return Laminate(std::vector<Layup::Layer>{{ply, 0, thickness}});
}

Laminate Laminate::turned_over() const {
  std::vector<Layer> layers(layers_.rbegin(), layers_.rend());
  for (Layer& layer : layers) {
    const auto [xu, xv, yu, yv] = layer.fibres;
    layer = {{xu, -xv, -yu, yv}, layer.stiffness.mirrored(), -layer.top, -layer.bottom};
  }
  return Laminate(std::move(layers));
}

bool is_isotropic(const Ply& ply) {
  const auto near = [](double a, double b) { return std::abs(a / b - 1) < 1e-6; };
  return near(ply.young[0], ply.young[1]) && near(ply.shear, ply.young[0] / (2 + 2 * ply.poisson));
}

}  // namespace splinedyn::physics
