#include "io/array_source.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "io/samples.hpp"
#include "parallel/box.hpp"
#include "vartile/error.hpp"

namespace vartile::io {
namespace {

enum ArrayAxis { times, channels, slices, rows, columns };

/// Worth a call, and small enough for the CPU's cache.
constexpr std::int64_t batch_bytes = 4 << 20;

/// Of a batch along an axis from `begin` on, with whole chunks and `bytes` for each step.
std::int64_t batch_end(std::int64_t begin, std::int64_t chunk, std::int64_t bytes) {
  return (begin / chunk + std::max<std::int64_t>(batch_bytes / bytes / chunk, 1)) * chunk;
}

/// Reads ahead, since a store decodes whole chunks however little of them is asked for.
class ReadAhead {
 public:
  struct Piece {
    Region region;
    std::vector<Byte> samples;
    std::vector<Byte> validity;  ///< 0 where masked
  };

  ReadAhead(const Array& array, std::int64_t cache_bytes)
      : array_(array),
        sample_bytes_(static_cast<std::int64_t>(unpacked_bytes(sample_type_of(array.type)))),
        cache_bytes_(cache_bytes) {}

  void decode(const Request& request, bool validity, const RunSink& sink) {
    const auto& [begin, end] = request.area;
    const std::int64_t width = end[2] - begin[2];
    const Index5& shape = array_.shape;
    const std::int64_t stack = request.page / shape[slices];
    const bool is_deep = array_.chunk[times] * array_.chunk[channels] * array_.chunk[slices] > 1;
    for (std::int64_t row = begin[1]; row < end[1];) {
      Region band{{stack / shape[channels], stack % shape[channels], request.page % shape[slices],
                   row, begin[2]},
                  {}};
      for (int a = times; a <= slices; ++a) band.end[a] = band.begin[a] + 1;
      band.end[rows] = std::min(
          is_deep ? end[1] : batch_end(row, array_.chunk[rows], width * sample_bytes_), end[1]);
      band.end[columns] = end[2];
      const std::int64_t pages = std::max(request.last_page - request.page, 0) + 1;
      const std::shared_ptr<const Piece> piece =
          piece_with(band, extent(request.area)[1] == band.end[rows] - row ? pages : 1,
                     validity == array_.has_mask);
      std::int64_t offset = 0;
      for (int a = times; a <= columns; ++a) {
        offset = offset * (piece->region.end[a] - piece->region.begin[a]) + band.begin[a] -
                 piece->region.begin[a];
      }
      for (; row < band.end[rows]; ++row, offset += width) {
        sink({row, begin[2], width, 0, 1, 1,
              validity ? &piece->validity[offset] : &piece->samples[offset * sample_bytes_]});
      }
    }
  }

 private:
  [[nodiscard]] Region region_around(Region region, std::int64_t pages) const {
    const std::int64_t first = region.begin[slices];
    const std::int64_t bytes = samples_in(region) * sample_bytes_;
    region.end[slices] = std::min(
        {batch_end(first, array_.chunk[slices], bytes), first + pages, array_.shape[slices]});
    if (region.end[slices] > first + 1) return region;
    // Planes that are solved apart follow one another in the order of the pages.
    for (int a = slices; a >= times; --a) {
      const std::int64_t chunk = array_.chunk[a];
      const std::int64_t count =
          std::clamp<std::int64_t>(cache_bytes_ / (samples_in(region) * sample_bytes_), 1, chunk);
      const std::int64_t chunk_begin = region.begin[a] / chunk * chunk;
      region.begin[a] -= (region.begin[a] - chunk_begin) % count;
      region.end[a] = std::min({region.begin[a] + count, chunk_begin + chunk, array_.shape[a]});
      if (region.end[a] - region.begin[a] < array_.shape[a]) break;
    }
    return region;
  }

