// Results without a record, as the first release wrote them, or whose record a crash has damaged.
#pragma once

#include "io/file_record.hpp"

namespace splinedyn::io {

/// Adds the files that their content shows to be splinedyn's. They count only beside a summary or a checkpoint of
/// splinedyn, and only if the command of that summary writes them.
void add_recognised_files(const Path& folder, FileRecord& record);

}  // namespace splinedyn::io
