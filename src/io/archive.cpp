#include "io/archive.hpp"

#include <fcntl.h>
#include <unistd.h>

#include "core/mpi.hpp"
#include "io/seal.hpp"

namespace splinedyn::io {

NameForMpi::NameForMpi(const Path& path) : name_(path) {
  if (name_.find(':') == std::string::npos) return;
  folder_ = open(path.parent_path().c_str(), O_PATH | O_DIRECTORY | O_CLOEXEC);
  name_ = fmt::format("/proc/self/fd/{}/{}", folder_, path.filename().string());
}

NameForMpi::~NameForMpi() {
  if (folder_ >= 0) close(folder_);
}

Archive::Archive(MPI_Comm comm, const Path& path, Mode mode)
    : comm_(comm), writing_(mode == Mode::write), name_(path), file_(open(), H5Fclose) {}

hid_t Archive::open() const {
  H5dont_atexit();
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);

  const Id access(H5Pcreate(H5P_FILE_ACCESS), H5Pclose);
  MPI_Info hints = MPI_INFO_NULL;  // with these a write needs no lock, which not every file system has
  MPI_Info_create(&hints);
  MPI_Info_set(hints, "romio_cb_write", "enable");
  MPI_Info_set(hints, "romio_ds_write", "disable");
  H5Pset_fapl_mpio(access, comm_, hints);
  MPI_Info_free(&hints);
  H5Pset_all_coll_metadata_ops(access, true);  // or every rank would read them
  if (!writing_) return H5Fopen(name_.c_str(), H5F_ACC_RDONLY, access);

  const Id creation(H5Pcreate(H5P_FILE_CREATE), H5Pclose);
  H5Pset_userblock(creation, seal_bytes);
  return H5Fcreate(name_.c_str(), H5F_ACC_TRUNC, creation, access);
}

bool Archive::expect(bool success) {
  failed_ = failed_ || !success;
  return success;
}

bool Archive::has(const std::string& name) const { return H5Lexists(file_, name.c_str(), H5P_DEFAULT) > 0; }

hid_t Archive::dataset(const std::string& name, hid_t type, hid_t extent) const {
  if (!writing_) return H5Dopen2(file_, name.c_str(), H5P_DEFAULT);

  const Id links(H5Pcreate(H5P_LINK_CREATE), H5Pclose);
  H5Pset_create_intermediate_group(links, 1);
  return H5Dcreate2(file_, name.c_str(), type, extent, links, H5P_DEFAULT, H5P_DEFAULT);
}

/// Between the selections of two dataspaces.
void Archive::move(const std::string& name, hid_t in_file, hid_t in_memory, void* data, hid_t type) {
  const Id stored(dataset(name, type, in_file), H5Dclose);
  if (!expect(stored >= 0)) return;
  if (!expect(H5Sextent_equal(in_file, Id(H5Dget_space(stored), H5Sclose)) > 0)) return;

  const Id together(H5Pcreate(H5P_DATASET_XFER), H5Pclose);
  H5Pset_dxpl_mpio(together, H5FD_MPIO_COLLECTIVE);
  if (writing_)
    expect(H5Dwrite(stored, type, in_memory, in_file, together, data) >= 0);
  else
    expect(H5Dread(stored, type, in_memory, in_file, together, data) >= 0);
}

void Archive::transfer(const std::string& name, const Slab& slab, void* data, hid_t type) {
  const int dimensions = static_cast<int>(slab.extent.size());
  const Id in_file(H5Screate_simple(dimensions, slab.extent.data(), nullptr), H5Sclose);

  // A rank that holds nothing still takes part.
  const bool holds_part = !slab.count.empty();
  const Id in_memory(H5Screate_simple(dimensions, (holds_part ? slab.count : slab.extent).data(), nullptr),
                     H5Sclose);
  if (holds_part) {
    H5Sselect_hyperslab(in_file, H5S_SELECT_SET, slab.start.data(), nullptr, slab.count.data(), nullptr);
  } else {
    H5Sselect_none(in_memory);
    H5Sselect_none(in_file);
  }
  move(name, in_file, in_memory, data, type);
}

void Archive::transfer(const std::string& name, hsize_t size, const std::vector<Stripes>& parts, double* data) {
  const Id in_file(H5Screate_simple(1, &size, nullptr), H5Sclose);
  H5Sselect_none(in_file);
  hsize_t held = 0;
  for (const Stripes& part : parts) {
    H5Sselect_hyperslab(in_file, held == 0 ? H5S_SELECT_SET : H5S_SELECT_OR, &part.start, &part.stride,
                        &part.count, &part.length);
    held += part.count * part.length;
  }

  const Id in_memory(H5Screate_simple(1, held > 0 ? &held : &size, nullptr), H5Sclose);
  if (held == 0) H5Sselect_none(in_memory);
  move(name, in_file, in_memory, data, H5T_NATIVE_DOUBLE);
}

void Archive::transfer_shared(const std::string& name, hsize_t size, void* data, hid_t type) {
  const bool takes_part = !writing_ || mpi::rank_of(comm_) == 0;
  transfer(name, takes_part ? Slab{{size}, {0}, {size}} : Slab{{size}, {}, {}}, data, type);
}

void Archive::transfer_text(const std::string& name, std::string& text) {
  if (!writing_) {
    const Id stored(H5Dopen2(file_, name.c_str(), H5P_DEFAULT), H5Dclose);
    if (expect(stored >= 0)) text.resize(H5Sget_simple_extent_npoints(Id(H5Dget_space(stored), H5Sclose)));
  }
  transfer_shared(name, text.size(), text.data(), H5T_NATIVE_UCHAR);
}

bool Archive::close() {
  expect(file_.close() >= 0);
  return mpi::max(comm_, failed_ ? 1 : 0) == 0;
}

}  // namespace splinedyn::io
