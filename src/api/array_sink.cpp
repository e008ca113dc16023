#include "api/array_sink.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <tuple>

#include "io/array_source.hpp"
#include "io/output/output_page.hpp"
#include "job/planes.hpp"

namespace vartile::api {
namespace {

/// Share `number` of `count`, cut only between chunks of so many slices and rows.
Box share_of(Box box, const std::array<std::int64_t, 2>& chunk, int number, int count) {
  const auto first_chunk = [&](int axis) { return box.begin[axis] / chunk[axis]; };
  const auto chunks = [&](int axis) {
    return (box.end[axis] - 1) / chunk[axis] + 1 - first_chunk(axis);
  };
  const int axis = chunks(0) >= chunks(1) ? 0 : 1;
  const auto cut = [&](int place) {
    return std::clamp((first_chunk(axis) + chunks(axis) * place / count) * chunk[axis],
                      box.begin[axis], box.end[axis]);
  };
  std::tie(box.begin[axis], box.end[axis]) = std::pair{cut(number), cut(number + 1)};
  return is_empty(box) ? Box{} : box;
}

Box box_around(const std::vector<Box>& parts) {
  Box around{{io::max_side, io::max_side, io::max_side}, {}};
  for (const Box& part : parts) {
    for (int a = 0; a < axes && !is_empty(part); ++a) {
      around.begin[a] = std::min(around.begin[a], part.begin[a]);
      around.end[a] = std::max(around.end[a], part.end[a]);
    }
  }
  return around;
}

/// Of a `pixel` whose slice counts from `page` on.
Index5 position_of(const io::Page& page, int channel, const Index3& pixel) {
  return {page.place.time, page.place.channel * page.channels + channel,
          page.place.slice + pixel[0], pixel[1], pixel[2]};
}

void check(const Array& array, const std::vector<io::Page>& pages) {
  if (!array.write) throw InputError("the output has no function to write it");
  if (*std::min_element(array.chunk.begin(), array.chunk.end()) < 1)
    throw InputError("the output's chunks are empty");
  const io::Page& first = pages[0];
  Index5 shape{0, 0, 0, first.rows, first.columns};
  for (const io::Page& page : pages) {
    if (page.place.series != first.place.series || !page.alpha.empty() || pictures_in(page) > 1)
      throw InputError("the image has alpha, or pages that form no array; write it to a file");
    const Index5 last = position_of(page, page.channels - 1, {});
    for (int a = 0; a < axes; ++a) shape[a] = std::max(shape[a], last[a] + 1);
  }
  if (array.shape != shape) {
    throw InputError(fmt::format("the output has the shape {}, but the image has {}",
                                 fmt::join(array.shape, " x "), fmt::join(shape, " x ")));
  }
}

}  // namespace

ArraySink::ArraySink(const Communicator& ranks, const Array& array,
                     const std::vector<io::Page>& pages, const io::WriteOptions& options)
    : array_(array),
      pages_(pages),
      coding_(io::output_coding(pages[0], options, false)),
      ranks_(ranks.size()),
      writers_(ranks.size()),
      writer_(ranks.rank()) {
  ranks.together([&] { check(array, pages); });
  if (array.sharing == Sharing::none) {
    writers_ = 1;
    writer_ = 0;
  } else if (array.sharing == Sharing::mapped) {
    // A node writes back whole pages, over what another has changed in them.
    const Communicator node = ranks.node();
    const bool is_first_node = node.gather_one(ranks.rank())[0] == 0;
    writers_ = ranks.gather_one(node.size())[0];
    writer_ = is_first_node ? std::optional(node.rank()) : std::nullopt;
  }
}

void ArraySink::write(const Communicator& ranks, const io::Group& group,
                      const Image<float>& image) {
  share_out(ranks, group, image);
}

void ArraySink::write(const Communicator& ranks, const io::Group& group,
                      const Image<double>& image) {
  share_out(ranks, group, image);
}

bool ArraySink::takes_groups_apart() const {
  return writers_ == ranks_ && array_.chunk[0] * array_.chunk[1] * array_.chunk[2] == 1;
}

void ArraySink::sync(const Communicator& ranks) {
  ranks.together([&] {
    if (array_.flush) array_.flush();
  });
}

std::optional<Box> ArraySink::rows_to_read(const Box& box) const {
  if (!array_.read) return {};
  return writer_ ? share_of(box, {array_.chunk[2], array_.chunk[3]}, *writer_, writers_) : Box{};
}

template <class Visit>
void ArraySink::for_each_region(const io::Group& group, const Box& part, const Visit& visit) const {
  // Slices that are times or channels lie apart.
  const std::int64_t slices = group.depth_axis == io::Axis::slice ? extent(part)[0] : 1;
  std::int64_t most = slices * extent(part)[1] * extent(part)[2];
  // A store would encode a chunk anew for each piece of it.
  if (array_.chunk[2] * array_.chunk[3] == 1) most = std::min(most, job::pixels_in_a_piece);
  for (int channel = 0; channel < group.channels; ++channel) {
    job::for_each_piece(part, most, [&](const Box& piece) {
      const io::Plane plane = group.planes[channel * group.size[0] + piece.begin[0]];
      const io::Page& page = pages_[plane.page];
      Region region{
          position_of(page, plane.channel, {0, piece.begin[1], piece.begin[2]}),
          position_of(page, plane.channel, {extent(piece)[0], piece.end[1], piece.end[2]})};
      ++region.end[0];
      ++region.end[1];
      visit(region, static_cast<std::size_t>(volume(piece)));
    });
  }
}

Image<double> ArraySink::read_back(const io::Group& group, const Box& part) const {
  Image<double> image{group.size, part, std::vector<double>(volume(part) * group.channels),
                      group.channels};
  double* values = image.values.data();
  std::vector<io::Byte> samples;
  std::vector<io::Byte> masked;
  for_each_region(group, part, [&](const Region& region, std::size_t count) {
    samples.resize(count * io::unpacked_bytes(coding_.type));
    masked.resize(count);
    const std::lock_guard lock(io::array_access);
    array_.read(region, samples.data(), array_.has_mask ? masked.data() : nullptr);
    io::decode_samples(samples.data(), 1, count, coding_, values);
    values += count;
  });
  return image;
}

template <class Sample>
void ArraySink::share_out(const Communicator& ranks, const io::Group& group,
                          const Image<Sample>& image) const {
  if (ranks.size() == 1) return store(group, image);
  const Box all = box_around(ranks.gather_one(image.part));
  // Slices that are times or channels lie in chunks in another way.
  const std::array chunk{group.depth_axis == io::Axis::slice ? array_.chunk[2] : group.size[0],
                         array_.chunk[3]};
  // In turns, so that a few writers never hold more than all ranks would.
  job::for_each_piece(all, volume(all) * writers_ / ranks_, [&](const Box& piece) {
    const Image<Sample> mine =
        fetch_part(ranks, image, writer_ ? share_of(piece, chunk, *writer_, writers_) : Box{});
    ranks.together([&] { store(group, mine); });
  });
}

template <class Sample>
void ArraySink::store(const io::Group& group, const Image<Sample>& image) const {
  const Sample* values = image.values.data();
  std::vector<io::Byte> samples;
  for_each_region(group, image.part, [&](const Region& region, std::size_t count) {
    samples.resize(count * io::unpacked_bytes(coding_.type));
    io::encode_samples(values, count, coding_, samples.data());
    values += count;
    const std::lock_guard lock(io::array_access);
    array_.write(region, samples.data());
  });
}

}  // namespace vartile::api
