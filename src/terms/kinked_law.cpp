#include "terms/kinked_law.hpp"

#include <algorithm>
#include <utility>

namespace splinedyn::terms {
namespace {

/// The numbers of a vector field at a point.
constexpr std::ptrdiff_t shell_size = 18;

/// The curvatures and the moments travel in the first two numbers of a field.
class CompiledLaw final : public KinkedLaw {
 public:
  CompiledLaw(std::unique_ptr<SurfaceLaw> law, Lifting& lifting) : law_(std::move(law)), lifting_(lifting) {}

  const SurfaceLaw& bend(int count, const int* slots, Simd* fields) const override {
    for (int q = 0; q < count; ++q) {
      const Lifting::Pair& curvature = lifting_.curvature(slots[q]);
      fields[q * shell_size] = curvature[0];
      fields[q * shell_size + 1] = curvature[1];
    }
    return *law_;
  }

  void flux(int count, const int* slots, Simd* fields, const Simd* reference, const History& history) override {
    lifting_.prefetch_after(std::max(slots[0], slots[count - 1]), count);
    bend(count, slots, fields).flux(count, fields, reference, history);
    for (int q = 0; q < count; ++q)
      lifting_.moment(slots[q]) = {fields[q * shell_size], fields[q * shell_size + 1]};
  }

  void tangent(int slot, const Simd* field, const Simd* reference, const History& history, Simd* matrix,
               Lifting::Stiffness& stiffness) override {
    std::array<Simd, shell_size> own;
    std::copy_n(field, shell_size, own.begin());
    bend(1, &slot, own.data()).tangent(own.data(), reference, history, matrix);

    // The first two columns and rows are the joint's.
    for (int d = 0; d < 2; ++d) {
      for (int i = 0; i < shell_size; ++i)
        stiffness.fluxes[d][i] = std::exchange(matrix[i * shell_size + d], Simd(0.0));
      for (int i = 0; i < 2; ++i) stiffness.moments[d][i] = std::exchange(stiffness.fluxes[d][i], Simd(0.0));
    }
    for (int d = 0; d < 2; ++d)
      for (int j = 0; j < shell_size; ++j)
        stiffness.moments_by_field[d][j] = std::exchange(matrix[d * shell_size + j], Simd(0.0));

    flux(1, &slot, own.data(), reference, history);
  }

 private:
  std::unique_ptr<SurfaceLaw> law_;
  Lifting& lifting_;
};

template <class T>
using ShellField = Jet<Vec3<T>>;

template <class T>
ShellField<T>& as_field(T* numbers) {
  return *reinterpret_cast<ShellField<T>*>(numbers);
}

/// Two curvatures k at a point change the field by d.uu -= k[0] n and d.vv -= k[1] n.
template <class T>
class Kink {
 public:
  Kink(const std::array<Vec3<Simd>, 2>& at_rest, const ShellField<T>& d, const std::array<T, 2>& curvatures,
       bool linear)
      : linear_(linear), curvatures_(curvatures) {
    const T share(linear ? 0.0 : 1.0);
    along_u_ = at_rest[0] + share * d.u;
    along_v_ = at_rest[1] + share * d.v;
    const Vec3<T> area = cross(along_u_, along_v_);
    inverse_area_ = T(1.0) / sqrt(dot(area, area) + T(1e-300));
    normal_ = inverse_area_ * area;
  }

  void bend(ShellField<T>& d) const {
    d.uu = d.uu - curvatures_[0] * normal_;
    d.vv = d.vv - curvatures_[1] * normal_;
  }

  /// Turns the fluxes on the bent field into those on the plain one, and returns the moments.
  std::array<T, 2> unbend(ShellField<T>& f) const {
    if (!linear_) {
      // The normal turns with the first derivatives.
      const Vec3<T> pull = curvatures_[0] * f.uu + curvatures_[1] * f.vv;
      const Vec3<T> turning = inverse_area_ * (dot(pull, normal_) * normal_ - pull);
      f.u = f.u + cross(along_v_, turning);
      f.v = f.v + cross(turning, along_u_);
    }
    return {-dot(f.uu, normal_), -dot(f.vv, normal_)};
  }

 private:
  bool linear_;
  std::array<T, 2> curvatures_;
  Vec3<T> along_u_, along_v_, normal_;
  T inverse_area_;
};

class GeneralLaw final : public KinkedLaw {
 public:
  GeneralLaw(std::unique_ptr<SurfaceLaw> law, Lifting& lifting, std::shared_ptr<const SlotTangents> tangents,
             bool linear)
      : law_(std::move(law)),
        shape_(law_->shape()),
        lifting_(lifting),
        tangents_(std::move(tangents)),
        linear_(linear) {}

