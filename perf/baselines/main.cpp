// Runs a baseline on a grey float image and prints its energies as CSV.

#include "perf/arguments.hpp"
#include "perf/baselines/baselines.hpp"
#include "vartile/image_file.hpp"
#include "vartile/vartile.hpp"

namespace vartile::perf {
namespace {

void run(const Arguments& words) {
  const bool dct = words.size() == 10 && words[0] == "dct";
  if (!dct && (words.size() != 9 || words[0] != "lnp")) {
    throw InputError(
        "expected dct IN OUT TILES_PER_AXIS OUTER INNER TAU ALPHA C1 C2, "
        "or lnp IN OUT TILES_PER_AXIS OUTER INNER TAU ALPHA BOX_WIDTH");
  }
  const Schedule schedule{
      {1, count(words[3]), count(words[3])}, count(words[4]), count(words[5]), number(words[6])};
  if (!(schedule.tau > 0)) throw InputError("TAU must be positive");
  const double alpha = number(words[7]);
  const Runtime runtime;
  const auto [image, range] = read_image<float>(MPI_COMM_WORLD, words[1]);
  if (image.size[0] != 1 || image.channels != 1 || range.high != 1) {
    throw InputError(words[1] + " is not one grey plane of floats");
  }
  const Trace trace =
      dct ? segment_with_dct(image, alpha, number(words[8]), number(words[9]), schedule)
          : deblur_with_lnp(image, alpha, count(words[8]), schedule);
  write_image(MPI_COMM_WORLD, words[2], trace.image);

  std::puts("iteration,inner_iterations,energy");
  for (std::size_t n = 1; n <= trace.energies.size(); ++n) {
    std::printf("%zu,%zu,%.12g\n", n, n * schedule.inner_iterations, trace.energies[n - 1]);
  }
}

}  // namespace
}  // namespace vartile::perf

int main(int argc, char** argv) {
  return vartile::perf::run_main(argc, argv, vartile::perf::run);
}
