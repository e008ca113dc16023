#include "job/stream/scan.hpp"

#include <algorithm>
#include <string_view>

#include "io/sentinel.hpp"
#include "job/planes.hpp"
#include "job/stream/hole_finder.hpp"
#include "parameters/hot_pixels.hpp"
#include "parameters/padding.hpp"
#include "sampling/sample_range.hpp"

namespace vartile::job {

template <class Sample>
Scanner<Sample>::Scanner(const Communicator& ranks, const Context& context, const io::Group& group,
                         double budget)
    : ranks_(ranks), context_(context), group_(group) {
  // Whole rows if they fit, since files keep those together. The digest depends on the pieces, so
  // a state is refused if they are cut otherwise for its budget.
  constexpr double most_values = 1 << 22;
  const double room = std::min(budget / (3 * sizeof(Sample)), most_values) / group.channels;
  for (int a = 0; a < axes; ++a) piece_size_[a] = std::min(HoleFinder::piece_unit, group.size[a]);
  for (int a = axes - 1; a >= 0; --a) {
    const auto times =
        std::max<std::int64_t>(static_cast<std::int64_t>(room) / volume(piece_size_), 1);
    piece_size_[a] = std::min(piece_size_[a] * times, group.size[a]);
  }
}

template <class Sample>
void Scanner<Sample>::visit(const Recipe* recipe,
                            const typename Overview<Sample>::Visitor& visitor) const {
  Index3 counts{};
  for (int a = 0; a < axes; ++a) counts[a] = (group_.size[a] + piece_size_[a] - 1) / piece_size_[a];
  const Communicator alone;
  Pipeline<Sample> pipeline(alone, context_, group_);
  std::int64_t turn = 0;
  ranks_.together([&] {
    for_each_pixel(whole(counts), [&](Index3 corner) {
      if (turn++ % ranks_.size() != ranks_.rank()) return;
      for (int a = 0; a < axes; ++a) corner[a] *= piece_size_[a];
      const Box box = intersect(moved(whole(piece_size_), corner, 1), whole(group_.size));
      if (recipe == nullptr) return visitor(context_.input.read_masked<Sample>(group_, box));
      Image<Sample> own =
          read_box(alone, context_, group_, *recipe, box, whole(extent(box)), {}, pipeline);
      visitor({group_.size, box, std::move(own.values), group_.channels});
    });
  });
}

template <class Sample>
Scan Scanner<Sample>::scan(const Recipe* recipe) const {
  const Problem problem = recipe != nullptr ? recipe->problem : context_.input.problem(group_);
  kernels::SampleRange range = kernels::find_range<Sample>(nullptr, 0);
  PatchSampler sampler(whole(group_.size), group_.channels, problem.range);
  io::SentinelSearch search;
  HoleFinder holes(group_.size, problem.skip_nodata);
  std::uint64_t digest = 0;
  visit(recipe, [&](const Image<Sample>& piece) {
    const kernels::SampleRange own = range_of(Communicator(), piece);
    range = joined(range, own);
    sampler.add(piece);
    search.add(piece, group_.type);
    if (own.has_unknown()) holes.add(piece);
    const std::string_view bytes(reinterpret_cast<const char*>(piece.values.data()),
                                 piece.values.size() * sizeof(Sample));
    digest += std::hash<std::string_view>()(bytes) *
              (2 * offset_in(whole(group_.size), piece.part.begin) + 1);
  });
  Scan found{joined(ranks_, range), sampler.finish(ranks_), search.result(ranks_),
             holes.widest(ranks_)};
  for (const std::uint64_t share : ranks_.gather_one(digest)) found.digest += share;
  return found;
}

template <class Sample>
Image<Sample> read_box(const Communicator& ranks, const Context& context, const io::Group& group,
                       const Recipe& recipe, const Box& box, const Box& part, const Box& counted,
                       Pipeline<Sample>& pipeline) {
  // Whether a pixel is hot depends on its neighbours, and in the next pass on theirs.
  const std::int64_t margin =
      (recipe.hot_pixels > 0 ? hot_pixel_passes : 0) + (recipe.padding ? padding_side - 1 : 0);
  const Box wide = intersect(widened(box, {0, margin, margin}), whole(group.size));
  const Box wanted = moved(moved(part, box.begin, 1), wide.begin, -1);
  const Box mine = margin > 0 ? band_of_rows(ranks, extent(wide)) : wanted;
  Image<Sample> image;
  ranks.together(
      [&] { image = context.input.read_masked<Sample>(group, moved(mine, wide.begin, 1)); });
  image.size = extent(wide);
  image.part = mine;
  pipeline.charge(&Totals::Seconds::read);
  pipeline.clean(recipe, image, moved(counted, wide.begin, -1), wide.begin);
  return {extent(box), part, redistribute(ranks, std::move(image), wanted).values, group.channels};
}

#define VARTILE_FOR_SAMPLE(Sample)                                                       \
  template class Scanner<Sample>;                                                        \
  template Image<Sample> read_box(const Communicator&, const Context&, const io::Group&, \
                                  const Recipe&, const Box&, const Box&, const Box&,     \
                                  Pipeline<Sample>&);
VARTILE_FOR_SAMPLE(float)
VARTILE_FOR_SAMPLE(double)

}  // namespace vartile::job
