// The frames of an analysis for ParaView: a .pvd file that lists a .pvtu file for each, with a piece for each
// rank.
#pragma once

#include <vector>

#include "analysis/observer.hpp"
#include "io/files.hpp"

namespace splinedyn::io {

/// The list is replaced after each frame is complete, so it opens at any time. All of it is collective.
class FieldSeries {
 public:
  FieldSeries(const analysis::Discretization& model, Path folder) : model_(model), folder_(std::move(folder)) {}

  /// Keeps the frames up to this time, and deletes those after it, which are to be computed again.
  void continue_from(double time);

  void add(const analysis::Snapshot& snapshot);

 private:
  void write_list() const;

  const analysis::Discretization& model_;
  Path folder_;
  std::vector<double> times_;
};

}  // namespace splinedyn::io
