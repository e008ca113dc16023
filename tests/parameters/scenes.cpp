#include "scenes.hpp"

#include <cmath>
#include <limits>

#include "parameters/parameters.hpp"

namespace vartile::test {

Image<double> drawn(const Index3& size, const std::function<double(const Index3&)>& intensity,
                    int channels) {
  Image<double> image{size, whole(size), {}, channels};
  for (int channel = 0; channel < channels; ++channel) {
    for_each_pixel(image.part, [&](const Index3& at) { image.values.push_back(intensity(at)); });
  }
  return image;
}

Image<double> balls(const Index3& size, double radius, int channels) {
  const auto intensity = [&](const Index3& pixel) {
    double squares = 0;
    for (int a = 0; a < axes; ++a) {
      if (size[a] > 1) squares += std::pow(std::remainder(pixel[a], 3 * radius), 2);
    }
    return squares < radius * radius ? 0.7 : 0.2;
  };
  return drawn(size, intensity, channels);
}

Image<double> waves(const Index3& size, double period) {
  return drawn(size, [&](const Index3& pixel) {
    const double y = 2 * M_PI * static_cast<double>(pixel[1]) / period;
    const double x = 2 * M_PI * static_cast<double>(pixel[2]) / period;
    return 0.5 + 0.15 * std::sin(x + 0.3 * y) + 0.15 * std::sin(0.8 * y - 0.2 * x);
  });
}

Image<double> changed(Image<double> image, const std::function<double(double)>& change) {
  for (double& value : image.values) value = change(value);
  return image;
}

Image<double> with_noise(Image<double> image, double sigma) {
  Random random(7);
  std::normal_distribution<double> noise(0, sigma);
  return changed(std::move(image), [&](double value) { return value + noise(random); });
}

Image<double> with_gaps(Image<double> image, double share) {
  Random random(11);
  std::bernoulli_distribution lost(share);
  return changed(std::move(image), [&](double value) {
    return lost(random) ? std::numeric_limits<double>::quiet_NaN() : value;
  });
}

Image<double> with_smoothed_noise(Image<double> image, double sigma,
                                  const std::array<double, 3>& side) {
  const Box frame = image.part;
  Vector noise = with_noise(changed(image, [](double) { return 0; }), sigma).values;
  for (int a = 0; a < axes; ++a) {
    const Vector rough = noise;
    for_each_pixel(frame, [&](const Index3& pixel) {
      const auto beside = [&](std::int64_t step) {
        Index3 other = pixel;
        other[a] = (pixel[a] + step + image.size[a]) % image.size[a];
        return rough[offset_in(frame, other)];
      };
      noise[offset_in(frame, pixel)] =
          (beside(0) + side[a] * (beside(-1) + beside(1))) / std::sqrt(1 + 2 * side[a] * side[a]);
    });
  }
  for (std::size_t i = 0; i < noise.size(); ++i) image.values[i] += noise[i];
  return image;
}

Image<double> with_photon_noise(Image<double> image, double gain, double offset) {
  Random random(5);
  return changed(std::move(image), [&](double value) {
    return offset + gain * std::poisson_distribution<int>((value - offset) / gain)(random);
  });
}

Survey surveyed(const Image<double>& image) {
  return survey_of(Communicator(), image, {});
}

Problem chosen(const Image<double>& image, const Problem& problem) {
  return choose_parameters(Communicator(), image, problem);
}

double psnr(const Image<double>& image, const Image<double>& clean) {
  double squares = 0;
  for (std::size_t i = 0; i < clean.values.size(); ++i) {
    squares += std::pow(image.values[i] - clean.values[i], 2);
  }
  return -10 * std::log10(squares / static_cast<double>(clean.values.size()));
}

double restored_psnr(const Image<double>& image, const Image<double>& clean,
                     const Problem& problem) {
  return psnr(solve(MPI_COMM_SELF, image, problem).image, clean);
}

}  // namespace vartile::test
