// A problem that has been checked, with its surface and its sections.
#pragma once

#include "geometry/surface.hpp"
#include "model/section.hpp"
#include "splinedyn/problem.hpp"

namespace splinedyn::model {

/// How a problem becomes a space and its constraints, where that is not up to the user. A restart must keep it.
struct Conventions {
  bool format_1 = false;     ///< those of a checkpoint of format 1
  bool smooth_arcs = false;  ///< whether quadratic arcs become one piece on a cubic mesh
  bool may_fit = true;       ///< whether untrimmed patches may be fitted without being told to
};

/// Here every patch has its settings, every item its name, and every point three coordinates.
struct CheckedProblem : Problem {
  /// Throws for the first fault that it finds. Nothing here communicates.
  CheckedProblem(const Problem& problem, const Warn& warn, const Conventions& conventions = {});
  CheckedProblem(const CheckedProblem&) = delete;
  CheckedProblem& operator=(const CheckedProblem&) = delete;

  Theory theory;
  geometry::Surface surface;
  std::vector<std::unique_ptr<PatchSection>> sections;  ///< for each patch

  /// Set for a run that goes on from a checkpoint of format 1, whose state needs the constraints that it began
  /// with: `clamped` holds two rows, gaps stay open, and contact has only its fixed
  /// springs.
  bool began_in_format_1;

  const PatchSection& section_of(int piece) const { return *sections[surface.pieces[piece].patch]; }
  /// The settings of a law, with the side that a piece turns to the top.
  PatchSection::LawSettings on_piece(int piece, PatchSection::LawSettings how) const {
    how.upside_down = surface.pieces[piece].orientation < 0;
    return how;
  }

  bool weak() const { return dirichlet == Dirichlet::penalty || dirichlet == Dirichlet::nitsche; }
  bool plastic() const;
  bool has_finite_strains() const;
  bool has_rate() const;
  bool has_contact() const { return self_contact || !contacts.empty(); }
  double least_thickness() const;

  /// A point of the undeformed surface, for messages.
  std::string place(const Point& x) const;

  /// The option that sets the mesh of a patch, for messages.
  const char* mesh_option(int patch) const { return patches[patch].element_size ? "element_size" : "elements"; }
};

/// The z of a point that was given with fewer than three coordinates, which a line or a horizontal surface allows.
inline constexpr double missing_coordinate = std::numeric_limits<double>::quiet_NaN();

inline bool moves(const Support& support) { return support.displacement || support.rotation; }
inline bool is_on_edges(const Load& load) {
  return load.type == Load::Type::edge || load.type == Load::Type::moment;
}
inline bool has_size(const Load& load) { return load.force || load.pressure || load.moment; }
inline bool is_unsteady(const Distribution& distribution) { return distribution.at && !distribution.steady; }

// What the options of an item start with, and the one that chooses its edges.
inline std::string prefix_of(const Support& support) { return "bc_" + support.name; }
inline std::string prefix_of(const Load& load) { return "load_" + load.name; }
inline std::string prefix_of(const Contact& contact) { return "contact_" + contact.name; }
std::string option_of_edges(const Support& support);
std::string option_of_edges(const Load& load);

}  // namespace splinedyn::model