  std::shared_ptr<const Piece> piece_with(const Region& band, std::int64_t pages, bool is_last) {
    const std::lock_guard lock(array_access);
    bool is_held = held_ != nullptr;
    for (int a = times; a <= columns && is_held; ++a) {
      const auto& [begin, end] = held_->region;
      is_held = a <= slices ? begin[a] <= band.begin[a] && band.end[a] <= end[a]
                            : begin[a] == band.begin[a] && band.end[a] == end[a];
    }
    if (!is_held) {
      held_.reset();
      const auto piece = std::make_shared<Piece>(Piece{region_around(band, pages), {}, {}});
      piece->samples.resize(samples_in(piece->region) * sample_bytes_);
      piece->validity.resize(array_.has_mask ? samples_in(piece->region) : 0);
      array_.read(piece->region, piece->samples.data(),
                  array_.has_mask ? piece->validity.data() : nullptr);
      for (Byte& mark : piece->validity) mark = mark == 0 ? 1 : 0;
      held_ = piece;
    }
    // The solver is about to need the memory.
    const bool is_used_up = is_last && held_->region.end == band.end;
    return is_used_up ? std::move(held_) : held_;
  }

  const Array& array_;
  std::int64_t sample_bytes_;
  std::int64_t cache_bytes_;
  std::shared_ptr<const Piece> held_;
};

class ArraySource : public Source {
 public:
  /// With `mask_of_page`, it is the mask band of that page.
  ArraySource(const std::string& name, std::vector<Page> pages, std::shared_ptr<ReadAhead> array,
              std::optional<int> mask_of_page = {})
      : array_(std::move(array)), mask_of_page_(mask_of_page) {
    path_ = name;
    format_ = "array";
    pages_ = std::move(pages);
  }

  [[nodiscard]] Metadata metadata(int /*page*/) const override { return {}; }

  void decode(const Request& request, const RunSink& sink) const override {
    array_->decode(mask_of_page_ ? Request{*mask_of_page_, request.area} : request,
                   mask_of_page_.has_value(), sink);
  }

 private:
  std::shared_ptr<ReadAhead> array_;
  std::optional<int> mask_of_page_;
};

}  // namespace

SampleType sample_type_of(DataType type) {
  if (type == DataType::boolean) return {Number::unsigned_integer, 1};
  const int number = static_cast<int>(type);
  if (type >= DataType::float16)
    return {Number::floating, 16 << (number - static_cast<int>(DataType::float16))};
  return {number % 2 == 0 ? Number::unsigned_integer : Number::signed_integer, 8 << (number / 2)};
}

std::unique_ptr<Source> open_array(const std::string& name, const Array& array,
                                   std::optional<double> no_data, std::int64_t cache_bytes) {
  const Index5& shape = array.shape;
  if (!array.read) throw InputError("it has no function to read it");
  if (*std::min_element(array.chunk.begin(), array.chunk.end()) < 1)
    throw InputError("its chunks are empty");
  if (std::min({shape[times], shape[channels], shape[slices]}) < 1)
    throw InputError("it has no pixels");
  if (shape[times] > max_pages / shape[channels] / shape[slices])
    throw InputError(fmt::format("it has more than {} planes", max_pages));
  Page page{shape[rows], shape[columns], 1, {}, sample_type_of(array.type)};
  check_limits(page);
  if (no_data) check_no_data(*no_data, {page});
  if (no_data && !std::isnan(*no_data)) page.no_data = nearest_value(*no_data, page.type);

  const auto reader = std::make_shared<ReadAhead>(array, cache_bytes);
  std::vector<Page> pages;
  for_each_pixel(whole({shape[times], shape[channels], shape[slices]}), [&](const Index3& at) {
    page.place = {0, static_cast<int>(at[1]), static_cast<int>(at[2]), static_cast<int>(at[0]),
                  true};
    if (array.has_mask) {
      page.mask = std::make_shared<ArraySource>(name, std::vector{Page{page.rows, page.columns}},
                                                reader, static_cast<int>(pages.size()));
    }
    pages.push_back(page);
  });
  return std::make_unique<ArraySource>(name, std::move(pages), reader);
}

}  // namespace vartile::io
