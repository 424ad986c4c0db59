#include "constraints/gaps.hpp"

#include <Eigen/SparseLU>

#include "constraints/constraint_builder.hpp"
#include "spline/gramian.hpp"

namespace splinedyn::constraints {
namespace {

using Entries = std::vector<Eigen::Triplet<double>>;

/// The coefficients on the sides of all pieces are the unknowns.
class Rim {
 public:
  Rim(const space::Space& space, const Point& centre) : space_(space) {
    for (int p = 0; p < std::ssize(space.pieces()); ++p)
      for (const Side side : geometry::sides) add_side(p, side, centre);
  }

  int size() const { return static_cast<int>(positions_.size()); }
  int number(const space::Dof& dof) const { return numbers_.at(dof); }
  const Point& position(int number) const { return positions_[number]; }

  std::vector<int> numbers(int piece, Side side) const {
    std::vector<int> all(space_.piece(piece).size(geometry::along(side)));
    for (int k = 0; k < std::ssize(all); ++k) all[k] = number(dof_of(piece, side, k));
    return all;
  }

  /// The energy of a taut string along each side, with weak springs at the corners.
  Entries smoothness() const {
    constexpr double spring = 0.05;
    Entries entries;
    for (int p = 0; p < std::ssize(space_.pieces()); ++p) {
      for (const Side side : geometry::sides) {
        const spline::Basis& basis = space_.piece(p).basis(geometry::along(side));
        const std::vector<int> n = numbers(p, side);
        for (int k = 1; k < basis.size(); ++k) {
          const double tension = 1 / (basis.greville(k) - basis.greville(k - 1));
          entries.insert(entries.end(), {{n[k], n[k], tension},
                                         {n[k - 1], n[k - 1], tension},
                                         {n[k], n[k - 1], -tension},
                                         {n[k - 1], n[k], -tension}});
        }
        entries.insert(entries.end(), {{n.front(), n.front(), spring}, {n.back(), n.back(), spring}});
      }
    }
    return entries;
  }

 private:
  space::Dof dof_of(int piece, Side side, int k) const {
    const auto [i, j] = space_.piece(piece).side_index(side, 0, k);
    return {piece, i, j, 0};
  }

  void add_side(int p, Side side, const Point& centre) {
    const space::PieceSpace& piece = space_.piece(p);
    std::array<std::vector<double>, 3> x;
    for (int c = 0; c < 3; ++c)
      x[c] = spline::interpolate(piece.basis(geometry::along(side)), [&](double t) {
        const space::Parameter at = geometry::on_side(side, t);
        return (piece.geometry().position(at) - centre)[c] / piece.trial_weight()(at).value;
      });
    for (int k = 0; k < std::ssize(x[0]); ++k)
      if (numbers_.try_emplace(dof_of(p, side, k), size()).second)
        positions_.push_back({x[0][k], x[1][k], x[2][k]});
  }

  const space::Space& space_;
  std::map<space::Dof, int> numbers_;
  std::vector<Point> positions_;
};

}  // namespace

std::vector<geometry::Mapping> close_gaps(const space::Space& space, const geometry::Surface& surface) {
  ConstraintBuilder builder(space, space::Test::galerkin);
  builder.hold_together(surface);
  const Constraints constraints = builder.finish();

  // The smoothest shift d with A (x + d) = 0, by multipliers. All components have the same rows.
  const Rim rim(space, surface.centre);
  Entries entries = rim.smoothness();
  std::vector<Point> misses(rim.size());
  for (const Row& row : constraints.rows()) {
    if (row.functional.begin()->first.component != 0) continue;
    const int multiplier = static_cast<int>(misses.size());
    Point& miss = misses.emplace_back();
    for (const auto& [dof, factors] : row.functional) {
      const int n = rim.number(dof);
      entries.insert(entries.end(), {{multiplier, n, factors.trial}, {n, multiplier, factors.trial}});
      miss = miss - factors.trial * rim.position(n);
    }
  }

  Eigen::SparseMatrix<double> matrix(std::ssize(misses), std::ssize(misses));
  matrix.setFromTriplets(entries.begin(), entries.end());
  Eigen::MatrixXd sides(misses.size(), 3);
  for (int k = 0; k < std::ssize(misses); ++k) sides.row(k) << misses[k].x, misses[k].y, misses[k].z;
  const Eigen::SparseLU<Eigen::SparseMatrix<double>> factors(matrix);
  const Eigen::MatrixXd shifts = factors.info() == Eigen::Success ? Eigen::MatrixXd(factors.solve(sides)) : sides;
  if (!((matrix * shifts - sides).norm() <= 1e-6 * sides.norm()))
    throw option_error("geometry_tolerance", "the gaps of up to {:.3g} between the patches cannot be closed",
                       surface.largest_gap);

  std::vector<geometry::Mapping> closed;
  for (int p = 0; p < std::ssize(space.pieces()); ++p) {
    const space::PieceSpace& piece = space.piece(p);
    geometry::SideShifts moves{{piece.basis(0), piece.basis(1)}, {}};
    for (const Side side : geometry::sides)
      for (const int n : rim.numbers(p, side))
        moves.coefficients[static_cast<int>(side)].push_back({shifts(n, 0), shifts(n, 1), shifts(n, 2)});
    closed.push_back(piece.geometry().shifted(std::move(moves)));
  }
  return closed;
}

}  // namespace splinedyn::constraints
