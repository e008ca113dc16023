#include "io/page.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <tuple>

#include "vartile/error.hpp"

namespace vartile::io {
namespace {

auto shape(const Page& page) {
  return std::tie(page.rows, page.columns, page.channels, page.alpha, page.type.number,
                  page.type.bits);
}

/// Where a plane belongs. `sample` tells apart the channels within one page.
struct Seat {
  Plane plane;
  Place place;
  int sample = 0;
};

std::vector<Seat> seats_of(const std::vector<Page>& pages, Grouping grouping) {
  std::vector<Seat> seats;
  for (int index = 0; index < static_cast<int>(pages.size()); ++index) {
    const Page& page = pages[index];
    const bool only_couples = grouping.couple_channels && !grouping.volume;
    const bool has_channels =
        page.sample_axis == Axis::channel || (page.sample_axis == Axis::unnamed && only_couples);
    for (int channel = 0; channel < page.channels; ++channel) {
      if (is_alpha(page, channel)) continue;
      Seat& seat =
          seats.emplace_back(Seat{{index, channel}, page.place, has_channels ? channel : 0});
      if (!page.place.declared) seat.place.slice = index;
      if (has_channels) continue;
      int& position = seat.place.along(page.sample_axis);
      position = position * page.channels + channel;
    }
  }
  return seats;
}

/// The axis along which each series forms volumes. One without depth stacks its time points
/// instead, and failing those its uncoupled channels.
std::map<int, Axis> depth_axes(const std::vector<Seat>& seats, Grouping grouping) {
  std::map<int, Place> last;
  for (const Seat& seat : seats) {
    Place& series = last[seat.place.series];
    series.slice = std::max(series.slice, seat.place.slice);
    series.time = std::max(series.time, seat.place.time);
  }
  std::map<int, Axis> axes;
  for (const auto& [series, place] : last) {
    Axis& axis = axes[series] = Axis::slice;
    if (grouping.couple_frames && !grouping.volume) axis = Axis::time;
    if (!grouping.volume || place.slice > 0) continue;
    if (!grouping.couple_channels) axis = Axis::channel;
    if (place.time > 0) axis = Axis::time;
  }
  return axes;
}

void require_same_shape(const std::vector<Page>& pages, int first, int other) {
  if (same_shape(pages[first], pages[other])) return;
  throw InputError(fmt::format("page {} ({}) and page {} ({}) cannot be parts of one image",
                               first + 1, describe_shape(pages[first]), other + 1,
                               describe_shape(pages[other])));
}

/// Gives `group` the planes of `seats` in order, and derives its shape from them.
void complete(Group& group, std::vector<Seat>& seats, const std::vector<Page>& pages) {
  const auto channel_of = [](const Seat& seat) {
    return std::tuple(seat.place.channel, seat.sample, seat.place.time);
  };
  std::stable_sort(seats.begin(), seats.end(), [&](const Seat& left, const Seat& right) {
    return std::pair(channel_of(left), left.place.slice) <
           std::pair(channel_of(right), right.place.slice);
  });
  const int first = seats.front().plane.page;
  std::map<std::tuple<int, int, int>, std::int64_t> depths;
  for (const Seat& seat : seats) {
    require_same_shape(pages, first, seat.plane.page);
    ++depths[channel_of(seat)];
    group.planes.push_back(seat.plane);
  }
  const std::int64_t depth = depths.begin()->second;
  for (const auto& channel : depths) {
    if (channel.second != depth) throw InputError("the channels differ in their number of slices");
  }
  group.size = {depth, pages[first].rows, pages[first].columns};
  group.channels = static_cast<int>(depths.size());
  group.type = pages[first].type;
  if (depth == 1) group.depth_axis = Axis::slice;
  // Time points and channels are no distance apart.
  if (group.depth_axis == Axis::slice) group.spacing = pages[first].spacing;
}

}  // namespace

bool is_alpha(const Page& page, int channel) {
  return std::find(page.alpha.begin(), page.alpha.end(), channel) != page.alpha.end();
}

bool same_shape(const Page& left, const Page& right) {
  return shape(left) == shape(right);
}

std::string describe_shape(const Page& page) {
  return fmt::format("{} x {}, {} x {}", page.rows, page.columns, page.channels, name(page.type));
}

void check_limits(const Page& page) {
  if (std::min(page.rows, page.columns) < 1 || page.channels <= std::int64_t(page.alpha.size())) {
    throw InputError(fmt::format("a page ({}) holds no picture", describe_shape(page)));
  }
  if (std::max(page.rows, page.columns) > max_side) {
    throw InputError(fmt::format("{} x {} pixels exceed the limit of {} a side", page.rows,
                                 page.columns, max_side));
  }
  if (page.columns * page.channels * std::int64_t(unpacked_bytes(page.type)) > max_row_bytes) {
    throw InputError(fmt::format("a row of a page ({}) exceeds the limit of {} bytes",
                                 describe_shape(page), max_row_bytes));
  }
}

void arrange_undeclared(std::vector<Page>& pages) {
  int series = 0;
  for (const Page& page : pages) {
    if (page.place.declared) series = std::max(series, page.place.series + 1);
  }
  std::map<decltype(shape(pages[0])), Place> next;
  for (Page& page : pages) {
    if (page.place.declared) continue;
    const auto [entry, is_new] = next.try_emplace(shape(page), Place{series});
    series += is_new ? 1 : 0;
    page.place = entry->second;
    ++entry->second.slice;
  }
}

std::vector<Group> make_groups(const std::vector<Page>& pages, Grouping grouping) {
  std::vector<Seat> seats = seats_of(pages, grouping);
  const std::map<int, Axis> axes = depth_axes(seats, grouping);
  std::map<std::array<int, 3>, int> logical_channels;
  std::map<std::array<int, 3>, std::size_t> group_at;
  std::vector<Group> groups;
  std::vector<std::vector<Seat>> members;
  for (Seat& seat : seats) {
    Place& place = seat.place;
    if (grouping.volume && !pages[0].place.declared) require_same_shape(pages, 0, seat.plane.page);
    const Axis depth_axis = axes.at(place.series);
    std::swap(place.slice, place.along(depth_axis));
    const auto identity = grouping.couple_channels
                              ? std::array{place.series, 0, 0}
                              : std::array{place.series, place.channel, seat.sample};
    const int logical =
        logical_channels.try_emplace(identity, logical_channels.size()).first->second;
    const int time = grouping.volume && grouping.couple_frames ? 0 : place.time;
    const int slice = grouping.volume || grouping.couple_frames ? 0 : place.slice;
    const auto [entry, is_new] = group_at.try_emplace({logical, time, slice}, groups.size());
    if (is_new) {
      groups.emplace_back().logical_channel = logical;
      groups.back().depth_axis = depth_axis;
      members.emplace_back();
    }
    members[entry->second].push_back(seat);
  }
  for (std::size_t i = 0; i < groups.size(); ++i) complete(groups[i], members[i], pages);
  return groups;
}

}  // namespace vartile::io
