// Denoises an array in memory. The program starts neither MPI nor Kokkos itself.
#include <vartile/vartile.hpp>

#include <cmath>
#include <cstdint>
#include <cstdio>
#include <random>
#include <utility>
#include <vector>

namespace {

constexpr std::int64_t side = 256;

std::vector<float> bright_disc() {
  std::vector<float> values;
  for (int row = 0; row < side; ++row) {
    for (int column = 0; column < side; ++column) {
      values.push_back(std::hypot(row - 128, column - 128) < 80 ? 0.8F : 0.2F);
    }
  }
  return values;
}

double rms_difference(const std::vector<float>& left, const std::vector<float>& right) {
  double sum = 0;
  for (std::size_t i = 0; i < left.size(); ++i) sum += std::pow(left[i] - right[i], 2);
  return std::sqrt(sum / static_cast<double>(left.size()));
}

}  // namespace

int main() {
  const vartile::Runtime runtime;

  const std::vector<float> clean = bright_disc();
  const vartile::Index3 size{1, side, side};
  vartile::Image<float> image{size, {{}, size}, clean};
  std::mt19937 random(1);
  std::normal_distribution<float> noise(0, 0.1F);
  for (float& value : image.values) value += noise(random);
  const double before = rms_difference(image.values, clean);

  // Total variation with an L2 data term; alpha is left open, and chosen from the noise.
  const vartile::Problem problem{vartile::Regularizer::tv, vartile::Fidelity::l2};
  const vartile::Result result = vartile::solve(MPI_COMM_SELF, std::move(image), problem);

  const double after = rms_difference(result.image.values, clean);
  std::printf("alpha %.3g: the error falls from %.3f to %.3f\n", result.problem.alpha.value_or(0),
              before, after);
  return after < before / 3 ? 0 : 1;
}
