#include "job/stream/block_faces.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <filesystem>
#include <utility>

#include "parallel/redistribute.hpp"

namespace vartile::job {

void Disagreement::add(const Disagreement& more) {
  *this = {pixels + more.pixels, sum + more.sum, squares + more.squares,
           squared_differences + more.squared_differences};
}

double Disagreement::ratio() const {
  if (squared_differences == 0) return 0;
  return std::sqrt(squared_differences / std::max(squares - sum * sum / pixels, pixels));
}

std::vector<FaceFiles::Face> FaceFiles::faces_of(std::int64_t block) const {
  const Box core = grid.core(block);
  const Box solved{core.begin, grid.region(block).end};
  std::vector<Face> faces;
  for (int a = 0; a < axes; ++a) {
    if (core.end[a] == grid.image_size()[a]) continue;
    Box face = solved;
    face.begin[a] = core.end[a] - rim;
    face.end[a] = core.end[a] + grid.halo().blend[a];
    faces.push_back({intersect(face, solved), false, channels});
    face.end[a] = core.end[a];
    if (components > 0) faces.push_back({face, true, channels * components});
  }
  return faces;
}

std::string FaceFiles::path_of(std::int64_t block) const {
  return state.path_of(fmt::format("faces-{}-{}", name, block));
}

std::uint64_t FaceFiles::expected_size(std::int64_t block) const {
  std::uint64_t bytes = 0;
  for (const Face& face : faces_of(block)) bytes += volume(face.box) * face.channels * sample_bytes;
  return bytes;
}

std::optional<std::uint64_t> FaceFiles::size(std::int64_t block) const {
  std::error_code error;
  const std::uint64_t bytes =
      ranks.is_root() ? std::filesystem::file_size(path_of(block), error) : 0;
  return ranks.gather_one(error ? std::nullopt : std::optional(bytes))[0];
}

double FaceFiles::checksum(std::int64_t block) const {
  double found = NAN;
  state.on_root([&] {
    if (!io::is_file(path_of(block))) return;
    std::string bytes(expected_size(block), '\0');
    bytes.resize(io::File::open(path_of(block)).read_some(0, bytes.data(), bytes.size()));
    found = as_number(std::hash<std::string>()(bytes));
  });
  return ranks.gather_one(found)[0];
}

void FaceFiles::remove(std::int64_t block) const {
  if (ranks.is_root() && block >= 0) std::remove(path_of(block).c_str());
}

template <class Sample>
Box BlockFaces<Sample>::local(const Box& box) const {
  return is_empty(box) ? Box{} : moved(box, grid_.region(number_).begin, -1);
}

template <class Sample>
void BlockFaces<Sample>::enter(const Box& part, ImageBlock<Sample>& block) {
  const Box core = grid_.core(number_);
  const Box region = grid_.region(number_);
  Box needed = region;
  for (int a = 0; a < axes; ++a) needed.begin[a] = std::max<std::int64_t>(core.begin[a] - rim, 0);
  std::vector<Box> rims(axes, needed);
  for (int a = 0; a < axes; ++a) rims[a].end[a] = core.begin[a];

  for (std::int64_t other = std::max<std::int64_t>(number_ - grid_.reach(), 0); other < number_;
       ++other) {
    std::uint64_t offset = 0;
    for (const FaceFiles::Face& face : files_.faces_of(other)) {
      const std::size_t count = volume(face.box) * face.channels;
      const std::uint64_t start = std::exchange(offset, offset + count * sizeof(Sample));
      std::vector<Box> wanted = face.is_dual ? rims : std::vector{needed};
      for (Box& box : wanted) box = intersect(box, face.box);
      wanted.erase(std::remove_if(wanted.begin(), wanted.end(), is_empty), wanted.end());
      if (wanted.empty()) continue;
      Image<Sample> stored{extent(region), {}, {}, face.channels};
      files_.state.on_root([&] {
        stored.part = local(face.box);
        stored.values.resize(count);
        io::File::open(files_.path_of(other))
            .read(start, stored.values.data(), count * sizeof(Sample));
      });
      for (const Box& box : wanted) {
        const Box mine = intersect(local(box), part);
        (face.is_dual ? block.given_dual : earlier_u_)
            .push_back(fetch_part(ranks_, stored, is_empty(mine) ? Box{} : mine));
      }
    }
  }

  // A pixel's terms are final once the blocks on both sides of it are.
  Box counted = core;
  for (int a = 0; a < axes && files_.components > 0; ++a) {
    counted.begin[a] -= core.begin[a] > 0 ? 1 : 0;
    counted.end[a] -= core.end[a] < grid_.image_size()[a] ? 1 : 0;
  }
  block.counted = local(counted);
  block.first_free = local(core).begin;
  for (const FaceFiles::Face& face : files_.faces_of(number_)) {
    if (face.is_dual) block.wanted_dual.push_back(local(face.box));
  }
}

template <class Sample>
Disagreement BlockFaces<Sample>::join(Image<Sample>& image,
                                      const kernels::SampleRange& range) const {
  const Box core = grid_.core(number_);
  const Index3 first = local(core).begin;
  const auto own_share = [&](const Index3& pixel) {
    double share = 1;
    for (int a = 0; a < axes; ++a) {
      if (core.begin[a] == 0) continue;
      share *= std::clamp((static_cast<double>(pixel[a] - first[a]) + 0.5) /
                              static_cast<double>(grid_.halo().blend[a]),
                          0.0, 1.0);
    }
    return share;
  };
  constexpr double steps = 1 << 12;
  const double per_step = range.high > range.low ? steps / (range.high - range.low) : 0;
  const auto in_steps = [&](double value) {
    return std::llround(std::clamp((value - range.low) * per_step, -8 * steps, 8 * steps));
  };
  std::vector<std::int64_t> sums(4);
  std::vector<bool> done(volume(image.part));
  for (auto face = earlier_u_.rbegin(); face != earlier_u_.rend(); ++face) {
    for_each_pixel(face->part, [&](const Index3& pixel) {
      const std::int64_t place = offset_in(image.part, pixel);
      if (done[place]) return;
      done[place] = true;
      const double share = own_share(pixel);
      for (int channel = 0; channel < files_.channels && share < 1; ++channel) {
        Sample& own = image.values[channel * volume(image.part) + place];
        const Sample earlier =
            face->values[channel * volume(face->part) + offset_in(face->part, pixel)];
        if (!std::isfinite(own) || !std::isfinite(earlier)) continue;
        if (share > 0 && contains(local(core), pixel)) {
          const std::int64_t level = in_steps(own);
          const std::int64_t difference = level - in_steps(earlier);
          sums = {sums[0] + 1, sums[1] + level, sums[2] + level * level,
                  sums[3] + difference * difference};
        }
        own = static_cast<Sample>(earlier + share * (static_cast<double>(own) - earlier));
      }
    });
  }
  sums = ranks_.sums(std::move(sums));
  return {static_cast<double>(sums[0]), static_cast<double>(sums[1]), static_cast<double>(sums[2]),
          static_cast<double>(sums[3])};
}

template <class Sample>
void BlockFaces<Sample>::leave(const Image<Sample>& image, const ImageBlock<Sample>& block) const {
  std::optional<io::File> file;
  files_.state.on_root([&] { file = io::File::update(files_.path_of(number_), true); });
  std::uint64_t offset = 0;
  std::size_t dual = 0;
  for (const FaceFiles::Face& face : files_.faces_of(number_)) {
    // A flat image needs no solve, and its p is 0.
    const Image<Sample> zeros{image.size, {}, {}, face.channels};
    const Image<Sample>& source = !face.is_dual        ? image
                                  : block.dual.empty() ? zeros
                                                       : block.dual[dual++];
    const std::vector<Sample> values =
        fetch_part(ranks_, source, ranks_.is_root() ? local(face.box) : Box{}).values;
    files_.state.on_root(
        [&] { file->write(offset, values.data(), values.size() * sizeof(Sample)); });
    offset += values.size() * sizeof(Sample);
  }
  if (files_.state.outlasts_job()) files_.state.on_root([&] { file->sync(); });
}

template class BlockFaces<float>;
template class BlockFaces<double>;

}  // namespace vartile::job
