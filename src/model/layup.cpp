#include "model/layup.hpp"

#include <algorithm>
#include <numbers>

#include "core/limits.hpp"
#include "core/range.hpp"

namespace splinedyn::model {
namespace {

/// In degrees. Nearer to the normal, a slight bend of the surface turns the fibres anywhere.
constexpr double least_angle_to_normal = 2;

std::string prefix_of_patch(const Problem& problem, std::size_t patch) {
  return problem.patches.size() == 1 ? "" : fmt::format("patch_{}_", patch);
}

void check_ply(const Ply& ply, std::size_t position) {
  constexpr Range property{0, 1e60, true};
  const std::string prefix = "ply_" + (ply.name.empty() ? std::to_string(position) : ply.name);
  for (const double young : ply.young) checked(prefix + "_young", young, property);
  checked(prefix + "_shear", ply.shear, property);
  checked(prefix + "_density", ply.density, property);

  const double limit = std::sqrt(ply.young[0] / ply.young[1]);
  if (!(std::abs(checked(prefix + "_poisson", ply.poisson)) < limit))
    throw option_error(
        prefix + "_poisson",
        "this ply would give energy away; the ratio must be below {:.4g}, the root of that of its two moduli",
        limit);
}

void check_layup(const std::string& prefix, const Layup& layup) {
  if (layup.layers.empty() || std::ssize(layup.layers) > limits::plies)
    throw option_error(prefix + "layup_plies", "a lay-up has 1 to {} plies, and this one has {}", limits::plies,
                       layup.layers.size());
  for (std::size_t k = 0; k < layup.layers.size(); ++k) {
    check_ply(layup.layers[k].ply, k);
    checked(prefix + "layup_angles", layup.layers[k].angle, {-360, 360});
    checked(prefix + "layup_thicknesses", layup.layers[k].thickness, {0, 1e60, true});
  }
  if (!std::isfinite(norm(unit(layup.direction))))
    throw option_error(prefix + "layup_direction", "a direction cannot be zero");
}

bool is_balanced_about_its_middle(const physics::Laminate& laminate) {
  const auto size = [](const physics::Stiffness& s) {
    return std::sqrt(contract(s.uu, s.uu) + contract(s.uv, s.uv) + contract(s.vv, s.vv));
  };
  return size(laminate.stiffness().b) <= 1e-8 * size(laminate.stiffness().a) * laminate.thickness();
}

/// The point of a piece at which its normal is nearest to a direction, and the sine of the angle there.
std::pair<geometry::Parameter, double> steepest_point(const geometry::Piece& piece, const Point& direction) {
  const auto sine_at = [&](const geometry::Parameter& at) {
    constexpr double margin = 1e-6;
    const bool inside = std::ranges::min(at) > margin && std::ranges::max(at) < 1 - margin;
    if (!inside || (piece.face && !piece.face->region.contains(at))) return 1.0;
    const Jet<Point> x = piece.mapping.jet(at);
    return std::fmin(1.0, norm(cross(unit(cross(x.u, x.v)), direction)));
  };

  std::pair best{piece.middle(), sine_at(piece.middle())};
  const auto improves = [&](const geometry::Parameter& at) {
    const double sine = sine_at(at);
    if (!(sine < best.second - 1e-9)) return false;
    best = {at, sine};
    return true;
  };
  const auto samples = [&](int d) {
    return piece.mapping.samples(d, std::max(1, 6 / piece.mapping.basis(d).elements()), 2);
  };
  for (const spline::Node& v : samples(1))
    for (const spline::Node& u : samples(0)) improves({u.at, v.at});

  for (double step = 0.1; step > 1e-5;) {
    const auto [u, v] = best.first;
    if (!(improves({u + step, v}) || improves({u - step, v}) || improves({u, v + step}) ||
          improves({u, v - step})))
      step /= 2;
  }
  return best;
}

/// Fibres may run towards a pole, as on a wound dome.
bool is_at_pole(const geometry::Surface& surface, int piece, const geometry::Parameter& at) {
  const geometry::Mapping& mapping = surface.pieces[piece].mapping;
  const auto is_near = [&](const geometry::Parameter& pole) {
    return norm(mapping.position(pole) - mapping.position(at)) < 1e-3 * surface.size;
  };
  const auto has_shrunk = [&](Side side) {
    return surface.pieces[piece].collapsed[static_cast<int>(side)] && is_near(geometry::on_side(side, 0.5));
  };
  return std::ranges::any_of(geometry::sides, has_shrunk) ||
         std::ranges::any_of(surface.poles, [&](const geometry::Edge& pole) {
           return pole.piece == piece && is_near(pole.curve.at(pole.from));
         });
}

}  // namespace

Section stand_in_for(const Layup& layup) {
  const physics::Laminate laminate(layup.layers);
  double mass = 0;
  for (const Layup::Layer& layer : layup.layers) mass += layer.ply.density * layer.thickness;
  const double thickness = laminate.thickness();
  return {
      .thickness = thickness, .young = laminate.stiffness().a.largest() / thickness, .density = mass / thickness};
}

Problem with_sections_of_layups(Problem problem) {
  for (std::size_t p = 0; p < problem.patches.size(); ++p) {
    PatchSettings& patch = problem.patches[p];
    if (!patch.layup) continue;
    check_layup(prefix_of_patch(problem, p), *patch.layup);
    patch.section = stand_in_for(*patch.layup);
  }
  return problem;
}

void check_sides(const std::string& prefix, const PatchSettings& patch, const Theory& theory) {
  const bool is_shell = theory.built_in() && theory.is_shell();
  if (checked(prefix + "offset", patch.offset) != 0 && !is_shell)
    throw option_error(prefix + "offset",
                       "an offset couples bending and stretching, which needs a shell, and this is a {}",
                       theory.name);
  if (!patch.layup) return;

  const std::string option = prefix + "layup_plies";
  if (!theory.built_in() || theory.dimension != 2)
    throw option_error(option, "a lay-up is for plates and shells, and this is a {}", theory.name);
  if (patch.plasticity)
    throw option_error(option, "a lay-up is elastic, and takes no -material_yield or hardening");
  if (!is_shell && !is_balanced_about_its_middle(physics::Laminate(patch.layup->layers)))
    throw option_error(option, "this lay-up is not symmetric, so it stretches as it bends; use -model shell");
}

void check_directions(const CheckedProblem& problem) {
  const geometry::Surface& surface = problem.surface;
  for (int p = 0; p < std::ssize(surface.pieces); ++p) {
    const geometry::Piece& piece = surface.pieces[p];
    const std::optional<Layup>& layup = problem.patches[problem.patches.size() == 1 ? 0 : piece.patch].layup;
    if (!layup || std::ranges::all_of(layup->layers, physics::is_isotropic, &Layup::Layer::ply)) continue;

    const auto [at, sine] = steepest_point(piece, unit(layup->direction));
    if (sine > std::sin(least_angle_to_normal * std::numbers::pi / 180) || is_at_pole(surface, p, at)) continue;
    const Point x = surface.without_round_off(piece.mapping.position(at));
    throw option_error(prefix_of_patch(problem, piece.patch) + "layup_direction",
                       "({:.4g}, {:.4g}, {:.4g}) is normal to patch {} near ({:.4g}, {:.4g}, {:.4g}), so it gives "
                       "the fibres no angle there",
                       layup->direction.x, layup->direction.y, layup->direction.z, piece.patch, x.x, x.y, x.z);
  }
}

}  // namespace splinedyn::model
