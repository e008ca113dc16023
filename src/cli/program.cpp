#include "cli/program.hpp"

#include <csignal>
#include <cstdio>

#include "api/job_files.hpp"
#include "cli/command_line.hpp"
#include "cli/commands.hpp"
#include "cli/launch.hpp"

namespace vartile::cli {
namespace {

void run(const Communicator& ranks, const std::vector<std::string>& arguments) {
  Request request;
  ranks.together([&] { request = parse_command_line(arguments); });
  std::string words;
  for (const std::string& word : arguments) words.append(word).push_back('\0');
  api::require_same_job(ranks, words);
  if (const auto* text = std::get_if<std::string>(&request)) {
    if (is_first_process()) std::fputs(text->c_str(), stdout);
    return;
  }
  const auto& settings = std::get<Settings>(request);
  switch (settings.command) {
    case Command::degrade:
      return run_degrade(ranks, settings);
    case Command::psf:
      return run_psf(ranks, settings);
    case Command::phantom:
      return run_phantom(ranks, settings);
    case Command::info:
      return run_info(ranks, settings);
    default:
      return run_solver(ranks, settings);
  }
}

}  // namespace

int run_program(const std::vector<std::string>& arguments) {
  // A file-size limit should be a failed write, and a closed pipe should not cost the result.
  std::signal(SIGXFSZ, SIG_IGN);
  std::signal(SIGPIPE, SIG_IGN);
  return launch(works_alone(arguments), [&](const Communicator& ranks) { run(ranks, arguments); });
}

}  // namespace vartile::cli
