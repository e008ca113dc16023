#include "job/job.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "io/sentinel.hpp"
#include "io/unknown_pixels.hpp"
#include "job/advice.hpp"
#include "job/deconvolution.hpp"
#include "job/drift.hpp"
#include "job/findings.hpp"
#include "job/hot_pixels.hpp"
#include "job/memory.hpp"
#include "job/representative.hpp"
#include "model/terms.hpp"
#include "parallel/total.hpp"
#include "sampling/sample_range.hpp"
#include "solver/runtime.hpp"

namespace vartile::job {

Job::Job(const Communicator& ranks, const Settings& settings, const Sources& sources,
         Listener& listener)
    : ranks_(ranks), settings_(settings), listener_(listener), input_(ranks, settings, sources) {
  for (const io::Group& group : input_.groups()) {
    channels_[group.logical_channel].groups.push_back(&group);
  }
  report_.channels.resize(input_.channels());
  if (sources.reference != nullptr) {
    reference_.emplace(ranks, settings, *sources.reference, *sources.image);
    report_.output_error.emplace();
    if (settings.task != Task::segment) report_.input_error.emplace();
  }
}

Report Job::run(Sink& sink) {
  warn(advice(settings_, input_.groups()[0].type));
  warn(input_.file().warnings(input_.groups()));
  if (const std::optional<Mask>& mask = input_.mask()) {
    listener_.say(mask->summary());
    warn(mask->warnings());
  }
  for (const std::string& line : input_.psfs().mended) listener_.say(line);
  warn(input_.psfs().warnings);
  for (const io::Group& group : input_.groups()) {
    input_.needs_double(group) ? process<double>(group, sink) : process<float>(group, sink);
  }
  warn(warnings(report_, settings_.options.precision));
  warn(clamping_.warnings(ranks_));
  if (empty_planes_ > 0 && report_.solves > 1) {
    warn({fmt::format(
        "{} of {} planes came out empty; if they fade, --per-plane finds the regions of each",
        empty_planes_, report_.solves)});
  }
  if (nothing_to_fill_)
    warn({settings_.skip_nodata ? "no pixel is masked, so none was filled"
                                : "no pixel is masked, NaN or no-data, so none was filled"});
  report_.ranks = ranks_.size();
  report_.threads = thread_count();
  report_.backend = backend_name();
  report_.peak_memory_bytes = peak_memory(ranks_);
  return report_;
}

template <class Sample>
void Job::process(const io::Group& group, Sink& sink) {
  Channel& channel = channels_[group.logical_channel];
  const bool is_open = needs_pixels(settings_, input_, group);
  const bool by_itself = settings_.per_plane && is_open;
  if (!channel.recipe && channel.groups.size() > 1 && is_open && !by_itself) {
    choose_for_stack<Sample>(channel);
  }

  Image<Sample> image = input_.read<Sample>(group);
  const Range range = settings_.range_of(group.type);
  if (report_.input_error) {
    reference_->compare(group, image, group.type, range, *report_.input_error);
  }
  std::optional<io::UnknownPixels<Sample>> unknown;
  const bool fills = settings_.task == Task::inpaint || settings_.task == Task::segment;
  if (!fills || settings_.skip_nodata) unknown.emplace(image);
  input_.apply_mask(group, image);
  look_for_sentinel(group, image);
  if (nothing_to_fill_) {
    const kernels::SampleRange known = range_of(ranks_, image);
    nothing_to_fill_ = !(settings_.skip_nodata ? known.has_infinite : known.has_unknown());
  }
  report_.seconds.read += phase_.lap();

  if (!channel.recipe || by_itself) choose(group, image);
  const Recipe& recipe = channel.recipe.value();
  if (by_itself) report_.planes.push_back(recipe);
  if (recipe.hot_pixels > 0) {
    report_.hot_pixels +=
        replace_hot_pixels(ranks_, image, recipe.hot_pixels * (range.high - range.low));
  }
  if (recipe.saturation)
    report_.saturated_pixels += forget_saturated(ranks_, image, *recipe.saturation);
  Options options = settings_.options;
  if (!options.tolerance) options.tolerance = recipe.tolerance;
  options.observer = [this](const Progress& progress) {
    listener_.observe(report_.solves, input_.groups().size(), progress);
  };
  Result<Sample> result = minimize(ranks_, std::move(image), recipe.problem, options);
  report_.add(result, settings_.grouping.volume);
  report_.seconds.solve += phase_.lap();

  if (unknown) unknown->restore(result.image, /*unless_filled=*/fills);
  write(group, result.image, sink);
  report_.seconds.write += phase_.lap();
}

template <class Sample>
void Job::look_for_sentinel(const io::Group& group, const Image<Sample>& image) {
  if (!may_hold_sentinel_) return;
  if (const auto line = io::sentinel_warning(ranks_, image, group.type)) {
    warn({*line});
    may_hold_sentinel_ = false;
  }
}

/// All planes of a channel get the same recipe, so that they stay comparable.
template <class Sample>
void Job::choose_for_stack(Channel& channel) {
  Drift drift;
  const io::Group& group = representative(ranks_, channel.groups, [&](const io::Group& other) {
    Image<float> plane = input_.read_masked<float>(other);
    drift.add(ranks_, plane);
    return plane;
  });
  const Image<Sample> image = input_.read_masked<Sample>(group);
  look_for_sentinel(group, image);
  report_.seconds.read += phase_.lap();
  choose(group, image);
  if (const auto line = drift.warning()) warn({*line});
}

template <class Sample>
void Job::choose(const io::Group& group, const Image<Sample>& image) {
  std::optional<Recipe>& recipe = channels_[group.logical_channel].recipe;
  const bool first = !recipe;
  recipe = choose_recipe(ranks_, settings_, input_, group, image);
  if (first) report_.channels[group.logical_channel] = *recipe;
  announce(group, *recipe);
  const double seconds = phase_.lap();
  report_.seconds.choose += seconds;
  report_.seconds.solve += seconds;
}

void Job::announce(const io::Group& group, const Recipe& recipe) {
  std::string which;
  if (settings_.per_plane && input_.groups().size() > 1) {
    which = fmt::format("Plane {}: ", report_.solves + 1);
  } else if (channels_.size() > 1) {
    which = fmt::format("Channel {}: ", group.logical_channel + 1);
  }
  const Problem& problem = recipe.problem;
  std::string model;
  if (settings_.task == Task::restore) {
    for (const std::string& line : describe_findings(recipe)) listener_.say(which + line);
    model = fmt::format("{} with {}, ", name_of(problem.regularizer), name_of(problem.fidelity));
  } else if (input_.leaves_regularizer_open(group)) {
    model = fmt::format("{}, ", name_of(problem.regularizer));
  }
  listener_.say(which + (which.empty() ? "Using " : "using ") + model +
                describe_parameters(problem));
  warn(doubts_about(recipe));
}

template <class Sample>
void Job::write(const io::Group& group, Image<Sample>& image, Sink& sink) {
  constexpr double mask_white = 255;
  Range range = settings_.range_of(group.type);
  if (settings_.task == Task::segment) {
    range = {0, settings_.soft ? 1 : mask_white};
    int found = 0;
    for (Sample& u : image.values) {
      const bool inside = std::isfinite(u) && u > Sample{0.5};
      found |= inside ? 1 : 0;
      if (!settings_.soft) u = inside ? Sample{mask_white} : Sample{0};
    }
    empty_planes_ += total_of(ranks_, found) == 0 ? 1 : 0;
  }
  const io::SampleType type = settings_.writing.type.value_or(group.type);
  if (reference_) reference_->compare(group, image, type, range, *report_.output_error);
  clamping_.add(image, type);
  sink.write(group, image);
}

/// Each line once, however many planes give cause for it.
void Job::warn(const std::vector<std::string>& lines) {
  for (const std::string& line : lines) {
    if (warned_.insert(line).second) listener_.warn(line);
  }
}

}  // namespace vartile::job
