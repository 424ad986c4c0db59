#include "constraints/gaps.hpp"

#include "constraints/constraint_builder.hpp"
#include "constraints/reduction.hpp"
#include "constraints/row_span.hpp"
#include "core/mpi.hpp"
#include "spline/gramian.hpp"

namespace splinedyn::constraints {
namespace {

using petsc::check;

/// Calls visit(dof, k) for the coefficients of one component along a side that this rank owns.
template <class Visit>
void for_each_own_on(const space::Space& space, int piece, Side side, int component, const Visit& visit) {
  for (int k = 0; k < space.piece(piece).size(geometry::along(side)); ++k) {
    const auto [i, j] = space.piece(piece).side_index(side, 0, k);
    if (const space::Dof dof{piece, i, j, component}; space.owns(space.index(dof))) visit(dof, k);
  }
}

/// Calls visit(piece, side, component) for the pieces of this rank.
template <class Visit>
void for_each_side(const space::Space& space, const Visit& visit) {
  for (const space::Box& box : space.local_boxes())
    for (const Side side : geometry::sides)
      for (int c = 0; c < space.components(); ++c) visit(box.piece, side, c);
}

/// The coefficients on the sides of the pieces, for the coordinates from `first_axis` on, as the components.
petsc::Vector rim_positions(const space::Space& space, const Point& centre, int first_axis) {
  petsc::Vector positions = space.make_vector();
  const petsc::Write entries(positions);
  for_each_side(space, [&](int p, Side side, int c) {
    const space::PieceSpace& piece = space.piece(p);
    const std::vector<double> x = spline::interpolate(piece.basis(geometry::along(side)), [&](double t) {
      const space::Parameter at = geometry::on_side(side, t);
      return (piece.geometry().position(at) - centre)[first_axis + c] / piece.trial_weight()(at).value;
    });
    for_each_own_on(space, p, side, c,
                    [&](const space::Dof& dof, int k) { entries[space.index(dof) - space.first_index()] = x[k]; });
  });
  return positions;
}

/// The energy of a taut string along each side, with weak springs at the corners. Springs also hold the
/// coefficients inside, which no row touches.
petsc::Matrix smoothness(const space::Space& space) {
  constexpr double spring = 0.05;
  petsc::Triplets entries;
  for_each_side(space, [&](int p, Side side, int c) {
    const spline::Basis& basis = space.piece(p).basis(geometry::along(side));
    for_each_own_on(space, p, side, c, [&](const space::Dof& dof, int k) {
      const PetscInt own = space.index(dof);
      for (const int next : {k - 1, k + 1}) {
        if (next < 0 || next == basis.size()) {
          entries.add(own, own, spring);
          continue;
        }
        const double tension = 1 / std::abs(basis.greville(k) - basis.greville(next));
        const auto [i, j] = space.piece(p).side_index(side, 0, next);
        entries.add(own, own, tension);
        entries.add(own, space.index({p, i, j, c}), -tension);
      }
    });
  });

  space.for_each_owned([&](const space::Dof& dof, PetscInt local) {
    const space::PieceSpace& piece = space.piece(dof.piece);
    if (dof.i > 0 && dof.j > 0 && dof.i < piece.size(0) - 1 && dof.j < piece.size(1) - 1)
      entries.add(space.first_index() + local, space.first_index() + local, spring);
  });
  return petsc::assemble(space.comm(), space.local_size(), space.local_size(), std::move(entries));
}

/// Finds the smoothest shift d with A (x + d) = 0.
class Closer {
 public:
  Closer(const space::Space& space, const Constraints& constraints)
      : reduction_(space, constraints, space::Test::galerkin),
        rows_(space, constraints.rows(), &space::Factors::trial),
        energy_(smoothness(space)),
        solver_(reduction_.reduce(energy_)) {}

  /// Null if it does not close the gaps.
  petsc::Vector shift_of(Vec x) {
    // The dependent coefficients follow the free ones, and then the free ones relax.
    const petsc::Vector q = reduction_.make_vector();
    petsc::Vector shift = petsc::zero_like(x);
    reduction_.select(x, q);
    reduction_.expand(q, shift);
    check(VecAXPY(shift, -1, x));

    const petsc::Vector scratch = petsc::zero_like(x);
    check(MatMult(energy_, shift, scratch));
    reduction_.reduce(scratch, q);
    reduction_.expand(solver_.solve(q), scratch);
    check(VecAXPY(shift, -1, scratch));

    const double left = petsc::norm(rows_.values(petsc::combination(1, x, 1, shift)));
    if (!(left <= 1e-6 * petsc::norm(rows_.values(x)) + 1e-12 * petsc::norm(x))) return {};
    return shift;
  }

 private:
  Reduction reduction_;
  RowMatrix rows_;
  petsc::Matrix energy_;
  petsc::DefiniteSolver solver_;
};

/// One coordinate of the shift of one coefficient on a side.
struct Move {
  int piece;
  Side side;
  int along, axis;
  double shift;
};

std::vector<geometry::Mapping> moved_pieces(const space::Space& space, const std::vector<Move>& moves) {
  std::vector<geometry::SideShifts> shifts;
  for (const space::PieceSpace& piece : space.pieces()) {
    shifts.push_back({{piece.basis(0), piece.basis(1)}, {}});
    for (const Side side : geometry::sides)
      shifts.back().coefficients[static_cast<int>(side)].resize(piece.size(geometry::along(side)));
  }
  for (const Move& move : moves)
    shifts[move.piece].coefficients[static_cast<int>(move.side)][move.along][move.axis] = move.shift;

  std::vector<geometry::Mapping> moved;
  moved.reserve(shifts.size());
  for (int p = 0; p < std::ssize(shifts); ++p)
    moved.push_back(space.piece(p).geometry().shifted(std::move(shifts[p])));
  return moved;
}

}  // namespace

std::vector<geometry::Mapping> close_gaps(const space::Space& space, const geometry::Surface& surface) {
  ConstraintBuilder builder(space, space::Test::galerkin);
  mpi::together(space.comm(), [&] { builder.hold_together(surface); });
  const Constraints constraints = builder.finish();
  Closer closer(space, constraints);

  // A scalar field takes the three coordinates in turn.
  std::vector<Move> moves;
  for (int first_axis = 0; first_axis < 3; first_axis += space.components()) {
    const petsc::Vector shift = closer.shift_of(rim_positions(space, surface.centre, first_axis));
    if (!shift)
      throw option_error("geometry_tolerance", "the gaps of up to {:.3g} between the patches cannot be closed",
                         surface.largest_gap);

    const petsc::Read entries(shift);
    for_each_side(space, [&](int p, Side side, int c) {
      for_each_own_on(space, p, side, c, [&](const space::Dof& dof, int k) {
        moves.push_back({p, side, k, first_axis + c, entries[space.index(dof) - space.first_index()]});
      });
    });
  }
  return moved_pieces(space, mpi::join(space.comm(), moves));
}

}  // namespace splinedyn::constraints
