#pragma once

#include "io/unknown_pixels.hpp"
#include "job/report.hpp"
#include "job/sink.hpp"
#include "solver/block.hpp"
#include "solver/stopwatch.hpp"

namespace vartile::job {

/// What stays the same throughout a job.
struct Context {
  const Settings& settings;
  const Input& input;
  const Reference* reference;  ///< may be null
  Sink& sink;
};

/// The steps that take the pixels of one group, or of a block of it, from the input to the sink.
/// Each is collective, and adds to `totals`.
template <class Sample>
class Pipeline {
 public:
  Pipeline(const Communicator& ranks, const Context& context, const io::Group& group)
      : ranks_(ranks), context_(context), group_(group) {}

  /// This rank's `part`, masked. Remembers its unknown pixels for `write`.
  Image<Sample> read(const Box& part);
  /// The part that the solver wants of the whole group, likewise. Notes what is odd in it.
  Image<Sample> read_whole();

  /// Takes out the padding, the hot and the saturated pixels, and counts those in `counted`.
  /// Remembers the padding for `write`. Evens the light; `image` begins at `origin` in the group.
  void clean(const Recipe& recipe, Image<Sample>& image, const Box& counted,
             const Index3& origin = {});
  /// Reads again what `write` must know of a `part` other than the one that was solved.
  void reread(const Recipe& recipe, const Box& part);
  /// Solves a cleaned image, and has `restore` check about `budget` values in `checked`.
  Result<Sample> solve(const Recipe& recipe, Image<Sample> image, const Options& options,
                       const Box& checked, std::int64_t budget,
                       ImageBlock<Sample>* block = nullptr);
  /// Cleans, solves and writes what `read_whole` gave.
  void solve_whole(const Recipe& recipe, Image<Sample> image,
                   std::function<void(const Progress&)> observer = {});
  /// Takes the result on the part that was read, if any was.
  void write(const Recipe& recipe, Image<Sample>& image);

  /// Adds the time since the last call to one of the totals' phases.
  void charge(double Totals::Seconds::*phase) { totals.seconds.*phase += clock_.lap(); }
  void skip_time() { clock_.lap(); }

  Totals totals;

 private:
  [[nodiscard]] bool fills() const;

  const Communicator& ranks_;
  const Context& context_;
  const io::Group& group_;
  Stopwatch clock_;
  std::optional<io::UnknownPixels<Sample>> unknown_;
  std::optional<io::UnknownPixels<Sample>> padding_;
};

/// The user's options, completed by the recipe.
Options options_for(const Settings& settings, const Recipe& recipe);

/// Whether an image with this range has pixels for `inpaint` to fill.
inline bool has_holes(const Settings& settings, const kernels::SampleRange& range) {
  return settings.skip_nodata ? range.has_infinite : range.has_unknown();
}

}  // namespace vartile::job
