// The loop over points that lie anywhere, as on joints and supports. It knows no physics.
//
// A point reads a few channels. Each is a weighted sum of coefficients, such as the value or a slope at a place,
// and is taken for every component of the field. The fluxes that work on the channels go back by the weights of
// the test functions. A SIMD lane is a point, and the points of a batch share the coefficients that they load.
#pragma once

#include <map>

#include "core/buffer.hpp"
#include "space/functional.hpp"
#include "space/halo.hpp"

namespace splinedyn::kernel {

/// The weights of the coefficients, each of which is named by its component 0.
using Channel = space::Functional;

/// Collects the points of a PointKernel. A rank may have any, whichever coefficients it owns.
class PointList {
 public:
  /// What one coefficient adds to one channel of a batch.
  struct Tap {
    Simd trial, test;
    int coefficient;
  };

  /// The number that the next point will have: its batch times `lanes`, plus its lane.
  int next() const { return batches_ * lanes + lane_; }

  /// All points have equally many channels.
  void add(const std::vector<Channel>& channels);

  /// Lets the next point start a batch. Points that share no coefficient gain nothing from sharing one.
  void end_batch();

 private:
  friend class PointKernel;

  int batches_ = 0;
  int lane_ = 0;
  std::vector<std::map<int, Tap>> open_;  ///< for each channel, by coefficient
  Buffer<Tap> taps_;
  std::vector<std::size_t> starts_{0};  ///< of the taps of each channel of each batch
  std::map<space::Dof, int> numbers_;
  std::vector<space::Dof> coefficients_;
};

/// Vectors are the entries of this rank. All that takes one is collective, and allocates nothing.
class PointKernel {
 public:
  using Tap = PointList::Tap;

  /// [channel][component], for the points of a batch. Spare lanes read zero, and their fluxes do no work.
  template <int Channels, int Components>
  using Values = std::array<std::array<Simd, Components>, Channels>;

  PointKernel(const space::Space& space, int channels, PointList points);

  int batches() const { return batches_; }

  /// The arithmetic of `evaluate`, or of `integrate`.
  double flops() const { return 2.0 * space_.components() * lanes * static_cast<double>(trial_.size()); }

  /// Calls visit(batch, values).
  template <int Channels, int Components, class Visit>
  void evaluate(const double* u, const Visit& visit);

  /// Adds to f the work of the values that fluxes_of(batch) returns.
  template <int Channels, int Components, class Fluxes>
  void integrate(double* f, const Fluxes& fluxes_of);

  /// matrix[n * i + j] is the derivative of flux number i by value number j, for n = channels * components.
  using TangentVisitor = std::function<void(int batch, Simd* matrix)>;

  /// Adds the derivative of that work by the coefficients.
  void assemble(const TangentVisitor& visit, petsc::Triplets& triplets) const;

  /// The number of the first tap of one channel, and that after the last.
  std::pair<std::size_t, std::size_t> taps(int batch, int channel) const {
    const std::size_t k = static_cast<std::size_t>(batch) * channels_ + channel;
    return {starts_[k], starts_[k + 1]};
  }

  Tap tap(std::size_t number) const { return {trial_[number], test()[number], numbers_[number]}; }
  const space::Dof& coefficient(const Tap& tap) const { return coefficients_[tap.coefficient]; }

 private:
  const Simd* test() const { return test_.empty() ? trial_.data() : test_.data(); }

  const space::Space& space_;
  int channels_;
  int batches_;
  // The taps are streamed in every step, so their parts lie apart, and test weights are kept only if they differ.
  Buffer<Simd> trial_, test_;
  std::vector<int> numbers_;
  std::vector<std::size_t> starts_;
  std::vector<space::Dof> coefficients_;
  std::vector<PetscInt> indices_;  ///< [coefficient][component], as the two working arrays
  std::vector<double> input_, output_;
  std::unique_ptr<space::Halo> halo_;
};

template <int Channels, int Components, class Visit>
void PointKernel::evaluate(const double* u, const Visit& visit) {
  halo_->gather(u, input_.data());

  for (int batch = 0; batch < batches_; ++batch) {
    Values<Channels, Components> values;
    for (int channel = 0; channel < Channels; ++channel) {
      std::array<Simd, Components> sums;
      sums.fill(0.0);
      for (auto [k, end] = taps(batch, channel); k < end; ++k)
        for (int c = 0; c < Components; ++c) sums[c] += trial_[k] * input_[Components * numbers_[k] + c];
      values[channel] = sums;
    }
    visit(batch, values);
  }
}

template <int Channels, int Components, class Fluxes>
void PointKernel::integrate(double* f, const Fluxes& fluxes_of) {
  std::fill(output_.begin(), output_.end(), 0.0);
  const Simd* weights = test();

  for (int batch = 0; batch < batches_; ++batch) {
    const Values<Channels, Components> fluxes = fluxes_of(batch);
    for (int channel = 0; channel < Channels; ++channel) {
      const std::array<Simd, Components> flux = fluxes[channel];
      for (auto [k, end] = taps(batch, channel); k < end; ++k) {
        const Simd weight = weights[k];
        double* sums = &output_[Components * numbers_[k]];
        for (int c = 0; c < Components; ++c) sums[c] += sum_of_lanes(flux[c] * weight);
      }
    }
  }

  halo_->scatter_add(output_.data(), f);
}

}  // namespace splinedyn::kernel
