#include "io/output/output_page.hpp"

namespace vartile::io {

Coding output_coding(const Page& page, const WriteOptions& options, bool keeps_polarity) {
  if (options.content == Content::mask) return {options.type.value_or(uint8_type)};
  Coding coding = intensity_coding(page);
  coding.type = options.type.value_or(page.type);
  if (coding.black && !keeps_polarity) {
    if (coding.no_data) coding.no_data = *coding.black - *coding.no_data;
    coding.black.reset();
  }
  // ImageJ passes over the calibration of a file of floats, and itself converts like this.
  if (page.calibration && coding.type.number == Number::floating) {
    const auto [offset, slope] = *page.calibration;
    coding.calibration = {offset + slope * coding.black.value_or(0), coding.black ? -slope : slope};
  }
  if (coding.no_data) coding.no_data = nearest_value(*coding.no_data, coding.type);
  return coding;
}

void load_rows(const File& samples, const OutputPage& page, int first_channel, int channels,
               std::int64_t first_row, std::int64_t rows, std::vector<Byte>& pixels) {
  const std::size_t plane_bytes = rows * page.row_bytes();
  pixels.resize(plane_bytes * channels);
  if (channels == 1) {
    return samples.read(page.offset(first_channel, first_row), pixels.data(), plane_bytes);
  }
  const SampleType type = page.page.type;
  std::vector<Byte> plane(plane_bytes);
  for (int channel = 0; channel < channels; ++channel) {
    samples.read(page.offset(first_channel + channel, first_row), plane.data(), plane_bytes);
    copy_samples(plane.data(), 1, &pixels[channel * unpacked_bytes(type)], channels,
                 rows * page.page.columns, type);
  }
}

}  // namespace vartile::io
