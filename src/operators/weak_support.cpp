#include "operators/weak_support.hpp"

#include <Eigen/Eigenvalues>

#include "core/buffer.hpp"
#include "core/jet_algebra.hpp"
#include "geometry/curve.hpp"
#include "operators/matrix_term.hpp"
#include "space/functional.hpp"

namespace splinedyn::operators {
namespace {

using space::Parameter;

/// A quantity for each function of an element: the trial functions in the first column, the test ones in the
/// second.
using Trace = Eigen::Matrix<double, Eigen::Dynamic, 2>;

/// The work, at a point of the boundary, of a generalized force on the motion that is held.
struct Pairing {
  Trace force;
  Trace motion;
  double weight;
};

class Element {
 public:
  Element(const space::PatchSpace& patch, const SurfaceLaw& law, const Parameter& inside, space::Test test)
      : patch_(patch), law_(law), test_(test), functions_(patch.functions(inside, test)) {
    for (int d = 0; d < 2; ++d) {
      start_[d] = patch.basis(d).span_start(patch.basis(d).span_of(inside[d]));
      length_[d] = patch.basis(d).span_length(patch.basis(d).span_of(inside[d]));
    }
    factor_stiffness();
  }

  const std::vector<space::Function>& functions() const { return functions_; }

  Trace motion(const Parameter& at, const Jet<double>& pick) const {
    return trace(at, [&](const Jet<double>& function) { return work(pick, function); });
  }

  Trace flux(const Parameter& at, const Jet<double>& pick) const {
    Buffer<Simd> reference(law_.shape().reference);
    for (int lane = 0; lane < lanes; ++lane) law_.prepare(patch_.geometry().jet(at), reference.data(), lane);
    return trace(at, [&](const Jet<double>& function) {
      std::array<Simd, jet_size> field;
      for (int e = 0; e < jet_size; ++e) field[e] = entry(function, e);
      law_.flux(1, field.data(), reference.data(), {});
      double sum = 0;
      for (int e = law_.shape().writes.begin(); e < law_.shape().writes.end(); ++e)
        sum += entry(pick, e) * lane_of(field[e], 0);
      return sum;
    });
  }

  /// By a difference of sixth order, towards the middle of the element.
  Trace flux_derivative(Parameter at, const Jet<double>& pick, int direction) const {
    const double step =
        0.01 * length_[direction] * (at[direction] < start_[direction] + length_[direction] / 2 ? 1 : -1);
    Trace sum = Trace::Zero(static_cast<Eigen::Index>(functions_.size()), 2);
    for (const double weight : {-49.0 / 20, 6.0, -15.0 / 2, 20.0 / 3, -15.0 / 4, 6.0 / 5, -1.0 / 6}) {
      sum += weight / step * flux(at, pick);
      at[direction] += step;
    }
    return sum;
  }

  /// The largest ratio of the squared forces to twice the energy of the element.
  double bound(const std::vector<Pairing>& pairings) const {
    Eigen::MatrixXd traces = Eigen::MatrixXd::Zero(inverse_root_.cols(), inverse_root_.cols());
    for (const Pairing& pairing : pairings) {
      const Eigen::VectorXd force = inverse_root_.transpose() * pairing.force.col(0);
      traces += pairing.weight * force * force.transpose();
    }
    return Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd>(traces).eigenvalues().maxCoeff();
  }

  /// The penalty that would put as much on the diagonal as the element does, for the function that moves most.
  double stiffness_of(const std::vector<Pairing>& pairings) const {
    Eigen::VectorXd squares = Eigen::VectorXd::Zero(diagonal_.size());
    for (const Pairing& pairing : pairings) squares += pairing.weight * pairing.motion.col(0).cwiseAbs2();
    Eigen::Index most = 0;
    const double square = squares.maxCoeff(&most);
    return diagonal_[most] / square;
  }

 private:
  template <class Quantity>
  Trace trace(const Parameter& at, const Quantity& quantity) const {
    Trace result(functions_.size(), 2);
    Eigen::Index row = 0;
    for (const space::Function& function : patch_.functions(at, test_))
      result.row(row++) << quantity(function.trial), quantity(function.test);
    return result;
  }

