// A rank eliminates its rows as if it knew how the others have solved theirs. It then asks for the solved rows
// with a pivot on a piece that it has met, and starts again until no answer changes. A row depends only on earlier
// ones, so this ends with the serial result. It takes a round for each rank that a chain of rows runs through.
#include "constraints/elimination.hpp"

#include <algorithm>

#include "core/exchange.hpp"

namespace splinedyn::constraints {
namespace {

/// A solved row travels as its pivot, and then the entries of its expression.
struct SolvedEntry {
  Turn turn;
  int position;
  std::array<int, 2> pieces;  ///< of the row
  space::Dof dof;
  space::Factors factors;
};

using SolvedRows = std::vector<SolvedEntry>;

/// One round on this rank.
struct Attempt {
  Echelon echelon;
  std::vector<Turn> implied;
  mpi::Parcels<SolvedEntry> news;  ///< for the homes of the pieces of their pivots
};

void publish(const space::Space& space, const Row& row, const Echelon::Solved& solved, Attempt& attempt) {
  if (mpi::size_of(space.comm()) == 1 || !is_own(space, row)) return;
  SolvedRows& parcel = attempt.news[space.home_of(solved.pivot.piece)];
  int position = 0;
  parcel.push_back({row.turn, position, row.pieces(), solved.pivot, {}});
  for (const auto& [dof, factors] : solved.expression)
    parcel.push_back({row.turn, ++position, row.pieces(), dof, factors});
}

Attempt attempt_with(const space::Space& space, const std::vector<Row>& rows, const RowChoice& chosen,
                     bool tolerant, const SolvedRows& foreign) {
  Attempt attempt;
  auto next = foreign.begin();
  const auto add_next = [&] {
    Echelon::Solved solved{next->dof, {}};
    for (++next; next != foreign.end() && next->position > 0; ++next)
      solved.expression.emplace_back(next->dof, next->factors);
    attempt.echelon.add(solved);
  };

  for (const Row& row : rows) {
    if (!chosen(row)) continue;
    while (next != foreign.end() && next->turn < row.turn) add_next();
    if (const auto solved = attempt.echelon.add_row(row, tolerant ? row.tolerance : 0))
      publish(space, row, *solved, attempt);
    else
      attempt.implied.push_back(row.turn);
  }
  while (next != foreign.end()) add_next();
  return attempt;
}

/// The solved rows with a pivot on the wanted pieces that this rank does not hold itself, in their turns.
SolvedRows trade(const space::Space& space, mpi::Parcels<SolvedEntry> news, const std::set<int>& wanted) {
  std::map<int, SolvedRows> by_piece;
  for (const auto& [rank, entries] : mpi::exchange(space.comm(), std::move(news))) {
    SolvedRows* list = nullptr;
    for (const SolvedEntry& entry : entries) {
      if (list == nullptr || entry.position == 0) list = &by_piece[entry.dof.piece];
      list->push_back(entry);
    }
  }

  mpi::Parcels<int> questions;
  for (const int piece : wanted) questions[space.home_of(piece)].push_back(piece);
  mpi::Parcels<SolvedEntry> answers;
  for (const auto& [rank, pieces] : mpi::exchange(space.comm(), std::move(questions)))
    for (const int piece : pieces)
      for (const SolvedEntry& entry : by_piece[piece])
        if (!space.holds(rank, entry.pieces[0]) && !space.holds(rank, entry.pieces[1]))
          answers[rank].push_back(entry);

  SolvedRows foreign;
  for (const auto& [rank, entries] : mpi::exchange(space.comm(), std::move(answers)))
    foreign.insert(foreign.end(), entries.begin(), entries.end());
  std::ranges::stable_sort(foreign, {}, &SolvedEntry::turn);
  return foreign;
}

/// The result holds for the implied rows, and for the pivots that are `solved_for`.
Attempt eliminate(const space::Space& space, const std::vector<Row>& rows, const RowChoice& chosen, bool tolerant,
                  const Echelon::Wanted& solved_for) {
  SolvedRows foreign;
  std::set<int> wanted;
  for (const space::Box& box : space.local_boxes()) wanted.insert(box.piece);

  while (true) {
    Attempt attempt = attempt_with(space, rows, chosen, tolerant, foreign);
    attempt.echelon.rows_behind(solved_for);
    wanted.insert(attempt.echelon.pieces_met().begin(), attempt.echelon.pieces_met().end());

    const SolvedRows before = std::exchange(foreign, trade(space, std::exchange(attempt.news, {}), wanted));
    const bool changed = !std::ranges::equal(std::as_bytes(std::span(before)), std::as_bytes(std::span(foreign)));
    if (!mpi::any(space.comm(), changed)) return attempt;
  }
}

}  // namespace

std::vector<Turn> implied_among(const space::Space& space, const std::vector<Row>& rows, const RowChoice& chosen) {
  return eliminate(space, rows, chosen, true, [](const space::Dof&) { return false; }).implied;
}

Dependents dependents_of(const space::Space& space, const std::vector<Row>& rows) {
  const auto owned = [&](const space::Dof& dof) { return space.owns(space.index(dof)); };
  return eliminate(space, rows, any_row, false, owned).echelon.back_substitute(owned);
}

}  // namespace splinedyn::constraints
