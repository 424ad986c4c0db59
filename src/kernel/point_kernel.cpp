#include "kernel/point_kernel.hpp"

#include <utility>

namespace splinedyn::kernel {

void PointList::add(const std::vector<Channel>& channels) {
  open_.resize(channels.size());
  for (std::size_t k = 0; k < channels.size(); ++k) {
    for (const auto& [dof, weights] : channels[k]) {
      if (weights.trial == 0 && weights.test == 0) continue;
      const auto [known, is_new] = numbers_.try_emplace(dof, static_cast<int>(coefficients_.size()));
      if (is_new) coefficients_.push_back(dof);

      const int number = known->second;
      Tap& tap = open_[k].try_emplace(number, Tap{0.0, 0.0, number}).first->second;
      lane_of(tap.trial, lane_) = weights.trial;
      lane_of(tap.test, lane_) = weights.test;
    }
  }
  if (++lane_ == lanes) end_batch();
}

void PointList::end_batch() {
  if (lane_ == 0) return;
  for (const std::map<int, Tap>& channel : open_) {
    for (const auto& [number, tap] : channel) taps_.push_back(tap);
    starts_.push_back(taps_.size());
  }
  open_.clear();
  lane_ = 0;
  ++batches_;
}

PointKernel::PointKernel(const space::Space& space, int channels, PointList points)
    : space_(space), channels_(channels) {
  points.end_batch();
  batches_ = points.batches_;
  const bool alike =
      std::ranges::all_of(points.taps_, [](const Tap& tap) { return xsimd::all(tap.trial == tap.test); });
  trial_.reserve(points.taps_.size());
  for (const Tap& tap : points.taps_) {
    trial_.push_back(tap.trial);
    if (!alike) test_.push_back(tap.test);
    numbers_.push_back(tap.coefficient);
  }
  starts_ = std::move(points.starts_);
  coefficients_ = std::move(points.coefficients_);

  for (const space::Dof& dof : coefficients_)
    for (int c = 0; c < space.components(); ++c) indices_.push_back(space.index({dof.piece, dof.i, dof.j, c}));
  halo_ = std::make_unique<space::Halo>(space, indices_);
  input_.resize(indices_.size());
  output_.resize(indices_.size());
}

void PointKernel::assemble(const TangentVisitor& visit, petsc::Triplets& triplets) const {
  const int components = space_.components();
  const int n = channels_ * components;
  Buffer<Simd> matrix(static_cast<std::size_t>(n) * n);

  // Many channels and batches have the same pairs of coefficients, which are summed before they become triplets.
  std::vector<std::map<int, std::array<double, 9>>> pairs(coefficients_.size());

  // `block` is the corner of the matrix for the channels of the two taps.
  const auto add_pair = [&](const Tap& tested, const Tap& moved, const Simd* block) {
    const Simd weights = tested.test * moved.trial;
    if (!xsimd::any(weights != Simd(0.0))) return;
    std::array<double, 9>& sums = pairs[tested.coefficient][moved.coefficient];
    for (int c = 0; c < components; ++c)
      for (int d = 0; d < components; ++d) sums[components * c + d] += sum_of_lanes(weights * block[n * c + d]);
  };

  for (int batch = 0; batch < batches_; ++batch) {
    visit(batch, matrix.data());
    for (int k = 0; k < channels_; ++k)
      for (int l = 0; l < channels_; ++l)
        for (auto [tested, tested_end] = taps(batch, k); tested < tested_end; ++tested)
          for (auto [moved, moved_end] = taps(batch, l); moved < moved_end; ++moved)
            add_pair(tap(tested), tap(moved), &matrix[components * (n * k + l)]);
  }

  for (int tested = 0; tested < std::ssize(pairs); ++tested)
    for (const auto& [moved, sums] : std::exchange(pairs[tested], {}))
      for (int k = 0; k < components * components; ++k)
        triplets.add(indices_[components * tested + k / components], indices_[components * moved + k % components],
                     sums[k]);
}

}  // namespace splinedyn::kernel
