#include "sampling/sample_range.hpp"

#include <algorithm>

namespace vartile {

template <class Sample>
kernels::SampleRange range_of(const Communicator& communicator, const Image<Sample>& image) {
  kernels::SampleRange range =
      kernels::find_range(image.values.data(), static_cast<std::int64_t>(image.values.size()));
  for (const kernels::SampleRange& other : communicator.gather_one(range)) {
    range = {std::min(range.low, other.low), std::max(range.high, other.high),
             range.has_nan || other.has_nan, range.has_infinite || other.has_infinite};
  }
  // Adding zero turns -0 into 0; which of the two is found depends on the ranks.
  return {range.low + 0.0, range.high + 0.0, range.has_nan, range.has_infinite};
}

template kernels::SampleRange range_of(const Communicator&, const Image<float>&);
template kernels::SampleRange range_of(const Communicator&, const Image<double>&);

}  // namespace vartile
