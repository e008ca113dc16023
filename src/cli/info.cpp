#include <fmt/core.h>

#include <algorithm>

#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "job/planes.hpp"

namespace vartile::cli {
namespace {

using Pages = std::vector<io::Page>::const_iterator;

constexpr int most_series_shown = 20;

std::string field(const char* name, const std::string& value) {
  return fmt::format("\n  {:<10}{}", name, value);
}

std::string describe_pages(Pages first, Pages last) {
  io::Place highest;
  for (auto page = first; page != last; ++page) {
    highest.channel = std::max(highest.channel, page->place.channel);
    highest.slice = std::max(highest.slice, page->place.slice);
    highest.time = std::max(highest.time, page->place.time);
  }
  std::string text = std::to_string(last - first);
  if (highest.channel > 0 || highest.time > 0) {
    text += fmt::format(" ({} x {} x {}: channels x slices x times)", highest.channel + 1,
                        highest.slice + 1, highest.time + 1);
  }
  return text;
}

std::string describe_series(Pages first, Pages last) {
  const io::Page& page = *first;
  const Range range = io::default_range(page.type);
  std::string text = field("size", job::describe(job::size_of(page)) + " (rows x columns)");
  text += field("pages", describe_pages(first, last));
  text += field("channels", std::to_string(page.channels - page.alpha.size()) +
                                (page.alpha.empty() ? "" : " and alpha"));
  text += field("type", io::name(page.type));
  text += field("range", fmt::format("{}:{}", range.low, range.high));
  if (page.no_data) text += field("no-data", fmt::format("{}", *page.no_data));
  if (page.spacing) {
    const auto [z, y, x] = *page.spacing;
    text += field("spacing", fmt::format("{:g},{:g},{:g} (Z,Y,X)", z, y, x));
  }
  return text + field("storage", page.storage);
}

}  // namespace

void run_info(const Communicator& ranks, const Settings& settings) {
  const io::Reader input(ranks, settings.input);
  const std::vector<io::Page>& pages = input.pages();
  std::string text = fmt::format("{}: {}", settings.input, input.format());
  auto first = pages.begin();
  for (int series = 1; first != pages.end() && series <= most_series_shown; ++series) {
    const auto last = std::find_if(first, pages.end(), [&](const io::Page& page) {
      return page.place.series != first->place.series;
    });
    if (series > 1 || last != pages.end()) text += fmt::format("\nseries {}", series);
    text += describe_series(first, last);
    first = last;
  }
  if (first != pages.end()) text += fmt::format("\nand {} more pages", pages.end() - first);
  Console(ranks, false).say(text);
}

}  // namespace vartile::cli
