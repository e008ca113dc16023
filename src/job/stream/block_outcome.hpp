#pragma once

#include "job/report.hpp"
#include "job/stream/frontier.hpp"

namespace vartile::job {

/// What one block, or several, add to their solve.
struct BlockOutcome {
  Tally tally;  ///< its energy and excess are not used
  Account account;
  double energy = 0;  ///< in the problem's units
  Disagreement disagreement;

  void add(const BlockOutcome& more);

  /// For the journal, without the seconds. The order is part of the state's format.
  [[nodiscard]] State::Entry entry() const;
  static BlockOutcome of(State::Entry entry);
};

}  // namespace vartile::job
