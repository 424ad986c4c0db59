#include "terms/weak_support.hpp"

#include <Eigen/Eigenvalues>

#include "core/buffer.hpp"
#include "core/jet_algebra.hpp"
#include "geometry/curve.hpp"
#include "kernel/point_kernel.hpp"
#include "space/edges.hpp"
#include "space/functional.hpp"

namespace splinedyn::terms {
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
  Element(const space::PieceSpace& piece, const SurfaceLaw& law, const Parameter& inside, space::Test test)
      : piece_(piece), law_(law), test_(test), functions_(piece.functions(inside, test)) {
    for (int d = 0; d < 2; ++d) {
      start_[d] = piece.basis(d).span_start(piece.basis(d).span_of(inside[d]));
      length_[d] = piece.basis(d).span_length(piece.basis(d).span_of(inside[d]));
    }
    factor_stiffness();
  }

  const std::vector<space::Function>& functions() const { return functions_; }

  Trace motion(const Parameter& at, const Jet<double>& pick) const {
    return trace(at, [&](const Jet<double>& function) { return work(pick, function); });
  }

  Trace flux(const Parameter& at, const Jet<double>& pick) const {
    Buffer<Simd> reference(law_.shape().reference);
    for (int lane = 0; lane < lanes; ++lane) law_.prepare(piece_.geometry().jet(at), reference.data(), lane);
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
    for (const space::Function& function : piece_.functions(at, test_))
      result.row(row++) << quantity(function.trial), quantity(function.test);
    return result;
  }

