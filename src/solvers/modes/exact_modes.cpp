#include "solvers/modes/exact_modes.hpp"

#include <Eigen/Core>
#include <Eigen/SparseCore>
#include <numeric>

#include "physics/rod_modes.hpp"

namespace splinedyn::solvers {
namespace {

using physics::RodEnd;

/// One direction of the patch at its quadrature points. Every table carries the roots of the weights, so that the
/// Euclidean norm is the L2 norm.
struct Axis {
  Eigen::SparseMatrix<double> splines;  ///< point by function
  Eigen::MatrixXd exact;                ///< point by mode, orthonormal
  std::vector<double> wavenumbers;

  Axis(const spline::Basis& basis, const std::vector<physics::RodMode>& modes, double length) {
    const spline::Rule rule = spline::composite(spline::gauss(basis.degree() + 6), basis.breaks());
    std::vector<Eigen::Triplet<double>> entries;
    exact.resize(std::ssize(rule), std::ssize(modes));
    for (int q = 0; q < std::ssize(rule); ++q) {
      const spline::BasisValues b = basis.evaluate(rule[q].at, 0);
      for (int k = 0; k <= basis.degree(); ++k)
        entries.emplace_back(q, b.span + k, std::sqrt(rule[q].weight) * b.derivative[0][k]);
      for (int m = 0; m < std::ssize(modes); ++m)
        exact(q, m) = std::sqrt(rule[q].weight) * modes[m].shape(rule[q].at);
    }
    splines.resize(std::ssize(rule), basis.size());
    splines.setFromTriplets(entries.begin(), entries.end());
    exact.colwise().normalize();
    for (const physics::RodMode& mode : modes) wavenumbers.push_back(mode.wavenumber / length);
  }
};

/// The exact modes of one eigenvalue, as pairs of modes along u and v.
struct Eigenspace {
  double eigenvalue;
  std::vector<std::array<int, 2>> modes;
  std::size_t taken = 0;
};

/// The conditions on the four sides, if the model is one whose spectrum is known.
std::optional<std::array<RodEnd, 4>> known_ends(const model::Discretization& model) {
  const model::CheckedProblem& problem = model.problem();
  if (!problem.theory.linear || problem.surface.pieces.size() != 1 || problem.surface.fitted() ||
      problem.section_of(0).has_layup() || !problem.surface.pieces[0].mapping.is_rectangle() ||
      !model.space().piece(0).trial_weight().constant())
    return std::nullopt;
  std::array<RodEnd, 4> ends{};
  for (std::size_t s = 0; s < problem.supports.size(); ++s) {
    const Support& support = problem.supports[s];
    if (support.at) return std::nullopt;
    for (const int e : model.supported_edges()[s]) {
      RodEnd& end = ends[static_cast<int>(problem.surface.outer_edges[e].curve.side().value())];
      end.value |= support.type == Support::Type::fixed || support.type == Support::Type::clamped;
      end.slope |= support.type == Support::Type::symmetry || support.type == Support::Type::clamped;
    }
  }
  const auto hinged = [](const RodEnd& end) { return end.value && !end.slope; };
  if (problem.theory.dimension == 2 && !std::all_of(ends.begin(), ends.end(), hinged)) return std::nullopt;
  return ends;
}

std::vector<Eigenspace> eigenspaces(const model::CheckedProblem& problem, const Axis& u, const Axis& v) {
  const double speed = problem.section_of(0).rigidity() / problem.section_of(0).mass_per_area();
  std::vector<Eigenspace> singles;
  for (int m = 0; m < std::ssize(u.wavenumbers); ++m)
    for (int n = 0; n < std::ssize(v.wavenumbers); ++n)
      singles.push_back(
          {speed * std::pow(std::hypot(u.wavenumbers[m], v.wavenumbers[n]), 2 * problem.theory.order), {{m, n}}});
  std::stable_sort(singles.begin(), singles.end(),
                   [](const Eigenspace& a, const Eigenspace& b) { return a.eigenvalue < b.eigenvalue; });
  std::vector<Eigenspace> spaces;
  for (const Eigenspace& single : singles) {
    if (!spaces.empty() && single.eigenvalue <= spaces.back().eigenvalue * (1 + 1e-12))
      spaces.back().modes.push_back(single.modes[0]);
    else
      spaces.push_back(single);
  }
  return spaces;
}

/// The coefficients of a field on the one patch, on every rank.
Eigen::MatrixXd gathered(const space::Space& space, Vec field) {
  Eigen::MatrixXd coefficients = Eigen::MatrixXd::Zero(space.piece(0).size(0), space.piece(0).size(1));
  const petsc::Read entries(field);
  space.for_each_owned(
      [&](const space::Dof& dof, PetscInt local) { coefficients(dof.i, dof.j) = entries[local]; });
  mpi::sum(space.comm(), std::span(coefficients.data(), coefficients.size()));
  return coefficients;
}

}  // namespace

void compare_with_exact(const model::Discretization& model, const std::function<petsc::Vector(std::size_t)>& shape,
                        Spectrum& spectrum) {
  const std::optional<std::array<RodEnd, 4>> ends = known_ends(model);
  // Every rank works on the whole field, which a very large plate does not allow.
  if (!ends || spectrum.eigenvalues.empty() || model.elements() > 3e5) return;
  const model::CheckedProblem& problem = model.problem();
  const space::PieceSpace& piece = model.space().piece(0);

  // Enough exact modes to pass the highest computed one, even if lumping has lowered it.
  const double top =
      std::pow(std::abs(spectrum.eigenvalues.back()) * piece.density() / problem.section_of(0).rigidity(),
               0.5 / problem.theory.order);
  const auto axis = [&](int d) {
    const double length = norm(geometry::first_derivative(piece.geometry().jet({0.5, 0.5}), d));
    const int count = static_cast<int>(
        std::min<double>(piece.size(d), top * length + static_cast<double>(spectrum.eigenvalues.size()) + 4));
    if (d >= problem.surface.dimension) return Axis(piece.basis(d), physics::bar_modes({}, {}, 1), length);
    const auto modes = problem.theory.bends() ? physics::beam_modes : physics::bar_modes;
    return Axis(piece.basis(d), modes((*ends)[2L * d], (*ends)[2L * d + 1], count), length);
  };
  const Axis u = axis(0);
  const Axis v = axis(1);
  const Eigen::MatrixXd overlap_u = u.exact.transpose() * u.splines;
  const Eigen::MatrixXd overlap_v = v.splines.transpose() * v.exact;
  std::vector<Eigenspace> spaces = eigenspaces(problem, u, v);
  for (std::size_t k = 0; k < spectrum.eigenvalues.size(); ++k) {
    const Eigen::MatrixXd coefficients = gathered(model.space(), shape(k));
    const Eigen::MatrixXd amplitudes = overlap_u * coefficients * overlap_v;
    // A mode stands for the eigenspace that holds most of it, among those that have room left.
    const auto share = [&](const Eigenspace& space) {
      double sum = 0;
      for (const auto [m, n] : space.modes) sum += amplitudes(m, n) * amplitudes(m, n);
      return space.taken < space.modes.size() ? sum : -1;
    };
    auto best = std::max_element(spaces.begin(), spaces.end(),
                                 [&](const Eigenspace& a, const Eigenspace& b) { return share(a) < share(b); });
    Eigen::MatrixXd field = u.splines * coefficients * v.splines.transpose();
    const double length = field.norm();
    // An outlier resembles no exact mode, and takes the next in line.
    if (share(*best) < 0.25 * length * length && problem.surface.dimension == 1)
      best =
          std::find_if(spaces.begin(), spaces.end(), [&](const Eigenspace& space) { return share(space) >= 0; });
    if (best == spaces.end()) --best;
    ++best->taken;
    const double inside = std::sqrt(std::max(0.0, share({0, best->modes})));
    // The distance to the exact mode of the same norm.
    for (const auto [m, n] : best->modes)
      if (inside > 0) field -= length / inside * amplitudes(m, n) * u.exact.col(m) * v.exact.col(n).transpose();
    spectrum.exact.push_back(best->eigenvalue);
    spectrum.mode_errors.push_back(field.norm() / length);
  }
}

}  // namespace splinedyn::solvers
