#include "api/explicit_job.hpp"

#include <algorithm>
#include <cmath>

namespace vartile::api {
namespace {

using job::Recipe;

template <class Type>
bool is_same(const Type& left, const Type& right) {
  return left == right;
}

bool is_same(const Bounds& left, const Bounds& right) {
  return left.low == right.low && left.high == right.high;
}

/// Gives `setting` the value of each channel, or one value if they agree; none if that is `usual`.
template <class Type, class Channel, class ValueOf, class... Usual>
void state(PerChannel<Type>& setting, const std::vector<Channel>& channels, const ValueOf& value_of,
           const Usual&... usual) {
  std::vector<Type>& values = setting.values;
  values.clear();
  for (const Channel& channel : channels) values.push_back(value_of(channel));
  if (std::all_of(values.begin(), values.end(),
                  [&](const Type& value) { return is_same(value, values[0]); }))
    values.resize((is_same(values[0], usual) || ...) ? 0 : 1);
}

void state_terms(const std::vector<Recipe>& all, Settings& to) {
  constexpr double none = INFINITY;
  state(to.regularizer, all, [](const Recipe& r) { return r.problem.regularizer; });
  // clang-format off
  state(to.fidelity, all, [](const Recipe& r) { return r.problem.fidelity; }, Fidelity::l2);
  state(to.offset, all, [](const Recipe& r) { return r.problem.offset; }, 0.0);
  state(to.bounds, all, [](const Recipe& r) { return r.problem.bounds; }, Bounds{});
  state(to.saturation, all, [&](const Recipe& r) { return r.saturation.value_or(+none); }, none);
  state(to.padding, all, [&](const Recipe& r) { return r.padding.value_or(+none); }, none);
  // clang-format on
}

void state_regions(const std::vector<Recipe>& all, const job::Settings& settings, Settings& to) {
  const auto padding = [](const Recipe& r) { return r.padding.value_or(INFINITY); };
  const auto has_padding = [](const Recipe& r) { return r.padding.has_value(); };
  if (std::any_of(all.begin(), all.end(), has_padding)) state(to.padding, all, padding);
  if (settings.region_count() > 2) {
    // Those of several channels are found again.
    if (all.size() == 1) to.levels = all[0].levels;
  } else if (!settings.levels) {
    state(to.c1, all, [](const Recipe& r) { return r.problem.c1.value(); });
    state(to.c2, all, [](const Recipe& r) { return r.problem.c2.value(); });
  }
}

}  // namespace

ExplicitJob explicit_job(const job::Settings& settings, const job::Report& report) {
  ExplicitJob stated{command_for(settings.task), {settings, {}}};
  Settings& to = stated.arguments;
  to.resume = false;
  to.reference = to.state_folder = to.preview = to.report = to.history = "";
  if (report.optics && report.optics->sample_index) {
    to.sample_index = report.optics->sample_index;
    to.depth = report.optics->depth;
  }
  if (!report.planes.empty()) return stated;

  const std::vector<Recipe>& all = report.channels;
  const Recipe& first = all[0];
  if (settings.task == Task::restore) {
    const bool deblurs = first.problem.psf.has_value();
    stated.command = deblurs ? Command::deblur : Command::denoise;
    to.boundary = deblurs ? std::optional(first.problem.boundary) : std::nullopt;
    to.mend_psf = deblurs && (to.mend_psf || !(settings.stated_psf || report.optics));
  }
  if (!settings.is_joint()) to.sigma.values.clear();
  to.separately = false;
  to.per_plane = false;
  if (settings.task == Task::segment) {
    state_regions(all, settings, to);
  } else {
    state_terms(all, to);
  }
  state(to.alpha, all, [](const Recipe& r) { return r.problem.alpha.value(); });
  const auto hot_pixels = [](const Recipe& r) { return r.hot_pixels; };
  state(to.hot_pixels, all, hot_pixels, 0.0);
  if (first.mixing) {
    const std::vector<Recipe>& solved = first.components;
    if (settings.mixes) to.components = static_cast<int>(solved.size());
    state(to.regularizer, solved, [](const Recipe& r) { return r.problem.regularizer; });
    state(to.alpha, solved, [](const Recipe& r) { return r.problem.alpha.value(); });
    const auto itself = [](double threshold) { return threshold; };
    state(to.hot_pixels, first.hot_pixels_of_channels, itself, 0.0);
  }
  to.skip_nodata = first.problem.skip_nodata;
  if (!to.tol) to.tol = first.tolerance;
  if (first.findings && first.findings->slice_distance != 1) to.spacing = first.problem.spacing;
  if (settings.keep_known) {
    to.fidelity.values.clear();
    to.alpha.values.clear();
  }
  return stated;
}

}  // namespace vartile::api
