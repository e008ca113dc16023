#include "job/resume/checkpoints.hpp"

#include <cmath>
#include <limits>
#include <utility>

#include "job/planes.hpp"
#include "job/resume/records.hpp"

namespace vartile::job {

Checkpoints::Checkpoints(const Communicator& ranks, const Context& context, State* state,
                         Listener& listener)
    : ranks_(ranks),
      context_(context),
      state_(state != nullptr && state->outlasts_job() ? state : nullptr),
      listener_(listener) {}

std::int64_t Checkpoints::interval() const {
  constexpr std::int64_t most_saves = 256;
  if (state_ == nullptr) return std::numeric_limits<std::int64_t>::max();
  return static_cast<std::int64_t>(context_.input.groups().size()) / most_saves + 1;
}

double Checkpoints::input_checksum(const Communicator& ranks, const io::Group& group) const {
  return checksum_of(ranks, group, band_of_rows(ranks, group.size), [&](const Box& piece) {
    return context_.input.read_with_stripes<double>(group, piece);
  });
}

std::optional<Totals> Checkpoints::recall(const io::Group& group, const Recipe& recipe) {
  if (state_ == nullptr) return {};
  const std::vector<Record> records = state_->recall(context_.input.number_of(group));
  if (records.empty() || records[0].count("pixels") == 0) return {};
  const Record& record = records[0];
  if (record.at("input").at(0) != input_checksum(ranks_, group))
    state_->refuse("is from another input");
  const bool is_alike = has_recipe(record, recipe);
  if (is_alike &&
      record.at("pixels").at(0) == stored_checksum(ranks_, context_.sink, group, whole(group.size)))
    return outcome_in(record).totals;
  if (!std::exchange(has_told_of_damage_, true)) {
    listener_.say(is_alike ? "Finished planes that are missing or have changed are solved anew"
                           : "Planes that were finished with another model are solved anew");
  }
  return {};
}

Checkpoints::Checksums Checkpoints::checksums_alone(const io::Group& group) const {
  if (state_ == nullptr) return {};
  const Sink& sink = context_.sink;
  const auto read = [&](const Box& piece) { return sink.read_back(group, piece); };
  const Box all = whole(group.size);
  return {input_checksum({}, group),
          sink.rows_to_read(all) ? checksum_of({}, group, all, read) : NAN};
}

void Checkpoints::add(const io::Group& group, const Recipe& recipe, const Totals& totals,
                      std::optional<Checksums> checksums) {
  if (state_ == nullptr) return;
  Record record =
      opening_record(context_.input.number_of(group),
                     checksums ? checksums->input : input_checksum(ranks_, group), recipe);
  if (checksums) record["pixels"] = {checksums->stored};
  BlockOutcome outcome;
  outcome.totals = totals;
  put_outcome(outcome, record);
  unsaved_.emplace_back(&group, std::move(record));
}

void Checkpoints::save() {
  if (unsaved_.empty()) return;
  context_.sink.sync(ranks_);
  std::vector<Record> records;
  for (auto& [group, record] : std::exchange(unsaved_, {})) {
    if (record.count("pixels") == 0)
      record["pixels"] = {stored_checksum(ranks_, context_.sink, *group, whole(group->size))};
    records.push_back(std::move(record));
  }
  state_->record(records);
}

void Checkpoints::save_if_due() {
  if (static_cast<std::int64_t>(unsaved_.size()) >= interval()) save();
}

}  // namespace vartile::job
