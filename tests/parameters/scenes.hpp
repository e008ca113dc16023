#pragma once

#include <functional>

#include "parameters/survey.hpp"
#include "support/cases.hpp"

namespace vartile::test {

/// The same function of the pixel in each channel.
Image<double> drawn(const Index3& size, const std::function<double(const Index3&)>& intensity,
                    int channels = 1);
/// Balls of intensity 0.7 and the given radius on a ground of 0.2, three radii apart.
Image<double> balls(const Index3& size, double radius, int channels = 1);
/// Crossing waves of about `period` pixels, without any flat part.
Image<double> waves(const Index3& size, double period);

Image<double> changed(Image<double> image, const std::function<double(double)>& change);
Image<double> with_noise(Image<double> image, double sigma);
Image<double> with_gaps(Image<double> image, double share);

/// Noise of deviation `sigma` that the taps `side`, 1, `side` have smoothed along each axis.
Image<double> with_smoothed_noise(Image<double> image, double sigma,
                                  const std::array<double, 3>& side);
/// Each photon counts `gain`, on top of `offset`.
Image<double> with_photon_noise(Image<double> image, double gain, double offset = 0);

Survey surveyed(const Image<double>& image);
/// choose_parameters on this rank alone.
Problem chosen(const Image<double>& image, const Problem& problem = {});
/// The PSNR, with peak 1, of `image` and of its restoration.
double psnr(const Image<double>& image, const Image<double>& clean);
double restored_psnr(const Image<double>& image, const Image<double>& clean,
                     const Problem& problem = {});

}  // namespace vartile::test
