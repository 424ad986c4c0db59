// splinedyn info
#include "analysis/communication.hpp"
#include "app/job.hpp"
#include "core/text.hpp"
#include "io/field_series.hpp"
#include "io/folder.hpp"
#include "io/sampling.hpp"

namespace splinedyn::app {
namespace {

std::string cell_text(const Json& value) {
  if (value.is_string()) return value.get<std::string>();
  if (value.is_number_float()) return fmt::format("{:.6g}", value.get<double>() + 0.0);
  if (!value.is_array()) return value.dump();
  std::vector<std::string> items;
  for (const Json& item : value) items.push_back(cell_text(item));
  return text::join(items, ",");
}

/// Puts a list of like objects into the summary, and its start onto the terminal.
void report_list(Job& job, const char* key, const Json& list) {
  constexpr std::size_t shown = 40;
  job.summary()[key] = list;
  if (list.empty()) return;
  TextTable table(1);
  for (const auto& [name, value] : list[0].items()) table[0].push_back(name);
  for (std::size_t k = 0; k < std::min(shown, list.size()); ++k) {
    table.emplace_back();
    for (const Json& value : list[k]) table.back().push_back(cell_text(value));
  }
  job.context().console.table(table);
  if (list.size() > shown)
    job.context().console.line(fmt::format("  and {} more, in {}", list.size() - shown, io::summary_name));
}

Json end_of(const geometry::Surface& surface, const geometry::Edge& edge, double t) {
  Point x =
      surface.pieces[edge.piece].patch.position(geometry::on_side(edge.side, surface.dimension == 1 ? 0.5 : t));
  for (int c = 0; c < 3; ++c) x[c] = std::abs(x[c]) < 1e-12 * surface.size ? 0 : x[c];
  return {x.x, x.y, x.z};
}

std::string side_of(const geometry::Surface& surface, const geometry::Edge& edge) {
  return surface.pieces[edge.piece].on_source_side(edge.side) ? geometry::side_names[static_cast<int>(edge.side)]
                                                              : "inside";
}

/// The direction of a pressure on the whole surface, at the centre of a piece.
Json normal_of(const geometry::Piece& piece) {
  const Jet<Point> x = piece.patch.jet({0.5, 0.5});
  Point normal = piece.orientation * unit(cross(x.u, x.v));
  for (int c = 0; c < 3; ++c) normal[c] = std::round(1e3 * normal[c]) / 1e3 + 0.0;
  return {normal.x, normal.y, normal.z};
}

Json patch_list(const analysis::Discretization& model) {
  const geometry::Surface& surface = model.problem().surface;
  Json list = Json::array();
  for (int p = 0; p < std::ssize(surface.pieces); ++p) {
    const geometry::Piece& piece = surface.pieces[p];
    const space::PatchSpace& patch = model.space().patch(p);
    const Section& section = model.problem().settings_of(p).section;
    if (piece.source == std::ssize(list))
      list.push_back({{"patch", piece.source},
                      {"pieces", piece.grid},
                      {"degree", patch.grid().degree},
                      {"elements", {0, 0}},
                      {"thickness", section.thickness},
                      {"area", 0.0},
                      {"part", piece.part},
                      {"normal", normal_of(piece)}});
    Json& entry = list.back();
    for (int d = 0; d < 2; ++d)
      entry["elements"][d] =
          entry["elements"][d].get<int>() + (piece.cell[1 - d] == 0 ? patch.basis(d).elements() : 0);
    entry["area"] = entry["area"].get<double>() + piece.patch.area() * section.width;
  }
  return list;
}

Json interface_list(const geometry::Surface& surface) {
  Json list = Json::array();
  for (const geometry::Interface& joint : surface.interfaces)
    list.push_back(
        {{"interface", list.size()},
         {"patches", {surface.pieces[joint.second.piece].source, surface.pieces[joint.first.piece].source}},
         {"sides", Json::array({side_of(surface, joint.second), side_of(surface, joint.first)})},
         {"sheets", joint.sheets},
         {"from", end_of(surface, joint.first, joint.first.from)},
         {"to", end_of(surface, joint.first, joint.first.to)}});
  return list;
}

Json edge_list(const analysis::Discretization& model) {
  const geometry::Surface& surface = model.problem().surface;
  Json list = Json::array();
  for (const geometry::Edge& edge : surface.outer_edges)
    list.push_back({{"outer_edge", list.size()},
                    {"patch", surface.pieces[edge.piece].source},
                    {"side", side_of(surface, edge)},
                    {"from", end_of(surface, edge, edge.from)},
                    {"to", end_of(surface, edge, edge.to)},
                    {"supports", Json::array()}});
  for (std::size_t s = 0; s < model.supported_edges().size(); ++s)
    for (const int e : model.supported_edges()[s]) list[e]["supports"].push_back(model.problem().supports[s].name);
  return list;
}

Json partition_list(const Job& job) {
  std::vector<int> counts = job.input().partition_ranks;
  if (counts.empty()) counts = {mpi::size_of(job.context().comm)};
  Json list = Json::array();
  for (const int ranks : counts) {
    const analysis::Communication step = analysis::communication_of(job.model(), ranks);
    list.push_back({{"ranks", ranks},
                    {"imbalance", step.imbalance},
                    {"halo_bytes", step.bytes},
                    {"messages", step.messages},
                    {"collectives", step.collectives}});
  }
  return list;
}

/// Finds the faults that only show when the loads and the motions are set up.
void check_conditions(const Job& job) {
  const analysis::Problem& problem = job.input().problem;
  analysis::check_loads(job.model(), job.warn());
  for (int s = 0; s < std::ssize(problem.supports); ++s)
    if (problem.supports[s].displacement) job.model().lift(s);
}

}  // namespace

Json info_command(const Context& context) {
  Job job(context, "info", analysis::Purpose::info);
  check_conditions(job);
  const analysis::Discretization& model = job.model();
  job.perform([&] {
    job.summary().update(
        Json{{"area", model.area()}, {"mass", job.input().has_material ? Json(model.total_mass()) : Json()}});
    context.console.line(
        fmt::format("  area {:.10g}{}", model.area(),
                    job.input().has_material ? fmt::format(", mass {:.10g}", model.total_mass()) : ""));
    report_list(job, "patch_list", patch_list(model));
    report_list(job, "interfaces", interface_list(model.problem().surface));
    report_list(job, "outer_edges", edge_list(model));
    report_list(job, "partition", partition_list(job));
    std::string edges;
    mpi::on_root(context.comm, [&] { edges = io::vtu_text(io::sample_edges(model)); });
    job.folder().write(io::edges_name, edges);
    constexpr double most_elements = 3e5;  // on a rank: beyond that, a picture of the mesh is no quick check
    if (job.input().dynamics.frames > 0 && model.elements() <= most_elements * mpi::size_of(context.comm))
      io::FieldSeries(model, job.folder()).add({});
  });
  return job.summary();
}

}  // namespace splinedyn::app
