#include "space/cut_mesh.hpp"

#include "core/disjoint_sets.hpp"

namespace splinedyn::space {

CutMesh::CutMesh(const geometry::Face& face)
    : face_(face),
      degree_{face.bases[0].degree(), face.bases[1].degree()},
      spans_{{0, 0}, {face.bases[0].spans(), face.bases[1].spans()}},
      splines_{{0, 0}, {face.bases[0].size(), face.bases[1].size()}},
      first_cells_(spans_.area() + 1),
      regular_(spans_.area()),
      active_(splines_.area()) {
  const auto place_of = [&](const geometry::Cell& own) { return spans_.place_of(own.element[0], own.element[1]); };
  for (const geometry::Cell& own : face.cells) {
    ++first_cells_[place_of(own) + 1];
    regular_[place_of(own)] = own.slabs.empty();
  }
  std::partial_sum(first_cells_.begin(), first_cells_.end(), first_cells_.begin());

  for (int j = 0; j < splines_.end[1]; ++j)
    for (int i = 0; i < splines_.end[0]; ++i) split({i, j});
  for (const auto& [user, spare] : moved_) regular_[place_of(cell(user.first))] = false;
  for (int number = 0; number < cell_count(); ++number)
    if (!regular_[place_of(cell(number))]) scattered_.push_back(number);
}

std::vector<int> CutMesh::cells_in(const Rect& elements) const {
  const Rect inside = intersection(elements, spans_);
  std::vector<int> found;
  for (int j = inside.begin[1]; j < inside.end[1]; ++j)
    for (int number = first_cells_[spans_.place_of(inside.begin[0], j)];
         number < first_cells_[spans_.place_of(inside.end[0], j)]; ++number)
      found.push_back(number);
  return found;
}

void CutMesh::split(const Slot& spline) {
  const std::vector<int> support =
      cells_in({{spline[0] - degree_[0], spline[1] - degree_[1]}, {spline[0] + 1, spline[1] + 1}});
  if (support.empty()) return;
  active_[splines_.place_of(spline[0], spline[1])] = true;

  DisjointSets sets(support.size());
  for (int k = 0; k < std::ssize(support); ++k)
    for (const auto& [other, side] : cell(support[k]).neighbours)
      if (const auto found = std::ranges::lower_bound(support, other); found != support.end() && *found == other)
        sets.unite(k, static_cast<int>(found - support.begin()));

  std::vector<std::vector<int>> parts = sets.groups();
  parts.erase(std::ranges::max_element(parts, {}, &std::vector<int>::size));
  for (const std::vector<int>& part : parts) {
    for (const int k : part) moved_[{support[k], spline}] = static_cast<int>(spares_.size());
    spares_.push_back(spline);
  }
}

int CutMesh::cell_at(const geometry::Parameter& at) const {
  const auto distance = [&](int number) {
    double least = std::numeric_limits<double>::infinity();
    for (const geometry::Slab& slab : face_.slabs_of(cell(number))) least = std::min(least, slab.distance(at));
    return least;
  };

  const Rect own = Rect::of(face_.bases[0].span_of(at[0]), face_.bases[1].span_of(at[1]));
  for (const int number : cells_in(own))
    if (distance(number) < 1e-11) return number;
  for (int reach = 1;; reach *= 2)
    if (const std::vector<int> near = cells_in(own.grown({reach, reach})); !near.empty())
      return *std::ranges::min_element(near, {}, distance);
}

std::vector<Slot> CutMesh::slots_of(int number) const {
  const auto [first_i, first_j] = cell(number).element;
  std::vector<Slot> slots;
  for (int j = first_j; j <= first_j + degree_[1]; ++j) {
    for (int i = first_i; i <= first_i + degree_[0]; ++i) {
      Slot& slot = slots.emplace_back(Slot{i, j});
      if (const auto spare = moved_.find({number, slot}); spare != moved_.end())
        slot = {spare->second % splines_.size(0), splines_.end[1] + spare->second / splines_.size(0)};
    }
  }
  return slots;
}

Slot CutMesh::spline_of(const Slot& slot) const {
  return slot[1] < splines_.end[1] ? slot : spares_[splines_.place_of(slot[0], slot[1]) - splines_.area()];
}

bool CutMesh::is_idle(const Slot& slot) const {
  const std::size_t place = splines_.place_of(slot[0], slot[1]);
  return place < active_.size() ? !active_[place] : place >= active_.size() + spares_.size();
}

CellPoints CutMesh::fine_points(const geometry::Cell& cell) const {
  const int along = cell.slabs.empty() ? degree_[0] + 1 : degree_[0] + degree_[1] + 2;
  return points_on(face_.slabs_of(cell), spline::gauss(along), spline::gauss(degree_[1] + 1));
}

const CellPoints& CutMesh::rule_of(int number) const {
  const auto [known, is_new] = rules_.try_emplace(number);
  const geometry::Cell& own = cell(number);
  if (is_new)
    known->second = own.slabs.empty() ? fine_points(own) : positive_rule(own.slabs, 2 * std::ranges::max(degree_));
  return known->second;
}

}  // namespace splinedyn::space
