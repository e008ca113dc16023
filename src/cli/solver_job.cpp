#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "cli/advice.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/memory.hpp"
#include "cli/planes.hpp"
#include "cli/report.hpp"
#include "cli/representative.hpp"
#include "cli/solver_input.hpp"
#include "cli/text_file.hpp"
#include "io/unknown_pixels.hpp"
#include "io/writer.hpp"
#include "parameters/parameters.hpp"
#include "parameters/sample_range.hpp"
#include "solver/resources.hpp"
#include "vartile/runtime.hpp"

namespace vartile::cli {
namespace {

constexpr double mask_white = 255;

Parameters parameters_of(const Problem& problem) {
  return {problem.alpha, problem.sigma, problem.c1, problem.c2};
}

Problem with_parameters(Problem problem, const Parameters& parameters) {
  problem.alpha = parameters.alpha;
  problem.sigma = parameters.sigma;
  problem.c1 = parameters.c1;
  problem.c2 = parameters.c2;
  return problem;
}

bool leaves_a_choice(const Problem& problem) {
  const bool needs_levels = problem.fidelity == Fidelity::segmentation;
  return !problem.alpha || (needs_levels && !(problem.c1 && problem.c2));
}

std::string csv_field(std::optional<double> value) {
  return value ? fmt::format("{}", *value) : "";
}

/// Takes each group of planes from the input through the solver to the output, one at a time.
class SolverJob {
 public:
  SolverJob(const Communicator& ranks, const Settings& settings)
      : ranks_(ranks),
        settings_(settings),
        console_(ranks, settings.quiet),
        input_(ranks, settings),
        writer_(ranks, settings.output, input_.file(), settings.writing) {
    for (const io::Group& group : input_.groups()) {
      channels_[group.logical_channel].groups.push_back(&group);
    }
    if (!settings.reference.empty()) {
      reference_.emplace(ranks, settings, input_.file());
      report_.output_error.emplace();
      if (settings.command != Command::segment) report_.input_error.emplace();
    }
  }

  void run() {
    console_.warn(advice(settings_, input_.groups()[0].type));
    for (const io::Group& group : input_.groups()) {
      input_.needs_double(group) ? process<double>(group) : process<float>(group);
    }
    finish();
  }

 private:
  struct Channel {
    std::vector<const io::Group*> groups;
    std::optional<Parameters> parameters;
  };

  template <class Sample>
  void process(const io::Group& group) {
    Channel& channel = channels_[group.logical_channel];
    if (!channel.parameters && channel.groups.size() > 1 && leaves_a_choice(settings_.problem)) {
      choose_for_stack<Sample>(channel);
    }

    Image<Sample> image = input_.read<Sample>(group);
    Problem problem = input_.problem(group);
    if (report_.input_error) {
      reference_->compare(group, image, group.type, problem.range, *report_.input_error);
    }
    std::optional<io::UnknownPixels<Sample>> unknown;
    if (settings_.command == Command::denoise || settings_.command == Command::deblur) {
      unknown.emplace(image);
    }
    input_.apply_mask(group, image);
    nothing_to_fill_ = nothing_to_fill_ && !range_of(ranks_, image).has_unknown;
    report_.seconds.read += phase_.lap();

    if (!channel.parameters) choose(channel, image, problem);
    report_.seconds.solve += phase_.lap();
    Result<Sample> result = solve(ranks_.handle(), std::move(image),
                                  with_parameters(problem, *channel.parameters), options());
    report_.add(result, settings_.grouping.volume);
    phase_.lap();

    if (unknown) unknown->restore(result.image);
    write(group, result.image, problem.range);
    report_.seconds.write += phase_.lap();
  }

  /// All planes of a channel get the same parameters, so that they stay comparable.
  template <class Sample>
  void choose_for_stack(Channel& channel) {
    const io::Group& group = representative(
        ranks_, channel.groups, [&](const io::Group& other) { return read_masked<float>(other); });
    choose(channel, read_masked<Sample>(group), input_.problem(group));
  }

