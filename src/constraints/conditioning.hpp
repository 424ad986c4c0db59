// Chooses the rows of mortar joints to leave out, because the others imply them exactly or all but exactly.
//
// That happens where several joints end on the same few coefficients. Such a row adds nothing that is meant, locks
// the joint, and takes the digits from every solve with the rows. An elimination would drop the last row of the
// combination that vanishes. That may lie at the far end of a joint, and have next to no part in it.
#pragma once

#include <vector>

#include "constraints/row.hpp"

namespace splinedyn::constraints {

bool is_mortar(const Row& row);

struct WeakCombinations {
  bool exist = false;
  std::vector<Turn> to_drop{};  ///< on any rank, ascending
};

/// Those with a singular value below about `least`. It drops at most one row of each piece, so it is to be called
/// again until it drops none. Collective.
WeakCombinations weak_combinations(const space::Space& space, const std::vector<Row>& rows, double least);

}  // namespace splinedyn::constraints
