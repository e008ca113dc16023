#include "job/joint/solve.hpp"

#include <algorithm>

#include "job/joint/remainder.hpp"
#include "job/joint/wiener_stage.hpp"
#include "job/planes.hpp"
#include "sampling/sample_range.hpp"
#include "solver/minimize.hpp"

namespace vartile::job {

template <class Sample>
Image<Sample> JointSolve<Sample>::solve(const Recipe& recipe, const Image<Sample>& image) {
  const Range& range = recipe.problem.range;
  // It stands alone, but keeps to the block's memory and tells the energy of its core.
  ImageBlock<Sample> own;
  if (block != nullptr) {
    const Range bulk = bulk_of(sample_patches(ranks, image, range, budget));
    own.whole = {range_of(ranks, image),
                 {in_samples(bulk.low, range), in_samples(bulk.high, range)}};
    own.scratch_bytes = block->scratch_bytes;
    own.counted = block->counted;
    own.join = [](Image<Sample>& /*u*/) {};
  }
  Result<Sample> result =
      minimize(ranks, image, recipe.problem, options, {{}, block != nullptr ? &own : nullptr});
  Totals more = Totals::of(result);
  if (block != nullptr) {
    const Account& account = own.account;
    block->account.sums.data +=
        account.energy_unit * (account.sums.regularizer + account.sums.data);
  }
  if (settings.couples_frames_of(group))
    result.image = wiener_stage(ranks, image, result.image, recipe.findings.value().noise, range);
  if (settings.task == Task::restore)
    more.check = Checker(ranks, recipe, image, checked, budget).check(result.image);
  totals.add(more);
  return std::move(result.image);
}

template <class Sample>
Image<Sample> JointSolve<Sample>::solve_mixed(const Recipe& recipe, const Image<Sample>& image) {
  const Mixing& mixing = recipe.mixing.value();
  const std::int64_t pixels = volume(image.part);
  std::vector<Sample> components(mixing.components() * pixels);
  mixing.forward(image.values.data(), pixels, recipe.problem.range, components.data());
  const int coupled = mixing.components() / static_cast<int>(recipe.components.size());
  auto first = components.begin();
  for (const Recipe& own : recipe.components) {
    const Image<Sample> u =
        solve(own, {image.size, image.part, {first, first + coupled * pixels}, coupled});
    first = std::copy(u.values.begin(), u.values.end(), first);
  }
  Image<Sample> result = image;
  mixing.inverse(components.data(), pixels, recipe.problem.range, result.values.data());
  return result;
}

template <class Sample>
Image<Sample> JointSolve<Sample>::run(const Recipe& recipe, Image<Sample> image) {
  const Box part = image.part;
  const Box rows = band_of_rows(ranks, image.size);
  image = redistribute(ranks, std::move(image), rows);
  Image<Sample> result = recipe.mixing ? solve_mixed(recipe, image) : solve(recipe, image);
  keep_what_stands_out(ranks, image, result);
  // Unlike a regulariser, these steps can ring below the dark level.
  const kernels::SampleRange known = range_of(ranks, image);
  if (known.low <= known.high) {
    const auto low = static_cast<Sample>(known.low);
    const auto high = static_cast<Sample>(known.high);
    for (Sample& value : result.values)
      value = std::isinf(value) ? value : std::min(std::max(value, low), high);
  }
  keep_means(ranks, image, result);
  totals.solves = 1;
  totals.stopped_by_iterations = std::min<std::int64_t>(totals.stopped_by_iterations, 1);
  totals.stopped_by_precision = std::min<std::int64_t>(totals.stopped_by_precision, 1);
  // What the solves lost of the light has been given back.
  totals.check.light = 1;
  totals.check.lost_light = 0;
  image = {};
  result = redistribute(ranks, std::move(result), part);
  if (block != nullptr) block->join(result);
  return result;
}

template struct JointSolve<float>;
template struct JointSolve<double>;

}  // namespace vartile::job
