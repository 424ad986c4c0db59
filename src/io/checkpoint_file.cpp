#include "io/checkpoint_file.hpp"

#include <fcntl.h>
#include <hdf5.h>
#include <unistd.h>

#include <nlohmann/json.hpp>

#include "core/mpi.hpp"
#include "io/seal.hpp"

namespace splinedyn::io {
namespace {

class Id {
 public:
  Id(hid_t id, herr_t (*closer)(hid_t)) : id_(id), close_(closer) {}
  Id(const Id&) = delete;
  Id& operator=(const Id&) = delete;
  ~Id() {
    if (id_ >= 0) close_(id_);
  }
  operator hid_t() const { return id_; }
  herr_t close() { return close_(std::exchange(id_, -1)); }

 private:
  hid_t id_;
  herr_t (*close_)(hid_t);
};

/// The part of a dataset that this rank holds. Without `count` it holds none.
struct Slab {
  std::vector<hsize_t> extent, start, count;
};

/// One file, open for writing or for reading: the same walk over a checkpoint serves both. A failure is noted, and
/// not thrown, until all ranks are through the collective calls.
class Archive {
 public:
  Archive(MPI_Comm comm, const Path& path, bool writing)
      : comm_(comm), writing_(writing), file_(open(path), H5Fclose) {}

  bool has(const std::string& name) const { return H5Lexists(file_, name.c_str(), H5P_DEFAULT) > 0; }

  /// Whether all has gone well, on every rank.
  bool close() {
    expect(file_.close());
    return mpi::max(comm_, failed_ ? 1 : 0) == 0;
  }

  void transfer(const std::string& name, const Slab& slab, void* data, hid_t type = H5T_NATIVE_DOUBLE) {
    const int rank = static_cast<int>(slab.extent.size());
    const Id whole(H5Screate_simple(rank, slab.extent.data(), nullptr), H5Sclose);
    const Id links(H5Pcreate(H5P_LINK_CREATE), H5Pclose);
    H5Pset_create_intermediate_group(links, 1);
    const Id dataset(writing_ ? H5Dcreate2(file_, name.c_str(), type, whole, links, H5P_DEFAULT, H5P_DEFAULT)
                              : H5Dopen2(file_, name.c_str(), H5P_DEFAULT),
                     H5Dclose);
    if (!expect(dataset) || !expect(H5Sextent_equal(whole, Id(H5Dget_space(dataset), H5Sclose)) - 1)) return;
    const Id memory(H5Screate_simple(rank, slab.count.empty() ? slab.extent.data() : slab.count.data(), nullptr),
                    H5Sclose);
    if (slab.count.empty()) {
      H5Sselect_none(memory);
      H5Sselect_none(whole);
    } else {
      H5Sselect_hyperslab(whole, H5S_SELECT_SET, slab.start.data(), nullptr, slab.count.data(), nullptr);
    }
    const Id access(H5Pcreate(H5P_DATASET_XFER), H5Pclose);
    H5Pset_dxpl_mpio(access, H5FD_MPIO_COLLECTIVE);
    expect(writing_ ? H5Dwrite(dataset, type, memory, whole, access, data)
                    : H5Dread(dataset, type, memory, whole, access, data));
  }

  /// Data that every rank has.
  void transfer_shared(const std::string& name, hsize_t size, void* data, hid_t type = H5T_NATIVE_DOUBLE) {
    transfer(name, writing_ && mpi::rank_of(comm_) != 0 ? Slab{{size}, {}, {}} : Slab{{size}, {0}, {size}}, data,
             type);
  }

  void transfer_text(const std::string& name, std::string& text) {
    if (!writing_) {
      const Id dataset(H5Dopen2(file_, name.c_str(), H5P_DEFAULT), H5Dclose);
      if (expect(dataset)) text.resize(H5Sget_simple_extent_npoints(Id(H5Dget_space(dataset), H5Sclose)));
    }
    transfer_shared(name, text.size(), text.data(), H5T_NATIVE_UCHAR);
  }

 private:
  hid_t open(const Path& path) const {
    H5dont_atexit();
    H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
    const Id access(H5Pcreate(H5P_FILE_ACCESS), H5Pclose);
    const Id creation(H5Pcreate(H5P_FILE_CREATE), H5Pclose);
    H5Pset_fapl_mpio(access, comm_, MPI_INFO_NULL);
    H5Pset_userblock(creation, seal_bytes);
    return writing_ ? H5Fcreate(path.c_str(), H5F_ACC_TRUNC, creation, access)
                    : H5Fopen(path.c_str(), H5F_ACC_RDONLY, access);
  }

  bool expect(hid_t status) {
    failed_ = failed_ || status < 0;
    return status >= 0;
  }

