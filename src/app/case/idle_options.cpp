#include "app/case/idle_options.hpp"

#include <set>

#include "app/options/petsc_options.hpp"
#include "app/options/schema.hpp"
#include "core/text.hpp"
#include "io/folder.hpp"
#include "model/selection.hpp"

namespace splinedyn::app {
namespace {

using model::Purpose;

/// Keys, or patterns of the schema. One that ends in _ stands for all that start so. The option of one patch goes
/// with that of all patches.
using Keys = std::initializer_list<std::string_view>;

enum class Written { anywhere, on_command_line };

bool is_among(const Setting& setting, Keys keys) {
  const std::optional<Match> match = match_option(setting.key);
  std::string key = match ? std::string(match->spec->pattern) : text::lower(setting.key);
  if (constexpr std::string_view patch = "patch_N_"; key.starts_with(patch)) key.erase(0, patch.size());
  return std::any_of(keys.begin(), keys.end(), [&](std::string_view wanted) {
    return wanted.ends_with('_') ? key.starts_with(wanted) : key == wanted;
  });
}

/// A restart takes all options from the summary of its run, even those that nobody wrote.
bool is_recalled(const Setting& setting) { return setting.origin.ends_with(io::summary_name); }

class Review {
 public:
  Review(const Options& options, const Input& input, const model::Discretization& model, Purpose purpose)
      : options_(options),
        case_(input),
        model_(model),
        problem_(model.problem()),
        purpose_(purpose),
        warn_(model.warn()) {}

  void other_commands() {
    const auto of_another = [&](Keys keys, const std::string& owner) {
      name(keys, Written::on_command_line, fmt::format("no effect under {}; it is for {}", command(), owner));
    };
    if (is_static() && case_.statics.path == StaticsSettings::Path::time)
      named_.insert(options_.setting("ts_max_time").key);
    if (purpose_ != Purpose::dynamics) of_another({"ts_", "checkpoint_every", "restart", "output_rows"}, "run");
    const bool has_modes = purpose_ == Purpose::modes || purpose_ == Purpose::buckling;
    if (!has_modes) of_another({"eps_", "bv_", "ds_"}, "modes and buckle");
    if (purpose_ != Purpose::modes) of_another({"st_", "modes_", "stiffness_view", "mass_view"}, "modes");
    if (!is_static()) of_another({"static_", "snes_"}, "static");
    if (purpose_ != Purpose::info) of_another({"partition_"}, "info");
    of_another({"sweep_"}, "sweep");

    if (!has_inertia(purpose_)) of_another({"mass_type", "mass_scaling", "mass_corrections"}, "run and modes");
    if (has_modes) of_another({"probe_", "exact", "exact_", "output_stresses"}, "run and static");
    if (has_modes || purpose_ == Purpose::info) of_another({"reactions"}, "run and static");
  }

  void linear_solvers() {
    const Keys solver{"ksp_", "pc_", "sub_", "mg_", "redundant_", "mat_mumps_"};
    const bool solves_for_mass =
        problem_.mass_type == MassType::consistent || problem_.mass_type == MassType::petrov_galerkin_consistent;

    if (purpose_ == Purpose::info)
      name(solver, Written::on_command_line, "no effect under info, which solves nothing");
    if (purpose_ == Purpose::modes && !is_static())
      name(solver, Written::on_command_line,
           "no effect under modes, whose linear solver has the prefix st_, as in -st_pc_type");
    if (purpose_ == Purpose::dynamics && !solves_for_mass)
      name(solver, Written::on_command_line, "no effect on a run with a lumped mass, which needs no solver");
    if (purpose_ == Purpose::dynamics && solves_for_mass)
      name({"pc_", "sub_", "mg_", "redundant_", "mat_mumps_"}, Written::on_command_line,
           "no effect on a run, whose mass has a preconditioner of its own");
  }

  void dynamics() {
    name({"ts_exact_final_time"}, Written::anywhere, "no effect, since a run always ends at ts_max_time exactly");
    if (options_.has("ts_dt"))
      name({"ts_safety"}, Written::anywhere, "no effect beside ts_dt, which fixes the step");
    if (const std::string adapt = value_of("ts_adapt_type"); adapt.empty() || adapt == "none")
      name({"ts_rtol", "ts_atol", "ts_adapt_dt_min", "ts_adapt_dt_max", "ts_adapt_safety", "ts_adapt_clip"},
           Written::anywhere, "no effect without -ts_type rk and -ts_adapt_type");
  }

