#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

#include "io/metadata/metadata.hpp"
#include "io/page.hpp"

namespace vartile::io {

/// The lines of key=value that ImageJ keeps in the description of a TIFF's first page.
class ImagejDescription {
 public:
  explicit ImagejDescription(std::string_view text);

  /// False for the description of any other program.
  [[nodiscard]] bool is_valid() const { return !lines_.empty(); }
  [[nodiscard]] int images() const { return count("images"); }
  [[nodiscard]] std::string text() const;

  /// Gives the pages their spacing and calibration, and their places unless the description is
  /// that of another stack. `resolution` is in pixels per unit, along rows and columns.
  void arrange(std::vector<Page>& pages, const std::array<double, 2>& resolution,
               bool per_centimetre, Remarks& remarks) const;

  [[nodiscard]] bool is_calibrated() const { return !value("cf").empty(); }

  /// Describes a plain stack of `slices` pages instead.
  void set_slices(int slices);
  /// Forgets the display range and the calibration of the values.
  void forget_values();
  /// Likewise, but keeps the unit, for values that are calibrated themselves.
  void forget_calibration();

 private:
  [[nodiscard]] std::string_view value(std::string_view key) const;
  [[nodiscard]] int count(std::string_view key) const;
  [[nodiscard]] std::optional<Spacing> spacing(const std::array<double, 2>& resolution,
                                               bool per_centimetre) const;
  [[nodiscard]] std::optional<Calibration> calibration(SampleType type) const;
  [[nodiscard]] std::array<Axis, 3> order() const;
  void erase(std::initializer_list<std::string_view> keys);

  std::vector<std::string> lines_;
};

/// Brings ImageJ's binary tag (labels, ranges, lookup tables) from the other byte order into the
/// machine's, or drops it if it is malformed.
void swap_imagej_data(Metadata& metadata);

/// Removes the display ranges from that tag.
void forget_imagej_ranges(Metadata& metadata);

/// For the first page of a new stack; `voxel` is in metres.
Metadata imagej_metadata(const Spacing& voxel, std::size_t slices);

}  // namespace vartile::io
