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

/// Places every page so that `slice` is the axis along which volumes are stacked. A series
/// without depth stacks its time points instead, and failing those its uncoupled channels.
std::vector<Place> stacked_places(const std::vector<Page>& pages, Grouping grouping) {
  std::map<int, Place> last;
  for (const Page& page : pages) {
    Place& series = last[page.place.series];
    series.slice = std::max(series.slice, page.place.slice);
    series.time = std::max(series.time, page.place.time);
  }
  std::vector<Place> places;
  for (const Page& page : pages) {
    Place place = page.place;
    const Place& series = last[place.series];
    if (!place.declared) {
      place.slice = static_cast<int>(places.size());
    } else if (grouping.volume && series.slice == 0) {
      if (series.time > 0) {
        std::swap(place.slice, place.time);
      } else if (!grouping.couple_channels) {
        std::swap(place.slice, place.channel);
      }
    }
    places.push_back(place);
  }
  return places;
}

void require_same_shape(const std::vector<Page>& pages, int first, int other) {
  if (same_shape(pages[first], pages[other])) return;
  throw InputError(fmt::format("page {} ({}) and page {} ({}) cannot be parts of one image",
                               first + 1, describe_shape(pages[first]), other + 1,
                               describe_shape(pages[other])));
}

/// Orders the planes that were collected for `group`, and derives its shape from them.
void complete(Group& group, const std::vector<Page>& pages, const std::vector<Place>& places) {
  const auto channel_of = [&](Plane plane) {
    return std::pair(places[plane.page].channel, plane.channel);
  };
  std::stable_sort(group.planes.begin(), group.planes.end(), [&](Plane left, Plane right) {
    return std::pair(channel_of(left), places[left.page].slice) <
           std::pair(channel_of(right), places[right.page].slice);
  });
  const int first = group.planes.front().page;
  std::map<std::pair<int, int>, std::int64_t> depths;
  for (const Plane plane : group.planes) {
    require_same_shape(pages, first, plane.page);
    ++depths[channel_of(plane)];
  }
  const std::int64_t depth = depths.begin()->second;
  for (const auto& channel : depths) {
    if (channel.second != depth) throw InputError("the channels differ in their number of slices");
  }
  group.size = {depth, pages[first].rows, pages[first].columns};
  group.channels = static_cast<int>(depths.size());
  group.type = pages[first].type;
  group.spacing = pages[first].spacing;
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
  const std::vector<Place> places = stacked_places(pages, grouping);
  std::map<std::array<int, 3>, int> logical_channels;
  std::map<std::array<int, 3>, std::size_t> group_at;
  std::vector<Group> groups;
  for (int page = 0; page < static_cast<int>(pages.size()); ++page) {
    const Place& place = places[page];
    if (grouping.volume && !places[0].declared) require_same_shape(pages, 0, page);
    for (int channel = 0; channel < pages[page].channels; ++channel) {
      if (is_alpha(pages[page], channel)) continue;
      const auto identity = grouping.couple_channels
                                ? std::array{place.series, 0, 0}
                                : std::array{place.series, place.channel, channel};
      const int logical =
          logical_channels.try_emplace(identity, logical_channels.size()).first->second;
      const auto [entry, is_new] = group_at.try_emplace(
          {logical, place.time, grouping.volume ? 0 : place.slice}, groups.size());
      if (is_new) groups.emplace_back().logical_channel = logical;
      groups[entry->second].planes.push_back({page, channel});
    }
  }
  for (Group& group : groups) {
    complete(group, pages, places);
    // Time points and channels are no distance apart.
    const int last = group.planes.back().page;
    if (places[last].declared && places[last].slice != pages[last].place.slice) {
      group.spacing.reset();
    }
  }
  return groups;
}

}  // namespace vartile::io
