// The estimate on which jobs are refused, against the bytes that a solve really holds.

#include <gtest/gtest.h>
#include <malloc.h>

#include "kernels/backend.hpp"
#include "parallel/box.hpp"
#include "solver/memory_estimate.hpp"
#include "solver/storage/storage_plan.hpp"
#include "support/cases.hpp"

namespace vartile::test {
namespace {

double allocated_bytes() {
  const struct mallinfo2 heap = mallinfo2();
  return static_cast<double>(heap.uordblks + heap.hblkhd);
}

TEST(MemoryEstimate, IsCloseToWhatASolveAllocates) {
  if (allocated_bytes() == 0) GTEST_SKIP() << "the allocator has been replaced";
  const Index3 plane{1, 1500, 2000};
  const Index3 stack{70, 200, 210};
  for (const auto& [size, problem] : std::vector<std::pair<Index3, Problem>>{
           {plane, {Regularizer::tv, Fidelity::l2, 8.0}},
           {plane, {Regularizer::hessian, Fidelity::l1, 1.0, Psf::box(9)}},
           {stack, {Regularizer::hessian, Fidelity::l1, 1.0}},
           {stack,
            {Regularizer::hessian, Fidelity::poisson, 9.0, random_psf({9, 15, 15}),
             Boundary::unknown}}}) {
    Image<float> image{size, whole(size), std::vector<float>(volume(size))};
    image.values[5] = 1;
    Options options{Method::automatic, Precision::float32, {}, 0.0, 1, {}, 1};
    const double before = allocated_bytes();
    double held = 0;
    options.observer = [&](const Progress& /*now*/) { held = allocated_bytes() - before; };
    solve(MPI_COMM_SELF, std::move(image), problem, options);
    // Large arrays are padded to huge pages, which they do not touch.
    const double padding = 20e6;
    const double estimate = solver_memory(Communicator(), size, 1, problem, options);
    EXPECT_GE(estimate, 0.95 * (held - padding)) << spell(size);
    EXPECT_LE(estimate, 1.15 * held) << spell(size);
  }
}

TEST(GpuLayout, HasWorkForEachProcessorAndScratchForResidentTeamsOnly) {
  constexpr int processors = 108;  // of an A100, each with 2048 threads and 65536 registers
  const auto teams_for = [](std::int64_t side) {
    const Model model = model_for({1, side, side}, 1, {}, Precision::float32);
    return kernels::gpu_teams(processors * 2048, volume(default_tiles(model, true)));
  };
  EXPECT_GE(teams_for(512).count, 2 * processors);
  const kernels::Teams teams = teams_for(16384);
  EXPECT_LE(teams.count * teams.size * 32 * 80, processors * 65536);
}

}  // namespace
}  // namespace vartile::test
