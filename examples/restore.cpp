// Restores a camera's frame as the program does: the library finds the noise and chooses the model.
// Given two paths, it restores the first file into the second instead.
#include <vartile/job.hpp>
#include <vartile/runtime.hpp>

#include <cmath>
#include <cstdint>
#include <cstdio>
#include <random>
#include <string>
#include <vector>

namespace {

constexpr std::int64_t side = 256;

/// The mean count of photons: a bright disc on a ramp.
double light_at(std::int64_t pixel) {
  const std::int64_t row = pixel / side;
  const std::int64_t column = pixel % side;
  return 20 + static_cast<double>(column) / 4 + (std::hypot(row - 128, column - 128) < 70 ? 90 : 0);
}

template <class Sample>
double error_of(const std::vector<Sample>& image) {
  double sum = 0;
  for (std::int64_t i = 0; i < side * side; ++i) sum += std::pow(image[i] - light_at(i), 2);
  return std::sqrt(sum) / side;
}

bool restore_a_frame(const vartile::Monitor& monitor) {
  std::mt19937 random(1);
  std::vector<std::uint16_t> counts(side * side);
  for (std::int64_t i = 0; i < side * side; ++i)
    counts[i] = std::poisson_distribution<std::uint16_t>(light_at(i))(random);
  std::vector<float> restored(counts.size());

  const vartile::Index5 shape{1, 1, 1, side, side};
  vartile::Settings settings;
  settings.bounds = vartile::Bounds{0, INFINITY};
  const vartile::Report report =
      vartile::restore(MPI_COMM_SELF, vartile::array_of(counts.data(), shape),
                       vartile::array_of(restored.data(), shape), settings, monitor);

  std::printf("With alpha %.3g, the error falls from %.2f to %.2f photons\n",
              report.channels[0].problem.alpha.value_or(0), error_of(counts), error_of(restored));
  return report.warnings.empty() && error_of(restored) < error_of(counts) / 3;
}

}  // namespace

int main(int argc, char** argv) {
  const vartile::Runtime runtime;
  vartile::Monitor monitor;
  monitor.say = monitor.warn = [](const std::string& line) { std::puts(line.c_str()); };
  try {
    if (argc != 3) return restore_a_frame(monitor) ? 0 : 1;
    vartile::restore(MPI_COMM_SELF, argv[1], argv[2], {}, monitor);
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
