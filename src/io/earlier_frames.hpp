// The frames that a restart finds in a folder, after whatever a crash has done to them. Nothing here communicates.
#pragma once

#include "io/folder.hpp"

namespace splinedyn::io {

/// The time of each frame, by its number.
using FrameTimes = std::map<int, double>;

struct EarlierFrames {
  FrameTimes listed;                 ///< those up to the checkpoint that can be shown
  int next = 0;                      ///< the number of the first new frame
  bool has_list = false;             ///< whether there were frames, and so their list is to be written again
  std::vector<std::string> kept;     ///< the whole files of the frames before `next`
  std::vector<std::string> dropped;  ///< the files of the others, which are to be computed again
  std::vector<File> rebuilt;         ///< indexes of frames whose pieces are all there
  std::string warning;
};

/// It only reads. `time` is that of the checkpoint.
EarlierFrames find_frames(const Path& folder, double time);

/// The text of the .pvd file.
std::string series_text(const FrameTimes& frames);

}  // namespace splinedyn::io
