// Mass for the cells that would set the time step: those of fillets, slivers and poles, and of strips that are
// narrower than an element. It acts on the first and the second derivative across them.
#include "model/faces/bond_list.hpp"

#include <numbers>

#include "core/jet_algebra.hpp"
#include "mass/element_pace.hpp"
#include "model/force_rule.hpp"

namespace splinedyn::model {
namespace {

/// A cell that has this share of the step width needs no mass.
constexpr double wide_enough = 0.9;

/// Where no cell around is fuller than this, the material is a thin strip.
constexpr double thin_share = 0.1;

/// What a strip's element keeps of its bending stiffness outside the material, so that its matrices stay regular.
constexpr double outside_share = 1e-6;

/// The largest share of a cell and of those within two steps of it.
double fullest_around(const space::CutMesh& mesh, int cell, int steps = 2) {
  double share = mesh.cell(cell).share;
  for (const auto& [next, side] : mesh.cell(cell).neighbours)
    if (steps > 0 && share < 1) share = std::max(share, fullest_around(mesh, next, steps - 1));
  return share;
}

/// For each parameter: the distance between the two lines of an element, as far as the material fills it.
std::array<double, 2> widths_at(const space::PieceSpace& piece, int cell, const space::Parameter& at,
                                double fullest) {
  std::array<double, 2> widths = mass::element_widths(piece, piece.cut()->cell(cell).element, at);

  // A single element has the linear mode, which is twice as stiff for its mass as any of a longer row.
  for (int d = 0; d < 2; ++d) widths[d] *= piece.basis(d).spans() == 1 ? fullest / std::numbers::sqrt2 : fullest;
  return widths;
}

/// What a width lacks, as masses on the first and the second derivative, in shares of the mass per area.
struct Lack {
  double on_first = 0, on_second = 0;

  Lack(const BondList& list, int piece, double width) {
    if (width > wide_enough * list.step_width()) return;
    const double allowed = list.allowed_rate(piece);
    on_first = std::max(0.0, list.stretching(piece) / allowed - width * width / mass::regular_stretching_rate);
    on_second = std::max(0.0, list.bending(piece) / allowed - std::pow(width, 4) / mass::regular_bending_rate);
  }
};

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

/// At the points of the internal force, so that it bounds that. Returns whether the cell has needed any.
bool add_step_mass(BondList& list, int p, int cell, double fullest, const space::CellPoints& points) {
  const space::Space& space = list.model().space();
  const space::PieceSpace& piece = space.piece(p);
  const double stretching = list.stretching(p);
  const double bending = list.bending(p);
  const double allowed = list.allowed_rate(p);

  bool weighted = false;
  for (int d = 0; d < 2; ++d) {
    for (const space::CellPoint& point : points) {
      const double width = widths_at(piece, cell, point.at, fullest)[d];
      const auto [on_first, on_second] = Lack(list, p, width);
      if (on_first + on_second == 0) continue;
      weighted = true;

      const Derivatives here(space, p, cell, point);
      const Eigen::Vector2d across = here.across(d);
      if (on_first > 0) list.add_mass(here.first(across), on_first * here.mass(), true);
      if (on_second == 0) continue;

      // Below a width of one thickness, a spring has to keep that mass from slowing the same mode in the plane.
      const bool needs_spring = stretching > 0 && stretching * width * width < 12 * bending;
      const BondRates spring{needs_spring ? bending * here.mass() : 0, 0};
      list.add(here.second(across, across), p, cell, on_second * here.mass(), spring, true);
      list.add_mass(here.second(across, here.along(d)), 2 * bending / allowed * here.mass(), true);
      list.add_mass(here.second(here.along(d), here.along(d)), bending / allowed * here.mass(), true);
    }
  }
  return weighted;
}

}  // namespace

std::vector<CellSize> cell_sizes(const space::PieceSpace& piece) {
  std::vector<CellSize> sizes;
  for (int cell = 0; cell < piece.cut()->cell_count(); ++cell) {
    const space::Parameter middle = piece.middle_of(piece.cut()->cell(cell).element);
    sizes.push_back({std::ranges::min(widths_at(piece, cell, middle, fullest_around(*piece.cut(), cell))),
                     area_of(piece, cell)});
  }
  return sizes;
}

double rotary_inertia_of_cell(const BondList& list, int piece, double width) {
  const Lack lack(list, piece, width);
  return list.model().space().piece(piece).density() *
         (lack.on_first + lack.on_second / std::pow(list.step_width(), 2));
}

void add_narrow_cells(BondList& list, Quadrature quadrature) {
  const space::Space& space = list.model().space();
  const kernel::RuleChoice rule = force_rule(list.model(), quadrature);
  std::map<int, std::array<spline::Rule, 2>> rules;
  for (const space::Box& box : space.local_boxes())
    rules[box.piece] = {rule(space.piece(box.piece).basis(0)), rule(space.piece(box.piece).basis(1))};

  const auto points_of = [&](int piece, int cell) {
    const space::CutMesh& mesh = *space.piece(piece).cut();
    const auto [i, j] = mesh.cell(cell).element;
    if (!mesh.is_regular(i, j)) return cell_rule(quadrature)(mesh, cell);
    return space::points_on(mesh.face().slabs_of(mesh.cell(cell)), rules.at(piece)[0], rules.at(piece)[1]);
  };

  space.for_each_cell([&](int piece, int cell) {
    const double fullest = fullest_around(*space.piece(piece).cut(), cell);
    if (fullest < thin_share) hold_outside(list, piece, cell, fullest);
    if (list.long_step() && add_step_mass(list, piece, cell, fullest, points_of(piece, cell)))
      list.bonds().mass.narrow_cells.insert({piece, cell});
  });
}

}  // namespace splinedyn::model
