#include "io/output/output.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "io/metadata/gdal.hpp"
#include "io/metadata/imagej.hpp"
#include "io/output/inherit.hpp"
#include "io/output/sidecars.hpp"
#include "io/png/encode.hpp"
#include "io/tiff/encode.hpp"
#include "io/tiff/strips.hpp"
#include "parallel/box.hpp"

namespace vartile::io {
namespace {

constexpr std::size_t max_settings_bytes = 1 << 16;

}  // namespace

Output::Output(const std::string& path, const std::vector<Page>& pages, const Source* input,
               const WriteOptions& options, bool named)
    : path_(path), context_("cannot write '" + path + "'"), input_(input), options_(options) {
  with_context(context_, [&] {
    if (pages.empty()) throw InputError("the image has no pages");
    destination_ = find_destination(path, pages.size(), input);
    files_.resize(destination_.names.size());
    const auto differs = [&](const Page& page) {
      return page.place.series == pages[0].place.series &&
             page.min_is_white != pages[0].min_is_white;
    };
    mixes_polarities_ =
        !destination_.holds_slices && std::any_of(pages.begin(), pages.end(), differs);
    for (const Page& page : pages) add_page(static_cast<int>(index_in_file_.size()), page);
    for (std::vector<OutputPage>& file : files_) {
      const Spacing& voxel = file[0].page.voxel;
      if (input == nullptr && voxel[2] > 0) file[0].metadata = imagej_metadata(voxel, file.size());
    }
    if (input != nullptr && destination_.holds_slices)
      inherit_companion(*input, options, sidecars_);
    for (std::size_t file = 0; file < files_.size(); ++file) {
      if (is_png(file)) check_png_can_hold(files_[file]);
    }
    place_samples();
    draft_.emplace(with_sidecars(destination_, sidecars_, input), named);
    samples_ = !options.kept_samples.empty() ? File::update(options.kept_samples, true)
               : in_place_                   ? draft_->create(0)
                                             : draft_->scratch();
    samples_->reserve(files_.back().back().end());
    if (in_place_ || files_.size() > 1 || is_png(0)) return;
    strip_file_ = draft_->create(0);
    strips_start_ = tiff_samples_start(files_[0], options.compression);
  });
  for (int page = 0; input != nullptr && page < static_cast<int>(pages.size()); ++page) {
    const std::vector<OutputPage>& file = files_[file_of(page)];
    const OutputPage& output = file[index_in_file_[page]];
    copy_alpha(*input, page, output);
    if (output.page.mask) copy_alpha(*output.page.mask, 0, file[index_in_file_[page] + 1]);
  }
}

std::vector<PageLayout> Output::layouts() const {
  std::vector<PageLayout> layouts;
  for (std::size_t file = 0; file < files_.size(); ++file) {
    for (const OutputPage& output : files_[file]) {
      const Page& page = output.page;
      layouts.push_back({output.start, page.rows, page.columns, page.channels, page.type,
                         output.metadata.planar, output.is_transparency,
                         !is_png(file) && !mixes_polarities_});
    }
  }
  return layouts;
}

std::vector<std::string> Output::warnings() const {
  std::set<std::string> lines;
  for (const std::vector<OutputPage>& file : files_) {
    for (const OutputPage& page : file) {
      for (const std::string& loss : page.metadata.losses)
        lines.insert(fmt::format("'{}' {}", path_, loss));
    }
  }
  return {lines.begin(), lines.end()};
}

File Output::encoded(std::size_t file, const std::vector<std::uint64_t>& strips) {
  const std::vector<OutputPage>& pages = files_[file];
  const Compression compression = options_.compression;
  File target = in_place_     ? std::move(*samples_)
                : strip_file_ ? std::move(*strip_file_)
                              : draft_->create(file);
  if (is_png(file)) {
    encode_png(target, pages[0], *samples_);
  } else {
    complete_tiff(target, pages, compression,
                  in_place_     ? plain_strip_sizes(pages)
                  : strip_file_ ? strips
                                : write_strips({}, target, tiff_samples_start(pages, compression),
                                               pages, *samples_, compression));
  }
  return target;
}

void Output::commit(const std::string& settings, const std::vector<std::uint64_t>& strips) {
  with_context(context_, [&] {
    std::string software = "vartile " VARTILE_VERSION;
    if (!settings.empty()) software += ": " + settings.substr(0, max_settings_bytes);
    for (std::size_t index = 0; index < files_.size(); ++index) {
      files_[index][0].metadata.texts[TIFFTAG_SOFTWARE] = software;
      File file = encoded(index, strips);
      draft_->finish(index, file);
    }
    write_sidecars();
    samples_.reset();
    draft_->publish();
    draft_.reset();
  });
}

bool Output::is_png(std::size_t file) const {
  return ending(destination_.names[file]) == ".png";
}

std::size_t Output::file_of(int page) const {
  return destination_.holds_slices ? page : 0;
}

bool Output::keeps_polarity(int page) const {
  return !is_png(file_of(page)) && !mixes_polarities_;
}

void Output::add_page(int index, Page page) {
  const Coding coding = output_coding(page, options_, keeps_polarity(index));
  const bool is_turned = intensity_coding(page).black && !coding.black;
  page.type = coding.type;
  page.no_data = coding.no_data;
  check_limits(page);

  std::vector<OutputPage>& file = files_[file_of(index)];
  OutputPage output{page};
  if (input_ != nullptr) {
    output.metadata = inherit_metadata(*input_, index, page, file.empty() ? nullptr : file.data(),
                                       options_, destination_);
    if (is_turned) output.metadata.photometric = PHOTOMETRIC_MINISBLACK;
    if (file.empty()) {
      inherit_sidecars(input_->path_of(index),
                       destination_.folder + '/' + destination_.names[file_of(index)], options_,
                       output, sidecars_);
    }
  } else if (!page.alpha.empty() || page.mask) {
    throw InputError("alpha channels and masks need an input to be copied from");
  } else if (page.channels == 3) {
    output.metadata.photometric = PHOTOMETRIC_RGB;
  }
  if (is_png(file_of(index))) {
    const auto aux = sidecars_.find(destination_.names[file_of(index)] + aux_suffix);
    note_png_losses(output, aux != sidecars_.end() && !aux_no_data(aux->second).empty());
    output.page.mask.reset();
  }

  index_in_file_.push_back(file.size());
  file.push_back(output);
  if (const auto& mask = output.page.mask) {
    file.push_back({mask->pages()[0], mask->metadata(0), 0, true});
    file.back().metadata.photometric = PHOTOMETRIC_MASK;
    file.back().page.alpha.clear();
    for (int channel = 0; channel < file.back().page.channels; ++channel) {
      file.back().page.alpha.push_back(channel);
    }
  }
}

void Output::place_samples() {
  const auto place_from = [&](std::uint64_t start) {
    for (std::vector<OutputPage>& file : files_) {
      for (OutputPage& page : file) {
        page.start = start;
        start = page.end();
      }
    }
  };
  place_from(0);
  in_place_ = files_.size() == 1 && !is_png(0) && options_.compression == Compression::none &&
              std::all_of(files_[0].begin(), files_[0].end(),
                          [](const OutputPage& page) { return page.is_plain(); });
  if (in_place_) place_from(tiff_samples_start(files_[0], Compression::none));
}

void Output::copy_alpha(const Source& input, int page, const OutputPage& output) const {
  if (output.page.alpha.empty()) return;
  const SampleType from = input.pages()[page].type;
  const SampleType to = output.page.type;
  // A mask has units of its own, and its alpha follows them.
  const bool rescales = options_.content == Content::mask;
  const double scale = rescales ? default_range(to).high / default_range(from).high : 1;
  std::vector<double> values;
  std::vector<double> earlier;
  std::vector<Byte> samples;
  const RunSink sink = [&](const Run& run) {
    values.resize(run.pixels);
    samples.resize(run.pixels * unpacked_bytes(to));
    for (const int channel : output.page.alpha) {
      const Byte* first = channel_in(run, channel, from);
      if (first == nullptr) continue;
      decode_samples(first, run.step, run.pixels, {from}, values.data());
      for (double& value : values) value *= scale;
      const std::uint64_t start = output.offset(channel, run.row) + run.column * unpacked_bytes(to);
      if (options_.resumes && options_.reveals_filled) {
        earlier.assign(run.pixels, 0);
        const std::size_t bytes = samples_->read_some(start, samples.data(), samples.size());
        decode_samples(samples.data(), 1, bytes / unpacked_bytes(to), {to}, earlier.data());
        for (std::int64_t i = 0; i < run.pixels; ++i) {
          if (values[i] == 0 && earlier[i] == default_range(from).high) values[i] = earlier[i];
        }
      }
      encode_samples(values.data(), values.size(), {to}, samples.data());
      samples_->write(start, samples.data(), samples.size());
    }
  };
  try {
    input.decode({page, whole({1, output.page.rows, output.page.columns}), output.page.alpha},
                 sink);
  } catch (const InputError& error) {
    throw InputError(cannot_read(input.path()) + ": " + error.what());
  } catch (const std::runtime_error& error) {
    throw std::runtime_error(context_ + ": " + error.what());
  }
}

void Output::write_sidecars() {
  std::size_t index = files_.size();
  for (const auto& [name, bytes] : sidecars_) {
    File file = draft_->create(index);
    file.write(0, bytes.data(), bytes.size());
    draft_->finish(index++, file);
  }
}

}  // namespace vartile::io
