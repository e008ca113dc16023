#include "io/output/output.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "io/output/inherit.hpp"
#include "io/png/encode.hpp"
#include "io/tiff/encode.hpp"
#include "parallel/box.hpp"

namespace vartile::io {
namespace {

constexpr std::size_t max_settings_bytes = 1 << 16;

}  // namespace

Output::Output(const std::string& path, const std::vector<Page>& pages, const Source* input,
               const WriteOptions& options)
    : context_("cannot write '" + path + "'"), options_(options) {
  with_context(context_, [&] {
    if (pages.empty()) throw InputError("the image has no pages");
    destination_ = find_destination(path, pages.size(), input);
    files_.resize(destination_.names.size());
    for (const Page& page : pages) add_page(static_cast<int>(stored_.size()), page, input);
    for (std::size_t file = 0; file < files_.size(); ++file) {
      if (is_png(file)) check_png_can_hold(files_[file]);
    }
    place_samples();
    draft_.emplace(destination_);
    samples_ = in_place_ ? draft_->create(0) : draft_->scratch();
    samples_->reserve(files_.back().back().end());
  });
  for (int page = 0; input != nullptr && page < static_cast<int>(pages.size()); ++page) {
    const std::vector<OutputPage>& file = files_[file_of(page)];
    const OutputPage& output = file[index_in_file_[page]];
    copy_alpha(*input, page, output);
    if (output.metadata.transparency) {
      copy_alpha(*output.metadata.transparency, 0, file[index_in_file_[page] + 1]);
    }
  }
}

std::string Output::keeps_polarity() const {
  std::string answers;
  for (std::size_t page = 0; page < stored_.size(); ++page) {
    answers += is_png(file_of(static_cast<int>(page))) ? 'n' : 'y';
  }
  return answers;
}

void Output::store(Plane plane, std::int64_t first_row, const Byte* samples, std::size_t bytes) {
  const OutputPage& page = files_[file_of(plane.page)][index_in_file_[plane.page]];
  const std::uint64_t offset = page.offset(plane.channel, first_row);
  with_context(context_, [&] { samples_->write(offset, samples, bytes); });
  if (offset + bytes == page.offset(plane.channel + 1, 0)) {
    stored_[plane.page][plane.channel] = true;
  }
}

void Output::commit(const std::string& settings) {
  with_context(context_, [&] {
    check_complete();
    std::string software = "vartile " VARTILE_VERSION;
    if (!settings.empty()) software += ": " + settings.substr(0, max_settings_bytes);
    for (std::size_t index = 0; index < files_.size(); ++index) {
      std::vector<OutputPage>& pages = files_[index];
      pages[0].metadata.texts[TIFFTAG_SOFTWARE] = software;
      File file = in_place_ ? std::move(*samples_) : draft_->create(index);
      if (in_place_) {
        complete_tiff(file, pages);
      } else if (is_png(index)) {
        encode_png(file, pages[0], *samples_);
      } else {
        encode_tiff(file, pages, *samples_, options_.compression);
      }
      draft_->finish(index, file);
    }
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

void Output::add_page(int index, Page page, const Source* input) {
  const bool png = is_png(file_of(index));
  const Coding coding = output_coding(page, options_, !png);
  page.type = coding.type;
  page.no_data = coding.no_data;
  check_limits(page);

  OutputPage output{page};
  if (input != nullptr) {
    output.metadata = inherit_metadata(*input, index, page, options_.content, destination_);
  } else if (!page.alpha.empty()) {
    throw InputError("alpha channels need an input to be copied from");
  } else if (page.channels == 3) {
    output.metadata.photometric = PHOTOMETRIC_RGB;
  }
  if (png) output.metadata.transparency.reset();

  std::vector<OutputPage>& file = files_[file_of(index)];
  index_in_file_.push_back(file.size());
  stored_.emplace_back(page.channels, false);
  for (const int channel : page.alpha) stored_.back()[channel] = true;
  file.push_back(output);
  if (const auto& mask = output.metadata.transparency) {
    file.push_back({mask->pages()[0], mask->metadata(0), 0, true});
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
  if (in_place_) place_from(tiff_samples_start(files_[0]));
}

void Output::copy_alpha(const Source& input, int page, const OutputPage& output) const {
  if (output.page.alpha.empty()) return;
  const SampleType from = input.pages()[page].type;
  const SampleType to = output.page.type;
  // A mask has units of its own, and its alpha follows them.
  const bool rescales = options_.content == Content::mask;
  const double scale = rescales ? default_range(to).high / default_range(from).high : 1;
  std::vector<double> values;
  std::vector<Byte> samples;
  const RunSink sink = [&](const Run& run) {
    values.resize(run.pixels);
    samples.resize(run.pixels * unpacked_bytes(to));
    for (const int channel : output.page.alpha) {
      const Byte* first = channel_in(run, channel, from);
      if (first == nullptr) continue;
      decode_samples(first, run.step, run.pixels, {from}, values.data());
      for (double& value : values) value *= scale;
      encode_samples(values.data(), values.size(), {to}, samples.data());
      samples_->write(output.offset(channel, run.row) + run.column * unpacked_bytes(to),
                      samples.data(), samples.size());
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

void Output::check_complete() const {
  if (!draft_) throw std::runtime_error("it is finished already");
  for (std::size_t page = 0; page < stored_.size(); ++page) {
    if (std::find(stored_[page].begin(), stored_[page].end(), false) != stored_[page].end()) {
      throw std::runtime_error(fmt::format("a channel of page {} was never written", page + 1));
    }
  }
}

}  // namespace vartile::io
