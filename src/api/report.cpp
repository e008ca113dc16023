#include "api/report.hpp"

#include <nlohmann/json.hpp>

#include <algorithm>

#include "api/arguments.hpp"
#include "job/findings.hpp"
#include "model/terms.hpp"

namespace vartile::api {
namespace {

Report::Noise noise_of(const job::Findings& findings, const Range& range) {
  const NoiseModel& model = findings.noise;
  const double width = range.high - range.low;
  const VarianceLaw& law = model.variance.law;
  Report::Noise noise;
  noise.kind = job::kind_of(model);
  noise.sigma = sigma_of(model);
  if (law.kind == NoiseKind::photon) {
    noise.gain = width * law.gain;
    noise.offset = in_samples(law.offset, range);
  }
  if (law.kind == NoiseKind::speckle) noise.looks = 1 / law.gain;
  noise.correlation = model.correlation;
  noise.impulses = findings.outliers.impulse_share;
  for (const Level& level : model.variance.levels)
    noise.levels.push_back(
        {in_samples(level.brightness, range), width * std::sqrt(level.variance)});
  return noise;
}

Report::Channel channel_of(const job::Recipe& recipe) {
  Report::Channel channel{recipe.problem, recipe.padding, {}, {}};
  if (recipe.findings) channel.noise = noise_of(*recipe.findings, recipe.problem.range);
  return channel;
}

/// Each of the file's `channels` keeps its entry, with its own noise.
void show_mixing(const job::Recipe& recipe, int channels, Report& shown) {
  const std::vector<job::Stabilizer>& noise = recipe.mixing.value().noise();
  shown.channels.resize(channels, Report::Channel(shown.channels[0]));
  for (int channel = 0; channel < channels; ++channel) {
    job::Findings own = recipe.findings.value();
    const auto [sigma, gain, offset, unit] = noise[channel * noise.size() / channels];
    own.noise = sigma > 0 ? white_noise(sigma) : NoiseModel{};
    if (gain > 0) {
      own.noise.variance.law = {NoiseKind::photon, gain, offset};
      own.noise.variance.levels[0].brightness = offset + sigma * sigma / gain;
    }
    shown.channels[channel].problem.sigma = sigma;
    shown.channels[channel].noise = noise_of(own, recipe.problem.range);
  }
  for (const job::Recipe& component : recipe.components)
    shown.components.push_back(channel_of(component));
}

Value or_null(std::optional<double> value) {
  return value ? Value(*value) : Value();
}

Value table_of(const Report::Channel& channel, bool with_check) {
  const Problem& problem = channel.problem;
  Value table{{"regularizer", vartile::name_of(problem.regularizer)},
              {"fidelity", vartile::name_of(problem.fidelity)},
              {"alpha", or_null(problem.alpha)},
              {"sigma", or_null(problem.sigma)},
              {"c1", or_null(problem.c1)},
              {"c2", or_null(problem.c2)},
              {"padding", or_null(channel.padding)},
              {"noise", nullptr}};
  if (const std::optional<Report::Noise>& noise = channel.noise) {
    table["noise"] = {{"kind", noise->kind},
                      {"sigma", noise->sigma},
                      {"gain", or_null(noise->gain)},
                      {"offset", or_null(noise->offset)},
                      {"looks", or_null(noise->looks)},
                      {"correlation", noise->correlation},
                      {"impulses", noise->impulses},
                      {"levels", noise->levels}};
  }
  for (const Report::Region& region : channel.regions) {
    table["regions"].push_back({{"level", region.level},
                                {"share", region.share},
                                {"pixels", region.pixels},
                                {"volume", or_null(region.volume)}});
  }
  if (with_check) table["check"] = nullptr;
  if (const std::optional<Report::Check>& check = channel.check) {
    table["check"] = {{"passed", check->passed},
                      {"light", check->light},
                      {"removed", check->removed},
                      {"removed_coarse", check->removed_coarse}};
  }
  return table;
}

}  // namespace

Report public_report(const job::Report& report, const ExplicitJob& stated) {
  Report shown;
  shown.energy = report.energy;
  shown.gap = report.gap();
  shown.converged = report.converged();
  shown.outer_iterations = report.outer_iterations;
  shown.inner_iterations = report.inner_iterations;
  for (const job::Recipe& recipe : report.channels) shown.channels.push_back(channel_of(recipe));
  for (std::size_t channel = 0; channel < report.checks.size(); ++channel) {
    const job::Check& check = report.checks[channel];
    shown.channels[channel].check = {!check.doubt(report.channels[channel]), check.light_kept(),
                                     job::Check::ratio_of(check.fine),
                                     job::Check::ratio_of(check.coarse)};
  }
  for (std::size_t channel = 0; channel < report.regions.size(); ++channel)
    shown.channels[channel].regions = report.regions[channel];
  if (report.mixed_channels > 0) show_mixing(report.channels[0], report.mixed_channels, shown);
  for (const job::Recipe& recipe : report.planes) shown.planes.push_back(channel_of(recipe));
  shown.hot_pixels = report.hot_pixels;
  shown.saturated_pixels = report.saturated_pixels;
  shown.task = static_cast<Task>(stated.command);
  shown.settings = static_cast<const Settings&>(stated.arguments);
  shown.solves = report.solves;
  shown.blocks = report.blocks;
  shown.tiles = report.tiles;
  shown.ranks = report.ranks;
  shown.threads = report.threads;
  shown.backend = report.backend;
  shown.psnr = report.psnr;
  shown.input_psnr = report.input_psnr;
  shown.peak_memory_bytes = report.peak_memory_bytes;
  shown.seconds = report.seconds;
  return shown;
}

Value table_of(const Report& report) {
  Value table{{"energy", report.energy},
              {"gap", or_null(report.gap)},
              {"converged", report.converged},
              {"outer_iterations", report.outer_iterations},
              {"inner_iterations", report.inner_iterations}};
  table.update(table_of(report.channels.at(0), true));
  for (const Report::Channel& channel : report.channels)
    table["channels"].push_back(table_of(channel, true));
  for (const Report::Channel& plane : report.planes)
    table["planes"].push_back(table_of(plane, false));
  for (const Report::Channel& component : report.components)
    table["components"].push_back(table_of(component, false));
  const Arguments stated{report.settings, {}};
  const Report::Seconds& seconds = report.seconds;
  table.update(Value{{"hot_pixels", report.hot_pixels},
                     {"saturated_pixels", report.saturated_pixels},
                     {"command", words_of(command_for(report.task), stated)},
                     {"settings", shaping_settings(command_for(report.task), stated)},
                     {"findings", report.findings},
                     {"warnings", report.warnings},
                     {"solves", report.solves},
                     {"blocks", report.blocks},
                     {"tiles", report.tiles},
                     {"ranks", report.ranks},
                     {"threads", report.threads},
                     {"backend", report.backend},
                     {"psnr", or_null(report.psnr)},
                     {"input_psnr", or_null(report.input_psnr)},
                     {"peak_memory_bytes", report.peak_memory_bytes},
                     {"seconds",
                      {{"read", seconds.read},
                       {"solve", seconds.solve},
                       {"choose", seconds.choose},
                       {"exchange", seconds.exchange},
                       {"write", seconds.write},
                       {"total", seconds.total}}}});
  return table;
}

std::string json_of(const Report& report) {
  return table_of(report).dump(2, ' ', false, Value::error_handler_t::replace) + "\n";
}

}  // namespace vartile::api
