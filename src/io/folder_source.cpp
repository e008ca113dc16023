#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <set>
#include <string_view>

#include "io/file.hpp"
#include "io/source.hpp"

namespace vartile::io {
namespace {

bool is_digit(char letter) {
  return letter >= '0' && letter <= '9';
}

/// Removes the leading digits of `text`, and returns them without leading zeros.
std::string_view take_number(std::string_view& text) {
  std::string_view digits = text.substr(0, text.find_first_not_of("0123456789"));
  text.remove_prefix(digits.size());
  digits.remove_prefix(std::min(digits.find_first_not_of('0'), digits.size()));
  return digits;
}

/// Acquisition software leaves notes and hidden files beside the slices.
std::vector<std::string> list_slices(const std::string& path) {
  const std::set<std::string> endings{".tif", ".tiff", ".btf", ".tf8", ".png", ".jpg", ".jpeg"};
  std::vector<std::string> names;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(path, error)) {
    const std::string name = entry.path().filename();
    if (name[0] != '.' && endings.count(ending(name)) > 0 && !entry.is_directory()) {
      names.push_back(name);
    }
  }
  if (error) throw InputError(error.message());
  if (names.empty()) throw InputError("the folder holds no TIFF, PNG or JPEG files");
  if (names.size() > max_pages) {
    throw InputError(fmt::format("{} slices exceed the limit of {}", names.size(), max_pages));
  }
  std::sort(names.begin(), names.end(), natural_less);
  return names;
}

/// Whether sorted names count in more than one place, as c0_z0, c0_z1 and c1_z0 do.
bool count_several_axes(const std::vector<std::string>& names) {
  std::set<int> places;
  for (std::size_t i = 1; i < names.size(); ++i) {
    const std::string& name = names[i];
    const auto end =
        std::mismatch(name.begin(), name.end(), names[i - 1].begin(), names[i - 1].end()).first;
    int numbers_before = 0;
    for (auto letter = name.begin(); letter != end; ++letter) {
      const bool ends_number = letter != name.begin() && is_digit(letter[-1]) && !is_digit(*letter);
      numbers_before += ends_number ? 1 : 0;
    }
    places.insert(numbers_before);
  }
  return places.size() > 1;
}

class FolderSource : public Source {
 public:
  FolderSource() = default;

  FolderSource(const std::string& path, std::optional<double> no_data) : no_data_(no_data) {
    path_ = path;
    format_ = "folder";
    slice_names_ = list_slices(path);
    for (const std::string& name : slice_names_) {
      add_slice(name, with_context(name, [&] { return open_file(path + '/' += name, no_data); }));
    }
    arrange_undeclared(pages_);
    if (count_several_axes(slice_names_)) {
      remarks_.doubt_about_axes = "the names of its files count along several axes";
    }
    const auto ome = std::find_if(slices_.begin(), slices_.end(),
                                  [](const auto& slice) { return slice->format() == ome_format; });
    if (ome != slices_.end()) follow_ome_set(static_cast<int>(ome - slices_.begin()));
  }

  [[nodiscard]] Metadata metadata(int page) const override {
    return with_context(slice_names_[page], [&] { return open_slice(page)->metadata(0); });
  }

  [[nodiscard]] bool decodes_all_channels(int page) const override {
    return with_context(slice_names_[page],
                        [&] { return open_slice(page)->decodes_all_channels(0); });
  }

  void decode(const Request& request, const RunSink& sink) const override {
    with_context(slice_names_[request.page], [&] {
      open_slice(request.page)->decode({0, request.area, request.channels}, sink);
    });
  }

 private:
  bool transfer(Catalog& catalog) override {
    catalog(no_data_);
    return true;
  }

  /// A rank that has only the catalog opens a slice when it needs it.
  [[nodiscard]] std::shared_ptr<const Source> open_slice(int page) const {
    return slices_.empty() ? open_file(path_of(page), no_data_) : slices_[page];
  }

  void add_slice(const std::string& name, std::unique_ptr<Source> slice) {
    Page page = slice->pages()[0];
    if (page.sample_axis == Axis::unnamed) page.sample_axis = Axis::channel;
    const std::size_t count = slice->pages().size() * pictures_in(page);
    if (count > 1) {
      throw InputError(fmt::format("{} has {} pages, but a slice must have one", name, count));
    }
    page.place = {};
    pages_.push_back(page);
    // Slices are alike, so the first that has warnings speaks for all.
    if (remarks_.warnings.empty()) {
      for (const std::string& warning : slice->remarks().warnings) {
        remarks_.warnings.push_back(fmt::format("{}: {}", name, warning));
      }
    }
    slices_.push_back(std::move(slice));
  }

  std::optional<double> no_data_;
  std::vector<std::shared_ptr<const Source>> slices_;
};

}  // namespace

bool natural_less(const std::string& left, const std::string& right) {
  std::string_view a = left;
  std::string_view b = right;
  while (!a.empty() && !b.empty()) {
    if (is_digit(a[0]) && is_digit(b[0])) {
      const std::string_view x = take_number(a);
      const std::string_view y = take_number(b);
      if (x != y) return x.size() == y.size() ? x < y : x.size() < y.size();
      continue;
    }
    const int x = std::tolower(static_cast<Byte>(a[0]));
    const int y = std::tolower(static_cast<Byte>(b[0]));
    if (x != y) return x < y;
    a.remove_prefix(1);
    b.remove_prefix(1);
  }
  return a.empty() && b.empty() ? left < right : a.empty();
}

std::unique_ptr<Source> blank_folder() {
  return std::make_unique<FolderSource>();
}

std::unique_ptr<Source> open_folder(const std::string& path, std::optional<double> no_data) {
  return std::make_unique<FolderSource>(path, no_data);
}

}  // namespace vartile::io
