// Lays the lattices over the elements.
#include <numeric>
#include "core/mpi.hpp"
#include "terms/self_contact/facets.hpp"

#include "core/checksum.hpp"

namespace splinedyn::terms {
namespace {

/// The triangles follow the undeformed surface to this share of its thickness, if so many cuts can do that.
constexpr double allowed_sag = 0.03;
constexpr int most_cuts = 8;

/// The number of a lattice leaves room for so many slabs in a cell.
constexpr std::int64_t slabs_in_a_cell = 1 << 12;

/// A node of a sliver stands for at least this share of the mass of a regular one.
constexpr double least_share_of_mass = 0.1;

using SquareMap = std::function<Point(double, double)>;

/// How far the middle of a line across the square lies from its chord, along each direction, and how far the two
/// diagonals lie apart.
std::array<double, 3> sags_of(const SquareMap& x) {
  const auto off_chord = [](const Point& from, const Point& middle, const Point& to) {
    const double length = norm(to - from);
    return length > 0 ? norm(cross(middle - from, to - from)) / length : 0;
  };

  std::array<double, 3> sags{};
  for (const double line : {0.0, 0.5, 1.0}) {
    sags[0] = std::max(sags[0], off_chord(x(0, line), x(0.5, line), x(1, line)));
    sags[1] = std::max(sags[1], off_chord(x(line, 0), x(line, 0.5), x(line, 1)));
  }
  const Point area = cross(x(1, 1) - x(0, 0), x(0, 1) - x(1, 0));
  if (norm(area) > 0) sags[2] = std::abs(dot(unit(area), x(1, 0) - x(0, 0))) / 2;
  return sags;
}

double area_of(const SquareMap& x) { return norm(cross(x(1, 1) - x(0, 0), x(0, 1) - x(1, 0))) / 2; }

/// For each span, the elements before it.
std::vector<int> elements_before(const spline::Basis& basis) {
  std::vector<int> counts{0};
  for (int span = 0; span < basis.spans(); ++span)
    counts.push_back(counts.back() + (basis.span_length(span) > 0 ? 1 : 0));
  return counts;
}

std::function<space::Parameter(double, double)> map_of(const space::PieceSpace& piece,
                                                       const std::array<int, 2>& span) {
  return [&piece, span](double s, double t) {
    const auto along = [&](int d, double share) {
      return piece.basis(d).span_start(span[d]) + share * piece.basis(d).span_length(span[d]);
    };
    return space::Parameter{along(0, s), along(1, t)};
  };
}

}  // namespace

Facets::Facets(const space::Space& space, space::Test test, std::vector<Sheet> sheets)
    : space_(space), test_(test), sheets_(std::move(sheets)) {
  // Each piece has a number for each span, and then some for each cell.
  std::vector<std::int64_t> first_numbers{0};
  const auto spans_of = [&](int p) { return std::int64_t{space.grids()[p].spans[0]} * space.grids()[p].spans[1]; };
  for (int p = 0; p < std::ssize(space.pieces()); ++p)
    first_numbers.push_back(
        first_numbers.back() + spans_of(p) +
        (space.is_cut() ? slabs_in_a_cell * std::ssize(space.piece(p).cut()->scattered()) : 0));

  for (const space::Box& box : space.local_boxes()) add_elements(box, first_numbers[box.piece]);
  space.for_each_scattered([&](int b, const space::CutMesh& mesh, int place) {
    const space::Box& box = space.local_boxes()[b];
    add_slabs(box, mesh, mesh.scattered()[place],
              first_numbers[box.piece] + spans_of(box.piece) + slabs_in_a_cell * place);
  });

  std::vector<space::Halo::Run> runs;
  for (const auto& [dof, place] : place_of_)
    for (int c = 0; c < 3; ++c) runs.push_back({4L * place + c, space.index({dof.piece, dof.i, dof.j, c}), 1});
  halo_.emplace(space, runs);
  for (std::vector<Vector>* array : {&displacements_, &changes_, &forces_})
    array->assign(place_of_.size(), Vector::Zero());
  place_of_.clear();

  find_weight_ranges();
  leverage_ = mpi::max(space.comm(), leverage_);
  roughness_ = mpi::max(space.comm(), roughness_);
}

void Facets::add_elements(const space::Box& box, std::int64_t first_number) {
  const space::PieceSpace& piece = space_.piece(box.piece);
  const space::CutMesh* mesh = piece.cut();
  const space::Grid grid = piece.grid();
  const std::array counts{elements_before(piece.basis(0)), elements_before(piece.basis(1))};

  for (int j = box.spans.begin[1]; j < box.spans.end[1]; ++j) {
    for (int i = box.spans.begin[0]; i < box.spans.end[0]; ++i) {
      if (piece.basis(0).span_length(i) == 0 || piece.basis(1).span_length(j) == 0) continue;
      if (mesh != nullptr && !mesh->is_regular(i, j)) continue;

      Lattice lattice{};
      lattice.number = first_number + std::int64_t{j} * grid.spans[0] + i;
      lattice.element = {counts[0][i], counts[1][j]};
      for (int d = 0; d < 2; ++d) {
        for (int end = 0; end < 2; ++end) {
          std::array next = lattice.element;
          next[d] += 2 * end - 1;
          lattice.rims[d][end] = next[d] < 0 || next[d] == counts[d].back() ||
                                 (mesh != nullptr && !mesh->is_regular(next[0], next[1]));
        }
      }

      std::vector<space::Slot> slots;
      for (int l = 0; l <= grid.degree[1]; ++l)
        for (int k = 0; k <= grid.degree[0]; ++k) slots.push_back({i + k, j + l});
      add_lattice(lattice, {box.piece, mesh != nullptr ? mesh->first_cell(i, j) : -1, map_of(piece, {i, j})},
                  slots);
    }
  }
}

void Facets::add_slabs(const space::Box& box, const space::CutMesh& mesh, int cell, std::int64_t first_number) {
  for (const geometry::Slab& slab : mesh.face().slabs_of(mesh.cell(cell))) {
    Lattice lattice{};
    lattice.number = first_number++;
    lattice.element = mesh.cell(cell).element;
    lattice.is_slab = true;
    lattice.rims = {{{true, true}, {true, true}}};
    add_lattice(lattice, {box.piece, cell, [&](double s, double t) { return slab.map(s, t).at; }},
                mesh.slots_of(cell));
  }
}

void Facets::add_lattice(Lattice lattice, const Region& region, const std::vector<space::Slot>& slots) {
  const space::PieceSpace& piece = space_.piece(region.piece);
  const Sheet& sheet = sheets_[region.piece];
  const SquareMap x = [&](double s, double t) { return piece.geometry().position(region.map(s, t)); };
  const auto whole_map = lattice.is_slab ? map_of(piece, lattice.element) : region.map;
  const SquareMap whole = [&](double s, double t) { return piece.geometry().position(whole_map(s, t)); };

  // A sag falls with the square of the cuts. Only a narrow slab can do with one.
  const std::array<double, 3> sags = sags_of(x);
  lattice.size = std::max(norm(whole(1, 1) - whole(0, 0)), norm(whole(1, 0) - whole(0, 1))) / std::sqrt(2.0);
  for (int d = 0; d < 2; ++d) {
    const double length = d == 0 ? norm(x(1, 0.5) - x(0, 0.5)) : norm(x(0.5, 1) - x(0.5, 0));
    const int fewest = lattice.is_slab && length < 0.45 * lattice.size ? 1 : 2;
    const double needed =
        std::ceil(std::sqrt(std::max(sags[d], sags[2] / 2) / (allowed_sag * sheet.thickness)) - 1e-6);
    lattice.cuts[d] = static_cast<int>(std::clamp<double>(needed, fewest, most_cuts));
  }
  const auto [along, up] = lattice.cuts;
  const double sag = sags[0] / (along * along) + sags[1] / (up * up) + sags[2] / (2 * along * up);
  if (!lattice.is_slab) roughness_ = std::max(roughness_, sag / sheet.thickness);

  lattice.piece = region.piece;
  lattice.part = sheet.part;
  lattice.part_mass = sheet.part_mass;
  lattice.first = static_cast<int>(nodes_.size());
  lattice.half_thickness = sheet.thickness / 2;
  lattice.blur = sag + sheet.gap;
  lattice.offset = std::abs(sheet.offset);
  lattice.node_mass = piece.density() * area_of(whole) / (std::max(2, along) * std::max(2, up));
  lattices_.push_back(lattice);

  Table table((sheet.offset == 0 ? 1UL : 3UL) * lattice.nodes() * slots.size());
  add_nodes(lattice, region, piece.density() * area_of(x) / (along * up), table);
  links_.push_back(
      {shared(table), static_cast<int>(places_.size()), static_cast<int>(slots.size()), sheet.offset});
  for (const auto& [i, j] : slots)
    places_.push_back(place_of_.try_emplace({region.piece, i, j, 0}, std::ssize(place_of_)).first->second);
}

void Facets::add_nodes(const Lattice& lattice, const Region& region, double mass, Table& table) {
  const space::PieceSpace& piece = space_.piece(region.piece);
  const double offset = sheets_[region.piece].offset;
  const auto functions_at = [&](const space::Parameter& at) {
    return region.cell >= 0 ? piece.functions_on(region.cell, at)
                            : piece.functions_of(piece.span_at(region.map(0.5, 0.5)), at, test_);
  };

  const std::size_t count = lattice.nodes();
  for (std::size_t k = 0; k < count; ++k) {
    const auto [j, i] = std::div(static_cast<int>(k), lattice.cuts[0] + 1);
    const double s = 1.0 * i / lattice.cuts[0];
    const double t = 1.0 * j / lattice.cuts[1];
    const space::Parameter at = region.map(s, t);
    const std::vector<space::Function> functions = functions_at(at);
    for (std::size_t f = 0; f < functions.size(); ++f) table[k * functions.size() + f] = functions[f].trial.value;
    test_factors_.push_back(piece.test_weight(test_)(at).value / piece.trial_weight()(at).value);

    // A pole has no normal of its own.
    Jet<Point> x = piece.geometry().jet(at);
    const bool is_pole = norm(cross(x.u, x.v)) < 1e-6 * (dot(x.u, x.u) + dot(x.v, x.v));
    const space::Parameter regular = is_pole ? region.map(0.25 + s / 2, 0.25 + t / 2) : at;
    const Point position = x.value;
    if (is_pole) x = piece.geometry().jet(regular);

    const Point normal = unit(cross(x.u, x.v));
    const double share = (lattice.is_rim(0, i) ? 0.5 : 1) * (lattice.is_rim(1, j) ? 0.5 : 1);
    nodes_.push_back(
        {position + offset * normal, normal, std::max(share * mass, least_share_of_mass * lattice.node_mass)});
    if (offset == 0) continue;

    tangents_[static_cast<int>(nodes_.size()) - 1] = {x.u, x.v};
    double turning = 0;
    std::size_t f = 0;
    for (const space::Function& function : functions_at(regular)) {
      table[(count + k) * functions.size() + f] = function.trial.u;
      table[(2 * count + k) * functions.size() + f++] = function.trial.v;
      turning += norm(function.trial.u * x.v - function.trial.v * x.u) / norm(cross(x.u, x.v));
    }
    leverage_ = std::max(leverage_, std::abs(offset) * turning);
  }
}

/// Most elements of a mesh have the same functions at their nodes, but for round-off.
const double* Facets::shared(const Table& table) {
  std::vector<std::int64_t> key{std::ssize(table)};

  for (const double entry : table) key.push_back(std::llround(entry * 1e12));
  const std::string_view bytes(reinterpret_cast<const char*>(key.data()), key.size() * sizeof(key[0]));
  return tables_.try_emplace(checksum(bytes), table).first->second.data();
}

void Facets::find_weight_ranges() {
  std::vector<double> extremes(2 * sheets_.size(), -std::numeric_limits<double>::infinity());
  for (std::size_t k = 0; k < lattices_.size(); ++k) {
    const Link& link = links_[k];
    double* own = &extremes[2UL * lattices_[k].piece];
    for (std::ptrdiff_t node = 0; node < lattices_[k].nodes(); ++node) {
      const double* row = link.table + node * link.functions;
      const double sum = std::accumulate(row, row + link.functions, 0.0);
      own[0] = std::max(own[0], -sum);
      own[1] = std::max(own[1], sum);
    }
  }
  mpi::max(space_.comm(), extremes);
  for (std::size_t p = 0; p < sheets_.size(); ++p)
    weight_ranges_.push_back({-extremes[2 * p], extremes[2 * p + 1]});
}

}  // namespace splinedyn::terms
