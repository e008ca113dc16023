#pragma once

#include <cstddef>
#include <optional>

#include "io/bits.hpp"
#include "io/page.hpp"

namespace vartile::io {

/// How intensities relate to a file's unpacked samples.
struct Coding {
  SampleType type{};
  std::optional<double> no_data{};           ///< a value that `type` holds exactly
  std::optional<double> black{};             ///< if set, a sample is this minus the intensity
  std::optional<Calibration> calibration{};  ///< if set, floats are written as physical values
};

Coding intensity_coding(const Page& page);

/// The closest value that `type` holds. NaN becomes 0 in an integer type.
double nearest_value(double value, SampleType type);

/// Throws InputError unless a sample of one of the `pages` can be that value.
void check_no_data(double value, const std::vector<Page>& pages);

/// Converts `count` samples that lie `step` samples apart.
template <class Sample>
void decode_samples(const Byte* samples, std::size_t step, std::size_t count, const Coding& coding,
                    Sample* values);

/// Rounds and clamps. Only unknown pixels become the no-data value; in an integer type they all do.
template <class Sample>
void encode_samples(const Sample* values, std::size_t count, const Coding& coding, Byte* samples);

}  // namespace vartile::io
