#pragma once

#include <optional>
#include <vector>

namespace vartile::job {

/// What the user gave for a setting: nothing, one value for all channels, or one for each.
template <class Value>
struct PerChannel {
  std::vector<Value> values;

  [[nodiscard]] bool given() const { return !values.empty(); }
  [[nodiscard]] std::optional<Value> at(int channel) const {
    if (values.empty()) return {};
    return values.at(values.size() == 1 ? 0 : channel);
  }
};

}  // namespace vartile::job
