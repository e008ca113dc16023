#pragma once

#include <cmath>
#include <optional>
#include <vector>

#include "io/reader.hpp"
#include "job/mask.hpp"
#include "job/psf_file.hpp"
#include "job/settings.hpp"
#include "job/stripes/remover.hpp"

namespace vartile::job {

/// Where a job takes its pixels from. All must outlive it; those that it lacks are null.
struct Sources {
  const io::Reader* image = nullptr;
  const io::Reader* psf = nullptr;
  const io::Reader* mask = nullptr;
  const io::Reader* reference = nullptr;
};

/// The sources of a job, as one problem for each group of planes.
class Input {
 public:
  /// Throws InputError for a job that cannot be solved. Reads pixels of the image only to fit a
  /// PSF. Collective.
  Input(const Communicator& ranks, const Settings& settings, const Sources& sources);

  [[nodiscard]] const std::vector<io::Group>& groups() const { return groups_; }
  /// Of one of the `groups`, and so of its solve.
  [[nodiscard]] std::int64_t number_of(const io::Group& group) const {
    return &group - groups_.data();
  }
  [[nodiscard]] const Psfs& psfs() const { return psfs_; }
  [[nodiscard]] int channels() const { return channels_; }
  [[nodiscard]] const io::Reader& file() const { return file_; }
  [[nodiscard]] const std::optional<Mask>& mask() const { return mask_; }

  /// Whether `group` needs Image<double>.
  [[nodiscard]] bool needs_double(const io::Group& group) const;
  /// As far as the user has stated it. An open regulariser stands as the one that needs more.
  [[nodiscard]] Problem problem(const io::Group& group) const;
  [[nodiscard]] bool leaves_regularizer_open(const io::Group& group) const;

  /// The stated problem that takes the most memory of those that may yet be chosen.
  [[nodiscard]] Problem largest_problem(const io::Group& group) const;

  /// Leaves masked pixels infinite, and the file's unknown ones NaN if they are to be skipped.
  template <class Sample>
  void apply_mask(const io::Group& group, Image<Sample>& image) const {
    if (skips_nodata()) {
      for (Sample& value : image.values) value = std::isinf(value) ? NAN : value;
    }
    if (mask_) mask_->apply(group, image);
  }

  /// If the settings ask for that. On this rank alone, as are the next two.
  template <class Sample>
  void remove_stripes(const io::Group& group, Image<Sample>& image) const {
    if (stripes_) stripes_->remove(group, image);
  }

  template <class Sample>
  [[nodiscard]] Image<Sample> read_with_stripes(const io::Group& group, const Box& part) const {
    Image<Sample> image = file_.read_alone<Sample>(group, part);
    apply_mask(group, image);
    return image;
  }

  template <class Sample>
  [[nodiscard]] Image<Sample> read_masked(const io::Group& group, const Box& part) const {
    Image<Sample> image = read_with_stripes<Sample>(group, part);
    remove_stripes(group, image);
    return image;
  }

 private:
  [[nodiscard]] bool skips_nodata() const {
    return settings_.skip_nodata || settings_.task == Task::restore;
  }
  void check_counts() const;
  void check_job() const;
  void prepare_stripes(const Stripes& stripes);

  const Settings& settings_;
  const io::Reader& file_;
  std::vector<io::Group> groups_;
  int channels_ = 0;
  Psfs psfs_;
  std::optional<Mask> mask_;
  std::unique_ptr<StripeRemover> stripes_;
};

}  // namespace vartile::job
