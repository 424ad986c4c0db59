// Mass for the cells that would set the time step: those of fillets, slivers and poles, and of strips that are
// narrower than an element. It acts on the first and the second derivative across them.
#include "model/faces/bond_list.hpp"

#include "core/jet_algebra.hpp"
#include "mass/element_pace.hpp"

namespace splinedyn::model {
namespace {

/// The step is that of the narrowest elements once this share of the area has been left out.
constexpr double weighted_share = 0.25;

/// Fewer elements across a piece have too few ghosts to hold their highest modes.
constexpr int few_elements = 3;

/// Where no cell around is fuller than this, the material is a strip.
constexpr double strip_share = 0.5;

/// What a strip's element keeps of its bending stiffness outside the material, so that its matrices stay regular.
constexpr double outside_share = 1e-6;

/// The largest share of a cell and of those within two steps of it.
double fullest_around(const space::CutMesh& mesh, int cell, int steps = 2) {
  double share = mesh.cell(cell).share;
  for (const auto& [next, side] : mesh.cell(cell).neighbours)
    if (steps > 0 && share < 1) share = std::max(share, fullest_around(mesh, next, steps - 1));
  return share;
}

/// Of an element at a point, for each parameter: the distance between its two lines.
std::array<double, 2> widths_at(const space::PieceSpace& piece, int cell, const space::Parameter& at) {
  const std::array<int, 2> element = piece.cut()->cell(cell).element;
  const Eigen::Matrix2d g = mass::gradient_products(piece.geometry().jet(at));
  return {piece.basis(0).span_length(element[0]) / std::sqrt(g(0, 0)),
          piece.basis(1).span_length(element[1]) / std::sqrt(g(1, 1))};
}

double area_of(const space::PieceSpace& piece, int cell) {
  const geometry::Cell& own = piece.cut()->cell(cell);
  const Jet<Point> x = piece.geometry().jet(piece.middle_of(own.element));
  return own.share * norm(cross(x.u, x.v)) * piece.basis(0).span_length(own.element[0]) *
         piece.basis(1).span_length(own.element[1]);
}

/// The derivatives of the functions of a cell at a point, per length.
class Derivatives {
 public:
  Derivatives(const space::Space& space, int piece, int cell, const space::CellPoint& point)
      : space_(space),
        piece_(piece),
        cell_(cell),
        point_(point),
        x_(space.piece(piece).geometry().jet(point.at)),
        metric_(mass::gradient_products(x_)) {}

  double mass() const { return space_.piece(piece_).density() * point_.weight * norm(cross(x_.u, x_.v)); }

  /// The unit vectors across the lines of a parameter and along them, in the parameters.
  Eigen::Vector2d across(int d) const { return metric_.col(d) / std::sqrt(metric_(d, d)); }
  Eigen::Vector2d along(int d) const {
    return Eigen::Vector2d::Unit(1 - d) / norm(geometry::first_derivative(x_, 1 - d));
  }

  kernel::Channel first(const Eigen::Vector2d& a) const { return sum_of({0, a[0], a[1], 0, 0, 0}); }

  /// The covariant one.
  kernel::Channel second(const Eigen::Vector2d& a, const Eigen::Vector2d& b) const {
    const std::array parts{a[0] * b[0], a[0] * b[1] + a[1] * b[0], a[1] * b[1]};
    const Point bend = parts[0] * x_.uu + parts[1] * x_.uv + parts[2] * x_.vv;
    const Eigen::Vector2d drift = metric_ * Eigen::Vector2d(dot(bend, x_.u), dot(bend, x_.v));
    return sum_of({0, -drift[0], -drift[1], parts[0], parts[1], parts[2]});
  }

 private:
  kernel::Channel sum_of(const Jet<double>& flux) const {
    kernel::Channel sum;
    add_values(sum, space_, piece_, cell_, point_.at, flux);
    return sum;
  }

