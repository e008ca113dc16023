#include "io/channel_cache.hpp"

#include <sys/resource.h>

#include <algorithm>
#include <cstdlib>
#include <numeric>

#include "parallel/box.hpp"

namespace vartile::io {

void ChannelCache::decode(const Request& request, const RunSink& sink) {
  const Page& page = source_.pages()[request.page];
  if (page.channels == 1) return source_.decode(request, sink);
  const std::lock_guard lock(mutex_);
  const bool again = request.page == last_.page && request.area == last_.area;
  if (!again) planes_.reset();
  last_ = request;

  // A stack may be read one channel of all pages at a time; then only a repeat shows the need.
  const bool others_follow = again || source_.pages().size() == 1;
  const std::size_t colours = std::count_if(request.channels.begin(), request.channels.end(),
                                            [&](int channel) { return !is_alpha(page, channel); });
  const bool leaves_channels = colours + page.alpha.size() < std::size_t(page.channels);
  if (usable_ && !planes_ && others_follow && leaves_channels &&
      source_.decodes_all_channels(request.page)) {
    fill();
  }
  if (!planes_) return source_.decode(request, sink);
  for (const int channel : request.channels) replay(channel, sink);
}

std::uint64_t ChannelCache::offset(int channel, std::int64_t row, std::int64_t column) const {
  const std::int64_t pixel = offset_in(last_.area, {last_.area.begin[0], row, column});
  return (channel * volume(last_.area) + pixel) * unpacked_bytes(source_.pages()[last_.page].type);
}

void ChannelCache::fill() {
  const Page& page = source_.pages()[last_.page];
  const std::uint64_t bytes = offset(page.channels, last_.area.begin[1], last_.area.begin[2]);
  rlimit file_size{};
  if (getrlimit(RLIMIT_FSIZE, &file_size) == 0 && bytes > file_size.rlim_cur) return;

  Request all{last_.page, last_.area, std::vector<int>(page.channels)};
  std::iota(all.channels.begin(), all.channels.end(), 0);
  std::vector<Byte> row;
  try {
    const char* folder = std::getenv("TMPDIR");
    File file = File::scratch(folder != nullptr ? folder : "/tmp");
    file.reserve(bytes);
    source_.decode(all, [&](const Run& run) {
      row.resize(run.pixels * unpacked_bytes(page.type));
      for (int channel = run.first_channel; channel < run.first_channel + run.channels; ++channel) {
        copy_samples(channel_in(run, channel, page.type), run.step, row.data(), 1, run.pixels,
                     page.type);
        file.write(offset(channel, run.row, run.column), row.data(), row.size());
      }
    });
    planes_ = std::move(file);
  } catch (const InputError&) {
    throw;
  } catch (const std::runtime_error&) {
    usable_ = false;  // without scratch space, decoding again is only slower
  }
}

void ChannelCache::replay(int channel, const RunSink& sink) const {
  const Box& area = last_.area;
  const std::int64_t columns = extent(area)[2];
  std::vector<Byte> samples(columns * unpacked_bytes(source_.pages()[last_.page].type));
  for (std::int64_t row = area.begin[1]; row < area.end[1]; ++row) {
    planes_->read(offset(channel, row, area.begin[2]), samples.data(), samples.size());
    sink({row, area.begin[2], columns, channel, 1, 1, samples.data()});
  }
}

}  // namespace vartile::io
