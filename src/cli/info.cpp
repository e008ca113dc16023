#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "job/planes.hpp"

namespace vartile::cli {
namespace {

using Pages = std::vector<const io::Page*>;

constexpr int most_series_shown = 20;

std::string field(const char* name, const std::string& value) {
  return fmt::format("\n  {:<10}{}", name, value);
}

std::string describe_pages(const Pages& pages) {
  io::Place highest;
  for (const io::Page* page : pages) {
    highest.channel = std::max(highest.channel, page->place.channel);
    highest.slice = std::max(highest.slice, page->place.slice);
    highest.time = std::max(highest.time, page->place.time);
  }
  const int pictures = io::pictures_in(*pages[0]);
  int& last = highest.along(pages[0]->sample_axis);
  last = (last + 1) * pictures - 1;
  std::string text = std::to_string(pages.size());
  if (highest.channel > 0 || highest.time > 0 || pictures > 1) {
    text += fmt::format(" ({} x {} x {}: channels x slices x times)", highest.channel + 1,
                        highest.slice + 1, highest.time + 1);
  }
  return text;
}

std::string describe_series(const Pages& pages) {
  const io::Page& page = *pages[0];
  const Range range = io::default_range(page.type);
  std::string text = field("size", job::describe(job::size_of(page)) + " (rows x columns)");
  text += field("pages", describe_pages(pages));
  text +=
      field("channels", std::to_string(page.channels / io::pictures_in(page) - page.alpha.size()) +
                            (page.alpha.empty() ? "" : " and alpha"));
  text += field("type", io::name(page.type));
  text += field("range", fmt::format("{}:{}", range.low, range.high));
  if (page.no_data) text += field("no-data", fmt::format("{}", *page.no_data));
  if (page.mask) text += field("mask", "GDAL's mask band");
  if (page.spacing) {
    const auto [z, y, x] = *page.spacing;
    text += field("spacing", fmt::format("{:g},{:g},{:g} (Z,Y,X)", z, y, x));
  }
  return text + field("storage", page.storage);
}

}  // namespace

void run_info(const Communicator& ranks, const Settings& settings) {
  const io::Reader input(ranks, settings.input);
  std::map<int, Pages> series;
  for (const io::Page& page : input.pages()) series[page.place.series].push_back(&page);
  std::string text = fmt::format("{}: {}", settings.input, input.format());
  int number = 0;
  std::size_t left = input.pages().size();
  for (const auto& entry : series) {
    if (++number > most_series_shown) break;
    if (series.size() > 1) text += fmt::format("\nseries {}", number);
    text += describe_series(entry.second);
    left -= entry.second.size();
  }
  if (left > 0) text += fmt::format("\nand {} more pages", left);
  Console console(ranks, false);
  console.say(text);
  console.warn(input.warnings());
}

}  // namespace vartile::cli
