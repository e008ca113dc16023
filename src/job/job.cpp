#include "job/job.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "io/sentinel.hpp"
#include "job/advice.hpp"
#include "job/drift.hpp"
#include "job/findings.hpp"
#include "job/memory.hpp"
#include "job/planes.hpp"
#include "job/preview.hpp"
#include "job/representative.hpp"
#include "job/resume/records.hpp"
#include "job/stream/stream.hpp"
#include "job/task_farm.hpp"
#include "model/terms.hpp"
#include "sampling/sample_range.hpp"
#include "solver/runtime.hpp"

namespace vartile::job {
namespace {

/// `image` must outlive it.
template <class Sample>
Overview<Sample> overview_of(const Communicator& ranks, const Image<Sample>& image,
                             const Range& range) {
  return {range_of(ranks, image), sample_patches(ranks, image, range),
          [&image](const auto& visit) { visit(image); }};
}

}  // namespace

Job::Job(const Communicator& ranks, const Settings& settings, const Sources& sources,
         Listener& listener)
    : ranks_(ranks),
      settings_(settings),
      listener_(listener),
      input_(ranks, settings, sources),
      memory_(ranks, settings, input_) {
  for (const io::Group& group : input_.groups()) {
    channels_[group.logical_channel].groups.push_back(&group);
  }
  report_.channels.resize(input_.channels());
  if (settings.mixes) {
    report_.mixed_channels =
        count_channels(io::make_groups(input_.file().pages(), {settings.volume}));
  }
  report_.optics = input_.psfs().optics;
  if (settings.task == Task::restore) report_.checks.resize(input_.channels());
  if (sources.reference != nullptr)
    reference_.emplace(settings, *sources.reference, *sources.image);
  if (State::is_wanted(ranks, settings, input_, memory_.may_stream())) {
    state_.emplace(ranks, settings, input_, memory_.budget());
    memory_.set_budget(state_->budget());
  }
}

Report Job::run(Sink& sink) {
  warn(advice(settings_, input_.groups()[0].type));
  warn(warnings_about_ranks(ranks_));
  warn(settings_.volume ? input_.file().warnings(input_.groups()) : input_.file().warnings());
  if (const std::optional<Mask>& mask = input_.mask()) {
    listener_.tell_finding(mask->summary());
    warn(mask->warnings());
  }
  for (const std::string& line : input_.psfs().findings) listener_.tell_finding(line);
  warn(input_.psfs().warnings);
  if (state_ && !state_->remark().empty()) listener_.say(state_->remark());
  std::optional<Preview> preview;
  if (!settings_.preview.empty())
    preview.emplace(ranks_, input_, sink, settings_.task == Task::segment);
  report_.seconds.read = opening_.seconds();

  const Context context{settings_, input_, reference_ ? &*reference_ : nullptr,
                        preview ? *preview : sink};
  Checkpoints checkpoints(ranks_, context, state(), listener_);
  if (suits_farming(ranks_, context, memory_) && !(state_ && state_->may_have_blocks())) {
    for (auto& [number, channel] : channels_) {
      input_.needs_double(*channel.groups[0]) ? choose_for_channel<double>(context, channel)
                                              : choose_for_channel<float>(context, channel);
    }
    farm_out(ranks_, context, report_.channels, checkpoints, listener_,
             [this](const io::Group& group, const Totals& totals) { count(group, totals); });
  } else {
    for (const io::Group& group : input_.groups()) {
      input_.needs_double(group) ? process<double>(context, checkpoints, group)
                                 : process<float>(context, checkpoints, group);
    }
    checkpoints.save();
  }
  if (preview) report_.preview = preview->finish(ranks_);
  conclude();
  return report_;
}

bool Job::must_choose(const io::Group& group) {
  return !channels_[group.logical_channel].recipe ||
         (settings_.per_plane && needs_pixels(settings_, input_, group));
}

template <class Sample>
void Job::process(const Context& context, Checkpoints& checkpoints, const io::Group& group) {
  Channel& channel = channels_[group.logical_channel];
  if (!channel.recipe && channel.groups.size() > 1 && !settings_.per_plane)
    choose_for_channel<Sample>(context, channel);
  const bool is_large =
      memory_.may_stream(group) || (state_ && state_->may_have_blocks(input_.number_of(group)));
  if (is_large && stream<Sample>(context, group)) return;

  Pipeline<Sample> pipeline(ranks_, context, group);
  Image<Sample> image = pipeline.read_whole();
  note_sentinel(group, pipeline.totals.sentinel);
  if (!is_large && must_choose(group)) {
    choose<Sample>(group,
                   [&] { return overview_of(ranks_, image, settings_.range_of(group.type)); });
    pipeline.skip_time();
  }
  const Recipe& recipe = channel.recipe.value();
  if (const std::optional<Totals> totals = checkpoints.recall(group, recipe))
    return count(group, *totals);
  pipeline.solve_whole(recipe, std::move(image), [this](const Progress& now) {
    listener_.observe({static_cast<std::size_t>(report_.solves), input_.groups().size(), now});
    listener_.stop_if_cancelled(ranks_, now);
  });
  checkpoints.add(group, recipe, pipeline.totals);
  checkpoints.save_if_due();
  count(group, pipeline.totals);
}

/// Chooses the recipe, and returns false if the group fits into memory after all.
template <class Sample>
bool Job::stream(const Context& context, const io::Group& group) {
  Stream<Sample> stream(ranks_, context, group, memory_);
  note_sentinel(group, stream.sentinel());
  if (must_choose(group)) choose<Sample>(group, [&] { return stream.overview(); });
  const std::optional<Totals> totals =
      stream.run(channels_[group.logical_channel].recipe.value(), state_.value(), listener_);
  if (totals) count(group, *totals);
  return totals.has_value();
}

/// All planes of a channel get the same recipe, so that they stay comparable.
template <class Sample>
void Job::choose_for_channel(const Context& context, Channel& channel) {
  if (!needs_pixels(settings_, input_, *channel.groups[0]))
    return choose<Sample>(*channel.groups[0], {});
  const Stopwatch reading;
  Drift drift;
  const io::Group& group = *representative(ranks_, channel.groups, [&](const io::Group& other) {
    Image<float> plane = read_middle(ranks_, input_, other,
                                     memory_.may_stream(other) ? memory_.budget() / 32 : INFINITY);
    drift.add(ranks_, plane);
    return plane;
  });
  if (memory_.may_stream(group)) {
    const Stream<Sample> stream(ranks_, context, group, memory_);
    report_.seconds.read += reading.seconds();
    choose<Sample>(group, [&] { return stream.overview(); });
  } else {
    Pipeline<Sample> pipeline(ranks_, context, group);
    const Image<Sample> image = pipeline.read_whole();
    note_sentinel(group, pipeline.totals.sentinel);
    report_.seconds.read += reading.seconds();
    choose<Sample>(group,
                   [&] { return overview_of(ranks_, image, settings_.range_of(group.type)); });
  }
  if (const auto line = drift.warning()) warn({*line});
}

template <class Sample>
void Job::choose(const io::Group& group, const std::function<Overview<Sample>()>& look) {
  const Stopwatch clock;
  std::optional<Recipe>& recipe = channels_[group.logical_channel].recipe;
  const bool first = !recipe;
  const Channel& sibling = channels_.at(input_.groups()[0].logical_channel);
  const bool follows = sibling.recipe && !settings_.per_plane;
  recipe =
      choose_recipe(ranks_, settings_, input_, group, look, follows ? &*sibling.recipe : nullptr);
  keep_earlier_choices(group, *recipe);
  if (first) report_.channels[group.logical_channel] = *recipe;
  if (settings_.per_plane && needs_pixels(settings_, input_, group))
    report_.planes.push_back(*recipe);
  announce(group, *recipe);
  const double seconds = clock.seconds();
  report_.seconds.choose += seconds;
  report_.seconds.solve += seconds;
}

/// Another release may choose otherwise, and what is finished would not match the rest.
void Job::keep_earlier_choices(const io::Group& group, Recipe& recipe) {
  if (!state_ || !state_->is_resumed()) return;
  for (const io::Group* sharer :
       settings_.per_plane ? std::vector{&group} : channels_[group.logical_channel].groups) {
    const std::vector<Record> records = state_->recall(input_.number_of(*sharer));
    if (records.empty()) continue;
    Recipe earlier = recipe;
    adopt_choices(records[0], earlier);
    if (has_recipe(records[0], recipe) || !has_recipe(records[0], earlier)) return;
    listener_.say("Keeping the choices of the run that was stopped");
    recipe = earlier;
    return;
  }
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
    if (group.logical_channel == 0 && settings_.couple_frames)
      listener_.tell_finding("The frames are restored together; --separately keeps them apart");
    for (const std::string& line : describe_findings(recipe)) listener_.tell_finding(which + line);
    model = fmt::format("{} with {}, ", name_of(problem.regularizer), name_of(problem.fidelity));
  } else if (recipe.findings && recipe.findings->padding && recipe.padding) {
    listener_.tell_finding(
        which +
        fmt::format("Wide areas of {:g} are taken for padding, and left out", *recipe.padding));
  } else if (input_.leaves_regularizer_open(group)) {
    model = fmt::format("{}, ", name_of(problem.regularizer));
  }
  listener_.tell_finding(which + (which.empty() ? "Using " : "using ") + model +
                         describe_parameters(problem));
  warn(doubts_about(recipe));
}

