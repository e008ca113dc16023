#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "io/sample_type.hpp"

namespace vartile::io {

inline constexpr std::int64_t max_side = std::int64_t{1} << 24;
inline constexpr int max_pages = 1'000'000;
inline constexpr std::int64_t max_row_bytes = std::int64_t{1} << 30;

/// The distance between slices, rows and columns, in any one unit.
using Spacing = std::array<double, 3>;

/// Where a page belongs. A series is one picture, stack or hyperstack; its pages have one shape.
struct Place {
  int series = 0;
  int channel = 0;
  int slice = 0;
  int time = 0;
  bool declared = false;  ///< by ImageJ or OME metadata; other pages of one shape count as slices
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
};

bool is_alpha(const Page& page, int channel);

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
};

struct Grouping {
  bool volume = false;           ///< the slices of a stack form one group
  bool couple_channels = false;  ///< so do the channels of a picture
};

/// Divides all planes but alpha into groups, in the order of the file.
/// Throws InputError if the pages cannot form volumes.
std::vector<Group> make_groups(const std::vector<Page>& pages, Grouping grouping = {});

}  // namespace vartile::io
