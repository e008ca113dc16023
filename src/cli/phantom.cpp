#include <fmt/core.h>

#include "cli/commands.hpp"
#include "cli/landscape.hpp"
#include "cli/memory.hpp"
#include "cli/planes.hpp"
#include "io/writer.hpp"
#include "vartile/error.hpp"

namespace vartile::cli {

void run_phantom(const Communicator& ranks, const Settings& settings) {
  const auto [slices, rows, columns] = settings.size;
  if (slices > io::max_pages) {
    throw InputError(fmt::format("--size: a file takes at most {} slices", io::max_pages));
  }
  io::Page page{rows, columns};
  page.type = settings.writing.type.value_or(io::uint16_type);
  std::vector<io::Page> pages(slices, page);
  for (int slice = 0; slice < slices; ++slice) pages[slice].place.slice = slice;

  const std::vector<io::Group> groups = io::make_groups(pages);
  require_memory(ranks, share_of(ranks, groups[0], sizeof(float)),
                 "a phantom of " + describe(settings.size));
  io::Writer writer(ranks, settings.output, pages, settings.writing);

  const Landscape landscape(settings.size, settings.seed);
  const double white = io::default_range(page.type).high;
  Image<float> image{size_of(page), band_of_rows(ranks, size_of(page)), {}};
  ranks.together([&] { image.values.resize(volume(image.part)); });
  for (const io::Group& group : groups) {
    float* value = image.values.data();
    for_each_pixel(image.part, [&](const Index3& pixel) {
      const Index3 voxel{group.planes[0].page, pixel[1], pixel[2]};
      *value++ = static_cast<float>(white * landscape.intensity(voxel));
    });
    writer.write(group, image);
  }
  writer.commit(settings.summary);
}

}  // namespace vartile::cli
