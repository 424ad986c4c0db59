// The whole undeformed surface: smooth pieces, the interfaces between them, and the outer edges.
#pragma once

#include <functional>
#include <limits>
#include <vector>

#include "core/error.hpp"
#include "geometry/face.hpp"

namespace splinedyn::geometry {

/// A user's patch is cut at its C0 knot lines into a grid of pieces, each of which is smooth.
struct Piece {
  Mapping mapping;
  int patch = 0;              ///< the user's patch
  std::array<int, 2> cell{};  ///< the position in the grid
  std::array<int, 2> grid{};
  Parameter share{};  ///< of the parameter range of the patch
  std::array<bool, 4> collapsed{};
  int part = 0;                        ///< pieces that hang together have the same number
  double orientation = 1;              ///< turns x_u x x_v to the side that a pressure pushes towards
  std::shared_ptr<const Face> face{};  ///< of a fitted piece, whose material may be a part of its square

  double area() const { return face ? face->area : mapping.area(); }

  /// A point of its material, well inside.
  Parameter middle() const;

  bool on_patch_side(Side side) const {
    return cell[across(side)] == (end_of(side) == 0 ? 0 : grid[across(side)] - 1);
  }
};

/// Two stretches that coincide, `from` on `from`. Where more than two sheets meet, each is paired with the same
/// `second` edge.
struct Interface {
  Edge first;
  Edge second;
  int sheets = 2;

  /// Whether the second runs over the inside of its face.
  bool is_landing() const { return first.number >= 0 && second.number < 0; }
};

struct Location {
  int piece = 0;
  Parameter at{};
  double distance = 0;
};

struct Surface {
  int dimension = 2;
  int patches = 0;
  int parts = 1;
  double size = 0;  ///< the diagonal of the bounding box
  Point centre{};
  double largest_gap = 0;  ///< between joined edges, or along a collapsed one
  std::vector<Piece> pieces;
  std::vector<Interface> interfaces;
  std::vector<Edge> outer_edges;
  std::vector<Edge> poles;  ///< the edges of faces that have shrunk to a point

  /// Whether an edge lies on the inside of a piece without a joint, which only faces can have there.
  bool has_loose_landing = false;

  /// Whether its pieces are faces. Either all are or none.
  bool fitted() const { return pieces[0].face != nullptr; }

  /// Sets the size and the centre.
  void measure();

  /// The point of the surface that is nearest to x.
  Location locate(const Point& x) const;

  /// As drawn: a point of an edge, and the unit vector that leaves the piece there, within `margin` of it.
  Point position(const Edge& edge, double t) const;
  Point outward(const Edge& edge, double t, double margin) const;

  /// For messages: coordinates that are next to zero become zero.
  Point without_round_off(Point x) const;

  /// The side of the user's patch that an edge lies on, if any.
  std::optional<Side> patch_side(const Edge& edge) const;

  /// For messages: that side, or "trimmed", or "inside".
  std::string side_name(const Edge& edge) const;

  /// Whether the surface lies in a plane of constant z.
  bool horizontal() const;
};

/// The unit vector that leaves a piece through the middle of an edge.
Point outward_at_middle(const Surface& surface, const Edge& edge);

/// Whether one piece continues the other there without a fold.
bool is_smooth(const Surface& surface, const Interface& joint);

struct Joining {
  double tolerance = 0;     ///< edges this close are joined; 0 means 1e-5 of the size
  std::vector<Side> slits;  ///< these sides of a patch stay outer edges even where they meet its opposite side

  /// Whether a patch may be raised to degree 3 in a direction, where that spares it a joint.
  std::function<bool(int patch, int direction)> may_be_cubic{};

  /// What lies this far apart is meant to. It draws no warning, and no default tolerance exceeds half of it.
  double apart = std::numeric_limits<double>::infinity();
};

/// Cuts the nets into pieces, checks them, and finds how they meet.
Surface make_surface(std::vector<Nurbs> nets, const Joining& joining, const Warn& warn);

Surface make_line(double length);

}  // namespace splinedyn::geometry
