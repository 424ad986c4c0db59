#include "io/field_series.hpp"

#include <pugixml.hpp>

#include "io/folder.hpp"
#include "io/sampling.hpp"

namespace splinedyn::io {
namespace {

std::string frame_name(std::size_t frame) { return fmt::format("frame_{:04}", frame); }

}  // namespace

void FieldSeries::continue_from(double time) {
  mpi::on_root(model_.space().comm(), [&] {
    const Path list = folder_ / series_name;
    if (!std::filesystem::exists(list)) return;
    pugi::xml_document document;
    if (!document.load_file(list.c_str())) throw input_error("{}: this list of frames is damaged", list.string());
    for (const pugi::xml_node frame : document.child("VTKFile").child("Collection").children("DataSet"))
      if (frame.attribute("timestep").as_double() <= time)
        times_.push_back(frame.attribute("timestep").as_double());
    write_list();
    std::error_code absent;
    for (const auto& entry : std::filesystem::directory_iterator(folder_ / fields_name, absent)) {
      const std::string name = entry.path().filename();
      if (name.starts_with("frame_") && std::strtoul(name.c_str() + 6, nullptr, 10) >= times_.size())
        std::filesystem::remove(entry.path());
    }
  });
  times_ = mpi::join(model_.space().comm(), times_);
}

void FieldSeries::add(const analysis::Snapshot& snapshot) {
  const space::Space& space = model_.space();
  const Grid grid = sample(model_, snapshot);
  const std::string frame = frame_name(times_.size());
  const auto piece = [&](int rank) { return fmt::format("{}_{}.vtu", frame, rank); };
  mpi::together(space.comm(), [&] {
    std::error_code left_to_the_write;
    std::filesystem::create_directory(folder_ / fields_name, left_to_the_write);
    if (!space.local_boxes().empty())
      write_file(folder_ / fields_name / piece(mpi::rank_of(space.comm())), vtu_text(grid));
  });
  times_.push_back(snapshot.time);
  mpi::on_root(space.comm(), [&] {
    std::vector<std::string> pieces;
    for (const space::Box& box : space.boxes())
      if (pieces.empty() || pieces.back() != piece(box.rank)) pieces.push_back(piece(box.rank));
    write_file(folder_ / fields_name / (frame + ".pvtu"), pvtu_text(grid, pieces));
    write_list();
  });
}

void FieldSeries::write_list() const {
  std::string list = "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n <Collection>\n";
  for (std::size_t k = 0; k < times_.size(); ++k)
    list +=
        fmt::format("  <DataSet timestep=\"{}\" file=\"{}/{}.pvtu\"/>\n", times_[k], fields_name, frame_name(k));
  write_file(folder_ / series_name, list + " </Collection>\n</VTKFile>\n");
}

}  // namespace splinedyn::io
