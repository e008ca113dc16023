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
Totals Totals::of(const Result<Sample>& result) {
  Totals totals;
  totals.solves = 1;
  totals.stopped_by_iterations = result.stop == Stop::iteration_limit ? 1 : 0;
  totals.stopped_by_precision = result.stop == Stop::precision_limit ? 1 : 0;
  totals.energy = result.energy;
  totals.excess = result.gap ? std::optional(*result.gap * std::abs(result.energy)) : std::nullopt;
  totals.outer_iterations = result.outer_iterations;
  totals.inner_iterations = result.inner_iterations;
  totals.grid = result.tiles;
  totals.seconds.exchange = result.exchange_seconds;
  return totals;
}

template Totals Totals::of(const Result<float>&);
template Totals Totals::of(const Result<double>&);

void Totals::add(const Totals& more) {
  if (solves == 0) grid = more.grid;
  for (const auto count : {&Totals::solves, &Totals::stopped_by_iterations,
                           &Totals::stopped_by_precision, &Totals::stopped_by_memory,
                           &Totals::blocks, &Totals::hot_pixels, &Totals::saturated_pixels}) {
    this->*count += more.*count;
  }
  energy += more.energy;
  excess = excess && more.excess ? std::optional(*excess + *more.excess) : std::nullopt;
  outer_iterations = std::max(outer_iterations, more.outer_iterations);
  inner_iterations = std::max(inner_iterations, more.inner_iterations);
  has_filled = has_filled || more.has_filled;
  if (!sentinel) sentinel = more.sentinel;
  for (const auto error : {&Totals::input_error, &Totals::output_error}) {
    (this->*error).sum += (more.*error).sum;
    (this->*error).pixels += (more.*error).pixels;
  }
  region_counts.add(more.region_counts);
  clamping.add(more.clamping);
  check.add(more.check);
  for (const auto phase :
       {&Seconds::read, &Seconds::solve, &Seconds::choose, &Seconds::exchange, &Seconds::write}) {
    seconds.*phase += more.seconds.*phase;
  }
}

std::optional<double> Totals::gap() const {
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
  text += fmt::format(", after {}{}\n", report.solves > 1 || report.blocks > 0 ? "at most " : "",
                      counted(report.outer_iterations, "iteration"));
  if (report.psnr) {
    text += "PSNR ";
    if (report.input_psnr) text += fmt::format("{:.2f} dB before, ", *report.input_psnr);
    text += fmt::format("{:.2f} dB after\n", *report.psnr);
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
  if (report.stopped_by_memory > 0) {
    lines.push_back(
        fmt::format("the blocks do not agree within the tolerance{}, so their edges may show; the "
                    "result so far is written; a larger --memory gives them wider halos",
                    in_planes(report.stopped_by_memory, report)));
  }
  return lines;
}

}  // namespace vartile::job
