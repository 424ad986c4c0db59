#include "mass/faces/cell_masses.hpp"

#include "core/jet_algebra.hpp"
#include "mass/element_pace.hpp"
#include "spline/gramian.hpp"

namespace splinedyn::mass {
namespace {

using Eigen::MatrixXd;

// The masses of the rim, for derivatives by the length in elements. A mass on the curvature at each point would
// make the highest polynomials of a membrane very slow, so only bending gets that.
constexpr double on_varying_slope = 0.3;
constexpr double on_mean_curvature = 0.03;
constexpr double on_curvature = 0.025;

/// The derivative of the order of the degree, which is constant on a span, times the length to that power.
Eigen::VectorXd highest_derivative(const spline::Basis& basis, int span) {
  const std::vector<double> values = basis.derivative(span, basis.span_middle(span), basis.degree());
  return std::pow(basis.span_length(span), basis.degree()) *
         Eigen::VectorXd::Map(values.data(), basis.degree() + 1);
}

/// The derivatives of the functions of an element by the length in elements, with a column for each point.
class CellDerivatives {
 public:
  /// Stands for the order of the degree.
  static constexpr int highest = 3;

  CellDerivatives(const space::PieceSpace& piece, const std::array<int, 2>& element,
                  const space::CellPoints& points) {
    for (int d = 0; d < 2; ++d) {
      const spline::Basis& basis = piece.basis(d);
      factors_[d].fill(highest_derivative(basis, element[d]).replicate(1, std::ssize(points)));
      for (int q = 0; q < std::ssize(points); ++q) {
        const spline::BasisValues values = basis.evaluate(element[d], points[q].at[d], 2);
        double scale = 1;
        for (int order = 0; order < highest; ++order, scale *= basis.span_length(element[d]))
          factors_[d][order].col(q) =
              scale * Eigen::VectorXd::Map(values.derivative[order].data(), basis.degree() + 1);
      }
    }
  }

  MatrixXd operator()(int along_u, int along_v) const {
    const MatrixXd& u = factors_[0][along_u];
    const MatrixXd& v = factors_[1][along_v];
    MatrixXd products(u.rows() * v.rows(), u.cols());
    for (int l = 0; l < v.rows(); ++l) products.middleRows(l * u.rows(), u.rows()) = u * v.row(l).asDiagonal();
    return products;
  }

