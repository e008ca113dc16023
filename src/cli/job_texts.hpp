#pragma once

#include <string>

#include "cli/settings.hpp"
#include "job/report.hpp"
#include "job/sink.hpp"

namespace vartile::cli {

/// What a job gives beside its pixels: the closing lines, --report, --history and --preview.
/// Collective.
class JobTexts {
 public:
  /// Throws InputError if one of those files could not be written.
  JobTexts(const Communicator& ranks, const Settings& settings);

  /// Adds a row to the history.
  void note(const Progress& now);
  void conclude(const job::Report& report, job::Listener& listener) const;
  [[nodiscard]] std::string json_of(const job::Report& report) const;

 private:
  const Communicator& ranks_;
  const Settings& settings_;
  std::string history_ = "iteration,seconds,energy,gap,inner_iterations\n";
};

}  // namespace vartile::cli
