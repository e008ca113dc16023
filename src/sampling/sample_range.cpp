#include "sampling/sample_range.hpp"

#include <algorithm>

namespace vartile {

kernels::SampleRange joined(const kernels::SampleRange& one, const kernels::SampleRange& other) {
  // Adding zero turns -0 into 0; which of the two is found depends on the ranks.
  return {std::min(one.low, other.low) + 0.0, std::max(one.high, other.high) + 0.0,
          one.has_nan || other.has_nan, one.has_infinite || other.has_infinite};
}

kernels::SampleRange joined(const Communicator& communicator, kernels::SampleRange mine) {
  for (const kernels::SampleRange& other : communicator.gather_one(mine))
    mine = joined(mine, other);
  return mine;
}

template <class Sample>
kernels::SampleRange range_of(const Communicator& communicator, const Image<Sample>& image) {
  return joined(communicator, kernels::find_range(image.values.data(),
                                                  static_cast<std::int64_t>(image.values.size())));
}

template kernels::SampleRange range_of(const Communicator&, const Image<float>&);
template kernels::SampleRange range_of(const Communicator&, const Image<double>&);

}  // namespace vartile
