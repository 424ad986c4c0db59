#include "constraints/conditioning.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <map>
#include <ranges>
#include <set>

#include "constraints/row_span.hpp"
#include "core/checksum.hpp"
#include "core/mpi.hpp"

namespace splinedyn::constraints {
namespace {

constexpr double least_part = 0.02;

/// Each matrix is solved with many times, so factors soon pay.
constexpr int most_iterations = 30;

/// Between -1 and 1, and the same on any number of ranks.
double noise_of(const Row& row, int seed) { return noise_at(seed, {row.turn[0], row.turn[1], row.turn[2]}); }

/// The part of each row of this rank in the combinations that nearly vanish.
///
/// Each pass keeps the share least^2 / (least^2 + s^2) of a singular vector with the value s. What is left of some
/// noise are those combinations. Several samples make up for an unlucky one.
std::vector<double> parts_in_weak_combinations(const RowMatrix& matrix, double least) {
  constexpr int samples = 4;
  constexpr int passes = 6;
  petsc::DefiniteSolver solver(matrix.gram_matrix(least * least), most_iterations);
  std::vector<double> parts(matrix.own_rows().size());

  for (int sample = 1; sample <= samples; ++sample) {
    petsc::Vector left = matrix.vector_of([&](const Row& row) { return std::copysign(1, noise_of(row, sample)); });
    for (int pass = 0; pass < passes; ++pass) {
      left = solver.solve(left);
      petsc::check(VecScale(left, least * least));
    }
    const petsc::Read entries(left);
    for (std::size_t r = 0; r < parts.size(); ++r) parts[r] = std::hypot(parts[r], entries[r]);
  }
  return parts;
}

/// The mortar rows with the largest part among all on their pieces, from the largest down.
std::vector<Turn> leading_rows(MPI_Comm comm, const RowMatrix& matrix, const std::vector<double>& parts) {
  struct Suspect {
    double part;
    Turn turn;
    std::array<int, 2> pieces;
  };

  // Noise, and not round-off, decides between rows with equal parts.
  std::vector<Suspect> suspects;
  for (std::size_t r = 0; r < parts.size(); ++r)
    if (const Row& row = *matrix.own_rows()[r]; is_mortar(row) && parts[r] > least_part)
      suspects.push_back({parts[r] * (1 + 0.01 * noise_of(row, 0)), row.turn, row.pieces()});
  suspects = mpi::join(comm, suspects);
  std::ranges::sort(suspects, std::greater(), &Suspect::part);

  std::vector<Turn> found;
  std::set<int> taken;
  for (const auto& [part, turn, pieces] : suspects) {
    if (!taken.contains(pieces[0]) && !taken.contains(pieces[1])) found.push_back(turn);
    taken.insert(pieces.begin(), pieces.end());
  }
  return found;
}

constexpr int trial_fields = 8;
using Misses = Eigen::Matrix<double, trial_fields, 1, Eigen::DontAlign>;

/// The values of some rows for random fields that obey all the others. Their norm is about the distance of a row
/// from the span of those.
std::map<Turn, Misses> misses_without(const space::Space& space, const std::vector<Row>& rows,
                                      const std::set<Turn>& gone, double least) {
  constexpr int passes = 2;
  const auto which = &space::Factors::trial;
  const RowMatrix kept(space, rows, which, [&](const Row& row) { return !gone.contains(row.turn); });
  const RowMatrix dropped(space, rows, which, [&](const Row& row) { return gone.contains(row.turn); });
  petsc::DefiniteSolver solver(kept.gram_matrix(least * least), most_iterations);

  struct Entry {
    Turn turn;
    std::array<double, trial_fields> values;
  };
  std::vector<Entry> own;
  for (const Row* row : dropped.own_rows()) own.push_back({row->turn, {}});
  for (int sample = 0; sample < trial_fields; ++sample) {
    const petsc::Vector field = space.noise(sample + 1);
    for (int pass = 0; pass < passes; ++pass) {
      const petsc::Vector multipliers = solver.solve(kept.values(field));
      petsc::check(VecScale(multipliers, -1));
      kept.add(multipliers, field);
    }
    const petsc::Vector values = dropped.values(field);
    const petsc::Read entries(values);
    for (std::size_t r = 0; r < own.size(); ++r)
      own[r].values[sample] = entries[r] * std::sqrt(3.0 / trial_fields);
  }

  std::map<Turn, Misses> misses;
  for (const Entry& entry : mpi::join(space.comm(), own)) misses[entry.turn] = Misses(entry.values.data());
  return misses;
}

/// Two rows of one combination must not both go, and those of opposite joints at a vertex share no piece. So each
/// must follow from the rows that stay, or from those and one that is kept here. The first can always go.
std::vector<Turn> safe_to_drop(const space::Space& space, const std::vector<Row>& rows,
                               const std::vector<Turn>& leading, double least) {
  if (leading.size() < 2) return leading;
  const double allowed = 10 * least;
  const std::map<Turn, Misses> misses = misses_without(space, rows, {leading.begin(), leading.end()}, least);

  std::vector<Turn> safe;
  std::vector<Misses> kept;
  for (const Turn& turn : std::views::reverse(leading)) {
    const Misses& own = misses.at(turn);
    const auto explains = [&](const Misses& other) {
      const double multiple = own.dot(other) / other.squaredNorm();
      return std::abs(multiple) < 3 && (own - multiple * other).norm() < std::min(allowed, 0.02 * own.norm());
    };
    if (turn == leading.front() || own.norm() < allowed || std::ranges::any_of(kept, explains))
      safe.push_back(turn);
    else
      kept.push_back(own);
  }
  return safe;
}

}  // namespace

bool is_mortar(const Row& row) { return row.weak && row.support < 0 && row.functional.size() > 2; }

WeakCombinations weak_combinations(const space::Space& space, const std::vector<Row>& rows, double least) {
  if (!mpi::any(space.comm(), std::ranges::any_of(rows, is_mortar))) return {};
  const RowMatrix matrix(space, rows, &space::Factors::trial);
  const std::vector<double> parts = parts_in_weak_combinations(matrix, least);

  std::vector<Turn> to_drop = safe_to_drop(space, rows, leading_rows(space.comm(), matrix, parts), least);
  std::ranges::sort(to_drop);
  const bool exist = std::ranges::any_of(parts, [](double part) { return part > least_part; });
  return {mpi::any(space.comm(), exist), std::move(to_drop)};
}

}  // namespace splinedyn::constraints
