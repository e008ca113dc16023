#include "api/arguments.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "io/writer.hpp"
#include "job/planes.hpp"

namespace vartile::cli {

void run_psf(const Communicator& ranks, const Settings& settings) {
  constexpr double nanometre = 1e-9;
  const io::Spacing& spacing = settings.spacing.value();
  const Psf psf =
      microscope_psf(api::optics_of(settings), spacing, settings.size, Spelling::command_line);
  const Index3& size = psf.size();

  io::Page page{size[1], size[2]};
  page.type = io::float32_type;
  for (int a = 0; a < axes; ++a) page.voxel[a] = spacing[a] * nanometre;
  std::vector<io::Page> pages(size[0], page);
  for (int slice = 0; slice < size[0]; ++slice) pages[slice].place.slice = slice;
  io::Writer writer(ranks, settings.output, pages);
  Image<double> image{size, {}, {}};
  if (ranks.is_root()) image = {size, whole(size), psf.weights()};
  writer.write(io::make_groups(pages, {true, false}).at(0), image);
  writer.commit(api::summary_of(settings.command, settings));
  Console(ranks, settings.quiet).say("Wrote a PSF of " + job::describe(size));
}

}  // namespace vartile::cli
