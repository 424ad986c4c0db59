#include "terms/edge_load.hpp"

#include "core/jet_algebra.hpp"

namespace splinedyn::terms {
namespace {

kernel::PointList channels_of(const space::Space& space, space::Test test,
                              const std::vector<EdgeLoad::Station>& stations) {
  kernel::PointList points;
  for (const EdgeLoad::Station& station : stations) {
    std::vector<kernel::Channel> channels(3);
    add_work(channels[0], space, test, station.piece, station.at, constant_one, {1, 0, 0});
    for (const space::EdgeTrace::Slopes& function : station.trace.functions) {
      channels[1][{station.piece, function.i, function.j, 0}] = function.along;
      channels[2][{station.piece, function.i, function.j, 0}] = function.across;
    }
    points.add(channels);
  }
  return points;
}

/// The derivatives of the angle by which a sheet turns about its edge, by the tangent and by the conormal.
template <class T>
std::array<Vec3<T>, 2> turning_of(const std::array<Vec3<T>, 2>& edge) {
  const auto& [tangent, conormal] = edge;
  const T inverse_length = T(1.0) / norm(tangent);
  const Vec3<T> normal = inverse_length * cross(tangent, conormal);
  const Vec3<T> by_conormal = T(1.0) / dot(normal, normal) * normal;
  return {-inverse_length * inverse_length * dot(tangent, conormal) * by_conormal, by_conormal};
}

}  // namespace

EdgeLoad::EdgeLoad(const space::Space& space, space::Test test, const std::vector<Station>& stations)
    : components_(space.components()),
      kernel_(space, 3, channels_of(space, test, stations)),
      batches_(kernel_.batches()) {
  // The spare lanes repeat the last station, and do no work.
  for (std::size_t k = 0; k < batches_.size() * lanes; ++k) {
    const Station& station = stations[std::min(k, stations.size() - 1)];
    const int lane = static_cast<int>(k % lanes);
    Batch& batch = batches_[k / lanes];
    for (int c = 0; c < 3; ++c) {
      lane_of(batch.force[c], lane) = station.force[c];
      lane_of(batch.at_rest[0][c], lane) = station.trace.tangent[c];
      lane_of(batch.at_rest[1][c], lane) = station.trace.conormal[c];
    }
    lane_of(batch.couple, lane) = station.couple;
    lane_of(batch.factor, lane) = 1;
  }
  for (const Station& station : stations)
    positions_.push_back(space.piece(station.piece).geometry().position(station.at));
}

void EdgeLoad::distribute(const std::function<double(const Point&)>& factor) {
  for (std::size_t k = 0; k < positions_.size(); ++k)
    lane_of(batches_[k / lanes].factor, static_cast<int>(k % lanes)) = factor(positions_[k]);
}

void EdgeLoad::measure(const double* u) {
  kernel_.evaluate<3, 3>(u, [&](int b, const kernel::PointKernel::Values<3, 3>& values) {
    for (int k = 0; k < 2; ++k)
      batches_[b].now[k] =
          batches_[b].at_rest[k] + Vec3<Simd>{values[k + 1][0], values[k + 1][1], values[k + 1][2]};
  });
}

void EdgeLoad::add_force(const double* u, Instant, double scale, double* f) {
  if (components_ == 1) {
    return kernel_.integrate<3, 1>(f, [&](int b) {
      const Batch& batch = batches_[b];
      const Simd size = -scale * batch.factor;
      return kernel::PointKernel::Values<3, 1>{
          {{size * batch.force.x}, {Simd(0.0)}, {size * batch.couple * turning_of(batch.at_rest)[1].z}}};
    });
  }

  measure(u);
  kernel_.integrate<3, 3>(f, [&](int b) {
    const Batch& batch = batches_[b];
    const auto [by_tangent, by_conormal] = turning_of(batch.now);
    const std::array loads{batch.force, batch.couple * by_tangent, batch.couple * by_conormal};
    kernel::PointKernel::Values<3, 3> fluxes;
    for (int k = 0; k < 9; ++k) fluxes[k / 3][k % 3] = -scale * batch.factor * loads[k / 3][k % 3];
    return fluxes;
  });
}

void EdgeLoad::add_tangent(const double* u, Instant, double scale, petsc::Triplets& triplets) {
  constexpr int numbers = 9;
  if (components_ == 1) return;

  measure(u);
  const auto tangent = [&](int b, Simd* matrix) {
    const Batch& batch = batches_[b];
    std::fill_n(matrix, numbers * numbers, Simd(0.0));
    for (int column = 3; column < numbers; ++column) {
      std::array<Vec3<Dual>, 2> seed;
      for (int k = 0; k < 6; ++k)
        seed[k / 3][k % 3] = {batch.now[k / 3][k % 3], Simd(k + 3 == column ? 1.0 : 0.0)};
      const std::array<Vec3<Dual>, 2> turning = turning_of(seed);
      for (int k = 0; k < 6; ++k)
        matrix[numbers * (k + 3) + column] = -scale * batch.factor * batch.couple * turning[k / 3][k % 3].slope;
    }
  };
  kernel_.assemble(tangent, triplets);
}

}  // namespace splinedyn::terms
