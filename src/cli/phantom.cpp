#include <fmt/core.h>

#include "api/arguments.hpp"
#include "api/job_files.hpp"
#include "cli/commands.hpp"
#include "cli/landscape.hpp"
#include "io/writer.hpp"
#include "job/memory.hpp"
#include "job/planes.hpp"
#include "vartile/error.hpp"

namespace vartile::cli {

void run_phantom(const Communicator& ranks, const Settings& settings) {
  const Index3 size = settings.size.value();
  const auto [slices, rows, columns] = size;
  if (slices > io::max_pages) {
    throw InputError(fmt::format("--size: a file takes at most {} slices", io::max_pages));
  }
  const io::WriteOptions writing = api::job_settings(Task::denoise, settings).writing;
  io::Page page{rows, columns};
  page.type = writing.type.value_or(io::uint16_type);
  std::vector<io::Page> pages(slices, page);
  for (int slice = 0; slice < slices; ++slice) pages[slice].place.slice = slice;

  const std::vector<io::Group> groups = io::make_groups(pages);
  job::require_memory(ranks, job::share_of(ranks, groups[0], sizeof(float)),
                      "a phantom of " + job::describe(size));
  io::Writer writer(ranks, settings.output, pages, writing);

  const Landscape landscape(size, settings.seed.value_or(0));
  const double white = io::default_range(page.type).high;
  Image<float> image{job::size_of(page), job::band_of_rows(ranks, job::size_of(page)), {}};
  ranks.together([&] { image.values.resize(volume(image.part)); });
  for (const io::Group& group : groups) {
    float* value = image.values.data();
    for_each_pixel(image.part, [&](const Index3& pixel) {
      const Index3 voxel{group.planes[0].page, pixel[1], pixel[2]};
      *value++ = static_cast<float>(white * landscape.intensity(voxel));
    });
    writer.write(group, image);
  }
  writer.commit(api::summary_of(settings.command, settings));
}

}  // namespace vartile::cli
