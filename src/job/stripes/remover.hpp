#pragma once

#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <mutex>

#include "io/page.hpp"
#include "job/stripes/pattern.hpp"

namespace vartile::job {

/// Takes the stripes out of any part of an image as it is read. Those of a plane are estimated from
/// all of it, so they do not depend on the part. On one rank, and from any thread.
class StripeRemover {
 public:
  /// Gives a part of a group with its stripes.
  using Read = std::function<Image<double>(const io::Group&, const Box&)>;

  /// Keeps patterns of up to `bytes` for later parts.
  StripeRemover(const Stripes& stripes, Read read, double bytes)
      : stripes_(stripes), read_(std::move(read)), most_bytes_(bytes) {}

  template <class Sample>
  void remove(const io::Group& group, Image<Sample>& image);

 private:
  struct Found {
    StripePattern pattern;
    std::vector<double> fills;  ///< the values of padding and saturation, which carry no stripes
  };
  using Key = std::pair<int, int>;

  [[nodiscard]] Found estimate(const io::Group& plane) const;
  std::shared_ptr<const Found> stripes_of(const io::Group& plane);

  Stripes stripes_;
  Read read_;
  double most_bytes_;
  std::mutex mutex_;
  std::map<Key, std::shared_ptr<const Found>> kept_;
  std::deque<Key> by_age_;
};

}  // namespace vartile::job
