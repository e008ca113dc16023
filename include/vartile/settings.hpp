#pragma once

#include <array>
#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "vartile/options.hpp"
#include "vartile/pixels.hpp"
#include "vartile/problem.hpp"

namespace vartile {

enum class Task { restore, denoise, deblur, inpaint, segment };

/// Nothing, one value for all channels, or one for each.
template <class Value>
struct PerChannel {
  PerChannel() = default;
  PerChannel(std::initializer_list<Value> each) : values(each) {}
  PerChannel& operator=(const Value& all) {
    values = {all};
    return *this;
  }
  PerChannel& operator=(std::initializer_list<Value> each) {
    values = each;
    return *this;
  }

  [[nodiscard]] bool given() const { return !values.empty(); }
  [[nodiscard]] std::optional<Value> at(int channel) const {
    if (values.empty()) return {};
    return values.at(values.size() == 1 ? 0 : channel);
  }

  std::vector<Value> values;
};

/// The lines that stripes follow in each plane.
struct Stripes {
  enum class Kind { rows, columns, rings };
  Kind kind = Kind::columns;
  std::optional<std::array<double, 2>> centre{};  ///< row and column, of rings; else the middle
};

/// What a job is asked for. Each member is the program's flag and Python's keyword of that name,
/// which the manual explains. All that is left empty takes its default, or is chosen from the
/// image. Set members by name: releases add more, in any place.
struct Settings {
  /// A path or an array, which `restore` mends; or a Psf, "box:WIDTH" or "gaussian:SIGMA".
  std::variant<std::string, Array, Psf> psf;
  /// In place of `psf`, the microscope, as far as the file does not state it; see Optics.
  std::optional<double> na;
  PerChannel<double> wavelength;
  std::optional<double> index;
  bool confocal = false;
  std::optional<double> sample_index;
  std::optional<double> depth;  ///< `restore` fits it
  std::optional<Boundary> boundary;
  bool mend_psf = false;
  Pixels mask;  ///< not 0 where the image is unknown

  PerChannel<std::optional<Regularizer>> regularizer;  ///< an empty value asks for the choice
  PerChannel<Fidelity> fidelity;
  PerChannel<double> alpha;
  PerChannel<double> sigma;  ///< on the scale where `range` is 0:1, as are the next three
  PerChannel<double> c1;
  PerChannel<double> c2;
  PerChannel<double> hot_pixels;
  PerChannel<double> offset;  ///< in the samples' units, as are the next three
  PerChannel<Bounds> bounds;
  PerChannel<double> saturation;  ///< infinity is none, as for `padding`
  PerChannel<double> padding;
  bool keep_known = false;
  bool skip_nodata = false;
  bool per_plane = false;
  bool soft = false;

  std::optional<Range> range;
  std::optional<double> nodata;
  bool volume = false;
  std::optional<std::array<double, 3>> spacing;  ///< that of slices may be 0 for planes
  bool couple_channels = false;

  std::optional<Method> method;
  std::optional<Index3> tiles;
  std::optional<double> tol;
  std::optional<std::int64_t> max_iter;
  std::optional<double> eta;
  std::optional<int> inner;
  std::optional<Precision> precision;
  bool gpu_aware_mpi = false;

  std::optional<double> memory;  ///< in bytes
  bool resume = false;
  /// Where a long job keeps what `resume` needs. If empty: beside an output file; and for an array,
  /// nowhere.
  std::string state_folder;

  std::optional<DataType> output_type;  ///< of a file; an array has its own
  std::optional<Compression> compress;
  Pixels reference;
  std::string preview;  ///< the path of a file to write, as are the next two
  std::string report;
  std::string history;

  std::optional<Stripes> stripes;
  bool separately = false;
  std::optional<int> components;  ///< `alpha` and `regularizer` then count these
  bool weigh_channels = false;
  bool couple_frames = false;

  std::optional<int> regions;
  std::optional<std::vector<double>> levels;  ///< of the regions, rising, on the scale of `c1`
  bool uneven = false;
};

}  // namespace vartile