 private:
  std::array<std::array<MatrixXd, highest + 1>, 2> factors_;  ///< [direction][order]
};

/// The sum over the points of their masses times x^T form x.
MatrixXd integral_of(const MatrixXd& form, const std::vector<MatrixXd>& x, const Eigen::VectorXd& masses) {
  MatrixXd sum = MatrixXd::Zero(x[0].rows(), x[0].rows());
  for (int k = 0; k < form.rows(); ++k) {
    MatrixXd image = MatrixXd::Zero(x[0].rows(), x[0].cols());
    for (int l = 0; l < form.cols(); ++l) image += form(k, l) * x[l];
    sum += x[k] * masses.asDiagonal() * image.transpose();
  }
  return sum;
}

/// The trace of N H N H, as a form in the three entries of H. For N = n n^T it is the square of n^T H n.
Eigen::Matrix3d curvature_form(const Eigen::Matrix2d& normals) {
  const double a = normals(0, 0);
  const double b = normals(0, 1);
  const double c = normals(1, 1);
  return Eigen::Matrix3d{
      {a * a, 2 * a * b, b * b}, {2 * a * b, 2 * (a * c + b * b), 2 * b * c}, {b * b, 2 * b * c, c * c}};
}

MatrixXd mass_of_rim(const CellDerivatives& derivative, const Eigen::VectorXd& masses,
                     const Eigen::Matrix2d& in_stretching, const Eigen::Matrix2d& in_bending) {
  std::vector<MatrixXd> slopes{derivative(1, 0), derivative(0, 1)};
  for (MatrixXd& slope : slopes) slope.colwise() -= Eigen::VectorXd(slope * masses / masses.sum());

  const std::vector<MatrixXd> curvatures{derivative(2, 0), derivative(1, 1), derivative(0, 2)};
  std::vector<MatrixXd> means = curvatures;
  for (MatrixXd& mean : means) mean = mean * masses / masses.sum();

  return integral_of(on_varying_slope * in_stretching, slopes, masses) +
         integral_of(on_mean_curvature * curvature_form(in_stretching), means,
                     Eigen::VectorXd::Constant(1, masses.sum())) +
         integral_of(on_curvature * curvature_form(in_bending), curvatures, masses);
}

}  // namespace

CellMasses::CellMasses(const space::Space& space, int piece, const std::optional<StepWidths>& widths)
    : piece_(space.piece(piece)), widths_(widths), rim_(space, piece) {
  if (!widths) return;

  // That makes the shortest wave as heavy as it is under the lumped dual mass.
  for (int d = 0; d < 2; ++d)
    on_highest_[d] = spline::excess_of_dual_mass(piece_.basis(d).degree()) / std::pow(4, piece_.basis(d).degree());
}

MatrixXd CellMasses::of_cell(int cell) const {
  return matrix_of(piece_.cut()->cell(cell), rim_.normals(piece_.cut()->cell(cell).element));
}

MatrixXd CellMasses::of_inner_element(const std::array<int, 2>& element) const {
  return matrix_of({element}, Eigen::Matrix2d::Zero());
}

MatrixXd CellMasses::matrix_of(const geometry::Cell& cell, const Eigen::Matrix2d& normals) const {
  const space::CellPoints points = piece_.cut()->fine_points(cell);
  Eigen::VectorXd masses(points.size());
  for (int q = 0; q < std::ssize(points); ++q) {
    const Jet<Point> x = piece_.geometry().jet(points[q].at);
    masses[q] = points[q].weight * piece_.density() * norm(cross(x.u, x.v));
  }

  const CellDerivatives derivative(piece_, cell.element, points);
  const auto square = [&](int along_u, int along_v) {
    const MatrixXd values = derivative(along_u, along_v);
    return MatrixXd(values * masses.asDiagonal() * values.transpose());
  };
  MatrixXd sum = square(0, 0);
  if (!widths_) return sum;

  // Across an edge, the mass on the highest derivative would make false slow modes. That of the rim takes over.
  constexpr int highest = CellDerivatives::highest;
  const std::array factors{on_highest_[0] * (1 - normals(0, 0)), on_highest_[1] * (1 - normals(1, 1))};
  sum += factors[0] * square(highest, 0) + factors[1] * square(0, highest) +
         factors[0] * factors[1] * square(highest, highest);
  if (normals.isZero(0) || !(masses.sum() > 0)) return sum;

  // An element that is wider than the step needs gets less.
  const std::array<double, 2> widths = element_widths(piece_, cell.element, points[points.size() / 2].at);
  const auto needed = [&](double width) {
    const Eigen::Vector2d shares(std::min(1.0, width / widths[0]), std::min(1.0, width / widths[1]));
    return Eigen::Matrix2d(shares.asDiagonal() * normals * shares.asDiagonal());
  };
  return sum + mass_of_rim(derivative, masses, needed(widths_->stretching), needed(widths_->bending));
}

std::optional<Kronecker> CellMasses::inner_product() const {
  const space::Weight weight(piece_.geometry(), [this](const space::Parameter& at) {
    return scaled(piece_.density(), piece_.geometry().measures(at).area);
  });
  if (!weight.separable()) return std::nullopt;

  Kronecker product = separable_gramian(piece_, weight, 1);
  for (int d = 0; d < 2; ++d) {
    const spline::Basis& basis = piece_.basis(d);
    for (const spline::Node& node : spline::composite(spline::gauss(basis.degree() + 1), basis.breaks())) {
      const int span = basis.span_of(node.at);
      const Eigen::VectorXd highest = highest_derivative(basis, span);
      const double mass = on_highest_[d] * node.weight * weight.factor(d, node.at)[0];
      for (int k = 0; k < highest.size(); ++k)
        for (int l = 0; l < highest.size(); ++l)
          product[d].at(span + k, span + l) += mass * (highest[k] * highest[l]);
    }
  }
  return product;
}

}  // namespace splinedyn::mass
