#pragma once

#include <functional>

namespace vartile::python {

/// Lets a job have `errand` run on the thread that called for the job, and waits for it. It may be
/// called from any of the job's threads. `errand` must not throw.
using Dispatch = std::function<void(const std::function<void()>& errand)>;

/// Kokkos belongs to the thread that started it, so one thread runs all jobs, one at a time. Each
/// caller waits for its own, runs its errands meanwhile, and calls `idle` several times a second;
/// `idle` learns whether the job has begun, and if not, may return false to withdraw it.
/// Throws what the job throws.
void run_on_worker(const std::function<void(const Dispatch&)>& job,
                   const std::function<bool(bool has_begun)>& idle);

}  // namespace vartile::python
