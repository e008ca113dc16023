#include "vartile/image_file.hpp"

#include <fmt/core.h>

#include <type_traits>

#include "io/file.hpp"
#include "io/reader.hpp"
#include "io/writer.hpp"

namespace vartile {
namespace {

io::Group only_image(const std::vector<io::Page>& pages, const std::string& path) {
  return io::with_context(io::cannot_read(path), [&] {
    const std::vector<io::Group> groups = io::make_groups(pages, {true, true});
    if (groups.size() > 1) throw InputError(fmt::format("it holds {} images", groups.size()));
    return groups[0];
  });
}

}  // namespace

template <class Sample>
ImageFile<Sample> read_image(MPI_Comm communicator, const std::string& path) {
  const Communicator ranks = Communicator(communicator).duplicate();
  const io::Reader reader(ranks, path);
  const io::Group group = only_image(reader.pages(), path);
  Box part{{}, group.size};
  part.begin[1] = group.size[1] * ranks.rank() / ranks.size();
  part.end[1] = group.size[1] * (ranks.rank() + 1) / ranks.size();
  return {reader.read<Sample>(group, part), io::default_range(group.type)};
}

template <class Sample>
void write_image(MPI_Comm communicator, const std::string& path, const Image<Sample>& image,
                 const std::string& like) {
  const Communicator ranks = Communicator(communicator).duplicate();
  const auto write = [&](const auto& model, const std::vector<io::Page>& pages) {
    io::Writer writer(ranks, path, model);
    writer.write(only_image(pages, like), image);
    writer.commit();
  };
  if (!like.empty()) {
    const io::Reader reader(ranks, like);
    return write(reader, reader.pages());
  }
  if (image.size[0] < 1 || image.size[0] > io::max_pages) {
    throw InputError(fmt::format("cannot write an image of {} slices", image.size[0]));
  }
  const io::SampleType type = std::is_same_v<Sample, float> ? io::float32_type : io::float64_type;
  const std::vector<io::Page> pages(image.size[0],
                                    {image.size[1], image.size[2], image.channels, {}, type});
  write(pages, pages);
}

template ImageFile<float> read_image(MPI_Comm, const std::string&);
template ImageFile<double> read_image(MPI_Comm, const std::string&);
template void write_image(MPI_Comm, const std::string&, const Image<float>&, const std::string&);
template void write_image(MPI_Comm, const std::string&, const Image<double>&, const std::string&);

}  // namespace vartile
