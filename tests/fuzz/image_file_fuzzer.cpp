#include <sys/mman.h>
#include <unistd.h>

#include <numeric>

#include "fuzz.hpp"
#include "io/samples.hpp"
#include "io/source.hpp"
#include "parallel/box.hpp"

using namespace vartile::io;

/// Opens any file, and expects each sample of a corner of its last page to arrive once.
void vartile::fuzz(const std::string& input) {
  static const int file = memfd_create("image", 0);
  require(ftruncate(file, 0) == 0 && pwrite(file, input.data(), input.size(), 0) >= 0);
  const auto source = open_source("/proc/self/fd/" + std::to_string(file));
  const Page& page = source->pages().back();
  if (page.rows * page.columns * page.channels > 1 << 18) return;

  Request request{static_cast<int>(source->pages().size()) - 1,
                  {{0, page.rows / 3, page.columns / 3}, {1, page.rows, page.columns}},
                  std::vector<int>(page.channels)};
  std::iota(request.channels.begin(), request.channels.end(), 0);
  std::vector<double> values(page.columns);
  std::int64_t missing = volume(request.area) * page.channels;
  source->decode(request, [&](const Run& run) {
    require(contains(request.area, {0, run.row, run.column}) &&
            run.column + run.pixels <= page.columns &&
            run.first_channel + run.channels <= page.channels);
    decode_samples(channel_in(run, run.first_channel + run.channels - 1, page.type), run.step,
                   run.pixels, intensity_coding(page), values.data());
    missing -= run.pixels * run.channels;
  });
  require(missing == 0);
  require(source->metadata(request.page).extra_samples.size() < std::size_t(page.channels));
  require_sound_groups(source->pages());
}
