#include "job/contact_sheet.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <string_view>

#include "io/png/encode.hpp"
#include "sampling/patches.hpp"

namespace vartile::job {
namespace {

using Colour = std::array<std::uint8_t, 3>;

constexpr Colour paper{255, 255, 255};
constexpr Colour ink{0, 0, 0};
constexpr Colour unknown{40, 70, 130};
constexpr Colour outline{255, 190, 0};
constexpr std::int64_t gutter = 6;
constexpr std::int64_t pen_width = 2;

// clang-format off
constexpr std::array<std::array<std::string_view, 5>, 4> titles{{
    {"### #  # ###  #  # ###",
     " #  ## # #  # #  #  # ",
     " #  # ## ###  #  #  # ",
     " #  #  # #    #  #  # ",
     "### #  # #     ##   # "},
    {"###  ###  ### #  # #   ###",
     "#  # #   #    #  # #    # ",
     "###  ##   ##  #  # #    # ",
     "# #  #      # #  # #    # ",
     "#  # ### ###   ##  ###  # "},
    {"###  ### #   #  ##  #   # ### ### ",
     "#  # #   ## ## #  # #   # #   #  #",
     "###  ##  # # # #  # #   # ##  #  #",
     "# #  #   #   # #  #  # #  #   #  #",
     "#  # ### #   #  ##    #   ### ### "},
    {" ##  #  # ### #   ### #  # ###",
     "#  # #  #  #  #    #  ## # #  ",
     "#  # #  #  #  #    #  # ## ## ",
     "#  # #  #  #  #    #  #  # #  ",
     " ##   ##   #  ### ### #  # ###"}}};
// clang-format on

/// Grows downwards, by rows of three panels.
class Sheet {
 public:
  explicit Sheet(std::int64_t panel_width) : panel_width_(panel_width) {}

  /// `colour_at` takes the panel, and a row and a column in it.
  template <class ColourAt>
  void add_row(std::int64_t height, std::int64_t width, const ColourAt& colour_at) {
    for (std::int64_t y = -gutter; y < height; ++y) {
      for (std::int64_t column = 0; column < columns(); ++column) {
        const std::int64_t panel = column / (panel_width_ + gutter);
        const std::int64_t x = column % (panel_width_ + gutter);
        const Colour colour = y >= 0 && x < width ? colour_at(panel, y, x) : paper;
        bytes_.insert(bytes_.end(), colour.begin(), colour.end());
      }
    }
  }

  [[nodiscard]] std::string png() const { return io::png_of_rgb(bytes_, columns()); }

 private:
  [[nodiscard]] std::int64_t columns() const { return 3 * panel_width_ + 2 * gutter; }

  std::int64_t panel_width_;
  std::vector<std::uint8_t> bytes_;
};

/// All but the most extreme of the known values.
Range range_to_show(std::vector<double> values) {
  values.erase(
      std::remove_if(values.begin(), values.end(), [](double v) { return !std::isfinite(v); }),
      values.end());
  if (values.empty()) return {};
  return {quantile(values, 0.001), quantile(values, 0.999)};
}

Colour grey_for(double value, const Range& range) {
  if (!std::isfinite(value)) return unknown;
  const double share =
      range.high > range.low ? (value - range.low) / (range.high - range.low) : 0.5;
  const auto grey = static_cast<std::uint8_t>(std::lround(255 * std::clamp(share, 0.0, 1.0)));
  return {grey, grey, grey};
}

std::int64_t height_of(const Comparison& crop, std::int64_t zoom) {
  return std::clamp<std::int64_t>(std::llround(static_cast<double>(crop.rows * zoom) * crop.aspect),
                                  1, 2 * panel_side);
}

void draw_regions(const Comparison& crop, std::int64_t zoom, Sheet& sheet) {
  const Range picture = range_to_show(crop.input);
  const Range labels{0, std::max(*std::max_element(crop.result.begin(), crop.result.end()), 1.0)};
  const std::int64_t height = height_of(crop, zoom);
  const auto at = [&](std::int64_t y, std::int64_t x) {
    return std::max<std::int64_t>(y, 0) * crop.rows / height * crop.columns +
           std::max<std::int64_t>(x, 0) / zoom;
  };
  const auto label = [&](std::int64_t y, std::int64_t x) {
    return std::round(crop.result[at(y, x)]);
  };
  sheet.add_row(height, crop.columns * zoom, [&](int panel, std::int64_t y, std::int64_t x) {
    if (panel == 1) return grey_for(crop.result[at(y, x)], labels);
    const bool is_edge = label(y, x) != label(y - 1, x) || label(y, x) != label(y, x - 1);
    return panel == 2 && is_edge ? outline : grey_for(crop.input[at(y, x)], picture);
  });
}

void draw(const Comparison& crop, std::int64_t zoom, Sheet& sheet) {
  std::vector<double> removed(crop.input.size());
  std::transform(crop.input.begin(), crop.input.end(), crop.result.begin(), removed.begin(),
                 std::minus<>());
  const Range of_removed = range_to_show(removed);
  const double reach = std::max(-of_removed.low, of_removed.high);
  // Padding is the same before and after, and would take up the scale.
  std::vector<double> changed;
  for (std::size_t i = 0; i < removed.size(); ++i) {
    if (removed[i] != 0 || reach == 0) changed.push_back(crop.result[i]);
  }
  const Range picture = range_to_show(std::move(changed));
  const Range both{picture.low - reach / 8, picture.high + reach / 8};

  const std::int64_t height = height_of(crop, zoom);
  sheet.add_row(height, crop.columns * zoom, [&](int panel, std::int64_t y, std::int64_t x) {
    const std::int64_t at = y * crop.rows / height * crop.columns + x / zoom;
    if (panel == 2) return grey_for(removed[at], {-reach, reach});
    return grey_for(panel == 0 ? crop.input[at] : crop.result[at], both);
  });
}

}  // namespace

std::string contact_sheet(const std::vector<Comparison>& comparisons, bool shows_regions) {
  std::int64_t columns = 1;
  for (const Comparison& crop : comparisons) columns = std::max(columns, crop.columns);
  const std::int64_t zoom = (panel_side * 3 / 2) / std::max({columns, comparisons[0].rows});
  const std::int64_t width =
      std::max<std::int64_t>(columns * zoom, pen_width * titles[2][0].size());
  Sheet sheet(width);
  sheet.add_row(pen_width * titles[0].size(), width, [=](int panel, std::int64_t y, std::size_t x) {
    const std::string_view line = titles[panel == 2 && shows_regions ? 3 : panel][y / pen_width];
    return x / pen_width < line.size() && line[x / pen_width] == '#' ? ink : paper;
  });
  for (const Comparison& crop : comparisons)
    (shows_regions ? draw_regions : draw)(crop, zoom, sheet);
  return sheet.png();
}

}  // namespace vartile::job
