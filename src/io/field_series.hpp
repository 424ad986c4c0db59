// The frames of an analysis for ParaView: a .pvd file that lists a .pvtu file for each. That names one .vtu file,
// in which each rank has a piece.
#pragma once

#include "io/earlier_frames.hpp"
#include "io/sampling.hpp"

namespace splinedyn::io {

/// The list is replaced after each frame is complete, so it opens at any time. All of it is collective.
class FieldSeries {
 public:
  FieldSeries(const model::Discretization& model, Folder& folder) : model_(model), folder_(folder) {}

  /// Finds the frames that a folder has up to this time, and adds what going on from them needs. It only reads.
  void recall(const Path& source, double time, Needs& needs);

  /// Keeps those frames, or copies them, and deletes the later ones, which are to be computed again.
  void continue_from(const Path& source, const Warn& warn);

  void add(const solvers::Snapshot& snapshot);

 private:
  const model::Discretization& model_;
  Folder& folder_;
  std::optional<Sampler> sampler_;  ///< from the first frame on
  EarlierFrames earlier_;           ///< on rank 0
  FrameTimes times_;                ///< on rank 0
  int next_ = 0;
};

}  // namespace splinedyn::io
