// The rates of whole solves, beside the limits of the machine.
// Usage: vartile_benchmark [--image=FILE] [--side=PIXELS] [--quick] [--benchmark_...]

#include <benchmark/benchmark.h>

#include <random>
#include <string>
#include <vector>

#include "kernels/backend.hpp"
#include "parallel/box.hpp"
#include "perf/arguments.hpp"
#include "perf/benchmark/limits.hpp"
#include "vartile/image_file.hpp"
#include "vartile/vartile.hpp"

namespace vartile::perf {
namespace {

/// One pass over memory reads u, u_bar, f and both components of p, and writes all but f.
constexpr double bytes_per_pixel_iteration = 36;
constexpr int local_iterations = 50;
/// The paper's own runs take from 16 to 73.
constexpr int outer_iterations = 20;
constexpr std::int64_t tile_side = 128;

struct Setup {
  std::string image;
  std::int64_t side = 2048;
  bool quick = false;
};

struct Case {
  std::string name;
  Problem problem;
  Index3 size;
  int outer_iterations = perf::outer_iterations;
};

Image<float> chequerboard() {
  constexpr std::int64_t side = 200;
  Image<float> image{{1, side, side}, whole({1, side, side}), {}};
  for_each_pixel(image.part, [&](const Index3& pixel) {
    image.values.push_back((pixel[1] < side / 2) == (pixel[2] < side / 2) ? 0.7F : 0.2F);
  });
  return image;
}

/// `pattern` repeated to fill `size`, with noise of deviation 0.1.
Image<float> noisy_repetition(const Image<float>& pattern, const Index3& size) {
  std::minstd_rand generator(1);
  std::uniform_real_distribution<float> noise(-0.173F, 0.173F);
  Image<float> image{size, whole(size), {}};
  image.values.reserve(volume(size));
  for_each_pixel(image.part, [&](const Index3& pixel) {
    const Index3 source{0, pixel[1] % pattern.size[1], pixel[2] % pattern.size[2]};
    image.values.push_back(pattern.values[offset_in(pattern.part, source)] + noise(generator));
  });
  return image;
}

/// Random weights have full rank, so no structure can be exploited.
Psf dense_psf(std::int64_t width) {
  std::minstd_rand generator(2);
  std::uniform_real_distribution<double> weight(0.1, 1);
  std::vector<double> weights(width * width);
  for (double& value : weights) value = weight(generator);
  return {{1, width, width}, weights};
}

std::vector<Case> cases(std::int64_t side) {
  const Index3 plane{1, side, side};
  const Problem rof{Regularizer::tv, Fidelity::l2, 10.0};
  Problem segmentation{Regularizer::tv, Fidelity::segmentation, 10.0};
  segmentation.c1 = 0.6;
  segmentation.c2 = 0.1;
  const auto deblur = [](const Psf& psf) {
    return Problem{Regularizer::tv, Fidelity::l1, 10.0, psf, Boundary::zero};
  };
  return {{"segmentation", segmentation, plane},
          {"rof", rof, plane},
          {"hessian_l1", {Regularizer::hessian, Fidelity::l1, 1.0}, plane},
          {"box17", deblur(Psf::box(17)), plane},
          {"box33", deblur(Psf::box(33)), plane},
          {"gaussian31", deblur(Psf::gaussian(3.75)), plane, 4},
          {"dense31", deblur(dense_psf(31)), plane, 2},
          {"segmentation_x10", segmentation, {1, 2 * side, 5 * side}},
          {"rof_3d", rof, {side / 8, side / 8, side / 8}}};
}

Options options_for(const Case& task, Method method, bool quick) {
  Options options;
  options.method = method;
  if (task.size[0] == 1 && method != Method::cp) {
    options.tiles = {1, task.size[1] / tile_side, task.size[2] / tile_side};
  }
  // Unlike 0, a tolerance out of reach keeps the cost of the stop rule in the measurement.
  options.tolerance = 1e-12;
  options.max_iterations = quick ? 1 : task.outer_iterations;
  options.inner_iterations = local_iterations;
  return options;
}

template <class Body>
void add(const std::string& name, const Body& body) {
  benchmark::RegisterBenchmark(name.c_str(), body)
      ->Iterations(1)
      ->UseManualTime()
      ->Unit(benchmark::kMillisecond);
}

template <class Measure>
void add_limit(const std::string& name, const char* unit, const Measure& measure) {
  add("limit/" + name, [=](benchmark::State& state) {
    while (state.KeepRunning()) state.counters[unit] = measure();
  });
}

void add_solve(const std::string& name, const Case& task, const Options& options,
               const Image<float>& pattern, double bound) {
  add(name, [=, &pattern](benchmark::State& state) {
    while (state.KeepRunning()) {
      const Result<float> result =
          solve(MPI_COMM_WORLD, noisy_repetition(pattern, task.size), task.problem, options);
      state.SetIterationTime(result.solve_seconds);
      const double rate =
          static_cast<double>(volume(task.size) * result.inner_iterations) / result.solve_seconds;
      state.counters["pixel_iterations/s"] = rate;
      state.counters["of_bound"] = rate / bound;
      state.counters["local_iterations"] = static_cast<double>(result.inner_iterations);
    }
  });
}

Setup parse(const Arguments& arguments) {
  Setup setup;
  for (const std::string& argument : arguments) {
    const std::string value = argument.substr(argument.find('=') + 1);
    if (argument == "--quick") {
      setup.quick = true;
    } else if (argument == "--image=" + value) {
      setup.image = value;
    } else if (argument == "--side=" + value) {
      setup.side = count(value);
    } else {
      throw InputError("unknown option " + argument);
    }
  }
  if (setup.side < tile_side) throw InputError("--side must be at least 128");
  return setup;
}

void run(const Arguments& arguments) {
  const Setup setup = parse(arguments);
  const Runtime runtime;
  Image<float> pattern = chequerboard();
  if (!setup.image.empty()) {
    const ImageFile<float> file = read_image<float>(MPI_COMM_WORLD, setup.image);
    pattern = file.image;
    for (float& value : pattern.values) value /= static_cast<float>(file.range.high);
  }
  benchmark::AddCustomContext("threads", std::to_string(kernels::thread_count()));

  const std::size_t array_bytes = setup.quick ? std::size_t{1} << 24 : uncached_bytes();
  const auto bandwidth = [=] { return triad_bytes_per_second(array_bytes); };
  const double bound = bandwidth() / bytes_per_pixel_iteration;
  add_limit("triad", "bytes/s", bandwidth);
  add_limit("fma", "flop/s", peak_flops);

  for (const Case& task : cases(setup.side)) {
    const auto add_method = [&](const std::string& name, Method method) {
      add_solve(task.name + "/" + name, task, options_for(task, method, setup.quick), pattern,
                bound);
    };
    add_method("auto", Method::automatic);
    if (task.name != "rof_3d") add_method("paper", Method::paper);
    if (task.name == "segmentation") add_method("cp", Method::cp);
  }
  benchmark::RunSpecifiedBenchmarks();
}

}  // namespace
}  // namespace vartile::perf

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  return vartile::perf::run_main(argc, argv, vartile::perf::run);
}
