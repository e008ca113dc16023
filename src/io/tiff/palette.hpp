#pragma once

#include <cstdint>
#include <vector>

#include "io/source.hpp"
#include "io/tiff/handle.hpp"

namespace vartile::io {

struct Directory;

/// The colour map of the current directory: all reds, all greens, all blues.
std::vector<std::uint16_t> read_colour_map(const TiffHandle& tiff, const Directory& directory);

/// Turns indices, which cannot be smoothed, into colours: grey if all entries are, in the 8 bits
/// that viewers show unless the indices are wider, and with alpha for a no-data index.
class Palette {
 public:
  Palette(const TiffHandle& tiff, const Directory& directory);

  [[nodiscard]] SampleType type() const { return type_; }
  [[nodiscard]] bool is_grey() const { return is_grey_; }
  [[nodiscard]] bool has_alpha() const { return has_alpha_; }
  [[nodiscard]] int channels() const { return (is_grey_ ? 1 : 3) + (has_alpha_ ? 1 : 0); }

  /// Hands on `run` with colours for its first channel; further channels move up.
  void expand(const Run& run, const RunSink& sink);

 private:
  SampleType index_type_;
  SampleType type_ = uint8_type;
  bool is_grey_ = true;
  bool has_alpha_ = false;
  std::vector<Byte> entries_;
  std::vector<Byte> colours_;
};

}  // namespace vartile::io
