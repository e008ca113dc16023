#include "fuzz.hpp"
#include "io/metadata/imagej.hpp"

using namespace vartile::io;

void vartile::fuzz(const std::string& input) {
  // As the binary tag: the first bytes are the sizes of its entries.
  const std::size_t count = std::min<std::size_t>(input.size(), 6);
  std::string sizes(4 * count, '\0');
  for (std::size_t i = 0; i < count; ++i) sizes[4 * i] = input[i];
  Metadata metadata;
  metadata.arrays[tag::imagej_sizes].bytes = sizes;
  metadata.arrays[tag::imagej_data].bytes = input.substr(count);
  swap_imagej_data(metadata);
  forget_imagej_ranges(metadata);

  ImagejDescription description("ImageJ=" + input);
  std::vector<Page> pages(std::min(description.images(), 24), {2, 2});
  Remarks remarks;
  description.arrange(pages, {2, 0.5}, input.size() % 2 == 0, remarks);
  description.forget_values();
  description.set_slices(5);
  require(ImagejDescription(description.text()).images() == 5);
  require_sound_groups(pages);
}
