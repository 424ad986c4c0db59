#include "io/field_series.hpp"

#include "io/joint_file.hpp"

namespace splinedyn::io {

void FieldSeries::recall(const Path& source, double time, Needs& needs) {
  mpi::on_root(folder_.comm(), [&] { earlier_ = find_frames(source, time); });
  next_ = static_cast<int>(mpi::max(folder_.comm(), earlier_.next));
  times_ = earlier_.listed;

  needs.first_frame = next_;
  if (earlier_.has_list) needs.files.emplace_back(series_name);
  for (const File& index : earlier_.rebuilt) needs.files.push_back(index.name);
  if (!folder_.is(source)) needs.files.insert(needs.files.end(), earlier_.kept.begin(), earlier_.kept.end());
}

void FieldSeries::continue_from(const Path& source, const Warn& warn) {
  EarlierFrames earlier = std::exchange(earlier_, {});
  mpi::broadcast(folder_.comm(), earlier.warning);
  if (!earlier.warning.empty()) warn(earlier.warning);

  // The list never names a frame that is not there.
  const bool in_place = folder_.is(source);
  if (!in_place) folder_.copy(source, earlier.kept);
  if (earlier.has_list) earlier.rebuilt.push_back({series_name, series_text(times_)});
  folder_.add(earlier.rebuilt);
  if (in_place) folder_.remove(earlier.dropped);
}

void FieldSeries::add(const solvers::Snapshot& snapshot) {
  if (!sampler_) sampler_.emplace(model_);
  const Grid grid = sampler_->sample(snapshot);
  const int frame = next_++;
  const int rank = mpi::rank_of(model_.comm());
  const bool last = rank == mpi::size_of(model_.comm()) - 1;
  const Stamp stamp{snapshot.time, 1};

  File part{name_of({frame, 0}), ""};
  std::vector<File> lists;
  mpi::together(model_.comm(), [&] {
    part.content = vtu_part(grid, stamp, rank == 0, last);
    if (!last) fill_pages(part.content);
    if (rank != 0) return;

    times_[frame] = snapshot.time;
    lists = {{name_of({frame, {}}), pvtu_text(grid, {Path(part.name).filename()}, stamp)},
             {series_name, series_text(times_)}};
  });
  folder_.add_frame(part, lists);
}

}  // namespace splinedyn::io
