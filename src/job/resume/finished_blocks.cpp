#include "job/resume/finished_blocks.hpp"

#include <fmt/core.h>

#include "job/resume/records.hpp"
#include "job/resume/version_1.hpp"
#include "model/model.hpp"

namespace vartile::job {
namespace {

std::optional<FinishedBlocks> verified(const StreamedSolve& solve,
                                       const std::vector<Record>& records, std::string& fault) {
  const Record& opening = records[0];
  const io::Group& group = solve.work.group;
  if (opening.at("input").at(0) != as_number(solve.scan.digest))
    solve.state.refuse("is from another input");
  fault = "were solved with another model";
  if (!has_recipe(opening, solve.recipe)) return {};
  FinishedBlocks found{
      static_cast<int>(opening.at("pass").at(0)), grid_in(opening, group.size), {}};
  const FaceFiles files = solve.face_files(found.pass, found.grid);
  const auto count = static_cast<std::int64_t>(records.size()) - 1;
  for (std::int64_t block = 0; block < count; ++block) {
    const Record& record = records[block + 1];
    fault = "are missing or have changed in the output";
    if (record.at("pixels").at(0) !=
        stored_checksum(solve.ranks, solve.context.sink, group, found.grid.core(block)))
      return {};
    fault = "have lost their faces in the state's folder";
    if (files.is_needed(block, count) && record.at("faces").at(0) != files.checksum(block))
      return {};
    found.outcomes.push_back(outcome_in(record));
  }
  fault.clear();
  return found;
}

}  // namespace

FaceFiles StreamedSolve::face_files(int pass, const BlockGrid& grid) const {
  const Problem& problem = recipe.problem;
  const int components =
      problem.psf || context.settings.is_joint()
          ? 0
          : components_of(model_for(work.group.size, 1, problem, Precision::float32));
  return {ranks,
          state,
          grid,
          fmt::format("{}-{}", number(), pass),
          work.channels,
          components,
          work.in_double ? sizeof(double) : sizeof(float)};
}

Record StreamedSolve::opening_record(int pass, const BlockGrid& grid) const {
  Record record = job::opening_record(number(), as_number(scan.digest), recipe);
  put_grid(pass, grid, record);
  return record;
}

Record StreamedSolve::block_record(int pass, const BlockGrid& grid, std::int64_t block,
                                   const BlockOutcome& outcome) const {
  Record record{{"solve", {static_cast<double>(number())}},
                {"pixels", {stored_checksum(ranks, context.sink, work.group, grid.core(block))}},
                {"faces", {face_files(pass, grid).checksum(block)}}};
  put_outcome(outcome, record);
  return record;
}

std::optional<FinishedBlocks> finished_blocks(const StreamedSolve& solve,
                                              const FirstBlockTrial& try_first,
                                              Listener& listener) {
  const std::vector<Record> records = solve.state.recall(solve.number());
  std::string fault;
  std::optional<FinishedBlocks> found;
  if (records.size() > 1) {
    found = verified(solve, records, fault);
  } else if (records.empty() && (found = recover_version_1(solve, try_first, fault))) {
    // From now on they are verified like any others.
    std::vector upgraded{solve.opening_record(found->pass, found->grid)};
    for (const BlockOutcome& outcome : found->outcomes) {
      const auto block = static_cast<std::int64_t>(upgraded.size()) - 1;
      upgraded.push_back(solve.block_record(found->pass, found->grid, block, outcome));
    }
    solve.state.record(upgraded);
  }
  if (!fault.empty()) listener.say("The finished blocks " + fault + ", so the solve starts anew");
  return found;
}

}  // namespace vartile::job