  void factor_stiffness() {
    const auto n = static_cast<Eigen::Index>(functions_.size());
    Eigen::MatrixXd stiffness = Eigen::MatrixXd::Zero(n, n);
    for (const spline::Node& v : spline::gauss(piece_.basis(1).degree() + 1)) {
      for (const spline::Node& u : spline::gauss(piece_.basis(0).degree() + 1)) {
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

  const space::PieceSpace& piece_;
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
std::vector<std::vector<Pairing>> boundary_terms(const space::PieceSpace& piece, const Element& element,
                                                 const WeakEdge& weak, std::span<const spline::Node> nodes,
                                                 const std::vector<double>& corners) {
  const Side side = weak.side();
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
    const Parameter slope =
        geometry::conormal_components(piece.geometry().jet(at), weak.edge.curve.point(node.at));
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

/// The corners of the piece at which edge number e is the first to hold the value, among those in [from, to].
std::vector<double> corners_of(const std::vector<WeakEdge>& edges, std::size_t e, double from, double to) {
  const auto holds = [&](const WeakEdge& other, const Parameter& corner) {
    return other.holds_value && other.edge.piece == edges[e].edge.piece &&
           (other.edge.curve.at(other.edge.from) == corner || other.edge.curve.at(other.edge.to) == corner);
  };
  std::vector<double> corners;
  for (const double t : {0.0, 1.0}) {
    const auto first = std::find_if(edges.begin(), edges.end(), [&](const WeakEdge& other) {
      return holds(other, edges[e].edge.curve.at(t));
    });
    if (t >= from && t <= to && first - edges.begin() == static_cast<std::ptrdiff_t>(e)) corners.push_back(t);
  }
  return corners;
}

/// A point has two channels, the motion m and the force F that works on it. Its energy is
/// weight * (penalty m^2 / 2 - m F), without the second part for a plain penalty.
class WeakSupports final : public Term {
 public:
  struct Batch {
    Simd spring = 0.0;    ///< weight * penalty
    Simd coupling = 0.0;  ///< minus the weight, or zero
  };

  WeakSupports(const space::Space& space, kernel::PointList points, Buffer<Batch> batches)
      : kernel_(space, 2, std::move(points)), batches_(std::move(batches)), fluxes_(batches_.size()) {}

  void add_force(const double* u, Instant, double scale, double* f) override {
    kernel_.evaluate<2, 1>(u, [&](int b, const Values& values) { fluxes_[b] = flux(b, values, scale); });
    kernel_.integrate<2, 1>(f, [&](int b) { return fluxes_[b]; });
  }

  void add_tangent(const double*, Instant, double scale, petsc::Triplets& triplets) override {
    const auto tangent = [&](int b, Simd* matrix) {
      matrix[0] = scale * batches_[b].spring;
      matrix[1] = matrix[2] = scale * batches_[b].coupling;
      matrix[3] = 0.0;
    };
    kernel_.assemble(tangent, triplets);
  }

  Energies energies(const double* u, Instant) override {
    Simd sum = 0.0;
    kernel_.evaluate<2, 1>(u, [&](int b, const Values& values) {
      const Values half = flux(b, values, 0.5);
      sum += half[0][0] * values[0][0] + half[1][0] * values[1][0];
    });
    return {sum_of_lanes(sum), 0};
  }

 private:
  using Values = kernel::PointKernel::Values<2, 1>;

  Values flux(int b, const Values& values, double scale) const {
    const Simd motion = scale * values[0][0];
    const Simd force = scale * values[1][0];
    return {{{batches_[b].spring * motion + batches_[b].coupling * force}, {batches_[b].coupling * motion}}};
  }

  kernel::PointKernel kernel_;
  Buffer<Batch> batches_;
  Buffer<Values> fluxes_;
};

/// Gathers the points of the term, element by element.
struct Collector {
  WeakMethod method;
  kernel::PointList points{};
  Buffer<WeakSupports::Batch> batches{};

  /// The energy of the element is shared among `sharing` groups.
  void add(int piece, const Element& element, const std::vector<std::vector<Pairing>>& groups, int sharing) {
    const auto channel = [&](const Trace& trace) {
      kernel::Channel weights;
      Eigen::Index row = 0;
      for (const space::Function& function : element.functions()) {
        weights[{piece, function.i, function.j, 0}] = {trace(row, 0), trace(row, 1)};
        ++row;
      }
      return weights;
    };

    for (const std::vector<Pairing>& group : groups) {
      // A quadratic has no shear, so the bound is kept above the stiffness that the element gives to the motion.
      const double penalty = method.factor * sharing * std::max(element.bound(group), element.stiffness_of(group));
      for (const Pairing& pairing : group) {
        const auto [batch, lane] = std::div(points.next(), lanes);
        batches.resize(batch + 1);
        lane_of(batches[batch].spring, lane) = pairing.weight * penalty;
        lane_of(batches[batch].coupling, lane) = method.nitsche ? -pairing.weight : 0;
        points.add({channel(pairing.motion), method.nitsche ? channel(pairing.force) : kernel::Channel{}});
      }
    }
  }
};

/// The sides of its piece that an element at a side touches.
int sides_touched(const space::PieceSpace& piece, Side side, int span) {
  const spline::Basis& along = piece.basis(geometry::along(side));
  int sides = piece.basis(geometry::across(side)).spans() == 1 ? 2 : 1;
  if (along.degree() == 0) return sides;
  if (span == 0) ++sides;
  if (span == along.spans() - 1) ++sides;
  return sides;
}

}  // namespace

std::unique_ptr<Term> weak_support(const space::Space& space, const std::vector<std::unique_ptr<SurfaceLaw>>& laws,
                                   const std::vector<WeakEdge>& edges, WeakMethod method, space::Test test) {
  Collector collector{method};
  for (std::size_t e = 0; e < edges.size(); ++e) {
    const geometry::Edge& edge = edges[e].edge;
    const space::PieceSpace& piece = space.piece(edge.piece);
    const spline::Basis basis = space::edge_basis(space, edge);
    const spline::Rule rule = space::edge_rule(space, edge);

    for (std::size_t first = 0; first < rule.size(); first += basis.degree() + 1) {
      // An element belongs to the rank that owns its first coefficient.
      const Parameter inside = edge.curve.at(rule[first].at);
      const space::Dof corner{edge.piece, piece.basis(0).span_of(inside[0]), piece.basis(1).span_of(inside[1]), 0};
      if (!space.owns(space.index(corner))) continue;

      const int span = basis.span_of(rule[first].at);
      std::vector<double> corners;
      if (basis.degree() > 0) corners = corners_of(edges, e, basis.span_start(span), basis.span_start(span + 1));

      const Element element(piece, *laws[edge.piece], inside, test);
      const auto groups =
          boundary_terms(piece, element, edges[e], std::span(rule).subspan(first, basis.degree() + 1), corners);
      collector.add(edge.piece, element, groups,
                    sides_touched(piece, edges[e].side(), span) * static_cast<int>(groups.size()));
    }
  }
  return std::make_unique<WeakSupports>(space, std::move(collector.points), std::move(collector.batches));
}

}  // namespace splinedyn::terms