void Job::count(const io::Group& group, const Totals& totals) {
  note_sentinel(group, totals.sentinel);
  report_.add(totals);
  if (!report_.checks.empty()) report_.checks[group.logical_channel].add(totals.check);
  if (settings_.task != Task::segment) return;
  Channel& channel = channels_[group.logical_channel];
  channel.region_counts.add(totals.region_counts);
  channel.pixels += volume(group.size);
  if (totals.region_counts.inside == RegionCounts{}.inside) ++empty_planes_;
}

void Job::note_sentinel(const io::Group& group, std::optional<double> sentinel) {
  if (!sentinel || !std::exchange(may_hold_sentinel_, false)) return;
  warn({io::sentinel_warning(*sentinel, group.type)});
}

void Job::report_regions() {
  for (const auto& [number, channel] : channels_) {
    const io::Group& group = *channel.groups[0];
    io::Spacing voxel = input_.file().pages()[group.planes[0].page].voxel;
    for (double& side : voxel) side *= 1e6;
    voxel = settings_.spacing.value_or(voxel);
    const double size = (settings_.volume ? voxel[0] : 1) * voxel[1] * voxel[2];
    const auto& regions = report_.regions.emplace_back(
        measure_regions(report_.channels[number], channel.region_counts, channel.pixels,
                        size > 0 ? std::optional(size) : std::nullopt));
    for (std::size_t k = 0; k < regions.size(); ++k) {
      std::string line = fmt::format(
          "{} {}: {:.2f} % at the level {:.5g}",
          channels_.size() > 1 ? fmt::format("Channel {}, region", number + 1) : "Region", k,
          100 * regions[k].share, regions[k].level);
      if (const std::optional<double> own = regions[k].volume)
        line += fmt::format(", {:.5g} {} {}", *own, settings_.volume ? "cubic" : "square",
                            settings_.spacing ? "units of --spacing" : "micrometres");
      listener_.tell_finding(line);
    }
  }
}

