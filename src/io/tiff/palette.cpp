#include "io/tiff/palette.hpp"

#include <algorithm>

#include "io/tiff/directory.hpp"

namespace vartile::io {

std::vector<std::uint16_t> read_colour_map(const TiffHandle& tiff, const Directory& directory) {
  const std::uint16_t* red = nullptr;
  const std::uint16_t* green = nullptr;
  const std::uint16_t* blue = nullptr;
  if (directory.type.bits > 16 ||
      TIFFGetField(tiff.get(), TIFFTAG_COLORMAP, &red, &green, &blue) == 0) {
    throw InputError("a palette image has no usable colour map");
  }
  std::vector<std::uint16_t> map;
  for (const std::uint16_t* part : {red, green, blue}) {
    map.insert(map.end(), part, part + (1 << directory.type.bits));
  }
  return map;
}

Palette::Palette(const TiffHandle& tiff, const Directory& directory)
    : index_type_(directory.type), has_alpha_(directory.no_data.has_value()) {
  if (index_type_.number != Number::unsigned_integer ||
      (directory.samples > 1 && index_type_.bits != 8)) {
    throw InputError("a palette with this sample type is not supported");
  }
  const std::vector<std::uint16_t> map = read_colour_map(tiff, directory);
  const std::size_t count = map.size() / 3;
  // An ICC profile describes RGB even if the entries are grey.
  std::uint32_t profile_bytes = 0;
  const void* profile = nullptr;
  is_grey_ = std::equal(map.begin() + count, map.end(), map.begin()) &&
             TIFFGetField(tiff.get(), TIFFTAG_ICCPROFILE, &profile_bytes, &profile) == 0;

  // Writers store 8-bit colours times 257, times 256, or as they are.
  const int shift = *std::max_element(map.begin(), map.end()) < 256 ? 0 : 8;
  const bool has_fine_steps = shift == 8 && std::any_of(map.begin(), map.end(), [](int level) {
                                return level % 256 != 0 && level % 257 != 0;
                              });
  if (has_fine_steps && index_type_.bits > 8) type_ = uint16_type;

  const auto append = [&](int level, int coarse_shift) {
    if (type_ == uint16_type) entries_.push_back(static_cast<Byte>(level));
    entries_.push_back(static_cast<Byte>(level >> coarse_shift));
  };
  for (std::size_t index = 0; index < count; ++index) {
    for (int part = 0; part < (is_grey_ ? 1 : 3); ++part) append(map[part * count + index], shift);
    if (has_alpha_) append(static_cast<double>(index) == *directory.no_data ? 0 : 0xFFFF, 8);
  }
}

void Palette::expand(const Run& run, const RunSink& sink) {
  Run others = run;
  if (run.first_channel == 0) {
    const std::size_t index_bytes = unpacked_bytes(index_type_);
    const std::size_t entry_bytes = channels() * unpacked_bytes(type_);
    colours_.resize(run.pixels * entry_bytes);
    for (std::int64_t pixel = 0; pixel < run.pixels; ++pixel) {
      const Byte* sample = run.samples + pixel * run.step * index_bytes;
      const std::size_t index = sample[0] + (index_bytes == 2 ? sample[1] * 256 : 0);
      std::copy_n(&entries_[index * entry_bytes], entry_bytes, &colours_[pixel * entry_bytes]);
    }
    sink({run.row, run.column, run.pixels, 0, channels(), channels(), colours_.data()});
    others.first_channel = 1;
    others.channels -= 1;
    others.samples += index_bytes;
  }
  others.first_channel += channels() - 1;
  if (others.channels > 0) sink(others);
}

}  // namespace vartile::io
