#include "io/joint_file.hpp"

#include <unistd.h>

#include "core/exchange.hpp"

namespace splinedyn::io {

void fill_pages(std::string& part) {
  const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  part.resize((part.size() + page - 1) / page * page, ' ');
}

JointFile::JointFile(MPI_Comm comm, std::string_view part)
    : comm_(comm), part_(part), offset_(mpi::sum_before(comm, std::ssize(part))) {}

Mark JointFile::mark() const {
  mpi::Parcels<char> heads;
  if (offset_ < marked_bytes) {
    const std::string_view head = part_.substr(0, marked_bytes - offset_);
    heads[0].assign(head.begin(), head.end());
  }
  std::string start;
  for (const auto& [rank, head] : mpi::exchange(comm_, std::move(heads))) start.append(head.begin(), head.end());

  Mark mark = mark_of(start);
  mark.bytes = static_cast<std::uint64_t>(mpi::sum(comm_, static_cast<double>(part_.size())));
  return mark;
}

void JointFile::write(const Path& path) const {
  mpi::on_root(comm_, [&] { start_draft(path); });
  try {
    mpi::together(comm_, [&] { write_to_draft(path, offset_, part_, Sync::later); });
    mpi::on_root(comm_, [&] { finish_draft(path); });
  } catch (const Error&) {
    mpi::on_root(comm_, [&] { unlink(draft_of(path).c_str()); });
    throw;
  }
}

}  // namespace splinedyn::io
