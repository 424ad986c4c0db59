#include "app/options/schema.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"

namespace splinedyn::app {
namespace {

constexpr std::string_view yes_no = "[true|false]";
constexpr std::string_view conditions = "free|simply_supported|clamped|clamped_rows|symmetry|fix_xyz";

// clang-format off
constexpr OptionSpec option_table[] = {
    {"Model", "", "", ""},
    {"model", "bar|beam|plate|shell", "", "By default a bar on a line, and a shell on a surface."},
    {"thickness", "number", "", "Of the section. A sheet-metal solid has its own."},
    {"width", "number", "1", "Of the section of a bar or a beam."},
    {"material_young", "number", "", "Young's modulus."},
    {"material_poisson", "number", "0", "Poisson's ratio, above -1 and at most 0.5."},
    {"material_density", "number", "", "Mass per volume. The static command needs it only for gravity."},
    {"material_yield", "number", "", "The yield stress of a shell. Without it the material is elastic."},
    {"material_hardening", "number", "0", "The slope of the yield stress over the plastic strain."},
    {"material_hardening_table", "strain,stress,...", "", "Pairs of plastic strain and yield stress, from strain 0."},
    {"material_hardening_file", "path", "", "The same pairs as a table in a file."},
    {"material_strains", "small|finite", "small", "Of a plastic shell. With finite ones it thins, and its hardening is in true stress and logarithmic strain."},
    {"material_rate", "C,q", "", "Multiplies the yield stress by 1 + (rate of plastic strain / C)^(1/q), after Cowper and Symonds."},
    {"material_layers", "odd number", "5", "Points through the thickness of a plastic shell."},
    {"offset", "number", "", "Of the middle of a shell's section from the surface, along the normal."},
    {"plate_form", "kirchhoff|laplacian", "kirchhoff", "The bending energy of a plate."},
    {"damping", "number", "0", "Mass-proportional: the force is this times the momentum."},

    {"Laminates", "", "", ""},
    {"ply_NAME_young", "along,across", "", "The moduli of an orthotropic ply, along its fibres and across them."},
    {"ply_NAME_shear", "number", "", "Its shear modulus."},
    {"ply_NAME_poisson", "number", "0", "Its major Poisson's ratio."},
    {"ply_NAME_density", "number", "", "As material_density."},
    {"layup_plies", "NAME,...", "", "From the bottom up, instead of thickness and material_*. In this and the next two, one value stands for all plies."},
    {"layup_angles", "degrees,...", "0", "Of the fibres, counter-clockwise as seen from the top."},
    {"layup_thicknesses", "number,...", "", "Of each ply."},
    {"layup_direction", "x,y,z", "1,0,0", "Its projection on the surface is angle 0."},

    {"Geometry", "", "", ""},
    {"geometry_type", "line|rectangle|quadrilateral|annulus|cylinder|sphere|disc", "", "A built-in shape."},
    {"geometry_length", "number", "1", "Of a line or a cylinder."},
    {"geometry_size", "a,b", "1,1", "Of a rectangle."},
    {"geometry_corners", "x,y,x,y,x,y,x,y", "", "Of a quadrilateral, counter-clockwise from u = v = 0, u first."},
    {"geometry_radius", "number", "1", "Of a cylinder, a sphere or a disc."},
    {"geometry_radii", "inner,outer", "", "Of an annulus."},
    {"geometry_angle", "degrees", "360", "Of an annulus, a cylinder or a sphere."},
    {"geometry_latitudes", "from,to", "-90,90", "Of a part of a sphere, in degrees."},
    {"geometry_file", "path", "", "G+Smo XML, GeoPDEs, GoTools g2, IGES or STEP."},
    {"geometry_faces", "all|sheet|n,...", "", "Of the file: all, with the skin of a solid; the middle of a sheet-metal solid; or a list."},
    {"geometry_fit", "auto|on|off", "", "Treats untrimmed patches as trimmed faces. By default where an edge ends inside a patch, or the knots of a CAD file would decide the mesh."},
    {"geometry_scale", "number", "1", "Multiplies the lengths of the file."},
    {"geometry_tolerance", "number", "", "Edges this close are joined. By default 1e-5 of the size, and 1e-4 or more for trimmed faces."},
    {"imperfection_from", "folder", "", "Results of buckle or modes. The surface deviates by one of their modes, without a stress."},
    {"imperfection_mode", "number", "1", "Counted from 1."},
    {"imperfection_size", "number", "", "Its largest deflection. A negative one reverses it."},

    {"Discretization", "", "", ""},
    {"degree", "p[,q]", "3", "Of the splines."},
    {"elements", "m[,n]", "16", "Per patch, which keeps its knots. Of trimmed faces, along the longest."},
    {"element_size", "number", "", "A target length of the elements, instead of their number."},
    {"grading", "number", "", "Adds elements towards edges, where they are so many times shorter."},
    {"grading_side", "side,...", "", "The sides to grade to. Without this and the next, all outer edges and folds."},
    {"grading_where", "condition", "", "The edges to grade to, joined ones too."},
    {"space", "nurbs|bspline", "nurbs", "The nurbs space holds rigid rotations exactly."},
    {"quadrature", "auto|full|reduced|lean", "auto", "Gauss points of the internal force. auto is lean in a run that gets mass_scaling by default, and full elsewhere."},
    {"mass_type", "auto|petrov_galerkin|petrov_galerkin_consistent|symmetric_dual|consistent|row_sum", "auto",
     "auto is petrov_galerkin on uniform patches, and symmetric_dual elsewhere."},
    {"mass_scaling", "auto|on|off", "auto", "Adds mass where edges, joints and stiff elements would set the time step. auto is on for a run with mass_type auto, central difference and the automatic step."},
    {"mass_corrections", "number", "0", "Corrector passes of a lumped dual mass."},
    {"dirichlet", "project|replace|penalty|nitsche", "project", "How the supports are imposed."},
    {"dirichlet_penalty", "number", "", "Over the stability bound: 1000 for penalty, and 2 for nitsche."},
    {"outliers", "keep|remove", "keep", "Removing the boundary modes lengthens the time step."},

    {"One patch, counted from 0", "", "", ""},
    {"patch_N_degree", "p[,q]", "", "As degree."},
    {"patch_N_elements", "m[,n]", "", "As elements."},
    {"patch_N_element_size", "number", "", "As element_size."},
    {"patch_N_grading", "number", "", "As grading."},
    {"patch_N_grading_side", "side,...", "", "As grading_side."},
    {"patch_N_grading_where", "condition", "", "As grading_where."},
    {"patch_N_thickness", "number", "", "As thickness."},
    {"patch_N_offset", "number", "", "As offset."},
    {"patch_N_material_young", "number", "", "As material_young."},
    {"patch_N_material_poisson", "number", "", "As material_poisson."},
    {"patch_N_material_density", "number", "", "As material_density."},
    {"patch_N_material_yield", "number", "", "As material_yield."},
    {"patch_N_material_hardening", "number", "", "As material_hardening."},
    {"patch_N_material_hardening_table", "strain,stress,...", "", "As material_hardening_table."},
    {"patch_N_material_hardening_file", "path", "", "As material_hardening_file."},
    {"patch_N_material_strains", "small|finite", "", "As material_strains."},
    {"patch_N_material_rate", "C,q", "", "As material_rate."},
    {"patch_N_layup_plies", "NAME,...", "", "As layup_plies."},
    {"patch_N_layup_angles", "degrees,...", "", "As layup_angles."},
    {"patch_N_layup_thicknesses", "number,...", "", "As layup_thicknesses."},
    {"patch_N_layup_direction", "x,y,z", "", "As layup_direction."},

    {"Supports", "", "", ""},
    {"bc_west", conditions, "", "On the outer edges at u = 0. After fix_ come any of x, y and z."},
    {"bc_east", conditions, "", "At u = 1."},
    {"bc_south", conditions, "", "At v = 0."},
    {"bc_north", conditions, "", "At v = 1."},
    {"bc_all", conditions, "", "On every other outer edge."},
    {"bc_NAME_type", conditions, "", "A support on the edges or at the point that the next five choose."},
    {"bc_NAME_where", "condition", "", "The outer edges on which a condition in x, y, z holds."},
    {"bc_NAME_side", "side,...", "", "Any of west, east, south and north."},
    {"bc_NAME_edge", "n,...", "", "The outer edges of faces, by the numbers that info gives them."},
    {"bc_NAME_patch", "n,...", "", "Only on these patches."},
    {"bc_NAME_at", "x,y,z", "", "A point support."},
    {"bc_NAME_displacement", "x,y,z", "", "Moves what the support holds, times the amplitude."},
    {"bc_NAME_rotation", "x,y,z", "", "Turns it about this vector, by its length in degrees times the amplitude."},
    {"bc_NAME_centre", "x,y,z", "", "A point on the axis of that rotation. By default the centroid of the support."},
    {"bc_NAME_amplitude", "expression", "1", "In t."},
    {"bc_NAME_amplitude_file", "path", "", "A table of times and amplitudes."},

    {"Loads", "", "", ""},
    {"load_NAME_type", "point|edge|area|pressure|gravity|moment", "", "A pressure follows the shell and pushes along its normal. A moment acts about an edge, and follows that."},
    {"load_NAME_force", "x,y,z", "", "Itself, per length, per area or, for gravity, per mass. One number for a pressure, and for a moment per length."},
    {"load_NAME_distribution", "expression", "", "In x, y, z, t. It multiplies any load but one on a point."},
    {"load_NAME_at", "x,y,z", "", "Of a point load."},
    {"load_NAME_where", "condition", "", "The outer edges of an edge load or a moment."},
    {"load_NAME_side", "side,...", "", "Likewise."},
    {"load_NAME_edge", "n,...", "", "Likewise."},
    {"load_NAME_patch", "n,...", "", "Only on these patches."},
    {"load_NAME_amplitude", "expression", "1", "In t. Under static the load factor stands for it, unless static_path is time."},
    {"load_NAME_amplitude_file", "path", "", "A table of times and amplitudes."},

    {"Contact", "", "", ""},
    {"self_contact", yes_no, "false", "In a run, the outer surfaces of a shell touch each other, within a part and between parts."},
    {"self_contact_friction", "number", "0", "Coulomb's coefficient of that."},
    {"contact_surface", "middle|outer", "middle", "What the obstacles touch."},
    {"contact_NAME_type", "plane|sphere|cylinder", "", "A rigid obstacle."},
    {"contact_NAME_at", "x,y,z", "", "A point of the plane, the centre, or a point of the axis."},
    {"contact_NAME_normal", "x,y,z", "", "Of a plane, towards the free side."},
    {"contact_NAME_axis", "x,y,z", "", "Of a cylinder."},
    {"contact_NAME_radius", "number", "", "Of a sphere or a cylinder."},
    {"contact_NAME_friction", "number", "0", "Coulomb's coefficient."},
    {"contact_NAME_displacement", "x,y,z", "", "Moves the obstacle, times the amplitude."},
    {"contact_NAME_amplitude", "expression", "t", "In t."},
    {"contact_NAME_amplitude_file", "path", "", "A table of times and amplitudes."},
    {"contact_NAME_path", "x(t),y(t),z(t)", "", "Three expressions for the displacement of the obstacle, instead."},
    {"contact_NAME_mass", "number", "", "Instead of a path, it flies freely in a run, without turning. Gravity acts on it."},
    {"contact_NAME_velocity", "x,y,z", "", "Of an obstacle with a mass, at the start."},
    {"contact_NAME_stiffness", "number", "1", "The penalty over the automatic one."},

    {"Fields and probes", "", "", ""},
    {"initial_displacement", "expression", "", "In x, y, z, for a bar, beam or plate."},
    {"initial_displacement_x", "expression", "", "For a shell, along x."},
    {"initial_displacement_y", "expression", "", "For a shell, along y."},
    {"initial_displacement_z", "expression", "", "For a shell, along z."},
    {"initial_velocity", "expression", "", "As initial_displacement."},
    {"initial_velocity_x", "expression", "", "For a shell, along x."},
    {"initial_velocity_y", "expression", "", "For a shell, along y."},
    {"initial_velocity_z", "expression", "", "For a shell, along z."},
    {"exact", "expression", "", "In x, y, z, t. The result gets its relative L2 error."},
    {"exact_x", "expression", "", "For a shell, along x."},
    {"exact_y", "expression", "", "For a shell, along y."},
    {"exact_z", "expression", "", "For a shell, along z."},
    {"probe_NAME", "x,y,z", "", "A point of the undeformed surface, whose displacement is recorded, and its last stresses."},

    {"The command run", "", "", ""},
    {"ts_max_time", "number", "", "When the run ends, or a static path in time."},
    {"ts_max_steps", "number", "", "The most steps, counted from time 0."},
    {"ts_dt", "number", "", "By default ts_safety times the critical step, lowered for quick loads, for impacts, and as the shell stiffens."},
    {"ts_safety", "number", "0.85", "The share of the critical step."},
    {"reactions", yes_no, "false", "Adds the forces and the moments of the supports to the history."},
    {"checkpoint_every", "steps", "", "Also at the end. SIGTERM, SIGUSR1 and SIGINT always write one, and stop the run."},
    {"restart", "folder", "", "The results to continue from."},

    {"The command modes", "", "", ""},
    {"eps_nev", "number", "", "How many of the lowest modes, also under buckle. By default 10."},
    {"modes_all", yes_no, "false", "The whole spectrum of a small model."},
    {"modes_preload", yes_no, "false", "The modes about the static solution, which the options of static govern."},
    {"stiffness_view", "viewer", "", "Exports the stiffness, as in binary:K.dat or ascii:K.m:ascii_matlab."},
    {"mass_view", "viewer", "", "Exports the mass, or the inverse mass of a lumped dual scheme."},

    {"The command static", "", "", ""},
    {"static_kinematics", "nonlinear|linear", "nonlinear", "Of a shell."},
    {"static_path", "load|arc_length|time", "load", "A load factor from 0 to 1; the same through limit points; or the amplitudes up to ts_max_time."},
    {"static_steps", "number", "10", "The equal steps that are reported. An arc reports every point, and has at least so many."},
    {"static_max_displacement", "number", "", "Ends an arc once the structure has moved so far."},
    {"static_max_points", "number", "1000", "An arc fails after so many."},

    {"The command info", "", "", ""},
    {"partition_ranks", "n,...", "", "Reports the balance and the traffic of a step on so many ranks. A consistent mass is counted with two iterations, the fewest that it takes."},

    {"The command sweep", "", "", ""},
    {"sweep_command", "run|modes|static|buckle|info", "", "What each run of the sweep does."},
    {"sweep_OPTION", "a,b,...", "", "The values of any option. Put ; between values that have commas."},

    {"Results", "", "", ""},
    {"output", "folder", "results", "Earlier results in it move to a subfolder."},
    {"overwrite", yes_no, "false", "Deletes the earlier results instead."},
    {"output_rows", "number", "500", "Intervals of the history of a run."},
    {"output_frames", "number", "20", "Intervals between fields, or the most mode shapes. 0 writes none."},
    {"output_stresses", yes_no, "true", "The stresses at points and at probes, and their peak."},
};
// clang-format on

/// The parts of a pattern around its placeholder, if it has one.
struct Template {
  std::string_view before, placeholder, after;
};

Template template_of(std::string_view pattern) {
  const auto first = pattern.find_first_of("NO");
  if (first == std::string_view::npos) return {pattern, "", ""};
  const auto last = std::min(pattern.find('_', first), pattern.size());
  return {pattern.substr(0, first), pattern.substr(first, last - first), pattern.substr(last)};
}

}  // namespace

std::span<const OptionSpec> schema() { return option_table; }

std::optional<Match> match_option(std::string_view key) {
  const std::string lowered = text::lower(key);
  for (const OptionSpec& spec : option_table) {
    if (spec.is_heading()) continue;
    const Template parts = template_of(spec.pattern);
    if (lowered == spec.pattern) return Match{&spec, ""};
    const std::size_t fixed = parts.before.size() + parts.after.size();
    if (parts.placeholder.empty() || key.size() <= fixed || !lowered.starts_with(parts.before) ||
        !lowered.ends_with(parts.after))
      continue;
    const std::string name(key.substr(parts.before.size(), key.size() - fixed));
    if (parts.placeholder != "N" || name.find_first_not_of("0123456789") == std::string::npos)
      return Match{&spec, name};
  }
  return std::nullopt;
}

std::vector<std::string> likely_options(std::string_view key) {
  std::vector<std::string> candidates{
      "ts_type",   "ts_monitor", "ts_view",    "ts_rk_type",  "ts_adapt_type", "eps_tol",      "eps_ncv",
      "eps_type",  "eps_target", "eps_max_it", "eps_monitor", "st_type",       "snes_monitor", "snes_max_it",
      "snes_rtol", "ksp_type",   "ksp_rtol",   "ksp_monitor", "pc_type",       "log_view",     "options_file"};
  const std::vector<std::string_view> words = text::split(key, "_");
  for (const OptionSpec& spec : option_table) {
    const Template parts = template_of(spec.pattern);
    if (spec.is_heading()) continue;
    if (parts.placeholder.empty()) candidates.emplace_back(spec.pattern);
    // The name is taken to be the second word of the key, with any number of those that follow.
    if (!text::nearest(words[0], {std::string(parts.before.substr(0, parts.before.size() - 1))})) continue;
    std::string name;
    for (std::size_t k = 1; k < std::min<std::size_t>(words.size(), 6) && !parts.placeholder.empty(); ++k) {
      name.append(k > 1 ? "_" : "").append(words[k]);
      const std::string candidate = fmt::format("{}{}{}", parts.before, name, parts.after);
      if (match_option(candidate)) candidates.push_back(candidate);
    }
  }
  return candidates;
}

}  // namespace splinedyn::app