  void modes() {
    if (!is_static()) unloaded_modes();
    name({"initial_"}, Written::anywhere, "initial fields play no part in modes");
    if (problem_.damping > 0) name({"damping"}, Written::anywhere, "damping plays no part in modes");
    if (case_.modes.all)
      name({"eps_nev", "eps_type", "eps_target", "eps_target_", "eps_largest_", "eps_smallest_", "st_type"},
           Written::anywhere, "no effect beside modes_all, which gives the whole spectrum");
  }

  void path() {
    if (is_static() && case_.statics.path != StaticsSettings::Path::time)
      name({"material_rate"}, Written::anywhere,
           "no effect on a load factor, which has no rate; use -static_path time");
    if (is_static() && case_.statics.linear && problem_.has_finite_strains())
      name({"material_strains"}, Written::anywhere, "no effect beside linear kinematics, whose strains are small");
    if (is_static() && case_.statics.path != StaticsSettings::Path::arc_length)
      name({"static_max_"}, Written::anywhere, "no effect without -static_path arc_length");
    if (is_static() && case_.statics.path == StaticsSettings::Path::arc_length)
      name({"snes_"}, Written::anywhere, "no effect on an arc, which has an iteration of its own");
    if (case_.makes_its_imperfection)
      name({"imperfection_"}, Written::anywhere,
           "the surface stays perfect, since this command writes the modes that the imperfection is to come from");
  }

  void contact() {
    if (!problem_.self_contact)
      name({"self_contact_friction"}, Written::anywhere, "no effect without -self_contact");
    if (problem_.contacts.empty()) name({"contact_surface"}, Written::anywhere, "no effect without an obstacle");
    if (purpose_ == Purpose::dynamics || purpose_ == Purpose::info) return;

    if (problem_.self_contact)
      name({"self_contact", "self_contact_friction"}, Written::anywhere,
           fmt::format("only a run has self-contact; under {} the shell passes through itself", command()));
    if (is_static())
      name({"contact_NAME_mass", "contact_NAME_velocity"}, Written::anywhere,
           "only a run lets an obstacle fly; here it stays where it is");
  }

  void statics() {
    name({"initial_"}, Written::anywhere, "initial fields play no part under static, which starts undeformed");
    if (problem_.damping > 0) name({"damping"}, Written::anywhere, "damping plays no part under static");

    if (problem_.theory.linear && !case_.statics.linear)
      name({"static_kinematics"}, Written::anywhere,
           fmt::format("no effect on a {}, which is always linear; use a shell", problem_.theory.name));
  }

  void buckling() {
    name({"initial_"}, Written::anywhere, "initial fields play no part under buckle");
    if (problem_.damping > 0) name({"damping"}, Written::anywhere, "damping plays no part under buckle");
    name({"contact_"}, Written::anywhere, "obstacles play no part under buckle, neither as loads nor as supports");
    name({"material_yield", "material_hardening", "material_hardening_", "material_layers", "material_strains",
          "material_rate"},
         Written::anywhere, "plasticity plays no part under buckle, so the structure may yield at a lower load");
    name({"eps_type", "eps_target", "eps_target_", "eps_largest_", "eps_smallest_", "eps_interval"},
         Written::anywhere, "no effect under buckle, which finds the lowest factors by Krylov-Schur");
  }

  void material() {
    const bool is_rod = problem_.theory.built_in() && problem_.theory.dimension == 1;
    if (is_rod && problem_.patches[0].section.poisson != 0)
      name({"material_poisson"}, Written::anywhere, "no effect on a " + problem_.theory.name);
    if (!problem_.plastic())
      name({"material_layers", "material_strains", "material_rate"}, Written::anywhere,
           "no effect without a yield stress");

    for (const Setting& setting : options_.all())
      if (is_among(setting, {"ply_"}) && !is_in_force(setting))
        name_each({setting}, "no effect, since no lay-up has this ply");
    if (std::ranges::all_of(problem_.patches, [](const PatchSettings& patch) { return patch.layup.has_value(); }))
      name({"material_"}, Written::anywhere, "no effect beside a lay-up");
    if (std::ranges::none_of(problem_.patches, [](const PatchSettings& patch) { return patch.layup.has_value(); }))
      name({"layup_"}, Written::anywhere, "no effect without -layup_plies");

    // The reader asks for the option of all patches only where a patch lacks its own.
    for (const Setting& setting : options_.all()) {
      const std::string key = text::lower(setting.key);
      if (match_option("patch_0_" + key) && !options_.in_force().contains(key))
        name_each({setting}, "no effect, since every patch has a setting of its own");
    }
  }

