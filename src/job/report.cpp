#include "job/report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace vartile::job {
namespace {

std::string counted(std::int64_t count, const char* noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string in_planes(std::int64_t count, const Report& report) {
  return report.solves == 1 ? "" : fmt::format(" in {} of {} solves", count, report.solves);
}

}  // namespace

template <class Sample>
void Report::add(const Result<Sample>& result, bool is_volume) {
  if (solves++ == 0) tiles.assign(result.tiles.begin() + (is_volume ? 0 : 1), result.tiles.end());
  stopped_by_iterations += result.stop == Stop::iteration_limit ? 1 : 0;
  stopped_by_precision += result.stop == Stop::precision_limit ? 1 : 0;
  energy += result.energy;
  if (excess && result.gap) {
    *excess += *result.gap * std::abs(result.energy);
  } else {
    excess.reset();
  }
  outer_iterations = std::max(outer_iterations, result.outer_iterations);
  inner_iterations = std::max(inner_iterations, result.inner_iterations);
  seconds.exchange += result.exchange_seconds;
}

template void Report::add(const Result<float>&, bool);
template void Report::add(const Result<double>&, bool);

std::optional<double> Report::gap() const {
  if (!excess || *excess == 0) return excess;
  const double relative = *excess / std::abs(energy);
  return std::isfinite(relative) ? std::optional(relative) : std::nullopt;
}

std::string describe(const Report& report) {
  std::string text;
  if (report.hot_pixels > 0) text = "Replaced " + counted(report.hot_pixels, "hot pixel") + "\n";
  if (report.saturated_pixels > 0)
    text += "Filled " + counted(report.saturated_pixels, "saturated pixel") + "\n";
  text += fmt::format("Energy {:.7g}", report.energy);
  if (const auto gap = report.gap()) text += fmt::format(", within {:.1e} of the minimum", *gap);
  text += fmt::format(", after {}{}\n", report.solves > 1 ? "at most " : "",
                      counted(report.outer_iterations, "iteration"));
  if (report.output_error) {
    text += "PSNR ";
    if (report.input_error) text += fmt::format("{:.2f} dB before, ", report.input_error->psnr());
    text += fmt::format("{:.2f} dB after\n", report.output_error->psnr());
  }
  return text + fmt::format("{:.2f} s on {} of {}", report.seconds.total,
                            counted(report.ranks, "rank"), counted(report.threads, "thread"));
}

std::vector<std::string> warnings(const Report& report, Precision precision) {
  std::vector<std::string> lines;
  if (report.stopped_by_iterations > 0) {
    lines.push_back(
        fmt::format("reached the iteration limit (--max-iter) before the tolerance{}; "
                    "the result so far is written",
                    in_planes(report.stopped_by_iterations, report)));
  }
  if (report.stopped_by_precision > 0) {
    lines.push_back(fmt::format(
        "rounding keeps the tolerance out of reach{}; the result so far is written; {}",
        in_planes(report.stopped_by_precision, report),
        precision == Precision::float32 ? "--precision double gets closer" : "raise --tol"));
  }
  return lines;
}

}  // namespace vartile::job
