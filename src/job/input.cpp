#include "job/input.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "job/computed_psf.hpp"
#include "job/joint/plan.hpp"
#include "job/planes.hpp"
#include "job/segmentation.hpp"
#include "solver/validation.hpp"
#include "vartile/error.hpp"

namespace vartile::job {

Input::Input(const Communicator& ranks, const Settings& settings, const Sources& sources)
    : settings_(settings),
      file_(*sources.image),
      groups_(io::make_groups(file_.pages(), settings.grouping)),
      channels_(count_channels(groups_)),
      psfs_(load_psfs(settings, sources.psf, file_, groups_)) {
  check_joining(settings, groups_);
  check_regions(settings);
  check_counts();
  if (sources.mask != nullptr) mask_.emplace(ranks, *sources.mask, file_);
  if (settings.stripes) prepare_stripes(*settings.stripes);
  if (names_optics(settings)) {
    psfs_ = compute_psfs(ranks, settings, *this);
  } else if (!psfs_.of_channel.given() && settings.task == Task::deblur) {
    throw InputError("deblur needs --psf, or --na, --wavelength and --index to compute one");
  } else if (!psfs_.of_channel.given() && settings.task == Task::restore) {
    if (const auto hint = hint_at_optics(*this)) psfs_.findings.push_back(*hint);
  }
  check_job();
}

void Input::prepare_stripes(const Stripes& stripes) {
  constexpr std::int64_t shortest_side = 8;
  constexpr double ample_bytes = 256 << 20;
  for (const io::Group& group : groups_) {
    const auto [slices, rows, columns] = group.size;
    if (std::min(rows, columns) < shortest_side) {
      throw InputError(
          fmt::format("--stripes: {} x {} pixels are too few to tell stripes by", rows, columns));
    }
    const auto is_far = [&](int axis) {
      const auto side = static_cast<double>(group.size[axis + 1]);
      return stripes.centre && std::abs((*stripes.centre)[axis] - side / 2) > 1.5 * side;
    };
    if (is_far(0) || is_far(1)) {
      throw InputError(
          fmt::format("--stripes: the centre lies far outside the {} x {} pixels; give it as row "
                      "and column",
                      rows, columns));
    }
  }
  stripes_ = std::make_unique<StripeRemover>(
      stripes,
      [this](const io::Group& plane, const Box& part) {
        return read_with_stripes<double>(plane, part);
      },
      std::min(settings_.memory.value_or(INFINITY) / 16, ample_bytes));
}

bool Input::needs_double(const io::Group& group) const {
  return !io::fits_float(group.type) || settings_.options.precision == Precision::float64;
}

Problem Input::problem(const io::Group& group) const {
  const int channel = group.logical_channel;
  const bool restores = settings_.task == Task::restore;
  Problem problem;
  if (leaves_regularizer_open(group)) {
    problem.regularizer = Regularizer::hessian;
  } else if (settings_.regularizer.given()) {
    problem.regularizer = settings_.regularizer.at(channel).value().value();
  }
  problem.fidelity = settings_.task == Task::segment
                         ? Fidelity::segmentation
                         : settings_.fidelity.at(channel).value_or(Fidelity::l2);
  if (restores && settings_.offset.given() && !settings_.fidelity.given())
    problem.fidelity = Fidelity::poisson;
  if (settings_.keep_known) problem.fidelity = Fidelity::exact;
  problem.offset = settings_.offset.at(channel).value_or(0);
  problem.bounds = settings_.bounds.at(channel).value_or(Bounds{});
  problem.skip_nodata = skips_nodata();
  problem.alpha = settings_.alpha.at(channel);
  problem.sigma = settings_.sigma.at(channel);
  problem.c1 = settings_.c1.at(channel);
  problem.c2 = settings_.c2.at(channel);
  if (settings_.levels) {
    problem.c1 = settings_.levels->back();
    problem.c2 = settings_.levels->front();
  }
  problem.psf = psfs_.of_channel.at(channel);
  problem.boundary =
      settings_.boundary.value_or(restores && problem.psf ? Boundary::nearby : Boundary::reflect);
  problem.range = settings_.range_of(group.type);
  if (settings_.spacing) {
    problem.spacing = *settings_.spacing;
    if (problem.spacing[0] == 0 && group.size[0] > 1 && settings_.volume)
      throw InputError("--spacing: a volume needs three numbers, for Z, Y and X");
    if (problem.spacing[0] == 0) problem.spacing[0] = problem.spacing[2];
  } else if (settings_.grouping.volume && group.spacing) {
    problem.spacing = *group.spacing;
  }
  return problem;
}

Problem Input::largest_problem(const io::Group& group) const {
  Problem largest = problem(group);
  if (settings_.mixes) largest.regularizer = Regularizer::hessian;
  if (settings_.task == Task::restore && !settings_.fidelity.given() && !settings_.is_joint())
    largest.fidelity = largest.psf && settings_.options.method == Method::automatic
                           ? Fidelity::poisson
                           : Fidelity::l1;
  return largest;
}

bool Input::leaves_regularizer_open(const io::Group& group) const {
  const auto given = settings_.regularizer.at(group.logical_channel);
  return given ? !given->has_value() : settings_.task == Task::restore;
}

void Input::check_counts() const {
  const auto check_for = [&](const char* flag, const auto& setting, int wanted, const char* noun) {
    const auto count = static_cast<int>(setting.values.size());
    if (count <= 1 || count == wanted) return;
    const bool numbers = std::is_arithmetic_v<std::decay_t<decltype(setting.values[0])>>;
    throw InputError(fmt::format(
        "{} has {} values, but there {} to solve{}", flag, count,
        wanted == 1 ? fmt::format("is one {}", noun) : fmt::format("are {} {}s", wanted, noun),
        numbers ? "; write decimals with a point, as in 1.5" : ""));
  };
  const auto check = [&](const char* flag, const auto& setting) {
    check_for(flag, setting, channels_, "channel");
  };
  const int solved = settings_.components.value_or(channels_);
  const char* const noun = settings_.components ? "component" : "channel";
  check_for("--regularizer", settings_.regularizer, solved, noun);
  check("--fidelity", settings_.fidelity);
  check_for("--alpha", settings_.alpha, solved, noun);
  check("--sigma", settings_.sigma);
  check("--offset", settings_.offset);
  check("--bounds", settings_.bounds);
  check("--saturation", settings_.saturation);
  check("--padding", settings_.padding);
  check("--wavelength", settings_.wavelength);
  check("--c1", settings_.c1);
  check("--c2", settings_.c2);
  check_for("--hot-pixels", settings_.hot_pixels,
            settings_.mixes || settings_.weigh_channels ? groups_[0].channels : channels_,
            "channel");
}

void Input::check_job() const {
  const auto& tiles = settings_.options.tiles;
  if (tiles && (*tiles)[0] > 1 && !settings_.has_depth()) {
    throw InputError("--tiles: dividing the slices needs --volume");
  }
  if (settings_.keep_known && (settings_.fidelity.given() || settings_.hot_pixels.given())) {
    throw InputError(
        "--keep-known leaves the known pixels as they are, so it takes no --fidelity and no "
        "--hot-pixels");
  }
  std::set<std::pair<int, Index3>> checked;
  for (const io::Group& group : groups_) {
    if (checked.emplace(group.logical_channel, group.size).second)
      validate(group.size, group.channels, problem(group), settings_.options);
  }
}

}  // namespace vartile::job
