#include "mass/reaction_rows.hpp"

#include "constraints/row_layout.hpp"

namespace splinedyn::mass {

ReactionRows::ReactionRows(const space::Space& space, const std::vector<const constraints::Row*>& rows,
                           bool sparse, const std::vector<LocalMass>& masses)
    : space_(space), sparse_(sparse), masses_(masses), rows_(rows) {
  for (int m = 0; m < std::ssize(masses); ++m) masses_on_.emplace(masses[m].piece, m);

  std::vector<const constraints::Row*> near;
  for (const constraints::Row* row : rows) {
    labels_.push_back({{{.turn = row->turn}}, group_of(*row)});
    if (!labels_.back().group) near.push_back(row);
  }

  const std::vector<constraints::Claim> claims = lay_out(space, near);
  auto claim = claims.begin();
  for (constraints::ReactionRow& label : labels_)
    if (!label.group) label.claim = *claim++;
}

/// A group is one component of a piece, or of a local mass if only those are solved exactly.
std::optional<int> ReactionRows::group_of(const constraints::Row& row) const {
  const auto group = [&](int number) { return number * space_.components() + row.first().component; };
  if (!sparse_) return group(row.first().piece);

  for (const int piece : row.pieces())
    for (auto [entry, end] = masses_on_.equal_range(piece); entry != end; ++entry)
      for (const auto& [dof, factors] : row.functional)
        if (dof.piece == piece && masses_[entry->second].functions.contains(dof.i, dof.j))
          return group(entry->second);
  return std::nullopt;
}

void ReactionRows::add_soft_rows(int mass) {
  constexpr int last_stage = std::numeric_limits<int>::max();
  const LocalMass& local = masses_[mass];
  const space::Rect& rect = local.functions;
  int place = 0;

  for (int c = 0; c < space_.components(); ++c) {
    for (const auto& vector : local.vectors.colwise()) {
      const Eigen::VectorXd unit_vector = vector.normalized();
      const double* next = unit_vector.data();
      space::Functional& functional = soft_.emplace_back().functional;
      for (int j = rect.begin[1]; j < rect.end[1]; ++j)
        for (int i = rect.begin[0]; i < rect.end[0]; ++i, ++next)
          functional.emplace_hint(functional.end(), space::Dof{local.piece, i, j, c},
                                  space::Factors{*next, *next});

      rows_.push_back(&soft_.back());
      const constraints::RowKey key{.turn = {last_stage, mass, place++}, .compliance = 1 / vector.squaredNorm()};
      labels_.push_back({{key}, (sparse_ ? mass : local.piece) * space_.components() + c});
    }
  }
}

}  // namespace splinedyn::mass
