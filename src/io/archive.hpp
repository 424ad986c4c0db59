// A file of parallel HDF5, open for writing or for reading. One walk over the data serves both.
#pragma once

#include <hdf5.h>
#include <mpi.h>

#include <string>
#include <utility>
#include <vector>

#include "io/files.hpp"

namespace splinedyn::io {

/// An object of HDF5, which it closes.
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

/// ROMIO takes all that stands before a colon for the name of a file system. So a folder that has one in its path
/// is reached through a descriptor.
class NameForMpi {
 public:
  explicit NameForMpi(const Path& path);
  NameForMpi(const NameForMpi&) = delete;
  NameForMpi& operator=(const NameForMpi&) = delete;
  ~NameForMpi();

  const char* c_str() const { return name_.c_str(); }

 private:
  std::string name_;
  int folder_ = -1;
};

/// The part of a dataset that this rank holds. Without `count` it holds none.
struct Slab {
  std::vector<hsize_t> extent, start, count;
};

/// `count` stretches of `length` entries in a dataset of one dimension, which start `stride` apart.
struct Stripes {
  hsize_t start, length, count, stride;
};

/// A failure is noted, and not thrown, until all ranks are through the collective calls. All of it is collective.
class Archive {
 public:
  enum class Mode { read, write };

  Archive(MPI_Comm comm, const Path& path, Mode mode);

  bool is_writing() const { return writing_; }
  bool has(const std::string& name) const;

  /// Writes the data, or reads into it.
  void transfer(const std::string& name, const Slab& slab, void* data, hid_t type = H5T_NATIVE_DOUBLE);

  /// The same for ascending stripes of a dataset of this size. Their entries lie one after the other in `data`.
  void transfer(const std::string& name, hsize_t size, const std::vector<Stripes>& parts, double* data);

  /// The same for data that every rank has.
  void transfer_shared(const std::string& name, hsize_t size, void* data, hid_t type = H5T_NATIVE_DOUBLE);
  void transfer_text(const std::string& name, std::string& text);

  /// Whether all has gone well, on every rank.
  bool close();

 private:
  hid_t open() const;
  hid_t dataset(const std::string& name, hid_t type, hid_t extent) const;
  void move(const std::string& name, hid_t in_file, hid_t in_memory, void* data, hid_t type);
  bool expect(bool success);

  MPI_Comm comm_;
  bool writing_;
  bool failed_ = false;
  NameForMpi name_;
  Id file_;
};

}  // namespace splinedyn::io