  void supports() {
    const std::vector<Support>& all = problem_.supports;
    for (const auto& [option, reason] : model::idle_supports(problem_, model_.supported_edges()))
      name_each({options_.source_of(option).value()}, reason);

    if (all.empty() && problem_.dirichlet != Dirichlet::project)
      name({"dirichlet", "dirichlet_penalty"}, Written::anywhere, "no effect without a support");
  }

  void spelling() {
    for (const Setting& setting : unknown_options(options_))
      name_each({setting}, "unknown option, or one that no solver in use reads");
    for (const Setting& setting : options_.all()) {
      const std::optional<Match> match = match_option(setting.key);
      if (match && match->spec->is_switch() && setting.value == blank_switch)
        name_each({setting}, "this has no value, and counts as false");
    }
  }

 private:
  bool is_static() const {
    return purpose_ == Purpose::statics || (purpose_ == Purpose::modes && case_.modes.preload);
  }

  bool is_in_force(const Setting& setting) const {
    return std::ranges::any_of(options_.in_force(), [&](const auto& entry) {
      return text::lower(entry.first) == text::lower(text::to_utf8(setting.key));
    });
  }

  void unloaded_modes() {
    name({"load_"}, Written::anywhere,
         "the loads play no part in modes, which are those of the unstressed structure unless -modes_preload is "
         "given");
    name({"bc_NAME_displacement", "bc_NAME_rotation"}, Written::anywhere,
         "a prescribed motion plays no part in modes; the support is at rest");
    name({"material_yield", "material_hardening", "material_hardening_", "material_layers", "material_strains",
          "material_rate"},
         Written::anywhere, "plasticity plays no part in modes, which are elastic");
  }

  const char* command() const {
    constexpr std::array names{"info", "run", "modes", "static", "buckle"};
    return names[static_cast<int>(purpose_)];
  }

  std::string value_of(const std::string& key) const {
    return options_.has(key) ? text::lower(options_.setting(key).value) : "";
  }

  void name(Keys keys, Written written, const std::string& reason) {
    std::vector<Setting> found;
    for (const Setting& setting : options_.all())
      if ((written == Written::anywhere || setting.origin.empty()) && is_among(setting, keys))
        found.push_back(setting);
    name_each(found, reason);
  }

  /// One warning for all of them. No option is named twice.
  void name_each(std::vector<Setting> settings, const std::string& reason) {
    std::erase_if(settings,
                  [&](const Setting& setting) { return is_recalled(setting) || named_.contains(setting.key); });
    if (settings.empty()) return;
    for (const Setting& setting : settings) named_.insert(setting.key);

    constexpr std::size_t shown = 6;
    std::string list = settings[0].label();
    for (std::size_t k = 1; k < std::min(shown, settings.size()); ++k)
      list += (settings[k].origin.empty() ? ", -" : ", ") + settings[k].key;
    if (settings.size() > shown) list += fmt::format(" and {} more", settings.size() - shown);
    warn_(list + ": " + reason);
  }

  const Options& options_;
  const Input& case_;
  const model::Discretization& model_;
  const model::CheckedProblem& problem_;
  Purpose purpose_;
  const Warn& warn_;
  std::set<std::string> named_;
};

}  // namespace

void warn_of_idle_options(const Options& options, const Input& input, const model::Discretization& model,
                          Purpose purpose) {
  Review review(options, input, model, purpose);
  review.spelling();
  review.other_commands();
  review.linear_solvers();
  if (purpose == Purpose::dynamics) review.dynamics();
  if (purpose == Purpose::modes) review.modes();
  if (purpose == Purpose::statics) review.statics();
  if (purpose == Purpose::buckling) review.buckling();
  review.path();
  review.material();
  review.contact();
  review.supports();
}

void warn_of_command_options(const Options& options, const Warn& warn) {
  const Keys of_commands{"output", "overwrite",  "output_frames", "checkpoint_every", "restart",  "exact",
                         "exact_", "partition_", "sweep_",        "stiffness_view",   "mass_view"};
  for (const Setting& setting : options.all())
    if (is_among(setting, of_commands))
      warn(setting.label() + ": no effect in the library; it is for the commands");
}

void warn_of_swept_options(const Options& options, const Warn& warn) {
  for (const std::string& name : options.names("sweep_"))
    for (const std::string& key : {name, alternative_to(text::lower(name))})
      if (options.has(key) && options.setting(key).origin.empty())
        warn(fmt::format("{}: no effect beside sweep_{}", options.setting(key).label(), name));
}

}  // namespace splinedyn::app