  void factor_stiffness() {
    const auto n = static_cast<Eigen::Index>(functions_.size());
    Eigen::MatrixXd stiffness = Eigen::MatrixXd::Zero(n, n);
    for (const spline::Node& v : spline::gauss(patch_.basis(1).degree() + 1)) {
      for (const spline::Node& u : spline::gauss(patch_.basis(0).degree() + 1)) {
        const Parameter at{start_[0] + u.at * length_[0], start_[1] + v.at * length_[1]};
        for (int e = 1; e < jet_size; ++e) {
          Jet<double> pick{};
          entry(pick, e) = 1;
          stiffness += u.weight * v.weight * length_[0] * length_[1] * motion(at, pick).col(0) *
                       flux(at, pick).col(0).transpose();
        }
      }
    }
    diagonal_ = stiffness.diagonal();
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> modes(stiffness);
    inverse_root_ = modes.eigenvectors();
    for (Eigen::Index k = 0; k < n; ++k) {
      const double energy = modes.eigenvalues()[k];
      inverse_root_.col(k) *= energy > 1e-13 * modes.eigenvalues()[n - 1] ? 1 / std::sqrt(energy) : 0;
    }
  }

  const space::PatchSpace& patch_;
  const SurfaceLaw& law_;
  space::Test test_;
  std::vector<space::Function> functions_;
  Parameter start_{}, length_{};
  Eigen::VectorXd diagonal_;
  Eigen::MatrixXd inverse_root_;
};

/// The groups of boundary terms on the part of an edge that one element holds, each group with its own penalty.
/// On the side u = 1, for fluxes F: the shear F_u - d/du F_uu - d/dv F_uv works on w, the moment F_uu on the
/// slope, and F_uv on w at the corners.
std::vector<std::vector<Pairing>> boundary_terms(const space::PatchSpace& patch, const Element& element,
                                                 const WeakEdge& weak, std::span<const spline::Node> nodes,
                                                 const std::vector<double>& corners) {
  const space::Side side = weak.edge.side;
  const int normal = geometry::across(side);
  const double outward = geometry::end_of(side) == 0 ? -1 : 1;
  const Jet<double> first = normal == 0 ? Jet<double>{0, 1, 0, 0, 0, 0} : Jet<double>{0, 0, 1, 0, 0, 0};
  const Jet<double> second = normal == 0 ? Jet<double>{0, 0, 0, 1, 0, 0} : Jet<double>{0, 0, 0, 0, 0, 1};
  const Jet<double> mixed{0, 0, 0, 0, 1, 0};
  std::vector<std::vector<Pairing>> groups(3);
  for (const spline::Node& node : nodes) {
    const Parameter at = geometry::on_side(side, node.at);
    if (weak.holds_value)
      groups[0].push_back({outward * (element.flux(at, first) - element.flux_derivative(at, second, normal) -
                                      element.flux_derivative(at, mixed, 1 - normal)),
                           element.motion(at, constant_one), node.weight});
    // Where the value is free, only the slope at a right angle to the edge is held.
    const Parameter slope = geometry::conormal_components(patch.geometry().jet(at), side);
    const Jet<double> held =
        weak.holds_value ? first : scaled(1 / slope[normal], Jet<double>{0, slope[0], slope[1], 0, 0, 0});
    if (weak.holds_slope)
      groups[1].push_back({outward * element.flux(at, second), element.motion(at, held), node.weight});
  }
  for (const double t : corners) {
    const Parameter at = geometry::on_side(side, t);
    groups[2].push_back(
        {outward * (t == 0 ? -1 : 1) * element.flux(at, mixed), element.motion(at, constant_one), 1});
  }
  std::erase_if(groups, [](const std::vector<Pairing>& group) { return group.empty(); });
  return groups;
}

/// The corners of the patch at which edge number e is the first to hold the value, among those in [from, to].
std::vector<double> corners_of(const std::vector<WeakEdge>& edges, std::size_t e, double from, double to) {
  const auto holds = [&](const WeakEdge& other, const Parameter& corner) {
    return other.holds_value && other.edge.piece == edges[e].edge.piece &&
           (geometry::on_side(other.edge.side, other.edge.from) == corner ||
            geometry::on_side(other.edge.side, other.edge.to) == corner);
  };
  std::vector<double> corners;
  for (const double t : {0.0, 1.0}) {
    const auto first = std::find_if(edges.begin(), edges.end(), [&](const WeakEdge& other) {
      return holds(other, geometry::on_side(edges[e].edge.side, t));
    });
    if (t >= from && t <= to && first - edges.begin() == static_cast<std::ptrdiff_t>(e)) corners.push_back(t);
  }
  return corners;
}

/// The matrices of the boundary terms of an element, for the trial functions as tests and for the test functions.
std::array<Eigen::MatrixXd, 2> element_matrices(const Element& element,
                                                const std::vector<std::vector<Pairing>>& groups, WeakMethod method,
                                                int sharing) {
  const auto n = static_cast<Eigen::Index>(element.functions().size());
  std::array<Eigen::MatrixXd, 2> matrices{Eigen::MatrixXd::Zero(n, n), Eigen::MatrixXd::Zero(n, n)};
  for (const std::vector<Pairing>& group : groups) {
    // A quadratic has no shear, so the bound is kept above the stiffness that the element gives to the motion.
    const double penalty = method.factor * sharing * std::max(element.bound(group), element.stiffness_of(group));
    for (const Pairing& pairing : group) {
      for (int k = 0; k < 2; ++k) {
        matrices[k] += pairing.weight * penalty * pairing.motion.col(k) * pairing.motion.col(0).transpose();
        if (method.nitsche)
          matrices[k] -= pairing.weight * (pairing.motion.col(k) * pairing.force.col(0).transpose() +
                                           pairing.force.col(k) * pairing.motion.col(0).transpose());
      }
    }
  }
  return matrices;
}

}  // namespace

std::unique_ptr<Term> weak_support(const space::Space& space, const std::vector<std::unique_ptr<SurfaceLaw>>& laws,
                                   const std::vector<WeakEdge>& edges, WeakMethod method, space::Test test) {
  petsc::Triplets galerkin;
  petsc::Triplets tested;
  for (std::size_t e = 0; e < edges.size(); ++e) {
    const geometry::Edge& edge = edges[e].edge;
    const space::PatchSpace& patch = space.patch(edge.piece);
    const spline::Basis& basis = patch.basis(geometry::along(edge.side));
    const spline::Rule rule = space::edge_rule(space, edge);
    for (std::size_t first = 0; first < rule.size(); first += basis.degree() + 1) {
      const Element element(patch, *laws[edge.piece], geometry::on_side(edge.side, rule[first].at), test);
      std::vector<PetscInt> indices;
      for (const space::Function& function : element.functions())
        indices.push_back(space.index({edge.piece, function.j, function.i, 0}));
      if (!space.owns(indices[0])) continue;
      const int span = basis.span_of(rule[first].at);
      const bool line = basis.degree() == 0;
      const auto groups = boundary_terms(
          patch, element, edges[e], std::span(rule).subspan(first, basis.degree() + 1),
          line ? std::vector<double>{} : corners_of(edges, e, basis.span_start(span), basis.span_start(span + 1)));
      // The energy of the element is shared among its groups, and among the sides that it touches.
      const int sides = (patch.basis(geometry::across(edge.side)).spans() == 1 ? 2 : 1) +
                        (line ? 0 : (span == 0 ? 1 : 0) + (span == basis.spans() - 1 ? 1 : 0));
      const auto matrices = element_matrices(element, groups, method, sides * static_cast<int>(groups.size()));
      for (Eigen::Index i = 0; i < matrices[0].rows(); ++i) {
        for (Eigen::Index j = 0; j < matrices[0].cols(); ++j) {
          galerkin.add(indices[i], indices[j], matrices[0](i, j));
          tested.add(indices[i], indices[j], matrices[1](i, j));
        }
      }
    }
  }
  return std::make_unique<MatrixTerm>(space, std::move(tested), std::move(galerkin));
}

}  // namespace splinedyn::operators