  const space::Space& space_;
  int piece_, cell_;
  space::CellPoint point_;
  Jet<Point> x_;
  Eigen::Matrix2d metric_;  ///< contravariant
};

void hold_outside(BondList& list, int p, int cell, double fullest) {
  const space::Space& space = list.model().space();
  const geometry::Face& face = space.piece(p).cut()->face();
  const std::array<int, 2> degree = space.piece(p).grid().degree;
  const space::CellPoints points = space::points_on(face.slabs_of({face.cells[cell].element}),
                                                    spline::gauss(degree[0]), spline::gauss(degree[1]));
  const BondRates rates = list.rates_of(p, list.size_of(p));
  for (int d = 0; d < 2; ++d) {
    for (const space::CellPoint& point : points) {
      const Derivatives here(space, p, cell, point);
      const double mass = outside_share * fullest * here.mass() * list.bending(p) / rates.across;
      list.add(here.second(here.across(d), here.across(d)), p, cell, mass,
               {mass * rates.in_plane, mass * rates.across});
    }
  }
}

/// Returns whether the cell has needed any.
bool add_step_mass(BondList& list, int p, int cell, double fullest) {
  const space::Space& space = list.model().space();
  const space::PieceSpace& piece = space.piece(p);
  const double stretching = list.stretching(p);
  const double bending = list.bending(p);
  const double allowed = list.allowed_rate(p);

  bool weighted = false;
  for (int d = 0; d < 2; ++d) {
    for (const space::CellPoint& point : piece.cut()->rule_of(cell)) {
      const double width = widths_at(piece, cell, point.at)[d] * std::min(1.0, fullest / strip_share);
      if (width > 0.7 * list.typical_width() && piece.basis(d).spans() >= few_elements) continue;

      // The terms that are taken off are what the linear and the quadratic mode have by themselves.
      const double on_first = stretching / allowed - width * width / 12;
      const double on_second = (stretching * width * width / 12 + bending) / allowed - std::pow(width, 4) / 720;
      if (on_second <= 0) continue;
      weighted = true;

      const Derivatives here(space, p, cell, point);
      const Eigen::Vector2d across = here.across(d);
      if (on_first > 0) list.add_mass(here.first(across), on_first * here.mass(), true);
      if (bending < stretching * width * width / 12) {
        list.add_mass(here.second(across, across), on_second * here.mass(), true);
        continue;
      }

      // Where bending needs the mass, a spring keeps it from slowing the same mode in the plane.
      const BondRates spring{stretching > 0 ? bending * here.mass() : 0, 0};
      list.add(here.second(across, across), p, cell, on_second * here.mass(), spring, true);
      list.add_mass(here.second(across, here.along(d)), 2 * bending / allowed * here.mass(), true);
      list.add_mass(here.second(here.along(d), here.along(d)), bending / allowed * here.mass(), true);
    }
  }
  return weighted;
}

}  // namespace

double typical_width_of(const space::Space& space) {
  std::vector<std::pair<double, double>> cells;  // a width and an area
  double whole = 0;
  for (const space::PieceSpace& piece : space.pieces()) {
    for (int cell = 0; cell < piece.cut()->cell_count(); ++cell) {
      const std::array<double, 2> widths =
          widths_at(piece, cell, piece.middle_of(piece.cut()->cell(cell).element));
      const double filled = std::min(1.0, fullest_around(*piece.cut(), cell) / strip_share);
      whole += cells.emplace_back(filled * std::ranges::min(widths), area_of(piece, cell)).second;
    }
  }
  std::ranges::sort(cells);
  auto cell = cells.begin();
  for (double area = cell->second; area < weighted_share * whole; area += cell->second) ++cell;
  return cell->first;
}

void add_narrow_cells(BondList& list) {
  const space::Space& space = list.model().space();
  space.for_each_cell([&](int piece, int cell) {
    const double fullest = fullest_around(*space.piece(piece).cut(), cell);
    if (fullest < 0.2 * strip_share) hold_outside(list, piece, cell, fullest);
    if (list.long_step() && add_step_mass(list, piece, cell, fullest)) ++list.bonds().weighted_elements;
  });
}

}  // namespace splinedyn::model
