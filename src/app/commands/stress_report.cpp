#include "app/commands/stress_report.hpp"

#include "stress/probe_stresses.hpp"

namespace splinedyn::app {

void report_peak(Job& job, const stress::Peak& peak, const std::string& when) {
  const bool singular = peak.singularity != stress::Singularity::none;
  job.summary()["peak_von_mises"] = {
      {"value", peak.value}, {"patch", peak.patch}, {"at", {peak.at.x, peak.at.y, peak.at.z}},
      {when, peak.time},     {"error", peak.error}, {"singular", singular}};
  job.context().console.line(fmt::format(
      "  peak von Mises stress {:.5g} ({}) in patch {} at ({:.4g}, {:.4g}, {:.4g}), {} {:.6g}", peak.value,
      singular ? "singular" : fmt::format("to about {:.1f} %", 100 * peak.error), peak.patch, peak.at.x, peak.at.y,
      peak.at.z, when == "time" ? "time" : "load factor", peak.time));
}

void report_probe_stresses(Job& job, const stress::Recovery& recovery, Vec u) {
  Json stresses = Json::object();
  Json sections = Json::object();
  TextTable table{{"probe", "von Mises stress"}};
  auto probe = job.model().problem().probes.begin();
  for (const stress::ProbeStresses& own : probe_stresses(recovery, u)) {
    const std::string& name = probe++->name;
    for (int fibre = 2; fibre >= 0; --fibre) stresses[name][stress::fibre_names[fibre]] = own.stress[fibre];
    sections[name] = {{"force", own.force}, {"moment", own.moment}, {"von_mises", own.mises}};
    if (job.model().problem().has_finite_strains()) sections[name]["thickness"] = own.thickness;
    for (const auto& [bottom, top] : own.plies)
      sections[name]["plies"].push_back({{"bottom", bottom}, {"top", top}});
    table.push_back({name, fmt::format("{:.6g}", own.mises)});
  }

  job.summary()["probe_stresses"] = stresses;
  job.summary()["probe_sections"] = sections;
  if (table.size() > 1) job.context().console.table(table);
}

}  // namespace splinedyn::app
