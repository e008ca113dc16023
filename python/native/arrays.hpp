#pragma once

// Python's arrays as a job's sources and sink. Each has a page for every time, channel and slice,
// in that order.

#include <array>
#include <functional>
#include <memory>

#include "io/source.hpp"
#include "io/write_options.hpp"
#include "job/sink.hpp"

namespace vartile::python {

/// Samples whose columns lie side by side. Strides are in bytes.
struct Samples {
  io::Byte* first;
  std::int64_t slice_stride;
  std::int64_t row_stride;
};

/// Calls its last argument with the samples of a box, whose slices count pages.
using Lender = std::function<void(const Box& box, const std::function<void(const Samples&)>&)>;

struct InputArray {
  std::array<std::int64_t, 5> shape{};  ///< times, channels, slices, rows and columns
  io::SampleType type;
  /// Of the first page in the box only; the others are about to follow.
  Lender samples;
  Lender validity;  ///< likewise, in bytes that are 0 where the array is masked; may be empty
};

/// Throws InputError for an array without pixels, or beyond the limits.
std::unique_ptr<io::Source> source_of(const std::string& name, const InputArray& array,
                                      std::optional<double> no_data);

struct OutputArray {
  /// Takes the samples over afterwards. The box lies in one time and channel.
  Lender samples;
  std::function<void()> flush;
  /// Of an array that the ranks share: the times, channels, slices and rows that are stored
  /// together, which no two ranks may write at once. Without it, each rank has an array of its own.
  std::optional<std::array<std::int64_t, 4>> chunk;
};

class ArraySink : public job::Sink {
 public:
  ArraySink(const OutputArray& array, const std::vector<io::Page>& pages,
            const io::WriteOptions& options)
      : array_(array), pages_(pages), options_(options) {}

  void write(const Communicator& ranks, const io::Group& group, const Image<float>& image) override;
  void write(const Communicator& ranks, const io::Group& group,
             const Image<double>& image) override;
  [[nodiscard]] bool takes_groups_apart() const override;
  void sync(const Communicator& ranks) override { ranks.together(array_.flush); }

 private:
  template <class Sample>
  void share_out(const Communicator& ranks, const io::Group& group,
                 const Image<Sample>& image) const;
  template <class Sample>
  void store(const io::Group& group, const Image<Sample>& image) const;

  const OutputArray& array_;
  const std::vector<io::Page>& pages_;
  const io::WriteOptions& options_;
};

}  // namespace vartile::python