  MPI_Comm comm_;
  bool writing_;
  bool failed_ = false;
  Id file_;
};

/// The position of the rank's box of a patch among its boxes, or -1. It never has two.
int local_box(const space::Space& space, int patch) {
  const auto boxes = space.local_boxes();
  const auto found =
      std::find_if(boxes.begin(), boxes.end(), [&](const space::Box& box) { return box.patch == patch; });
  return found == boxes.end() ? -1 : static_cast<int>(found - boxes.begin());
}

/// A dataset of shape [v][inner][u][last], of which the rank holds the rectangle.
Slab slab_of(const std::array<int, 2>& extent, const space::Rect* rect, int inner, int last) {
  const auto sizes = [](int a, int b, int c, int d) {
    return std::vector<hsize_t>{hsize_t(a), hsize_t(b), hsize_t(c), hsize_t(d)};
  };
  if (rect == nullptr) return {sizes(extent[1], inner, extent[0], last), {}, {}};
  return {sizes(extent[1], inner, extent[0], last), sizes(rect->begin[1], 0, rect->begin[0], 0),
          sizes(rect->size(1), inner, rect->size(0), last)};
}

void transfer_history(Archive& archive, const std::string& name, const space::Space& space,
                      operators::PointValues& values) {
  for (int p = 0; p < std::ssize(space.patches()); ++p) {
    const int b = local_box(space, p);
    archive.transfer(fmt::format("{}/{}", name, p),
                     slab_of(space.patch(p).grid().spans, b < 0 ? nullptr : &space.local_boxes()[b].spans,
                             values.points[p][1], values.points[p][0] * values.variables),
                     b < 0 ? nullptr : values.boxes[b].data());
  }
}

void transfer_state(Archive& archive, const space::Space& space, analysis::Checkpoint& checkpoint) {
  // What format 1 lacks keeps the value that a run starts with.
  for (auto& [name, value] : checkpoint.scalars)
    if (checkpoint.format > 1 || archive.has("run/" + name)) archive.transfer_shared("run/" + name, 1, &value);

  for (const auto& [name, entries] : checkpoint.coefficients) {
    for (int p = 0; p < std::ssize(space.patches()); ++p) {
      const int b = local_box(space, p);
      archive.transfer(fmt::format("{}/{}", name, p),
                       slab_of(space.patch(p).grid().coefficients().end,
                               b < 0 ? nullptr : &space.local_boxes()[b].owned, space.components(), 1),
                       b < 0 ? nullptr : entries + space.local_window(b).start);
    }
  }
  for (auto& [name, values] : checkpoint.histories) transfer_history(archive, name, space, values);
}

/// Parallel HDF5 does not fail cleanly on a full disk, so the room is tried first.
void require_room(const Path& path, const space::Space& space, const analysis::Checkpoint& checkpoint) {
  double bytes = 8.0 * static_cast<double>(checkpoint.coefficients.size()) * space.local_size();
  for (const auto& [name, values] : checkpoint.histories)
    for (const std::vector<double>& box : values.boxes) bytes += 8 * static_cast<double>(box.size());
  bytes = mpi::sum(space.comm(), bytes) + 32768 +
          2048 * static_cast<double>(space.patches().size() * (2 + checkpoint.histories.size()));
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

}  // namespace

void write_checkpoint(const Path& path, const space::Space& space, const Fingerprint& model,
                      analysis::Checkpoint& checkpoint) {
  require_room(path, space, checkpoint);
  Archive archive(space.comm(), path, true);
  std::string settings = nlohmann::json(model).dump();
  archive.transfer_shared("format_version", 1, &checkpoint.format, H5T_NATIVE_INT);
  archive.transfer_text("model", settings);
  transfer_state(archive, space, checkpoint);
  if (!archive.close()) throw system_error("cannot write {}: HDF5 failed; is the disk full?", path.string());
  mpi::together(space.comm(), [&] { sync_file(path); });
  seal(space.comm(), path);
}

bool began_in_format_1(MPI_Comm comm, const Path& path) {
  Archive archive(comm, path, false);
  double marked = 1;
  if (archive.has("run/format_1_constraints")) archive.transfer_shared("run/format_1_constraints", 1, &marked);
  if (!archive.close()) throw option_error("restart", "the checkpoint {} cannot be read", path.string());
  return marked != 0;
}

void read_checkpoint(const Path& path, const space::Space& space, const Fingerprint& model,
                     analysis::Checkpoint& checkpoint) {
  Archive archive(space.comm(), path, false);
  std::string settings;
  archive.transfer_text("model", settings);
  const nlohmann::json stored = nlohmann::json::parse(settings, nullptr, false);
  if (stored.is_object()) compare_models(path, stored.get<Fingerprint>(), model);
  transfer_state(archive, space, checkpoint);
  if (!archive.close() || !stored.is_object())
    throw option_error("restart", "the checkpoint {} does not hold the data of this model", path.string());
}

}  // namespace splinedyn::io
