#include "python/native/arrays.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <tuple>

#include "io/output/output_page.hpp"
#include "parallel/box.hpp"
#include "parallel/redistribute.hpp"

namespace vartile::python {
namespace {

class ArraySource : public io::Source {
 public:
  ArraySource(const std::string& name, std::vector<io::Page> pages, Lender lender)
      : lender_(std::move(lender)) {
    path_ = name;
    format_ = "array";
    pages_ = std::move(pages);
  }

  [[nodiscard]] io::Metadata metadata(int /*page*/) const override { return {}; }

  void decode(const io::Request& request, const io::RunSink& sink) const override {
    // An array that must be converted is copied only so much at a time.
    constexpr std::int64_t pixels_at_a_time = 1 << 22;
    const Box& area = request.area;
    const std::int64_t columns = extent(area)[2];
    Box band{{request.page, area.begin[1], area.begin[2]},
             {std::max(request.page, request.last_page) + 1, 0, area.end[2]}};
    for (; band.begin[1] < area.end[1]; band.begin[1] = band.end[1]) {
      band.end[1] = std::min(band.begin[1] + pixels_at_a_time / columns + 1, area.end[1]);
      lender_(band, [&](const Samples& samples) {
        for (std::int64_t row = band.begin[1]; row < band.end[1]; ++row) {
          sink({row, band.begin[2], columns, 0, 1, 1,
                samples.first + (row - band.begin[1]) * samples.row_stride});
        }
      });
    }
  }

 private:
  Lender lender_;
};

/// A share of `box` that is cut only between chunks.
Box share_of(Box box, const std::array<std::int64_t, 4>& chunk, const Communicator& ranks) {
  const auto first_chunk = [&](int axis) { return box.begin[axis] / chunk[axis + 2]; };
  const auto chunks = [&](int axis) {
    return (box.end[axis] - 1) / chunk[axis + 2] + 1 - first_chunk(axis);
  };
  const int axis = chunks(0) >= chunks(1) ? 0 : 1;
  const auto cut = [&](int rank) {
    return std::clamp((first_chunk(axis) + chunks(axis) * rank / ranks.size()) * chunk[axis + 2],
                      box.begin[axis], box.end[axis]);
  };
  std::tie(box.begin[axis], box.end[axis]) = std::pair{cut(ranks.rank()), cut(ranks.rank() + 1)};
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

}  // namespace

std::unique_ptr<io::Source> source_of(const std::string& name, const InputArray& array,
                                      std::optional<double> no_data) {
  const auto [times, channels, slices, rows, columns] = array.shape;
  if (times * channels * slices < 1) throw InputError("it has no pixels");
  if (times * channels * slices > io::max_pages)
    throw InputError(fmt::format("it has more than {} planes", io::max_pages));
  io::Page page{rows, columns, 1, {}, array.type};
  io::check_limits(page);
  if (no_data) io::check_no_data(*no_data, {page});
  if (no_data && !std::isnan(*no_data)) page.no_data = io::nearest_value(*no_data, page.type);

  std::vector<io::Page> pages;
  for_each_pixel(whole({times, channels, slices}), [&](const Index3& at) {
    page.place = {0, static_cast<int>(at[1]), static_cast<int>(at[2]), static_cast<int>(at[0]),
                  true};
    if (array.validity) {
      const Index3 shift{static_cast<std::int64_t>(pages.size()), 0, 0};
      page.mask =
          std::make_shared<ArraySource>(name, std::vector{io::Page{page.rows, page.columns}},
                                        [&array, shift](const Box& box, const auto& use) {
                                          array.validity(moved(box, shift, 1), use);
                                        });
    }
    pages.push_back(page);
  });
  return std::make_unique<ArraySource>(name, std::move(pages), array.samples);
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
  return array_.chunk && (*array_.chunk)[0] * (*array_.chunk)[1] * (*array_.chunk)[2] == 1;
}

template <class Sample>
void ArraySink::share_out(const Communicator& ranks, const io::Group& group,
                          const Image<Sample>& image) const {
  if (ranks.size() == 1) return store(group, image);
  const Box all = box_around(ranks.gather_one(image.part));
  // Slices that are times or channels lie in chunks in another way.
  std::optional<std::array<std::int64_t, 4>> chunk = array_.chunk;
  if (chunk && group.depth_axis != io::Axis::slice) (*chunk)[2] = group.size[0];
  const Image<Sample> mine = fetch_part(ranks, image, chunk ? share_of(all, *chunk, ranks) : all);
  ranks.together([&] { store(group, mine); });
}

template <class Sample>
void ArraySink::store(const io::Group& group, const Image<Sample>& image) const {
  if (is_empty(image.part)) return;
  const io::Coding coding = io::output_coding(pages_[0], options_, true);
  const Index3 size = extent(image.part);
  const std::int64_t slices_at_a_time = group.depth_axis == io::Axis::slice ? size[0] : 1;
  const Sample* values = image.values.data();
  for (int channel = 0; channel < group.channels; ++channel) {
    for (std::int64_t slice = image.part.begin[0]; slice < image.part.end[0];
         slice += slices_at_a_time) {
      Box box = image.part;
      box.begin[0] = group.planes[channel * group.size[0] + slice].page;
      box.end[0] = box.begin[0] + slices_at_a_time;
      array_.samples(box, [&](const Samples& samples) {
        for_each_row(whole(extent(box)), [&](const Index3& row) {
          io::encode_samples(
              values, size[2], coding,
              samples.first + row[0] * samples.slice_stride + row[1] * samples.row_stride);
          values += size[2];
        });
      });
    }
  }
}

}  // namespace vartile::python
