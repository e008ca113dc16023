#pragma once

#include <mutex>
#include <optional>

#include "io/file.hpp"
#include "io/source.hpp"

namespace vartile::io {

/// Spares decoding interleaved channels once for each of them. When a page is asked for channel
/// by channel, the area is decoded into a scratch file, which takes no memory from the solver.
class ChannelCache {
 public:
  explicit ChannelCache(const Source& source) : source_(source) {}

  /// As Source::decode.
  void decode(const Request& request, const RunSink& sink);

 private:
  [[nodiscard]] std::uint64_t offset(int channel, std::int64_t row, std::int64_t column) const;
  void fill();
  void replay(int channel, const RunSink& sink) const;

  const Source& source_;
  Request last_{-1};
  std::optional<File> planes_;  ///< of `last_`
  bool usable_ = true;
  std::mutex mutex_;
};

}  // namespace vartile::io
