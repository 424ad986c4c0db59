// Turns options into the plain structs of the analyses. Every option is checked, whichever command runs.
#pragma once

#include <mpi.h>

#include "analysis/dynamics.hpp"
#include "analysis/modes.hpp"
#include "analysis/statics.hpp"
#include "app/options.hpp"
#include "app/table.hpp"

namespace splinedyn::app {

struct Case {
  analysis::Problem problem;
  std::string model;     ///< its name
  std::string geometry;  ///< a few words on it
  bool has_material = true;
  analysis::DynamicsSettings dynamics;
  analysis::ModesSettings modes;
  analysis::StaticsSettings statics;
  std::vector<int> partition_ranks;
  std::map<std::string, std::string> file_contents;  ///< a checksum for each option that names a file
};

/// Collective.
Case read_case(MPI_Comm comm, Options& options, analysis::Purpose purpose, const std::vector<Model>& models,
               const Warn& warn);

/// The state that the parts of read_case share.
class CaseReader {
 public:
  CaseReader(MPI_Comm comm, Options& options, Case& result, const Warn& warn)
      : comm_(comm), options_(options), case_(result), problem_(result.problem), warn_(warn) {}

  void read_geometry();
  void read_model(const std::vector<Model>& models);
  void read_patches(analysis::Purpose purpose);
  void read_supports();
  void read_loads();
  void read_contacts();
  void read_fields();

 private:
  std::vector<geometry::Net> built_in_shape(const std::string& type);
  std::vector<geometry::Net> geometry_from_file();
  analysis::PatchSettings patch_settings(const std::string& prefix, analysis::Purpose purpose);
  std::optional<analysis::Plasticity> plasticity(const std::function<std::string(const std::string&)>& key);
  std::vector<std::array<double, 2>> hardening_table(const std::string& key, bool from_file);

  analysis::Support support(const std::string& name);
  void read_condition(const std::string& key, analysis::Support& support);
  analysis::Load load(const std::string& prefix);
  analysis::Contact contact(const std::string& name);

  analysis::EdgeChoice edges(const std::string& prefix);
  analysis::NamedPoint point(const std::string& key);
  Point vector(const std::string& key);
  Point direction(const std::string& key);
  analysis::Amplitude amplitude(const std::string& prefix);
  analysis::FieldFunction field(const std::string& key);
  std::string file_text(const std::string& key);
  Table table(const std::string& key);
  void note_content(const std::string& key, std::string_view bytes);

  /// Throws if one of the options prefix + ending is given.
  void forbid(const std::string& prefix, std::initializer_list<const char*> endings,
              const std::string& where) const;

  MPI_Comm comm_;
  Options& options_;
  Case& case_;
  analysis::Problem& problem_;
  const Warn& warn_;
};

}  // namespace splinedyn::app
