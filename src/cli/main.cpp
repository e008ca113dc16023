#include <csignal>
#include <cstdio>

#include "cli/command_line.hpp"
#include "cli/commands.hpp"
#include "cli/launch.hpp"

namespace vartile::cli {
namespace {

void run(const Communicator& ranks, const std::vector<std::string>& arguments) {
  const Request request = parse_command_line(arguments);
  if (const auto* text = std::get_if<std::string>(&request)) {
    if (ranks.is_root()) std::fputs(text->c_str(), stdout);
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
}  // namespace vartile::cli

int main(int argc, char** argv) {
  // A file-size limit should be a failed write, and a closed pipe should not cost the result.
  std::signal(SIGXFSZ, SIG_IGN);
  std::signal(SIGPIPE, SIG_IGN);
  return vartile::cli::launch([&](const vartile::Communicator& ranks) {
    vartile::cli::run(ranks, {argv + 1, argv + argc});
  });
}