void Job::conclude() {
  if (settings_.task == Task::segment) report_regions();
  warn(warnings(report_, settings_.options.precision));
  for (std::size_t channel = 0; channel < report_.checks.size(); ++channel) {
    if (const auto doubt = report_.checks[channel].doubt(report_.channels[channel]))
      warn({channels_.size() > 1 ? fmt::format("in channel {}, {}", channel + 1, *doubt) : *doubt});
  }
  warn(report_.clamping.warnings());
  if (empty_planes_ > 0 && report_.solves > 1) {
    warn({fmt::format(
        "{} of {} planes came out empty; if they fade, --per-plane finds the regions of each",
        empty_planes_, report_.solves)});
  }
  if (settings_.task == Task::inpaint && !report_.has_filled)
    warn({settings_.skip_nodata ? "no pixel is masked, so none was filled"
                                : "no pixel is masked, NaN or no-data, so none was filled"});
  report_.tiles.assign(report_.grid.begin() + (settings_.has_depth() ? 0 : 1), report_.grid.end());
  if (reference_) report_.psnr = report_.output_error.psnr();
  if (reference_ && settings_.task != Task::segment)
    report_.input_psnr = report_.input_error.psnr();
  report_.ranks = ranks_.size();
  report_.threads = thread_count();
  report_.backend = backend_name();
  report_.peak_memory_bytes = peak_memory(ranks_);
}

/// Each line once, however many planes give cause for it.
void Job::warn(const std::vector<std::string>& lines) {
  for (const std::string& line : lines) {
    if (warned_.insert(line).second) listener_.warn(line);
  }
}

}  // namespace vartile::job
