#pragma once

#include "job/report.hpp"
#include "job/stream/block_faces.hpp"

namespace vartile::job {

/// What one block, or several, add to their solve.
struct BlockOutcome {
  Totals totals;  ///< its energy and excess are not used
  Account account;
  double energy = 0;  ///< in the problem's units
  Disagreement disagreement;

  void add(const BlockOutcome& more) {
    totals.add(more.totals);
    accumulate(account.sums, more.account.sums);
    account.energy_unit = more.account.energy_unit;
    account.kind = more.account.kind;
    energy += more.energy;
    disagreement.add(more.disagreement);
  }
};

}  // namespace vartile::job
