#pragma once

#include <vector>

#include "io/samples.hpp"
#include "io/write_options.hpp"
#include "job/sink.hpp"

namespace vartile::api {

class ArraySink : public job::Sink {
 public:
  /// For the result of an image with these `pages`. Throws InputError unless `array` can take
  /// that. Both must outlive it. Collective.
  ArraySink(const Communicator& ranks, const Array& array, const std::vector<io::Page>& pages,
            const io::WriteOptions& options);

  void write(const Communicator& ranks, const io::Group& group, const Image<float>& image) override;
  void write(const Communicator& ranks, const io::Group& group,
             const Image<double>& image) override;
  [[nodiscard]] bool takes_groups_apart() const override;
  void sync(const Communicator& ranks) override;
  [[nodiscard]] std::optional<Box> rows_to_read(const Box& box) const override;
  [[nodiscard]] Image<double> read_back(const io::Group& group, const Box& part) const override;

 private:
  template <class Sample>
  void share_out(const Communicator& ranks, const io::Group& group,
                 const Image<Sample>& image) const;
  template <class Sample>
  void store(const io::Group& group, const Image<Sample>& image) const;
  /// Calls `visit(region, count of samples)` for the values of `part`, in their order.
  template <class Visit>
  void for_each_region(const io::Group& group, const Box& part, const Visit& visit) const;

  const Array& array_;
  const std::vector<io::Page>& pages_;
  io::Coding coding_;
  int ranks_;
  int writers_;                ///< the ranks that write shares of one array
  std::optional<int> writer_;  ///< this rank's number among them
};

}  // namespace vartile::api