  template <class Sample>
  Image<Sample> read_masked(const io::Group& group) {
    Image<Sample> image = input_.read<Sample>(group);
    input_.apply_mask(group, image);
    return image;
  }

  template <class Sample>
  void choose(Channel& channel, const Image<Sample>& image, const Problem& problem) {
    channel.parameters = parameters_of(choose_parameters(ranks_, image, problem));
    report_.channels.push_back(*channel.parameters);
    const std::string which =
        channels_.size() > 1 ? fmt::format("Channel {}: using", report_.channels.size()) : "Using";
    console_.say(which + " " + describe(*channel.parameters));
  }

  Options options() {
    Options options = settings_.options;
    options.measure_every_iteration = !settings_.history.empty();
    if (ranks_.is_root()) options.observer = [this](const Progress& now) { observe(now); };
    return options;
  }

  void observe(const Progress& now) {
    if (!settings_.history.empty()) {
      history_ += fmt::format("{},{:.6f},{},{},{}\n", now.outer_iterations, now.seconds,
                              csv_field(now.energy), csv_field(now.gap), now.inner_iterations);
    }
    if (now.outer_iterations == 1 || now.energy) measured_ = now;
    if (!console_.progress_is_due()) return;
    const std::size_t solves = input_.groups().size();
    std::string line = solves > 1 ? fmt::format("{} of {}: ", report_.solves + 1, solves) : "";
    line += fmt::format("{:.1f} s, iteration {}", total_.seconds(), now.outer_iterations);
    if (measured_.energy) line += fmt::format(", energy {:.7g}", *measured_.energy);
    if (measured_.gap) line += fmt::format(", gap {:.1e}", *measured_.gap);
    console_.show_progress(line);
  }

  template <class Sample>
  void write(const io::Group& group, Image<Sample>& image, Range range) {
    if (settings_.command == Command::segment) {
      range = {0, settings_.soft ? 1 : mask_white};
      if (!settings_.soft) {
        for (Sample& u : image.values) u = u > Sample{0.5} ? Sample{mask_white} : Sample{0};
      }
    }
    if (reference_) {
      const io::SampleType type = settings_.writing.type.value_or(group.type);
      reference_->compare(group, image, type, range, *report_.output_error);
    }
    writer_.write(group, image);
  }

  void finish() {
    std::string summary = settings_.summary;
    if (leaves_a_choice(settings_.problem) && report_.channels.size() <= 4) {
      for (const Parameters& chosen : report_.channels) summary += " (" + describe(chosen) + ")";
    }
    writer_.commit(summary);
    report_.seconds.write += phase_.lap();

    report_.ranks = ranks_.size();
    report_.threads = thread_count();
    report_.backend = backend_name();
    report_.peak_memory_bytes = peak_memory(ranks_);
    report_.seconds.total = total_.seconds();
    console_.say(describe(report_));
    console_.warn(warnings(report_, settings_.options.precision));
    if (nothing_to_fill_) console_.warn({"no pixel is masked, NaN or no-data, so none was filled"});
    ranks_.together([&] {
      if (!ranks_.is_root()) return;
      if (!settings_.report.empty()) write_text_file(settings_.report, to_json(report_));
      if (!settings_.history.empty()) write_text_file(settings_.history, history_);
    });
  }

  Stopwatch total_;
  Stopwatch phase_;
  Communicator ranks_;
  const Settings& settings_;
  Console console_;
  SolverInput input_;
  io::Writer writer_;
  std::optional<Reference> reference_;
  std::map<int, Channel> channels_;
  Report report_;
  bool nothing_to_fill_ = settings_.command == Command::inpaint;
  Progress measured_;
  std::string history_ = "iteration,seconds,energy,gap,inner_iterations\n";
};

}  // namespace

void run_solver(const Communicator& ranks, const Settings& settings) {
  ranks.together([&] {
    if (ranks.is_root()) check_text_files(settings);
  });
  // Started first, so that the memory check sees what the threads take.
  const Runtime runtime;
  SolverJob(ranks, settings).run();
}

}  // namespace vartile::cli
