#include "io/metadata/imagej.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <cstring>

#include "io/bits.hpp"
#include "io/metadata/text.hpp"

namespace vartile::io {
namespace {

std::string_view key_of(std::string_view line) {
  return line.substr(0, line.find('='));
}

/// The binary tag starts with a magic number and, for each kind of entry, a name and a count.
constexpr std::uint32_t magic = 0x494A494A;        // IJIJ
constexpr std::uint32_t info_kind = 0x696E666F;    // info
constexpr std::uint32_t label_kind = 0x6C61626C;   // labl
constexpr std::uint32_t range_kind = 0x72616E67;   // rang
constexpr std::uint32_t option_kind = 0x70726F70;  // prop

struct Entry {
  std::uint32_t kind;
  std::string bytes;
};

std::uint32_t word_at(const std::string& bytes, std::size_t index, bool swapped = false) {
  std::uint32_t word = 0;
  std::memcpy(&word, bytes.data() + 4 * index, 4);
  return swapped ? __builtin_bswap32(word) : word;
}

void append_word(std::string& bytes, std::uint32_t word) {
  bytes.append(reinterpret_cast<const char*>(&word), 4);
}

/// Removes the two tags from `metadata`, and returns their entries; none if they are malformed.
std::vector<Entry> take_entries(Metadata& metadata, bool swapped) {
  const std::string sizes = std::move(metadata.arrays[tag::imagej_sizes].bytes);
  const std::string data = std::move(metadata.arrays[tag::imagej_data].bytes);
  metadata.arrays.erase(tag::imagej_sizes);
  metadata.arrays.erase(tag::imagej_data);
  if (sizes.size() < 4 || data.size() < 4 || word_at(data, 0, swapped) != magic) return {};
  const std::size_t header = word_at(sizes, 0);
  if (header > data.size()) return {};

  std::vector<Entry> entries;
  std::size_t start = header;
  for (std::size_t word = 1; word + 2 <= header / 4; word += 2) {
    for (std::uint32_t left = word_at(data, word + 1, swapped); left > 0; --left) {
      if (entries.size() + 2 > sizes.size() / 4) return {};
      const std::size_t size = word_at(sizes, entries.size() + 1);
      if (size > data.size() - start) return {};
      entries.push_back({word_at(data, word, swapped), data.substr(start, size)});
      start += size;
    }
  }
  return entries;
}

void put_entries(Metadata& metadata, const std::vector<Entry>& entries) {
  if (entries.empty()) return;
  std::string data;
  append_word(data, magic);
  for (auto first = entries.begin(); first != entries.end();) {
    const auto end = std::find_if(first, entries.end(),
                                  [&](const Entry& entry) { return entry.kind != first->kind; });
    append_word(data, first->kind);
    append_word(data, end - first);
    first = end;
  }
  std::string sizes;
  append_word(sizes, data.size());
  for (const Entry& entry : entries) {
    append_word(sizes, entry.bytes.size());
    data += entry.bytes;
  }
  metadata.arrays[tag::imagej_sizes] = {TIFF_LONG, std::uint32_t(sizes.size() / 4), sizes};
  metadata.arrays[tag::imagej_data] = {TIFF_BYTE, std::uint32_t(data.size()), data};
}

}  // namespace

ImagejDescription::ImagejDescription(std::string_view text) {
  if (key_of(text) != "ImageJ" && key_of(text) != "SCIFIO") return;
  while (!text.empty()) {
    const std::string_view line = text.substr(0, text.find_first_of("\r\n"));
    if (!line.empty()) lines_.emplace_back(line);
    text.remove_prefix(std::min(line.size() + 1, text.size()));
  }
}

std::string ImagejDescription::text() const {
  std::string text;
  for (const std::string& line : lines_) text.append(line).push_back('\n');
  return text;
}

void ImagejDescription::arrange(std::vector<Page>& pages, const std::array<double, 2>& resolution,
                                bool per_centimetre, Remarks& remarks) const {
  const bool has_depth = !value("spacing").empty() || (!value("unit").empty() && pages.size() > 1);
  const auto lengths = has_depth ? spacing(resolution, per_centimetre) : std::nullopt;
  const auto line = calibration(pages[0].type);
  Spacing voxel = spacing(resolution, per_centimetre).value_or(Spacing{});
  for (double& length : voxel) length *= metres(value("unit")).value_or(0);
  if (!has_depth) voxel[0] = 0;
  for (Page& page : pages) {
    page.voxel = voxel;
    page.spacing = lengths;
    page.calibration = line;
  }

  Place sizes{0, count("channels"), count("slices"), count("frames")};
  const auto page_count = static_cast<double>(pages.size());
  // Bio-Formats counts the samples of an RGB page as channels.
  if (1.0 * sizes.slice * sizes.time == page_count && sizes.channel == pages[0].channels)
    sizes.channel = 1;
  const auto fits = [&](const Page& page) { return same_shape(page, pages[0]); };
  if (1.0 * sizes.channel * sizes.slice * sizes.time != page_count ||
      !std::all_of(pages.begin(), pages.end(), fits)) {
    if (sizes.channel > 1 || sizes.time > 1) {
      remarks.doubt_about_axes =
          "its ImageJ description names channels or frames, but does not fit its pages";
    }
    return;
  }
  const std::array<Axis, 3> axes = order();
  for (std::size_t index = 0; index < pages.size(); ++index) {
    Place& place = pages[index].place = {0, 0, 0, 0, true};
    auto rest = static_cast<int>(index);
    for (const Axis axis : axes) {
      place.along(axis) = rest % sizes.along(axis);
      rest /= sizes.along(axis);
    }
  }
}

void ImagejDescription::set_slices(int slices) {
  erase({"images", "channels", "slices", "frames", "hyperstack", "mode", "order"});
  if (slices == 1) return;
  const std::string count = std::to_string(slices);
  lines_.insert(lines_.begin() + 1, {"images=" + count, "slices=" + count});
}

void ImagejDescription::forget_values() {
  forget_calibration();
  erase({"vunit"});
}

void ImagejDescription::forget_calibration() {
  erase({"min", "max", "cf", "c0", "c1", "c2", "c3", "c4", "zeroclip"});
}

std::string_view ImagejDescription::value(std::string_view key) const {
  for (const std::string_view line : lines_) {
    if (key_of(line) == key) return line.substr(std::min(key.size() + 1, line.size()));
  }
  return {};
}

int ImagejDescription::count(std::string_view key) const {
  return std::max(parse_count(value(key), 1), 1);
}

std::optional<Spacing> ImagejDescription::spacing(const std::array<double, 2>& resolution,
                                                  bool per_centimetre) const {
  // ImageJ leaves out a spacing of 1, and gives a stack that runs downwards a negative one.
  const double depth = std::abs(parse_number(value("spacing")).value_or(1));
  const auto as_written = make_spacing({depth, 1 / resolution[0], 1 / resolution[1]},
                                       {value("zunit"), value("yunit"), value("unit")});
  const double unit = metres(value("unit")).value_or(1);
  if (!as_written || !per_centimetre || unit > 1e-6) return as_written;
  // ImageJ converts from centimetres for "um" alone. With another name for so small a unit, the
  // two readings differ 10,000 times or more, and the one nearer to the depth is meant.
  const double factor = 1e-2 / unit;
  const auto [z, y, x] = *as_written;
  const bool converts = value("unit") == "um" || z > x * std::sqrt(factor);
  return converts ? Spacing{z, y * factor, x * factor} : as_written;
}

std::optional<Calibration> ImagejDescription::calibration(SampleType type) const {
  const std::optional<double> offset = parse_number(value("c0"));
  const std::optional<double> slope = parse_number(value("c1"));
  const bool is_line = value("cf") == "0" && value("zeroclip") != "true" && offset && slope;
  if (!is_line || !std::isfinite(*offset + *slope) || type.number == Number::floating ||
      type.bits > 16)
    return {};
  // ImageJ shifts signed samples to start at 0 before it calibrates them.
  return Calibration{*offset - *slope * default_range(type).low, *slope};
}

/// The fastest axis comes first.
std::array<Axis, 3> ImagejDescription::order() const {
  constexpr std::string_view usual = "czt";
  std::string letters = lower_case(std::string(value("order")));
  letters = letters.substr(letters.rfind("xy", 0) == 0 ? 2 : 0, usual.size());
  if (!std::is_permutation(letters.begin(), letters.end(), usual.begin(), usual.end()))
    letters = usual;
  return {axis_named(letters[0]), axis_named(letters[1]), axis_named(letters[2])};
}

void ImagejDescription::erase(std::initializer_list<std::string_view> keys) {
  const auto matches = [&](const std::string& line) {
    return std::find(keys.begin(), keys.end(), key_of(line)) != keys.end();
  };
  lines_.erase(std::remove_if(lines_.begin(), lines_.end(), matches), lines_.end());
}

Metadata imagej_metadata(const Spacing& voxel, std::size_t slices) {
  constexpr double micron = 1e-6;
  Metadata metadata;
  metadata.texts[TIFFTAG_IMAGEDESCRIPTION] =
      fmt::format("ImageJ=1.54f\nimages={0}\nslices={0}\nunit=micron\nspacing={1:.9g}\n", slices,
                  voxel[0] / micron);
  metadata.numbers = {{TIFFTAG_YRESOLUTION, micron / voxel[1]},
                      {TIFFTAG_XRESOLUTION, micron / voxel[2]},
                      {TIFFTAG_RESOLUTIONUNIT, RESUNIT_NONE}};
  return metadata;
}

void swap_imagej_data(Metadata& metadata) {
  std::vector<Entry> entries = take_entries(metadata, true);
  for (auto& [kind, bytes] : entries) {
    // Texts are UTF-16 and ranges are doubles; the other kinds have one order in every file.
    std::size_t size = kind == range_kind ? 8 : 1;
    if (kind == info_kind || kind == label_kind || kind == option_kind) size = 2;
    swap_bytes(reinterpret_cast<Byte*>(bytes.data()), bytes.size() / size, size);
  }
  put_entries(metadata, entries);
}

void forget_imagej_ranges(Metadata& metadata) {
  std::vector<Entry> entries = take_entries(metadata, false);
  const auto is_range = [](const Entry& entry) { return entry.kind == range_kind; };
  entries.erase(std::remove_if(entries.begin(), entries.end(), is_range), entries.end());
  put_entries(metadata, entries);
}

}  // namespace vartile::io
