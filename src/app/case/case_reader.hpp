// Turns options into the plain data of the library, which checks them. Every option is read, whichever command
// runs.
#pragma once

#include "app/case/table.hpp"
#include "app/options/options.hpp"
#include "model/discretization.hpp"
#include "splinedyn/case.hpp"

namespace splinedyn::app {

/// A case, and what only the commands need.
struct Input : Case {
  bool has_material = true;
  bool makes_its_imperfection = false;  ///< whether the results go to the folder that imperfection_from names
  FieldFunction exact;
  int frames = 0;       ///< the intervals between them
  int mode_shapes = 0;  ///< the most that are written
  int checkpoint_every = 0;
  std::vector<int> partition_ranks;
  std::map<std::string, std::string> file_contents;  ///< a checksum for each option that names a file
};

/// Collective.
Input read_input(MPI_Comm comm, Options& options, model::Purpose purpose, const std::vector<Model>& models,
                 const Warn& warn);

/// The state that the parts of read_input share.
class CaseReader {
 public:
  CaseReader(MPI_Comm comm, Options& options, Input& input, const Warn& warn)
      : comm_(comm), options_(options), input_(input), problem_(input.problem), warn_(warn) {}

  void read_geometry();
  void read_model(const std::vector<Model>& models);
  void take_measured_thicknesses();
  void read_patches(model::Purpose purpose);
  void read_supports();
  void read_loads();
  void read_contacts();
  void read_fields();
  void read_imperfection(model::Purpose purpose);

 private:
  Geometry built_in_shape();
  Geometry geometry_from_file();
  PatchSettings patch_settings(const std::string& prefix, model::Purpose purpose);
  std::optional<Plasticity> plasticity(const std::function<std::string(const std::string&)>& key);
  Grading grading(const std::function<std::string(const std::string&)>& key);
  bool has_layup(const std::string& prefix) const;
  Layup layup(const std::string& prefix, bool needs_density);
  Ply ply(const std::string& name, const std::string& option, bool needs_density);
  std::vector<Side> sides(const std::string& key);
  std::function<bool(const Point&)> condition(const std::string& key);
  std::vector<std::array<double, 2>> hardening_table(const std::string& key, bool from_file);
  Support support(const std::string& name);
  void read_condition(const std::string& key, Support& support);
  Load load(const std::string& name);
  Contact contact(const std::string& name);

  EdgeChoice edges(const std::string& prefix);
  Point triple(const std::string& key);
  std::optional<Point> point(const std::string& key);
  std::optional<Point> vector(const std::string& key);

  /// `applies` says whether the default counts as being in force.
  Amplitude amplitude(const std::string& prefix, bool applies);
  FieldFunction field(const std::string& key);

  std::string file_text(const std::string& key);
  Table table(const std::string& key);
  void note_content(const std::string& key, std::string_view bytes);

  MPI_Comm comm_;
  Options& options_;
  Input& input_;
  Problem& problem_;
  const Warn& warn_;
  model::Theory theory_;
};

}  // namespace splinedyn::app
