// Ghost bonds tie the polynomial of each cut cell to those of its neighbours, by the jump of the highest
// derivative between them. A smooth field hardly has such jumps, and a function with little material gets its mass
// and its stiffness from them. Along a side of a cell they are lumped, which leaves one bond for each row of
// coefficients.
#include "model/faces/bond_list.hpp"

#include "spline/gramian.hpp"

namespace splinedyn::model {
namespace {

/// The jumps of a curved shell that only bends are not small beside its stretching. So ghosts have only this share
/// of the stiffness that stems from the membrane, or they would lock it.
constexpr double membrane_share = 1e-3;

/// The factor that makes the shortest wave as heavy as it is under the lumped dual mass.
double ghost_factor(int degree) { return spline::excess_of_dual_mass(degree) / std::pow(4, degree + 1); }

/// The jump of the highest derivative after a span, times a power of the length that makes it a difference.
std::vector<double> jump_after(const spline::Basis& basis, int span) {
  const int degree = basis.degree();
  const double scale = std::pow((basis.span_length(span) + basis.span_length(span + 1)) / 2, degree);
  const std::vector<double> before = basis.derivative(span, basis.span_middle(span), degree);
  const std::vector<double> after = basis.derivative(span + 1, basis.span_middle(span + 1), degree);
  std::vector<double> jump(degree + 2);
  for (int k = 0; k <= degree; ++k) {
    jump[k] -= scale * before[k];
    jump[k + 1] += scale * after[k];
  }
  return jump;
}

double largest_curvature_squared(const Jet<Point>& x) {
  const Point normal = cross(x.u, x.v);
  const double area = norm(normal);
  const std::array b{dot(x.uu, normal) / area, dot(x.uv, normal) / area, dot(x.vv, normal) / area};
  const double trace = (b[0] * dot(x.v, x.v) - 2 * b[1] * dot(x.u, x.v) + b[2] * dot(x.u, x.u)) / (area * area);
  return std::max(0.0, trace * trace - 2 * (b[0] * b[2] - b[1] * b[1]) / (area * area));
}

struct Ghost {
  std::vector<double> jump;
  int cell;
  double mass = 0;
  BondRates stiffness{};
};

class Ghosts {
 public:
  Ghosts(BondList& list, int piece)
      : list_(list),
        piece_(piece),
        functions_(list.model().space().piece(piece)),
        mesh_(*functions_.cut()),
        factors_{ghost_factor(functions_.basis(0).degree()), ghost_factor(functions_.basis(1).degree())} {}

  void add_side(int cell, int next, int d) {
    const std::array<int, 2> element = mesh_.cell(cell).element;
    const std::array<int, 2> degree = functions_.grid().degree;
    const spline::Basis& across = functions_.basis(d);
    const spline::Basis& along = functions_.basis(1 - d);
    space::Parameter at = functions_.middle_of(element);
    at[d] = across.span_start(element[d] + 1);
    const Jet<Point> x = functions_.geometry().jet(at);
    const double width = (across.span_length(element[d]) + across.span_length(element[d] + 1)) / 2;
    const double mass =
        factors_[d] * functions_.density() * norm(cross(x.u, x.v)) * width * along.span_length(element[1 - d]);

    const double shortest = list_.long_step() ? list_.step_width() : 0.1 * list_.size_of(piece_);
    const BondRates rates =
        list_.rates_of(piece_, std::max(shortest, width * norm(geometry::first_derivative(x, d))));

    // Below the frequency of a ring, a ghost would be a false mode of a thin shell. Only the step needs more mass
    // than keeps it above.
    const double ring = std::min(rates.in_plane, list_.stretching(piece_) * largest_curvature_squared(x));
    const BondRates stiffness{std::max(rates.across, membrane_share * rates.in_plane),
                              std::max(rates.across, membrane_share * ring)};
    const double kept = list_.long_step() ? 1 : stiffness.in_plane / rates.in_plane;

    std::vector<double> shares(degree[1 - d] + 1);
    for (const spline::Node& node : spline::gauss(degree[1 - d])) {
      const double t = along.span_start(element[1 - d]) + node.at * along.span_length(element[1 - d]);
      const spline::BasisValues values = along.evaluate(element[1 - d], t, 0);
      for (std::size_t row = 0; row < shares.size(); ++row) shares[row] += node.weight * values.derivative[0][row];
    }

    const std::array slots{mesh_.slots_of(cell), mesh_.slots_of(next)};
    const auto place = [&](int k, int row) {
      return d == 0 ? row * (degree[0] + 1) + k : k * (degree[0] + 1) + row;
    };
    for (int row = 0; row < std::ssize(shares); ++row) {
      std::vector<space::Slot> line{slots[0][place(0, row)]};
      for (int k = 0; k <= degree[d]; ++k) line.push_back(slots[1][place(k, row)]);
      Ghost& ghost = ghosts_.try_emplace({d, line}, Ghost{jump_after(across, element[d]), cell}).first->second;
      ghost.mass += shares[row] * mass * kept;
      ghost.stiffness.in_plane += shares[row] * mass * stiffness.in_plane;
      ghost.stiffness.across += shares[row] * mass * stiffness.across;
    }
  }

  void finish() {
    for (const auto& [key, ghost] : ghosts_) {
      kernel::Channel sum;
      for (std::size_t k = 0; k < ghost.jump.size(); ++k)
        sum[{piece_, key.second[k][0], key.second[k][1], 0}] = {ghost.jump[k], ghost.jump[k]};
      if (list_.is_own(sum)) list_.add(std::move(sum), piece_, ghost.cell, ghost.mass, ghost.stiffness);
    }
  }

 private:
  BondList& list_;
  int piece_;
  const space::PieceSpace& functions_;
  const space::CutMesh& mesh_;
  std::array<double, 2> factors_;
  std::map<std::pair<int, std::vector<space::Slot>>, Ghost> ghosts_;  ///< by their directions and coefficients
};

}  // namespace

void add_ghosts(BondList& list, int piece) {
  const space::CutMesh& mesh = *list.model().space().piece(piece).cut();
  const auto is_cut = [&](int cell) { return !mesh.cell(cell).slabs.empty(); };

  Ghosts ghosts(list, piece);
  for (int cell = 0; cell < mesh.cell_count(); ++cell)
    for (const auto& [next, side] : mesh.cell(cell).neighbours)
      if (geometry::end_of(side) == 1 && (is_cut(cell) || is_cut(next)))
        ghosts.add_side(cell, next, geometry::across(side));
  ghosts.finish();
}

}  // namespace splinedyn::model