  const SurfaceLaw& bend(int count, const int* slots, Simd* fields) const override {
    for (int q = 0; q < count; ++q) {
      ShellField<Simd>& field = as_field(fields + q * shell_size);
      kink_at(slots[q], field).bend(field);
    }
    return *law_;
  }

  void flux(int count, const int* slots, Simd* fields, const Simd* reference, const History& history) override {
    History own = history;
    for (int q = 0; q < count;
         ++q, fields += shell_size, reference += shape_.reference, own.values += shape_.history) {
      const Kink<Simd> kink = kink_at(slots[q], as_field(fields));
      kink.bend(as_field(fields));
      law_->flux(1, fields, reference, own);
      lifting_.moment(slots[q]) = kink.unbend(as_field(fields));
    }
  }

  /// By the chain rule, with dual numbers around the law's own tangent.
  void tangent(int slot, const Simd* field, const Simd* reference, const History& history, Simd* matrix,
               Lifting::Stiffness& stiffness) override {
    std::array<Simd, shell_size> fluxes;
    std::array<Simd, shell_size * shell_size> inner;
    std::copy_n(field, shell_size, fluxes.begin());
    bend(1, &slot, fluxes.data()).tangent(fluxes.data(), reference, history, inner.data());
    law_->flux(1, fluxes.data(), reference, history);
    std::fill_n(fluxes.begin(), 3 * shape_.writes.begin(), Simd(0.0));

    // The two curvatures follow the numbers of the field.
    for (int j = 0; j < shell_size + 2; ++j) {
      std::array<Dual, shell_size> d, f;
      std::copy_n(field, shell_size, d.begin());
      std::array<Dual, 2> curvatures{lifting_.curvature(slot)[0], lifting_.curvature(slot)[1]};
      (j < shell_size ? d[j] : curvatures[j - shell_size]).slope = 1.0;

      const Kink<Dual> kink((*tangents_)[slot], as_field(d.data()), curvatures, linear_);
      kink.bend(as_field(d.data()));
      for (int i = 0; i < shell_size; ++i) {
        f[i] = fluxes[i];
        for (int k = 0; k < shell_size; ++k) f[i].slope += inner[i * shell_size + k] * d[k].slope;
      }
      const std::array<Dual, 2> moments = kink.unbend(as_field(f.data()));
      lifting_.moment(slot) = {moments[0].value, moments[1].value};

      if (j < shell_size) {
        for (int i = 0; i < shell_size; ++i) matrix[i * shell_size + j] = f[i].slope;
        for (int m = 0; m < 2; ++m) stiffness.moments_by_field[m][j] = moments[m].slope;
      } else {
        for (int i = 0; i < shell_size; ++i) stiffness.fluxes[j - shell_size][i] = f[i].slope;
        stiffness.moments[j - shell_size] = {moments[0].slope, moments[1].slope};
      }
    }
  }

 private:
  Kink<Simd> kink_at(int slot, const ShellField<Simd>& d) const {
    return {(*tangents_)[slot], d, lifting_.curvature(slot), linear_};
  }

  std::unique_ptr<SurfaceLaw> law_;
  LawShape shape_;
  Lifting& lifting_;
  std::shared_ptr<const SlotTangents> tangents_;
  bool linear_;
};

}  // namespace

std::unique_ptr<KinkedLaw> compiled_kinked_law(std::unique_ptr<SurfaceLaw> law, Lifting& lifting) {
  return std::make_unique<CompiledLaw>(std::move(law), lifting);
}

std::shared_ptr<const SlotTangents> slot_tangents(const space::Space& space, const Lifting& lifting) {
  // A lane without a curvature may have any.
  const std::array<Vec3<Simd>, 2> any{Vec3<Simd>{1.0, 0.0, 0.0}, Vec3<Simd>{0.0, 1.0, 0.0}};
  auto tangents = std::make_shared<SlotTangents>(lifting.slot_count(), any);

  for (const Lifting::Lifted& point : lifting.points()) {
    const Jet<Point> x = space.piece(point.piece).geometry().jet(point.at);
    for (int c = 0; c < 3; ++c) {
      lane_of((*tangents)[point.slot][0][c], point.lane) = x.u[c];
      lane_of((*tangents)[point.slot][1][c], point.lane) = x.v[c];
    }
  }
  return tangents;
}

std::unique_ptr<KinkedLaw> general_kinked_law(std::unique_ptr<SurfaceLaw> law, Lifting& lifting,
                                              std::shared_ptr<const SlotTangents> tangents, bool linear) {
  return std::make_unique<GeneralLaw>(std::move(law), lifting, std::move(tangents), linear);
}

}  // namespace splinedyn::terms
