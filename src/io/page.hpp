#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "io/sample_type.hpp"

namespace vartile::io {

class Source;

inline constexpr std::int64_t max_side = std::int64_t{1} << 24;
inline constexpr int max_pages = 1'000'000;
inline constexpr std::int64_t max_row_bytes = std::int64_t{1} << 30;

/// The distance between slices, rows and columns, in any one unit.
using Spacing = std::array<double, 3>;

/// What an index counts. An unnamed axis counts slices, unless only channels are coupled.
enum class Axis { channel, slice, time, unnamed };

/// Where a page belongs. A series is one picture, stack or hyperstack; its pages have one shape.
struct Place {
  int series = 0;
  int channel = 0;
  int slice = 0;
  int time = 0;
  bool declared = false;  ///< by a description; other pages of one shape count as slices

  int& along(Axis axis) {
    return axis == Axis::channel ? channel : axis == Axis::time ? time : slice;
  }
};

/// A physical value is `offset + slope * sample`.
struct Calibration {
  double offset = 0;
  double slope = 1;
};

/// What a file says of its microscope; 0 where it is silent.
struct StatedOptics {
  double na = 0;
  double wavelength = 0;  ///< of the emitted light, in nanometres
  double index = 0;       ///< of the immersion
  bool is_confocal = false;
};

/// One two-dimensional picture of a file, as it is read: palette and YCbCr count as RGB.
struct Page {
  std::int64_t rows = 0;
  std::int64_t columns = 0;
  int channels = 1;          ///< alpha included
  std::vector<int> alpha{};  ///< the channels that are alpha
  SampleType type{};
  std::optional<double> no_data{};
  bool min_is_white = false;
  Place place{};
  std::optional<Spacing> spacing{};  ///< from an ImageJ or OME description
  std::string storage{};             ///< for people, such as "RGB, LZW, 256 x 256 tiles"

  Axis sample_axis = Axis::channel;  ///< tifffile stores three or four slices as RGB(A)
  /// GDAL's mask band, with one channel or one for each: 0 where the page has no data.
  std::shared_ptr<const Source> mask{};
  Spacing voxel{};        ///< in metres; 0 along an axis for which the file states no size and unit
  int orientation = 1;    ///< TIFF's and Exif's code
  bool is_lossy = false;  ///< compressed as JPEG
  bool white_is_for_display = false;         ///< min-is-white says nothing about the values
  std::optional<Calibration> calibration{};  ///< ImageJ's, which only integer files can state
  StatedOptics optics{};
};

/// What a user should know about the way a file was understood.
struct Remarks {
  std::vector<std::string> warnings;
  std::string doubt_about_axes;  ///< why the pages may not all be slices; it matters in a volume
};

bool is_alpha(const Page& page, int channel);

/// How many slices or time points a page holds.
inline int pictures_in(const Page& page) {
  return page.sample_axis == Axis::channel ? 1 : page.channels;
}

/// Whether two pages agree in size, channels and sample type.
bool same_shape(const Page& left, const Page& right);

/// Such as "512 x 512, 3 x uint8".
std::string describe_shape(const Page& page);

/// Throws InputError for a page that is empty or beyond the limits.
void check_limits(const Page& page);

/// Gives the pages whose place is not declared a series for each shape.
void arrange_undeclared(std::vector<Page>& pages);

/// One channel of one page.
struct Plane {
  int page = 0;
  int channel = 0;
};

/// The planes that form one Image. They have one size and one sample type.
struct Group {
  Index3 size{};
  int channels = 1;
  std::vector<Plane> planes{};  ///< channel by channel, slice by slice
  SampleType type{};
  std::optional<Spacing> spacing{};
  /// Counts from 0. Groups that agree in it show the same channel at other depths or times.
  int logical_channel = 0;
  Axis depth_axis = Axis::slice;  ///< what was stacked
};

struct Grouping {
  bool volume = false;           ///< the slices of a stack form one group
  bool couple_channels = false;  ///< so do the channels of a picture
  /// So do the frames of a movie: in place of slices, or beside the coupled channels of volumes.
  bool couple_frames = false;
};

/// Divides all planes but alpha into groups, in the order of the file.
/// Throws InputError if the pages cannot form volumes.
std::vector<Group> make_groups(const std::vector<Page>& pages, Grouping grouping = {});

}  // namespace vartile::io
