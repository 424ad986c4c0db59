#include "io/checkpoint_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <nlohmann/json.hpp>

#include "core/mpi.hpp"
#include "io/piece_arrays.hpp"
#include "io/seal.hpp"

namespace splinedyn::io {
namespace {

void transfer_scattered(Archive& archive, const std::string& name, kernel::PointValues& values) {
  std::vector<Stripes> parts;
  std::vector<double> all;
  for (const auto& [start, cell] : values.scattered) {
    if (parts.empty() || parts.back().start + parts.back().length < start) parts.push_back({start, 0, 1, 1});
    parts.back().length += cell.size();
    all.insert(all.end(), cell.begin(), cell.end());
  }
  archive.transfer(name, values.scattered_size, parts, all.data());
  const double* next = all.data();
  for (auto& [start, cell] : values.scattered)
    std::copy_n(std::exchange(next, next + cell.size()), cell.size(), cell.begin());
}

void transfer_history(Archive& archive, int format, const std::string& name, const space::Space& space,
                      kernel::PointValues& values) {
  PieceArrays arrays{{}, &space::Box::spans};
  for (std::size_t p = 0; p < values.pieces.size(); ++p) {
    const auto [points, variables] = values.pieces[p];
    arrays.shapes.push_back({space.grids()[p].spans, points[1], points[0] * variables});
  }

  std::vector<double> all;
  for (const std::vector<double>& box : values.boxes) all.insert(all.end(), box.begin(), box.end());
  transfer(archive, format, name, space, arrays, all.data());
  const double* next = all.data();
  for (std::vector<double>& box : values.boxes)
    std::copy_n(std::exchange(next, next + box.size()), box.size(), box.begin());
  if (values.scattered_size > 0) transfer_scattered(archive, name + ".cut", values);
}

void transfer_coefficients(Archive& archive, int format, const std::string& name, const space::Space& space,
                           double* entries) {
  PieceArrays arrays{{}, &space::Box::owned};
  for (const space::Grid& grid : space.grids())
    arrays.shapes.push_back({grid.coefficients().end, space.components(), 1});
  transfer(archive, format, name, space, arrays, entries);
}

void transfer_list(Archive& archive, const std::string& name, MPI_Comm comm, std::vector<double>& list) {
  const hsize_t start = mpi::sum_before(comm, std::ssize(list));
  double size = mpi::sum(comm, static_cast<double>(list.size()));
  archive.transfer_shared(name + ".size", 1, &size);
  if (!(size > 0)) return;

  const auto whole = static_cast<hsize_t>(size);
  if (!archive.is_writing()) {
    list.resize(whole);
    return archive.transfer_shared(name, whole, list.data());
  }
  std::vector<Stripes> parts;
  if (!list.empty()) parts.push_back({start, list.size(), 1, 1});
  archive.transfer(name, whole, parts, list.data());
}

void transfer_state(Archive& archive, const space::Space& space, terms::Checkpoint& checkpoint) {
  // What an older file lacks keeps the value that a run starts with.
  for (auto& [name, value] : checkpoint.scalars)
    if (checkpoint.format == terms::checkpoint_format || archive.has("run/" + name))
      archive.transfer_shared("run/" + name, 1, &value);

  for (const auto& [name, entries] : checkpoint.coefficients)
    transfer_coefficients(archive, checkpoint.format, name, space, entries);
  for (auto& [name, values] : checkpoint.histories)
    transfer_history(archive, checkpoint.format, name, space, values);
  for (auto& [name, list] : checkpoint.lists) transfer_list(archive, name, space.comm(), list);
}

/// Parallel HDF5 does not fail cleanly on a full disk, so the room is tried first.
void require_room(const Path& path, const space::Space& space, const terms::Checkpoint& checkpoint) {
  double bytes = 8.0 * static_cast<double>(checkpoint.coefficients.size()) * space.local_size();
  for (const auto& [name, values] : checkpoint.histories)
    for (const std::vector<double>& box : values.boxes) bytes += 8 * static_cast<double>(box.size());
  for (const auto& [name, list] : checkpoint.lists) bytes += 8 * static_cast<double>(list.size());
  bytes = mpi::sum(space.comm(), bytes) + 32768;
  for (const auto& [name, values] : checkpoint.histories)
    bytes += 4096 + 8 * static_cast<double>(values.scattered_size);
  mpi::on_root(space.comm(), [&] {
    const int file = open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (file < 0) throw write_error(path);
    const int cause = posix_fallocate(file, 0, static_cast<off_t>(bytes));
    close(file);
    unlink(path.c_str());
    errno = cause;
    if (cause != 0 && cause != EOPNOTSUPP && cause != EINVAL) throw write_error(path);
  });
}

void compare_models(const Path& path, const Fingerprint& stored, const Fingerprint& model) {
  const auto value = [](const Fingerprint& settings, const std::string& key) {
    return settings.contains(key) ? settings.at(key) : "not given";
  };
  for (const Fingerprint* settings : {&model, &stored})
    for (const auto& [key, unused] : *settings)
      if (value(stored, key) != value(model, key))
        throw option_error("restart", "the checkpoint {} is of another model: -{} is {} there, and {} here",
                           path.string(), key, value(stored, key), value(model, key));
}

Error foreign_data(const Path& path) {
  return option_error("restart", "the checkpoint {} does not hold the data of this model", path.string());
}

}  // namespace

void write_checkpoint(const Path& path, const space::Space& space, const Fingerprint& model,
                      terms::Checkpoint& checkpoint) {
  require_room(path, space, checkpoint);
  Archive archive(space.comm(), path, Archive::Mode::write);
  std::string settings = nlohmann::json(model).dump();
  archive.transfer_shared("format_version", 1, &checkpoint.format, H5T_NATIVE_INT);
  archive.transfer_text("model", settings);
  transfer_state(archive, space, checkpoint);
  if (!archive.close()) throw system_error("cannot write {}: HDF5 failed; is the disk full?", path.string());
  mpi::together(space.comm(), [&] { sync_file(path); });
  seal(space.comm(), path);
}

bool began_in_format_1(MPI_Comm comm, const Path& path) {
  Archive archive(comm, path, Archive::Mode::read);
  double marked = 1;
  if (archive.has("run/format_1_constraints")) archive.transfer_shared("run/format_1_constraints", 1, &marked);
  if (!archive.close()) throw option_error("restart", "the checkpoint {} cannot be read", path.string());
  return marked != 0;
}

Fingerprint stored_fingerprint(MPI_Comm comm, const Path& path) {
  Archive archive(comm, path, Archive::Mode::read);
  std::string settings;
  archive.transfer_text("model", settings);
  const nlohmann::json stored = nlohmann::json::parse(settings, nullptr, false);
  int format = 0;
  archive.transfer_shared("format_version", 1, &format, H5T_NATIVE_INT);
  if (!archive.close() || !stored.is_object()) throw foreign_data(path);

  Fingerprint fingerprint = stored.get<Fingerprint>();
  if (format == 1) fingerprint["mass_scaling"] = "off";
  return fingerprint;
}

void read_checkpoint(const Path& path, const space::Space& space, const Fingerprint& model,
                     terms::Checkpoint& checkpoint) {
  compare_models(path, stored_fingerprint(space.comm(), path), model);
  Archive archive(space.comm(), path, Archive::Mode::read);
  transfer_state(archive, space, checkpoint);
  if (!archive.close()) throw foreign_data(path);
}

}  // namespace splinedyn::io
