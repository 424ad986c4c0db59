// splinedyn info
#include "app/commands/job.hpp"
#include "core/text.hpp"
#include "io/field_series.hpp"
#include "io/folder.hpp"
#include "io/sampling.hpp"
#include "model/communication.hpp"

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
  const Point x = surface.without_round_off(surface.position(edge, t));
  return {x.x, x.y, x.z};
}

/// The direction of a pressure on the whole surface, at the centre of a piece.
Json normal_of(const geometry::Piece& piece) {
  const Jet<Point> x = piece.mapping.jet(piece.middle());
  Point normal = piece.orientation * unit(cross(x.u, x.v));
  for (int c = 0; c < 3; ++c) normal[c] = std::round(1e3 * normal[c]) / 1e3 + 0.0;
  return {normal.x, normal.y, normal.z};
}

Json patch_list(const model::Discretization& model) {
  const geometry::Surface& surface = model.problem().surface;
  Json list = Json::array();
  for (int p = 0; p < std::ssize(surface.pieces); ++p) {
    const geometry::Piece& piece = surface.pieces[p];
    const space::PieceSpace& functions = model.space().piece(p);
    const Section& section = model.problem().section_of(p).data();
    if (piece.patch == std::ssize(list))
      list.push_back({{"patch", piece.patch},
                      {"pieces", piece.grid},
                      {"degree", functions.grid().degree},
                      {"elements", {0, 0}},
                      {"thickness", section.thickness},
                      {"area", 0.0},
                      {"part", piece.part},
                      {"normal", normal_of(piece)}});
    Json& entry = list.back();
    for (int d = 0; d < 2; ++d)
      entry["elements"][d] =
          entry["elements"][d].get<int>() + (piece.cell[1 - d] == 0 ? functions.basis(d).elements() : 0);
    entry["area"] = entry["area"].get<double>() + piece.area() * section.width;
    const Point middle = surface.without_round_off(piece.mapping.position(piece.middle()));
    entry["at"] = {middle.x, middle.y, middle.z};
    if (piece.face) entry["deviation"] = std::max(entry.value("deviation", 0.0), piece.face->deviation);
  }
  return list;
}

Json interface_list(const geometry::Surface& surface) {
  Json list = Json::array();
  for (const geometry::Interface& joint : surface.interfaces)
    list.push_back(
        {{"interface", list.size()},
         {"patches", {surface.pieces[joint.second.piece].patch, surface.pieces[joint.first.piece].patch}},
         {"sides", Json::array({surface.side_name(joint.second), surface.side_name(joint.first)})},
         {"sheets", joint.sheets},
         {"from", end_of(surface, joint.first, joint.first.from)},
         {"to", end_of(surface, joint.first, joint.first.to)}});
  return list;
}

Json edge_list(const model::Discretization& model) {
  const geometry::Surface& surface = model.problem().surface;
  Json list = Json::array();
  for (const geometry::Edge& edge : surface.outer_edges)
    list.push_back({{"outer_edge", list.size()},
                    {"patch", surface.pieces[edge.piece].patch},
                    {"side", surface.side_name(edge)},
                    {"from", end_of(surface, edge, edge.from)},
                    {"to", end_of(surface, edge, edge.to)},
                    {"supports", Json::array()}});
  for (std::size_t s = 0; s < model.supported_edges().size(); ++s)
    for (const int e : model.supported_edges()[s]) list[e]["supports"].push_back(model.problem().supports[s].name);
  return list;
}

Json partition_list(const Job& job, const std::optional<mass::ReactionMethod>& reactions) {
  std::vector<int> counts = job.input().partition_ranks;
  if (counts.empty()) counts = {mpi::size_of(job.context().comm)};
  Json list = Json::array();
  for (const int ranks : counts) {
    const model::Communication step = model::communication_of(job.model(), reactions, ranks);
    list.push_back({{"ranks", ranks},
                    {"imbalance", step.imbalance},
                    {"halo_bytes", step.bytes},
                    {"messages", step.messages},
                    {"collectives", step.collectives}});
  }
  return list;
}

/// As for a run with the automatic step, which takes the memory of one. Returns how the mass finds its reactions.
std::optional<mass::ReactionMethod> report_step(Job& job) {
  constexpr double most_elements = 2e4;
  model::DiscreteModel& model = job.model();
  job.summary()["step_set_at"] = nullptr;
  if (model.elements() > most_elements * mpi::size_of(model.comm())) {
    job.context().console.line("  the mesh is too large for a quick look at its time step");
    return std::nullopt;
  }

  try {
    model.start({.method = method_of_run(model, !job.input().dynamics.dt)});
    const petsc::Vector rest = model.space().make_vector();
    model::StiffnessProbe probe(model, model.mass(), rest);
    const double eigenvalue = probe.largest_eigenvalue(model::Accuracy::fine);
    if (job.input().has_material) {
      job.summary()["critical_dt"] = critical_step(model, eigenvalue);
      job.context().console.line(fmt::format("  critical step {:.4g}", critical_step(model, eigenvalue)));
    }
    job.report_step_limit(step_limit(model, probe, eigenvalue, rest));
    return model.mass().reaction_method();
  } catch (const Error& error) {
    if (error.status() != Status::solution_failed) throw;
    job.warn()(fmt::format("a run would fail: {}", error.what()));
    return std::nullopt;
  }
}

}  // namespace

Json info_command(const Context& context) {
  Job job(context, "info", model::Purpose::info);
  job.model().check_conditions();
  const model::Discretization& model = job.model();
  job.perform([&] {
    job.summary().update(
        Json{{"area", model.area()}, {"mass", job.input().has_material ? Json(model.total_mass()) : Json()}});
    context.console.line(
        fmt::format("  area {:.10g}{}", model.area(),
                    job.input().has_material ? fmt::format(", mass {:.10g}", model.total_mass()) : ""));
    const std::optional<mass::ReactionMethod> reactions = report_step(job);
    report_list(job, "patch_list", patch_list(model));
    report_list(job, "interfaces", interface_list(model.problem().surface));
    report_list(job, "outer_edges", edge_list(model));
    report_list(job, "partition", partition_list(job, reactions));
    std::string edges;
    mpi::on_root(context.comm, [&] { edges = io::vtu_text(io::sample_edges(model)); });
    job.folder().write(io::edges_name, edges);
    constexpr double most_elements = 3e5;  // on a rank: beyond that, a picture of the mesh is no quick check
    if (job.input().frames > 0 && model.elements() <= most_elements * mpi::size_of(context.comm))
      io::FieldSeries(model, job.folder()).add({});
  });
  return job.summary();
}

}  // namespace splinedyn::app
