#include <cmath>

#include "fuzz.hpp"
#include "io/samples.hpp"
#include "io/unknown_pixels.hpp"

using namespace vartile::io;

/// Unpacks and decodes samples of any type, and expects the way back to restore them.
void vartile::fuzz(const std::string& input) {
  if (input.size() < 4) return;
  const std::vector<Byte> bytes(input.begin(), input.end());
  SampleType type{static_cast<Number>(bytes[0] % 3), 1 + bytes[1] % 32};
  if (type.number == Number::floating) type.bits = 16 << bytes[1] % 3;
  const std::size_t first_bit = 24 + (is_packed(type) ? bytes[2] % 8 : 0);
  const std::size_t count = (8 * bytes.size() - first_bit) / type.bits;

  std::vector<Byte> samples(count * unpacked_bytes(type));
  if (is_packed(type)) {
    unpack_bits(bytes.data(), first_bit, count, type, samples.data());
    std::vector<Byte> packed(packed_bytes(type, count));
    std::vector<Byte> again(samples.size());
    pack_bits(samples.data(), count, type, packed.data());
    unpack_bits(packed.data(), 0, count, type, again.data());
    require(again == samples);
  } else {
    copy_samples(&bytes[3], 1, samples.data(), 1, count, type);
  }

  std::vector<double> stored(count);
  decode_samples(samples.data(), 1, count, {type}, stored.data());
  Page page{1, 1, 1, {}, type};
  page.min_is_white = (bytes[2] & 8) != 0;
  if ((bytes[2] & 16) != 0 && count > 0) page.no_data = stored[0];
  const Coding coding = intensity_coding(page);
  std::vector<double> values(count);
  decode_samples(samples.data(), 1, count, coding, values.data());

  std::vector<Byte> narrow(count);
  encode_samples(values.data(), count, {uint8_type, 0}, narrow.data());
  for (std::size_t i = 0; i < count; ++i) require((narrow[i] != 0) == std::isfinite(values[i]));

  // What is only near the no-data value is fetched from the input by a Writer, and not here.
  for (std::size_t i = 0; i < count; ++i) {
    if (page.no_data && is_hidden(values[i])) stored[i] = stored[0];
  }
  encode_samples(values.data(), count, coding, samples.data());
  decode_samples(samples.data(), 1, count, {type}, values.data());
  for (std::size_t i = 0; i < count; ++i) {
    require(values[i] == stored[i] || (std::isnan(values[i]) && std::isnan(stored[i])));
  }
}
