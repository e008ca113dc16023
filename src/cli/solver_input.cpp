#include "cli/solver_input.hpp"

#include <fmt/core.h>

#include <set>
#include <tuple>

#include "cli/memory.hpp"
#include "cli/planes.hpp"
#include "cli/psf_file.hpp"
#include "solver/resources.hpp"
#include "solver/validation.hpp"

namespace vartile::cli {

SolverInput::SolverInput(const Communicator& ranks, const Settings& settings)
    : ranks_(ranks),
      settings_(settings),
      file_(ranks, settings.input),
      groups_(io::make_groups(file_.pages(), settings.grouping)),
      psf_(load_psf(ranks, settings)) {
  if (!settings.mask.empty()) mask_.emplace(ranks, settings.mask, file_);
  check_job();
}

bool SolverInput::needs_double(const io::Group& group) const {
  return !io::fits_float(group.type) || settings_.options.precision == Precision::float64;
}

Problem SolverInput::problem(const io::Group& group) const {
  Problem problem = settings_.problem;
  problem.psf = psf_;
  problem.range = settings_.range_of(group.type);
  if (settings_.spacing) {
    problem.spacing = *settings_.spacing;
  } else if (settings_.grouping.volume && group.spacing) {
    problem.spacing = *group.spacing;
  }
  return problem;
}

void SolverInput::check_job() const {
  const auto& tiles = settings_.options.tiles;
  if (tiles && (*tiles)[0] > 1 && !settings_.grouping.volume) {
    throw InputError("--tiles: dividing the slices needs --volume");
  }
  double most_bytes = 0;
  const io::Group* largest = &groups_.at(0);
  std::set<std::tuple<Index3, int, bool>> checked;
  for (const io::Group& group : groups_) {
    if (!checked.emplace(group.size, group.channels, needs_double(group)).second) continue;
    const Problem model = problem(group);
    validate(group.size, group.channels, model, settings_.options);
    const double bytes =
        share_of(ranks_, group, needs_double(group) ? sizeof(double) : sizeof(float)) +
        solver_memory(ranks_, group.size, group.channels, model, settings_.options);
    if (bytes <= most_bytes) continue;
    most_bytes = bytes;
    largest = &group;
  }
  require_memory(ranks_, most_bytes,
                 fmt::format("'{}' ({})", settings_.input, describe(largest->size)));
}

}  // namespace vartile::cli
