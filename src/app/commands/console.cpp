#include "app/commands/console.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <tuple>
#include <utility>

#include "core/mpi.hpp"

namespace splinedyn::app {
namespace {

/// A closed pipe is no reason to lose a run, so errors are ignored.
void print(std::FILE* stream, const std::string& text) {
  std::ignore = std::fputs(text.c_str(), stream);
  std::ignore = std::fflush(stream);
}

}  // namespace

// Under mpirun the standard output is a terminal even if it ends in a file, but the standard error is not.
Console::Console(MPI_Comm comm, bool silent)
    : prints_(!silent && mpi::rank_of(comm) == 0),
      terminal_(isatty(STDOUT_FILENO) == 1 && isatty(STDERR_FILENO) == 1) {}

void Console::clear() {
  if (std::exchange(showing_, false)) print(stdout, "\r\033[K");
}

void Console::line(const std::string& text) {
  clear();
  if (prints_) print(stdout, text + '\n');
}

void Console::table(const TextTable& rows) {
  std::vector<std::size_t> widths;
  for (const std::vector<std::string>& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t k = 0; k < row.size(); ++k) widths[k] = std::max(widths[k], row[k].size());
  }
  line("");
  for (const std::vector<std::string>& row : rows) {
    std::string text;
    for (std::size_t k = 0; k < row.size(); ++k)
      text += fmt::format("  {:<{}}", row[k], k + 1 < row.size() ? widths[k] : 0);
    line(text);
  }
}

void Console::warn(const std::string& text) {
  clear();
  warnings_.push_back(text);
  if (prints_) print(stderr, (text.starts_with("caution") ? "" : "warning: ") + text + '\n');
}

void Console::progress(double fraction) {
  const double now = MPI_Wtime();
  if (start_fraction_ < 0) {
    start_time_ = shown_time_ = now;
    start_fraction_ = fraction;
  }
  const double pause = terminal_ ? 0.5 : std::clamp((now - start_time_) / 5, 2.0, 300.0);
  if (!prints_ || now - shown_time_ < pause || fraction <= start_fraction_) return;
  shown_time_ = now;
  const std::string text =
      fmt::format("  {:5.1f} % done, {} remaining", 100 * fraction,
                  duration_text((now - start_time_) * (1 - fraction) / (fraction - start_fraction_)));
  clear();
  print(stdout, terminal_ ? text : text + '\n');
  showing_ = terminal_;
}

std::string duration_text(double seconds) {
  if (seconds < 100) return fmt::format("{:.{}f} s", seconds, seconds < 10 ? 1 : 0);
  return seconds < 6000 ? fmt::format("{:.0f} min", seconds / 60) : fmt::format("{:.1f} h", seconds / 3600);
}

}  // namespace splinedyn::app
