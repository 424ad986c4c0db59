// splinedyn modes
#include <numbers>

#include "app/commands/job.hpp"
#include "core/text.hpp"
#include "io/field_series.hpp"
#include "io/folder.hpp"

namespace splinedyn::app {
namespace {

void export_matrices(const Job& job, const solvers::Pencil& pencil) {
  const auto view = [&](const std::string& key, Mat matrix, const char* name) {
    try {
      petsc::check(PetscObjectSetName(reinterpret_cast<PetscObject>(matrix), name));
      petsc::check(MatViewFromOptions(matrix, nullptr, ("-" + key).c_str()));
    } catch (const Error& error) {
      throw option_error(key, "{}", error.what());
    }
  };
  const bool inverse = !job.model().scheme().has_matrix();
  if (job.context().options.has("stiffness_view")) view("stiffness_view", pencil.stiffness(), "stiffness");
  if (!job.context().options.has("mass_view")) return;
  if (inverse)
    job.context().console.line(
        "  -mass_view gives the inverse mass, which is what this scheme has as a sparse matrix");
  view("mass_view", pencil.sparse_mass(), inverse ? "inverse_mass" : "mass");
}

/// The results by columns, each with its name in summary.json and in modes.csv.
struct Column {
  const char* key;
  const char* heading;
  std::vector<double> values;
};

std::vector<Column> columns_of(const solvers::Spectrum& spectrum) {
  std::vector<Column> columns{{"eigenvalues", "eigenvalue", {}},
                              {"eigenvalues_imag", "eigenvalue_imag", {}},
                              {"frequencies_hz", "frequency_hz", {}},
                              {"residuals", "residual", spectrum.residuals}};
  for (const std::complex<double> value : spectrum.eigenvalues) {
    columns[0].values.push_back(value.real());
    columns[1].values.push_back(value.imag());
    columns[2].values.push_back(std::sqrt(value).real() / (2 * std::numbers::pi));
  }
  if (spectrum.exact.empty()) return columns;
  std::vector<double> normalized = columns[0].values;
  for (std::size_t k = 0; k < normalized.size(); ++k)
    normalized[k] = spectrum.exact[k] > 0 ? normalized[k] / spectrum.exact[k] : std::nan("");
  columns.insert(columns.end(), {{"exact_eigenvalues", "exact_eigenvalue", spectrum.exact},
                                 {"normalized_eigenvalues", "normalized_eigenvalue", normalized},
                                 {"mode_errors", "mode_error", spectrum.mode_errors}});
  return columns;
}

void report(Job& job, const solvers::Spectrum& spectrum) {
  constexpr std::size_t shown = 20;
  const std::size_t count = spectrum.eigenvalues.size();
  TextTable file(count + 1);
  TextTable screen(std::min(count, shown) + 1);
  for (std::size_t k = 0; k <= count; ++k) file[k] = {k == 0 ? "mode" : std::to_string(k)};
  std::copy_n(file.begin(), screen.size(), screen.begin());
  for (const Column& column : columns_of(spectrum)) {
    job.summary()[column.key] = column.values;
    const bool all_zero = std::all_of(column.values.begin(), column.values.end(), [](double x) { return x == 0; });
    const int digits =
        std::string_view(column.key) == "residuals" || std::string_view(column.key) == "mode_errors" ? 2 : 10;
    for (std::size_t k = 0; k <= count; ++k) {
      const bool blank = k > 0 && std::isnan(column.values[k - 1]);
      file[k].push_back(k == 0 ? column.heading : (blank ? "" : fmt::format("{}", column.values[k - 1])));
      if (k < screen.size() && !all_zero)
        screen[k].push_back(k == 0 || blank ? file[k].back()
                                            : fmt::format("{:.{}g}", column.values[k - 1], digits));
    }
  }
  job.summary().update(
      Json{{"assembly_seconds", spectrum.assembly_seconds}, {"eigensolver_seconds", spectrum.solver_seconds}});
  std::string csv;
  for (const std::vector<std::string>& row : file) csv += text::join(row, ",") + '\n';
  job.folder().write(io::modes_name, csv);
  job.context().console.table(screen);
  if (count > shown)
    job.context().console.line(fmt::format("  and {} more, in {}", count - shown, io::modes_name));
}

}  // namespace

Json modes_command(const Context& context) {
  Job job(context, "modes", model::Purpose::modes);
  solvers::check_modes(job.model(), job.input().modes);

  job.perform([&] {
    Modes modes(job.structure(), job.input().modes);
    const solvers::ModalAnalysis& analysis = Access::analysis_of(modes);
    export_matrices(job, analysis.pencil());
    modes.solve();

    job.write_modes(modes.count(), [&](int mode, Vec shape) { modes.shape(mode, shape); });
    report(job, analysis.spectrum());
  });
  return job.summary();
}

}  // namespace splinedyn::app
