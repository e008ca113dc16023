#include "psf/beads.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "sampling/patches.hpp"

namespace vartile {
namespace {

/// In half widths at half height: a bead's light has faded there, and no PSF's lobe lies so far.
constexpr double clearance = 4;
constexpr double farthest_reach = 24;

struct Spot {
  Index3 peak;
  double height;
  double half_width = 0;  ///< the mean over the lateral axes
};

double lateral_distance(const Index3& one, const Index3& other) {
  return std::hypot(one[1] - other[1], one[2] - other[2]);
}

/// A field of beads, and the same smoothed and without its background.
class Field {
 public:
  explicit Field(const MeasuredPsf& raw)
      : raw_(raw),
        frame_(whole(raw.size)),
        smooth_(local_means(raw)),
        background_(quantile(smooth_.values, 0.5)),
        top_(*std::max_element(raw.values.begin(), raw.values.end())) {}

  [[nodiscard]] double background() const { return background_; }

  /// From bright to dim. A peak within the width of a brighter one belongs to that.
  [[nodiscard]] std::vector<Spot> spots() const {
    constexpr double standard_errors = 8;
    constexpr double dimmest = 0.05;
    const double least = std::max(
        standard_errors * noise_of(raw_, smooth_) / std::sqrt(smooth_.pixels),
        dimmest * (*std::max_element(smooth_.values.begin(), smooth_.values.end()) - background_));
    std::vector<Spot> peaks;
    for_each_pixel(frame_, [&](const Index3& pixel) {
      const double height = smooth_at(pixel);
      bool is_peak = height > least;
      if (!is_peak) return;
      for_each_pixel(around(pixel, {1, 1, 1}),
                     [&](const Index3& near) { is_peak = is_peak && smooth_at(near) <= height; });
      if (is_peak && !is_one_pixel(pixel)) peaks.push_back({pixel, height, half_width_at(pixel)});
    });
    std::stable_sort(peaks.begin(), peaks.end(),
                     [](const Spot& a, const Spot& b) { return a.height > b.height; });
    std::vector<Spot> spots;
    for (const Spot& peak : peaks) {
      const auto owns = [&](const Spot& spot) {
        return lateral_distance(spot.peak, peak.peak) < 2 * spot.half_width;
      };
      if (std::none_of(spots.begin(), spots.end(), owns)) spots.push_back(peak);
    }
    return spots;
  }

  /// Whether a dark ring surrounds it, and the field's edge does not cut it.
  [[nodiscard]] bool is_alone(const Spot& spot) const {
    constexpr double dark = 0.1;
    const double radius = clearance * spot.half_width;
    const auto steps = static_cast<int>(2 * M_PI * radius);
    for (int step = 0; step < steps; ++step) {
      const Index3 pixel{spot.peak[0],
                         spot.peak[1] + std::llround(radius * std::sin(step / radius)),
                         spot.peak[2] + std::llround(radius * std::cos(step / radius))};
      if (contains(frame_, pixel) && smooth_at(pixel) > dark * spot.height) return false;
    }
    const Index3 bright = reach_of(spot, 0);
    return spot.half_width > 0 && around(spot.peak, bright) == widened(point(spot.peak), bright);
  }

  [[nodiscard]] bool saturates(const Spot& spot) const {
    int at_top = 0;
    for_each_pixel(around(spot.peak, reach_of(spot, 2)),
                   [&](const Index3& pixel) { at_top += raw_at(pixel) == top_ ? 1 : 0; });
    // A noiseless spot between pixels has up to four equal ones.
    return at_top > 4;
  }

  /// Less the background; NaN beyond the field, and where one of the `spots` is nearer.
  [[nodiscard]] MeasuredPsf cut_out(const Spot& spot, const Index3& reach,
                                    const std::vector<Spot>& spots) const {
    std::vector<Index3> neighbours;
    for (const Spot& other : spots) {
      if (lateral_distance(other.peak, spot.peak) < 3.0 * reach[1])
        neighbours.push_back(other.peak);
    }
    const Box box = widened(point(spot.peak), reach);
    MeasuredPsf cut{extent(box), {}};
    for_each_pixel(box, [&](const Index3& pixel) {
      const double own = lateral_distance(pixel, spot.peak);
      const auto is_nearer = [&](const Index3& other) {
        return lateral_distance(pixel, other) < own;
      };
      const bool is_known =
          contains(frame_, pixel) && std::none_of(neighbours.begin(), neighbours.end(), is_nearer);
      cut.values.push_back(is_known ? raw_at(pixel) - background_ : NAN);
    });
    return cut;
  }

  /// How far its middle lies from its peak.
  [[nodiscard]] std::array<double, axes> offset_of(const Spot& spot) const {
    const Box box = around(spot.peak, reach_of(spot, raw_.size[0]));
    MeasuredPsf core{extent(box), {}};
    for_each_pixel(box, [&](const Index3& pixel) { core.values.push_back(smooth_at(pixel)); });
    std::array<double, axes> offset = centre_of(core);
    for (int a = 0; a < axes; ++a)
      offset[a] =
          std::clamp(offset[a] + static_cast<double>(box.begin[a] - spot.peak[a]), -1.0, 1.0);
    return offset;
  }

