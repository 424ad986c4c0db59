// Turns conditions on edges and points, and the gluing of pieces, into constraint rows.
#pragma once

#include <vector>

#include "constraints/constraints.hpp"
#include "geometry/surface.hpp"
#include "space/chains.hpp"

namespace splinedyn::constraints {

/// Each `direction` is a unit vector along which the displacement is held; a scalar field has only x. `support`
/// tags the rows with the user's condition.
class ConstraintBuilder {
 public:
  ConstraintBuilder(const space::Space& space, space::Test test) : space_(space), test_(test) {}

  /// Every rank goes through the same calls of this. Only those that hold one of the pieces run `add`, which makes
  /// rows on them with the functions below.
  void on_pieces(const std::array<int, 2>& pieces, const std::function<void()>& add);
  void on_piece(int piece, const std::function<void()>& add) { on_pieces({piece, piece}, add); }

  void fix_point(const geometry::Location& location, const Point& direction, int support);
  void fix_edge(const geometry::Edge& edge, const Point& direction, int support);

  /// The displacement and its slope across the edge: on a whole side, two rows of coefficients.
  void clamp_edge(const geometry::Edge& edge, const Point& direction, int support);
  /// The rotation of a shell about an edge that is fixed. The shell may still stretch and shear there.
  void hold_rotation(const geometry::Edge& edge, int support);
  /// The slope across the edge alone.
  void level_edge(const geometry::Edge& edge, const Point& direction, int support);

  /// These three are for a face: the displacement or its slope across a chain of edges, in the mean, and the
  /// coefficients that have no material. Without a direction, the slope is that along the normal.
  void fix_chain(const space::Chain& chain, const Point& direction, int support);
  void level_chain(const space::Chain& chain, const std::optional<Point>& direction, int support);
  void fix_idle(int piece);

  /// A parametric derivative across a whole side of a piece whose weights are constant. With the others of its
  /// parity below the degree, which the caller also fixes, it makes the solution odd or even about the side.
  void fix_derivative(int piece, Side side, int order, const Point& direction);

  /// Where the parameter stands still on a whole side, only a field whose derivative does too has a finite energy.
  void tie_doubled_row(int piece, Side side);
  /// Makes the slope of a scalar field across a joint continuous: coefficient by coefficient where that is
  /// possible, and otherwise by mortar.
  void glue_slope(const geometry::Interface& joint);

  /// Makes the displacement continuous at the joints and at the collapsed sides. It calls `on_pieces` itself.
  void hold_together(const geometry::Surface& surface);

  /// Without `condition`, it keeps rows that are all but implied by many others together. Collective.
  Constraints finish(bool condition = true);

 private:
  /// The functional that is to vanish at parameter t of an edge. It is empty where there is none, as at a pole.
  using Residual = std::function<space::Functional(double t)>;

  /// `shifts` gives, for each coefficient along the side, the row's value for a unit translation.
  void add_side_rows(int piece, Side side, const spline::EndCondition& condition, const Point& direction,
                     int support, const std::vector<space::Factors>& shifts);
  void fix_coefficients(int piece, Side side, int depth, const Point& direction, int support);

  /// The residual vanishes at the two ends of the edge, and against a spline space in between. `like` gives the
  /// support and the translations of a row that takes the value at one point.
  void add_weak_rows(const geometry::Edge& edge, const std::vector<double>& cuts, const Residual& residual,
                     const Row& like);

  void add_mean_rows(const space::Chain& chain,
                     const std::function<space::Functional(const geometry::Edge&, double t)>& residual,
                     const Row& like);

  /// Makes a functional of two points that face each other vanish along a joint.
  using Jump =
      std::function<space::Functional(const geometry::Edge&, double t, const geometry::Edge& other, double there)>;
  void mortar(const geometry::Interface& joint, const Jump& jump);
  /// The side of an edge whose slope can be held through the second row of coefficients.
  std::optional<Side> regular_side(const geometry::Edge& edge) const;
  /// Makes a side that has shrunk to a point move as one.
  void tie_collapsed(int piece, Side side);
  /// Coefficient by coefficient where the meshes match, and otherwise by mortar.
  void glue(const geometry::Interface& joint);
  /// In their order along a joint.
  void add_ties(std::vector<space::Functional> ties);

  const space::Space& space_;
  space::Test test_;
  ConstraintList list_;
  int sources_ = 0;  ///< the calls of `on_pieces` so far
};

}  // namespace splinedyn::constraints
