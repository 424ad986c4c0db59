#include "io/seal.hpp"

#include <fstream>

#include "core/checksum.hpp"
#include "core/mpi.hpp"
#include "core/text.hpp"
#include "terms/checkpoint.hpp"

namespace splinedyn::io {
namespace {

using terms::checkpoint_format;

constexpr std::string_view title = "splinedyn checkpoint ";

std::string seal_of(MPI_Comm comm, const Path& path, int format) {
  constexpr std::uint64_t block = 1 << 20;
  std::uint64_t sum = 0;
  std::uint64_t size = 0;
  mpi::together(comm, [&] {
    size = std::filesystem::file_size(path);
    std::ifstream file(path, std::ios::binary);
    std::string bytes;
    for (std::uint64_t at = seal_bytes + block * mpi::rank_of(comm); at < size; at += block * mpi::size_of(comm)) {
      bytes.resize(std::min(block, size - at));
      if (!file.seekg(static_cast<std::streamoff>(at)).read(bytes.data(), std::ssize(bytes)))
        throw system_error("cannot read {}", path.string());
      sum += checksum(bytes, at);
    }
  });
  MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_UINT64_T, MPI_SUM, comm);
  std::string line = fmt::format("{}{} {} {:016x}\n", title, format, size, sum);
  line.resize(seal_bytes);
  return line;
}

}  // namespace

void seal(MPI_Comm comm, const Path& path) {
  const std::string line = seal_of(comm, path, checkpoint_format);
  mpi::on_root(comm, [&] {
    std::fstream file(path, std::ios::binary | std::ios::in | std::ios::out);
    if (!file.write(line.data(), seal_bytes).flush()) throw write_error(path);
  });
}

int check_seal(MPI_Comm comm, const Path& path) {
  std::string line(seal_bytes, '\0');
  mpi::on_root(comm, [&] {
    if (!std::filesystem::is_regular_file(path))
      throw option_error("restart", "there is no checkpoint {}; a run writes one with -checkpoint_every",
                         path.string());
    std::ifstream(path, std::ios::binary).read(line.data(), seal_bytes);
    if (!line.starts_with(title))
      throw option_error("restart", "{} is damaged, or is no checkpoint of splinedyn", path.string());
    const long format = std::strtol(line.c_str() + title.size(), nullptr, 10);
    if (format > checkpoint_format)
      throw option_error("restart", "{} is a checkpoint of format {}, and this release reads up to format {}",
                         path.string(), format, checkpoint_format);
  });
  mpi::broadcast(comm, line);
  const int format = static_cast<int>(std::strtol(line.c_str() + title.size(), nullptr, 10));
  if (format < 1 || line != seal_of(comm, path, format))
    throw option_error("restart", "the checkpoint {} is damaged: its length or checksum is wrong", path.string());
  return format;
}

}  // namespace splinedyn::io