 private:
  static Box point(const Index3& pixel) {
    return {pixel, {pixel[0] + 1, pixel[1] + 1, pixel[2] + 1}};
  }
  /// Of its bright part.
  static Index3 reach_of(const Spot& spot, std::int64_t slices) {
    const std::int64_t side = std::llround(2 * spot.half_width);
    return {slices, side, side};
  }
  [[nodiscard]] Box around(const Index3& pixel, const Index3& reach) const {
    return intersect(widened(point(pixel), reach), frame_);
  }
  [[nodiscard]] double raw_at(const Index3& pixel) const {
    return raw_.values[offset_in(frame_, pixel)];
  }
  [[nodiscard]] double smooth_at(const Index3& pixel) const {
    return smooth_.values[offset_in(frame_, pixel)] - background_;
  }

  /// A hot pixel, or a tap of a kernel, holds all the light of its box.
  [[nodiscard]] bool is_one_pixel(const Index3& pixel) const {
    double brightest = 0;
    for_each_pixel(around(pixel, {1, 2, 2}), [&](const Index3& near) {
      brightest = std::max(brightest, raw_at(near) - background_);
    });
    return brightest > 0.8 * smooth_.pixels * smooth_at(pixel);
  }

  [[nodiscard]] double half_width_at(const Index3& peak) const {
    const double half = smooth_at(peak) / 2;
    double sum = 0;
    for (const int a : {1, 2}) {
      for (const int step : {-1, 1}) {
        double last = 2 * half;
        Index3 pixel = peak;
        for (pixel[a] += step; contains(frame_, pixel) && last > half; pixel[a] += step) {
          const double next = smooth_at(pixel);
          sum += next > half ? 1 : (last - half) / (last - next);
          last = next;
        }
      }
    }
    return sum / 4;
  }

  const MeasuredPsf& raw_;
  Box frame_;
  LocalMeans smooth_;
  double background_;
  double top_;
};

/// By Keys' cubic. It loses two pixels on each side of an axis that is longer than one.
MeasuredPsf shifted(MeasuredPsf psf, const std::array<double, axes>& offset) {
  for (int a = 0; a < axes; ++a) {
    if (psf.size[a] == 1) continue;
    const std::int64_t first = offset[a] < 0 ? 0 : 1;
    const double t = offset[a] + static_cast<double>(1 - first);
    const std::vector weights{-t * (1 - t) * (1 - t) / 2, 1 + t * t * (3 * t - 5) / 2,
                              t * (1 + t * (4 - 3 * t)) / 2, -t * t * (1 - t) / 2};
    psf = remixed(psf, a, psf.size[a] - 4, [&](std::int64_t place) {
      return Mix{place + first, weights};
    });
  }
  return psf;
}

/// Half the usual distance to the next spot, and all the slices that some bead has.
Index3 reach_for(const std::vector<Spot>& beads, const std::vector<Spot>& spots,
                 const Index3& size) {
  std::vector<double> reaches;
  std::int64_t slices = 0;
  for (const Spot& bead : beads) {
    double reach = farthest_reach * bead.half_width;
    for (const Spot& other : spots) {
      if (other.peak != bead.peak)
        reach = std::min(reach, lateral_distance(bead.peak, other.peak) / 2);
    }
    reaches.push_back(reach);
    slices = std::max({slices, bead.peak[0], size[0] - 1 - bead.peak[0]});
  }
  const std::int64_t side = std::llround(quantile(reaches, 0.5));
  return {slices, side, side};
}

}  // namespace

std::optional<DistilledPsf> distil(const MeasuredPsf& field_of_beads) {
  const Field field(field_of_beads);
  const std::vector<Spot> spots = field.spots();
  std::vector<Spot> alone;
  std::copy_if(spots.begin(), spots.end(), std::back_inserter(alone),
               [&](const Spot& spot) { return field.is_alone(spot); });
  const auto is_apart = [&](const Spot& spot) {
    return lateral_distance(spot.peak, alone[0].peak) > 1.5 * clearance * alone[0].half_width;
  };
  if (alone.empty() || std::none_of(spots.begin(), spots.end(), is_apart)) return {};

  std::vector<Spot> beads;
  std::copy_if(alone.begin(), alone.end(), std::back_inserter(beads),
               [&](const Spot& spot) { return !field.saturates(spot); });
  const bool all_saturate = beads.empty();
  if (all_saturate) beads = {alone.back()};
  // Two beads that the optics do not resolve make a wider spot.
  constexpr double too_wide = 1.12;
  std::vector<double> widths(beads.size());
  std::transform(beads.begin(), beads.end(), widths.begin(),
                 [](const Spot& bead) { return bead.half_width; });
  const double widest = too_wide * quantile(widths, 0.3);
  beads.erase(std::remove_if(beads.begin(), beads.end(),
                             [&](const Spot& bead) { return bead.half_width > widest; }),
              beads.end());

  Index3 reach = reach_for(beads, spots, field_of_beads.size);
  for (std::int64_t& side : reach) side += side > 0 ? 2 : 0;
  MeasuredPsf mean;
  std::vector<double> heights;
  for (const Spot& bead : beads) {
    const MeasuredPsf centred = shifted(field.cut_out(bead, reach, spots), field.offset_of(bead));
    mean.size = centred.size;
    mean.values.resize(centred.values.size());
    heights.resize(centred.values.size());
    for (std::size_t i = 0; i < heights.size(); ++i) {
      if (std::isnan(centred.values[i])) continue;
      mean.values[i] += centred.values[i];
      heights[i] += bead.height / beads[0].height;
    }
  }
  for (std::size_t i = 0; i < heights.size(); ++i)
    mean.values[i] = field.background() + (heights[i] > 0 ? mean.values[i] / heights[i] : 0);
  return DistilledPsf{std::move(mean), spots.size(), beads.size(), all_saturate};
}

}  // namespace vartile
