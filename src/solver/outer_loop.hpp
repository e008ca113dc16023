#pragma once

#include <optional>

#include "parallel/total.hpp"
#include "solver/stopwatch.hpp"
#include "solver/tiled_problem.hpp"
#include "vartile/solve.hpp"

namespace vartile {

/// What a measurement says about the current image.
struct Verdict {
  double energy = 0;
  std::optional<double> gap;
  std::optional<Stop> stop;
};

/// The choices that make Algorithm 1 one method or another: steps, penalty and when to stop.
class OuterMethod {
 public:
  OuterMethod() = default;
  OuterMethod(const OuterMethod&) = delete;
  OuterMethod& operator=(const OuterMethod&) = delete;
  virtual ~OuterMethod() = default;

  [[nodiscard]] virtual std::int64_t default_iteration_limit() const = 0;
  [[nodiscard]] virtual bool needs_gap() const = 0;

  /// The plan of the next outer iteration.
  virtual LocalPlan next_plan() = 0;
  /// Whether the method wants to see the outcome of the plan that it gave last.
  [[nodiscard]] virtual bool wants_measurement() const = 0;
  /// See Measurement::travel.
  [[nodiscard]] virtual double travel() const { return 0; }
  /// Only a wanted measurement may stop the method or change its course.
  virtual Verdict judge(const kernels::Sums& sums) = 0;
};

struct Outcome {
  Verdict verdict;
  std::int64_t outer_iterations = 0;
  std::int64_t inner_iterations = 0;
};

/// Park's Algorithm 1: local solves, averaging and the multiplier's update, until `method` stops.
template <class Tiles, class Real>
Outcome run_outer_loop(const Communicator& communicator, Tiles& tiles, OuterMethod& method,
                       kernels::Measurement<Real> measurement, const Options& options,
                       const Stopwatch& clock) {
  // Measuring is collective, so one rank's wish counts for all.
  const bool always_measure = total_of(communicator, options.measure_every_iteration ? 1 : 0) > 0;
  const std::int64_t limit = options.max_iterations.value_or(method.default_iteration_limit());
  measurement.with_gap = method.needs_gap();

  Outcome outcome;
  while (!outcome.verdict.stop) {
    const bool last = ++outcome.outer_iterations == limit;
    LocalPlan plan = method.next_plan();
    const bool measured = always_measure || last || method.wants_measurement();
    plan.prepare_gap = measured && measurement.with_gap;
    tiles.advance(plan, measurement);
    outcome.inner_iterations += static_cast<std::int64_t>(plan.steps.size()) *
                                (1 + plan.settling_rounds + plan.polishing_rounds);

    Progress progress{outcome.outer_iterations, outcome.inner_iterations};
    if (measured) {
      measurement.travel = static_cast<Real>(method.travel());
      outcome.verdict = method.judge(tiles.measure(measurement));
      if (!last && !method.wants_measurement()) outcome.verdict.stop.reset();
      progress.energy = outcome.verdict.energy;
      progress.gap = outcome.verdict.gap;
    }
    if (last && !outcome.verdict.stop) outcome.verdict.stop = Stop::iteration_limit;
    progress.seconds = clock.seconds();
    if (options.observer) options.observer(progress);
  }
  return outcome;
}

}  // namespace vartile
