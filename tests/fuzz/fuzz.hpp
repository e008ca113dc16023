#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <string>
#include <vector>

#include "io/page.hpp"
#include "vartile/error.hpp"

namespace vartile {

/// Each target defines this. Refusing the input with an InputError is fine.
void fuzz(const std::string& input);

inline void require(bool holds) {
  if (!holds) std::abort();
}

/// Whatever the metadata said, each plane must be solved exactly once.
inline void require_sound_groups(std::vector<io::Page> pages) {
  io::arrange_undeclared(pages);
  for (const io::Grouping grouping :
       {io::Grouping{false, false}, {true, false}, {false, true}, {true, true}}) {
    std::int64_t planes = 0;
    for (const io::Page& page : pages) planes += page.channels - std::int64_t(page.alpha.size());
    for (const io::Group& group : io::make_groups(pages, grouping)) {
      require(std::int64_t(group.planes.size()) == group.size[0] * group.channels);
      require(grouping.volume || group.size[0] == 1);
      planes -= std::int64_t(group.planes.size());
    }
    require(planes == 0);
  }
}

}  // namespace vartile

// NOLINTNEXTLINE(misc-definitions-in-headers): a target is a single source file
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    vartile::fuzz(std::string(data, data + size));
  } catch (const vartile::InputError&) {
    return 0;
  }
  return 0;
}
