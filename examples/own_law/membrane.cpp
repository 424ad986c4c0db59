// A program with all the commands of splinedyn and one more model: a taut membrane on an elastic bed.
//
//   rho d w'' = T laplace(w) - k w,   with the tension T = E d
//
//   membrane modes drum.yaml
//
// On the unit disc the first eigenvalue is 2.4048^2 + k.
#include <splinedyn/model.hpp>

using splinedyn::Jet;
using splinedyn::Orders;
using splinedyn::Point;
using splinedyn::Simd;

struct Membrane {
  double tension;
  double bed;

  template <class T>
  using Field = Jet<T>;
  static constexpr Orders reads{0, 1};
  static constexpr Orders writes{0, 1};

  /// The contravariant metric times the tension, and the bed, each per unit of parametric area.
  template <class T>
  struct Reference {
    T uu, uv, vv, bed;
  };

  Reference<double> reference(const Jet<Point>& x) const {
    const double area = norm(cross(x.u, x.v));
    const double scale = tension / area;
    return {scale * dot(x.v, x.v), -scale * dot(x.u, x.v), scale * dot(x.u, x.u), bed * area};
  }

  template <class T>
  Jet<T> flux(const Jet<T>& w, const Reference<Simd>& r) const {
    Jet<T> f{};
    f.value = r.bed * w.value;
    f.u = r.uu * w.u + r.uv * w.v;
    f.v = r.uv * w.u + r.vv * w.v;
    return f;
  }

  Simd energy(const Jet<Simd>& w, const Reference<Simd>& r) const {
    const Jet<Simd> f = flux(w, r);
    return 0.5 * (f.value * w.value + f.u * w.u + f.v * w.v);
  }
};

int main(int argc, char** argv) {
  const auto law = [](const splinedyn::Section& section) {
    return splinedyn::make_law(Membrane{section.young * section.thickness, 10});
  };
  return splinedyn::main(argc, argv, {{"membrane", 2, law}});
}
