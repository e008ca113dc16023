#include "job/pipeline.hpp"

#include "io/sentinel.hpp"
#include "job/cleaning.hpp"
#include "job/joint/solve.hpp"
#include "parallel/redistribute.hpp"
#include "parallel/total.hpp"
#include "sampling/sample_range.hpp"
#include "solver/minimize.hpp"

namespace vartile::job {

Options options_for(const Settings& settings, const Recipe& recipe) {
  Options options = settings.options;
  if (!options.tolerance) options.tolerance = recipe.tolerance;
  return options;
}

template <class Sample>
bool Pipeline<Sample>::fills() const {
  return context_.settings.task == Task::inpaint || context_.settings.task == Task::segment;
}

template <class Sample>
Image<Sample> Pipeline<Sample>::read(const Box& part) {
  const Settings& settings = context_.settings;
  Image<Sample> image;
  ranks_.together([&] { image = context_.input.file().read_alone<Sample>(group_, part); });
  if (context_.reference != nullptr && settings.task != Task::segment) {
    totals.input_error = context_.reference->compare(ranks_, group_, image, group_.type,
                                                     settings.range_of(group_.type));
  }
  ranks_.together([&] {
    if (!fills() || settings.skip_nodata) unknown_.emplace(image);
    context_.input.apply_mask(group_, image);
    context_.input.remove_stripes(group_, image);
  });
  charge(&Totals::Seconds::read);
  return image;
}

template <class Sample>
Image<Sample> Pipeline<Sample>::read_whole() {
  const Settings& settings = context_.settings;
  Image<Sample> image = read(working_part(ranks_, group_.size, group_.channels,
                                          context_.input.problem(group_), settings.options));
  io::SentinelSearch search;
  search.add(image, group_.type);
  totals.sentinel = search.result(ranks_);
  totals.has_filled =
      settings.task == Task::inpaint && has_holes(settings, range_of(ranks_, image));
  charge(&Totals::Seconds::read);
  return image;
}

template <class Sample>
void Pipeline<Sample>::clean(const Recipe& recipe, Image<Sample>& image, const Box& counted,
                             const Index3& origin) {
  const Range& range = recipe.problem.range;
  if (recipe.padding) {
    const Box around = with_padding_margin(image.part, image.size);
    std::vector<bool> padded = ranks_.size() == 1 ? padding_of(image, image.part, *recipe.padding)
                                                  : padding_of(fetch_part(ranks_, image, around),
                                                               image.part, *recipe.padding);
    for (std::size_t i = 0; i < padded.size(); ++i)
      image.values[i] = padded[i] ? NAN : image.values[i];
    padding_.emplace(std::move(padded), static_cast<Sample>(*recipe.padding));
  }
  if (recipe.hot_pixels > 0) {
    std::vector<double> thresholds = recipe.hot_pixels_of_channels;
    thresholds.resize(image.channels, recipe.hot_pixels);
    for (double& threshold : thresholds) threshold *= range.high - range.low;
    totals.hot_pixels += replace_hot_pixels(ranks_, image, thresholds, counted);
  }
  if (recipe.saturation)
    totals.saturated_pixels += forget_saturated(ranks_, image, *recipe.saturation, counted);
  if (recipe.illumination) even_out(*recipe.illumination, range, origin, image);
}

template <class Sample>
void Pipeline<Sample>::reread(const Recipe& recipe, const Box& part) {
  read(part);
  if (!recipe.padding) return;
  ranks_.together([&] {
    const Image<Sample> around =
        context_.input.read_masked<Sample>(group_, with_padding_margin(part, group_.size));
    padding_.emplace(padding_of(around, part, *recipe.padding),
                     static_cast<Sample>(*recipe.padding));
  });
}

template <class Sample>
Result<Sample> Pipeline<Sample>::solve(const Recipe& recipe, Image<Sample> image,
                                       const Options& options, const Box& checked,
                                       std::int64_t budget, ImageBlock<Sample>* block) {
  if (context_.settings.is_joint()) {
    JointSolve<Sample> joint{ranks_, context_.settings, group_, options, checked, budget, block};
    Result<Sample> result;
    result.image = joint.run(recipe, std::move(image));
    totals.add(joint.totals);
    charge(&Totals::Seconds::solve);
    return result;
  }
  Extras<Sample> extras{{}, block};
  std::optional<Checker> checker;
  if (context_.settings.task == Task::restore) {
    checker.emplace(ranks_, recipe, image, checked, budget);
    extras.see_fit = [&](const Image<Sample>& fit) { totals.check = checker->check(fit); };
  }
  Problem problem = recipe.problem;
  if (!recipe.levels.empty()) {
    image = region_costs(ranks_, recipe, image);
    problem.c1 = problem.c2 = std::nullopt;
  }
  Result<Sample> result = minimize(ranks_, std::move(image), problem, options, extras);
  totals.add(Totals::of(result));
  charge(&Totals::Seconds::solve);
  return result;
}

template <class Sample>
void Pipeline<Sample>::solve_whole(const Recipe& recipe, Image<Sample> image,
                                   std::function<void(const Progress&)> observer) {
  clean(recipe, image, whole(group_.size));
  Options options = options_for(context_.settings, recipe);
  options.observer = std::move(observer);
  Result<Sample> result =
      solve(recipe, std::move(image), options, whole(group_.size), values_in_a_sample / 2);
  write(recipe, result.image);
}

template <class Sample>
void Pipeline<Sample>::write(const Recipe& recipe, Image<Sample>& image) {
  const Settings& settings = context_.settings;
  if (unknown_) unknown_->restore(image, /*unless_filled=*/fills());
  Range range = settings.range_of(group_.type);
  if (settings.task == Task::segment) {
    range = {0, settings.soft ? 1.0 : 255.0};
    totals.region_counts = label_regions(ranks_, settings, image);
  } else if (padding_) {
    padding_->restore(image);
  }
  const io::SampleType type = settings.writing.type.value_or(group_.type);
  if (context_.reference != nullptr)
    totals.output_error = context_.reference->compare(ranks_, group_, image, type, range);
  const bool knows_dark = recipe.findings && settings.task != Task::segment;
  totals.clamping =
      Clamping::of(ranks_, image, type, knows_dark ? in_samples(recipe.findings->dark, range) : 0);
  context_.sink.write(ranks_, group_, image);
  charge(&Totals::Seconds::write);
}

template class Pipeline<float>;
template class Pipeline<double>;

}  // namespace vartile::job
