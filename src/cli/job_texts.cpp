#include "cli/job_texts.hpp"

#include <fmt/core.h>

#include "cli/explicit_command.hpp"
#include "cli/report_json.hpp"
#include "cli/text_file.hpp"

namespace vartile::cli {

JobTexts::JobTexts(const Communicator& ranks, const Settings& settings)
    : ranks_(ranks), settings_(settings) {
  ranks.together([&] {
    if (ranks.is_root()) check_text_files(settings);
  });
}

void JobTexts::note(const Progress& now) {
  if (!ranks_.is_root() || settings_.history.empty()) return;
  const auto field = [](std::optional<double> value) {
    return value ? fmt::format("{}", *value) : "";
  };
  history_ += fmt::format("{},{:.6f},{},{},{}\n", now.outer_iterations, now.seconds,
                          field(now.energy), field(now.gap), now.inner_iterations);
}

std::string JobTexts::json_of(const job::Report& report) const {
  return to_json(report, words_of(explicit_command(settings_, report)));
}

void JobTexts::conclude(const job::Report& report, job::Listener& listener) const {
  if (settings_.command == Command::restore)
    listener.say("The same again: " + line_of(explicit_command(settings_, report)));
  listener.say(describe(report));
  ranks_.together([&] {
    if (!ranks_.is_root()) return;
    if (!settings_.report.empty()) write_text_file(settings_.report, json_of(report));
    if (!settings_.history.empty()) write_text_file(settings_.history, history_);
    if (!settings_.preview.empty()) write_text_file(settings_.preview, report.preview);
  });
}

}  // namespace vartile::cli
