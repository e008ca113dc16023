#include "io/metadata/tifffile.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "io/metadata/text.hpp"

namespace vartile::io {
namespace {

using Json = nlohmann::ordered_json;

/// Always an object; an empty one if the text is malformed.
Json parse(std::string text) {
  // Python writes these numbers, which JSON does not have.
  if (!Json::accept(text)) {
    for (const std::string_view word : {"NaN", "-Infinity", "Infinity"}) {
      for (auto at = text.find(word); at != std::string::npos; at = text.find(word, at)) {
        text.replace(at, word.size(), "null");
      }
    }
  }
  // Copying and printing recurse, so the depth must be bounded.
  const auto is_shallow = [](int depth, Json::parse_event_t, Json&) { return depth < 64; };
  const Json json = Json::parse(text, is_shallow, false);
  return json.is_object() ? json : Json::object();
}

struct Dimension {
  std::int64_t size = 1;
  char name = 'Q';
};

/// An array's dimensions, without those of size 1, as they are spread over a file.
struct Layout {
  std::vector<Dimension> across_pages;
  Dimension samples;
  std::string plane;  ///< the names of rows and columns
  int pages = 1;      ///< at most one more than `max_pages`
};

/// Empty unless the shape ends in that of `stored`.
std::optional<Layout> layout_of(const Json& json, const StoredPage& stored) {
  const Json shape = json.value("shape", Json());
  const Json axes = json.value("axes", Json());
  if (!shape.is_array()) return {};
  std::string names = axes.is_string() ? axes.get<std::string>() : "";
  if (names.size() != shape.size()) names.assign(shape.size(), 'Q');

  Layout layout;
  std::vector<Dimension>& rest = layout.across_pages;
  for (std::size_t i = 0; i < shape.size(); ++i) {
    const std::int64_t size = shape[i].is_number_integer() ? shape[i].get<std::int64_t>() : 0;
    if (size < 1 || size > max_side) return {};
    if (size > 1) rest.push_back({size, static_cast<char>(std::toupper(std::uint8_t(names[i])))});
  }
  bool fits = true;
  const auto take = [&](std::int64_t size) {
    if (size == 1) return Dimension{};
    fits = fits && !rest.empty() && rest.back().size == size;
    if (!fits) return Dimension{};
    const Dimension last = rest.back();
    rest.pop_back();
    return last;
  };
  if (!stored.planar) layout.samples = take(stored.samples);
  const char columns = take(stored.columns).name;
  layout.plane = {take(stored.rows).name, columns};
  if (stored.planar) layout.samples = take(stored.samples);
  for (const Dimension& dimension : rest) {
    layout.pages =
        static_cast<int>(std::min<std::int64_t>(layout.pages * dimension.size, max_pages + 1));
  }
  return fits ? std::optional(layout) : std::nullopt;
}

/// Of the unnamed axes, the last counts slices, unless it looks like the channels of the one
/// before it. The others count time points.
std::vector<Axis> axes_of(const std::vector<Dimension>& dimensions, bool has_depth) {
  constexpr int most_channels = 4;
  std::vector<Axis> axes;
  std::vector<std::size_t> unnamed;
  for (const Dimension& dimension : dimensions) {
    const Axis axis = axis_named(dimension.name);
    has_depth = has_depth || axis == Axis::slice;
    if (axis == Axis::unnamed) unnamed.push_back(axes.size());
    axes.push_back(axis == Axis::unnamed ? Axis::time : axis);
  }
  if (has_depth || unnamed.empty()) return axes;
  const std::int64_t last = dimensions[unnamed.back()].size;
  if (unnamed.size() > 1 && last <= most_channels && last < dimensions[unnamed.end()[-2]].size) {
    axes[unnamed.back()] = Axis::channel;
    unnamed.pop_back();
  }
  axes[unnamed.back()] = Axis::slice;
  return axes;
}

Place place_of(int index, const std::vector<Dimension>& dimensions, const std::vector<Axis>& axes) {
  Place place;
  Place steps{0, 1, 1, 1};
  for (std::size_t i = dimensions.size(); i-- > 0;) {
    const auto size = static_cast<int>(dimensions[i].size);
    place.along(axes[i]) += index % size * steps.along(axes[i]);
    steps.along(axes[i]) *= size;
    index /= size;
  }
  return place;
}

bool is_truncated(const Json& json) {
  return json.value("truncated", Json()) == true;
}

}  // namespace

bool is_tifffile_shape(const std::string& description) {
  return description[0] == '{' && description.find(R"("shape":)") != std::string::npos;
}

int tifffile_pages(const std::string& description, const StoredPage& stored) {
  if (!is_tifffile_shape(description)) return 1;
  const Json json = parse(description);
  return is_truncated(json) ? layout_of(json, stored).value_or(Layout{}).pages : 1;
}

void arrange_tifffile(const std::string& description, const StoredPage& stored, int first,
                      std::vector<Page>& pages, Remarks& remarks) {
  const std::optional<Layout> layout = layout_of(parse(description), stored);
  const auto begin = pages.begin() + first;
  const auto fits = [&](const Page& page) {
    return !page.place.declared && same_shape(page, *begin);
  };
  if (!layout || layout->pages > pages.end() - begin ||
      !std::all_of(begin, begin + layout->pages, fits)) {
    remarks.doubt_about_axes = "its tifffile description does not fit its pages";
    return;
  }
  if (layout->plane.find_first_of("CS") != std::string::npos && remarks.warnings.empty()) {
    remarks.warnings.push_back(
        fmt::format("its pages lie along the axes {}, so channels are taken for pixels; save it "
                    "with Y and X last",
                    layout->plane));
  }

  // Unless told otherwise, tifffile takes 3 or 4 before the rows for RGB and alpha.
  const bool passes_for_rgb = stored.planar && stored.is_rgb && layout->samples.name != 'S';
  Axis sample_axis =
      begin->channels == stored.samples ? axis_named(layout->samples.name) : Axis::channel;
  const bool samples_in_doubt = sample_axis == Axis::unnamed && passes_for_rgb;
  if (sample_axis == Axis::unnamed && !(passes_for_rgb && pages.size() == 1))
    sample_axis = Axis::channel;

  const std::vector<Dimension>& dimensions = layout->across_pages;
  const std::size_t unnamed = std::count_if(
      dimensions.begin(), dimensions.end(),
      [](const Dimension& dimension) { return axis_named(dimension.name) == Axis::unnamed; });
  const bool is_plain =
      dimensions.size() == unnamed && unnamed <= 1 && sample_axis == Axis::channel;
  if (unnamed + std::size_t{samples_in_doubt} > 1) {
    remarks.doubt_about_axes = "its tifffile description does not name its axes";
  } else if (is_plain && unnamed == 1 && layout->pages < static_cast<int>(pages.size())) {
    remarks.doubt_about_axes = "it holds several arrays of tifffile";
  }

  const std::vector<Axis> axes = axes_of(dimensions, sample_axis == Axis::slice);
  for (int index = 0; index < layout->pages; ++index) {
    Page& page = begin[index];
    page.sample_axis = sample_axis;
    if (passes_for_rgb || sample_axis != Axis::channel) page.alpha.clear();
    if (is_plain) continue;
    page.place = place_of(index, dimensions, axes);
    page.place.series = first;
    page.place.declared = true;
  }
}

std::string update_tifffile(const std::string& description, const StoredPage& written) {
  Json json = parse(description);
  const bool gains_colours =
      !layout_of(json, written) && layout_of(json, {written.rows, written.columns});
  if (!gains_colours && !is_truncated(json)) return description;
  json.erase("truncated");
  if (gains_colours) {
    json["shape"].push_back(written.samples);
    if (json.value("axes", Json()).is_string())
      json["axes"] = json["axes"].get<std::string>() + 'S';
  }
  return json.dump(-1, ' ', true);
}

}  // namespace vartile::io
