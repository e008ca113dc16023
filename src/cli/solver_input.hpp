#pragma once

#include <optional>
#include <vector>

#include "cli/mask.hpp"
#include "cli/settings.hpp"
#include "io/reader.hpp"
#include "vartile/solve.hpp"

namespace vartile::cli {

/// The files that a solving command reads, as one problem for each group of planes. Collective.
class SolverInput {
 public:
  /// Throws InputError for a job that cannot be solved, or not in this machine's memory.
  /// Reads no pixel of the image.
  SolverInput(const Communicator& ranks, const Settings& settings);

  [[nodiscard]] const io::Reader& file() const { return file_; }
  [[nodiscard]] const std::vector<io::Group>& groups() const { return groups_; }

  /// Whether `group` needs Image<double>.
  [[nodiscard]] bool needs_double(const io::Group& group) const;
  [[nodiscard]] Problem problem(const io::Group& group) const;

  /// The part of `group` that the solver wants at this rank, before the mask.
  template <class Sample>
  [[nodiscard]] Image<Sample> read(const io::Group& group) const {
    const Box part = preferred_part(ranks_.handle(), group.size, problem(group), settings_.options);
    return file_.read<Sample>(group, part);
  }

  template <class Sample>
  void apply_mask(const io::Group& group, Image<Sample>& image) const {
    if (mask_) mask_->apply(group, image);
  }

 private:
  void check_job() const;

  Communicator ranks_;
  const Settings& settings_;
  io::Reader file_;
  std::vector<io::Group> groups_;
  std::optional<Psf> psf_;
  std::optional<Mask> mask_;
};

}  // namespace vartile::cli
