#include "model/faces/bond_list.hpp"

#include "core/jet_algebra.hpp"

namespace splinedyn::model {
namespace {

void add_multiple(kernel::Channel& sum, double factor, const kernel::Channel& other) {
  for (const auto& [dof, weights] : other) sum[dof].test = sum[dof].trial += factor * weights.trial;
}

/// Two differences among the four coefficients around the middle of a cell.
std::array<kernel::Channel, 2> tangents_of(const space::PieceSpace& functions, int piece, int cell) {
  const std::vector<space::Slot> slots = functions.cut()->slots_of(cell);
  const std::array<int, 2> degree = functions.grid().degree;
  std::array<kernel::Channel, 2> tangents;
  for (const std::array<int, 2>& corner : {std::array{0, 0}, {1, 0}, {0, 1}, {1, 1}}) {
    const auto index = [&](int d) {
      return corner[d] == 0 ? (degree[d] - 1) / 2 : degree[d] - (degree[d] - 1) / 2;
    };
    const auto [i, j] = slots[index(1) * (degree[0] + 1) + index(0)];
    for (int d = 0; d < 2; ++d) tangents[d][{piece, i, j, 0}] = {corner[d] - 0.5, corner[d] - 0.5};
  }
  return tangents;
}

}  // namespace

Bonds bonds_of(const Discretization& model, const Method& method) {
  const int pieces = static_cast<int>(model.space().pieces().size());
  BondList list(model);
  if (method.scaled_mass) choose_step_width(list);
  for (int piece = 0; piece < pieces; ++piece)
    if (model.space().holds(piece)) add_ghosts(list, piece);
  add_joints(list);
  add_narrow_cells(list, method.quadrature);

  for (int piece = 0; piece < pieces && method.scaled_mass; ++piece) {
    const double rate = list.allowed_rate(piece);
    list.bonds().mass.widths.push_back({std::sqrt(mass::regular_stretching_rate * list.stretching(piece) / rate),
                                        std::pow(mass::regular_bending_rate * list.bending(piece) / rate, 0.25)});
  }
  return std::move(list.bonds());
}

double BondList::size_of(int piece) const {
  return std::min(longest_element_, model_.space().piece(piece).cut()->face().element_size);
}

double BondList::allowed_rate(int piece) const {
  const double square = step_width_ * step_width_;
  return std::max(mass::regular_stretching_rate * stretching(piece) / square,
                  mass::regular_bending_rate * bending(piece) / (square * square));
}

double BondList::stretching(int piece) const {
  const Section& data = model_.problem().section_of(piece).data();
  return model_.problem().theory.is_shell() ? data.young / data.density / (1 - data.poisson * data.poisson) : 0;
}

double BondList::bending(int piece) const {
  const PatchSection& section = model_.problem().section_of(piece);
  return section.rigidity() / section.mass_per_area();
}

BondRates BondList::rates_of(int piece, double length) const {
  const double across = 11 * bending(piece) / std::pow(length, 4);
  return {std::max(2.5 * stretching(piece) / (length * length), across), across};
}

bool BondList::is_own(const kernel::Channel& sum) const {
  return model_.space().owns(model_.space().index(sum.begin()->first));
}

Point BondList::at_rest(const kernel::Channel& sum) const {
  const auto position = [&](const space::Dof& dof) {
    return model_.space().piece(dof.piece).control_point({dof.i, dof.j});
  };
  const Point origin = position(sum.begin()->first);
  Point value{};
  for (const auto& [dof, weights] : sum) value = value + weights.trial * (position(dof) - origin);
  return value;
}

void BondList::add(kernel::Channel sum, int piece, int cell, double mass, const BondRates& stiffness,
                   bool for_step) {
  const std::array<kernel::Channel, 2> tangents = tangents_of(model_.space().piece(piece), piece, cell);
  const std::array x{at_rest(tangents[0]), at_rest(tangents[1])};
  const Point normal = cross(x[0], x[1]);
  const Point value = at_rest(sum);
  const std::array parts{dot(cross(value, x[1]), normal), dot(cross(x[0], value), normal)};
  for (int d = 0; d < 2 && !for_step; ++d) add_multiple(sum, -parts[d] / dot(normal, normal), tangents[d]);

  add_mass(sum, mass, for_step);
  if (stiffness.in_plane + stiffness.across == 0) return;
  const Point left = at_rest(sum);
  if (long_step()) weigh_frame(tangents, x, norm(left), 2 * stiffness.in_plane / allowed_rate(piece));
  bonds_.springs.push_back(
      {{std::move(sum), tangents[0], tangents[1]}, {left, x[0], x[1]}, stiffness.in_plane, stiffness.across});
}

/// A bond across a gap is a lever on its frame, which is light where the cell is hardly wider than the gap.
void BondList::weigh_frame(const std::array<kernel::Channel, 2>& tangents, const std::array<Point, 2>& x,
                           double lever, double mass) {
  const double skew = dot(x[0], x[1]) / dot(x[0], x[0]);
  const std::array lengths{norm(x[0]), norm(x[1] - skew * x[0])};
  std::array axes = tangents;
  add_multiple(axes[1], -skew, tangents[0]);
  for (int d = 0; d < 2; ++d)
    if (lever > 0.01 * lengths[d]) add_mass(axes[d], mass * std::pow(lever / lengths[d], 2), true);
}

void BondList::add_mass(const kernel::Channel& sum, double mass, bool for_step) {
  mass::AddedMass& added = bonds_.mass.added.emplace_back(mass::AddedMass{{}, mass, for_step});
  for (const auto& [dof, weights] : sum) added.weights.emplace_back(dof, weights.trial);
}

void add_values(kernel::Channel& sum, const space::Space& space, int piece, int cell, const space::Parameter& at,
                const Jet<double>& flux) {
  for (const space::Function& function : space.piece(piece).functions_on(cell, at)) {
    space::Factors& weights = sum[{piece, function.i, function.j, 0}];
    weights.test = weights.trial += work(flux, function.trial);
  }
}

}  // namespace splinedyn::model
