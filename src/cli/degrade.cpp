#include <algorithm>
#include <cmath>

#include "api/arguments.hpp"
#include "api/job_files.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/random.hpp"
#include "io/unknown_pixels.hpp"
#include "io/writer.hpp"
#include "job/advice.hpp"
#include "job/clamping.hpp"
#include "job/memory.hpp"
#include "job/planes.hpp"
#include "job/psf_file.hpp"
#include "sampling/sample_range.hpp"
#include "solver/blur_image.hpp"
#include "solver/memory_estimate.hpp"
#include "solver/validation.hpp"
#include "vartile/runtime.hpp"

namespace vartile::cli {
namespace {

using api::Noise;

/// It takes a PSF as it is given, like an explicit job.
struct Degradation : job::Settings {
  std::optional<Noise> noise;
  std::uint64_t seed;
};

double with_noise(double value, const Noise& noise, const Range& range, const Random& random) {
  if (noise.kind == Noise::Kind::gaussian) {
    return value + noise.amount * (range.high - range.low) * random.normal();
  }
  if (noise.kind == Noise::Kind::photons) {
    const double photon = (range.high - range.low) / noise.amount;
    return range.low + photon * random.poisson(std::max((value - range.low) / photon, 0.0));
  }
  const double draw = random.uniform();
  if (draw >= noise.amount) return value;
  return draw < noise.amount / 2 ? range.low : range.high;
}

template <class Sample>
void add_noise(const Degradation& settings, const io::Group& group, Image<Sample>& image) {
  const Range range = settings.range_of(group.type);
  job::for_each_plane(group, image, [&](io::Plane plane, const Box& area, Sample* value) {
    const Random of_plane = Random(settings.seed).at(plane.page).at(plane.channel);
    for_each_pixel(area, [&](const Index3& pixel) {
      const Random of_pixel = of_plane.at(pixel[1] * group.size[2] + pixel[2]);
      *value = static_cast<Sample>(with_noise(*value, *settings.noise, range, of_pixel));
      ++value;
    });
  });
}

/// Spreads the weight of unknown pixels over the known ones, which they would otherwise darken.
template <class Sample>
Image<Sample> blur_known(const Communicator& ranks, Image<Sample> image, const Problem& problem) {
  if (!range_of(ranks, image).has_unknown()) {
    return blur(ranks, std::move(image), *problem.psf, problem.boundary);
  }
  Image<Sample> lost = image;
  for (Sample& value : lost.values) value = std::isfinite(value) ? 0 : 1;
  lost = blur(ranks, std::move(lost), *problem.psf, problem.boundary);
  image = blur(ranks, std::move(image), *problem.psf, problem.boundary);
  constexpr Sample least_weight = 1e-3F;
  for (std::size_t i = 0; i < image.values.size(); ++i) {
    image.values[i] /= std::max(1 - lost.values[i], least_weight);
  }
  return image;
}

template <class Sample>
void degrade(const Communicator& ranks, const Degradation& settings, const Problem& problem,
             const io::Reader& input, const io::Group& group, io::Writer& writer,
             job::Clamping& clamping) {
  Image<Sample> image = input.read<Sample>(group, job::band_of_rows(ranks, group.size));
  const io::UnknownPixels<Sample> unknown(image);
  if (problem.psf) image = blur_known(ranks, std::move(image), problem);
  if (settings.noise) add_noise(settings, group, image);
  unknown.restore(image);
  clamping.add(job::Clamping::of(ranks, image, settings.writing.type.value_or(group.type)));
  writer.write(group, image);
}

bool in_double(const Degradation& settings, const io::Group& group) {
  return !io::fits_float(group.type) || settings.writing.type == io::float64_type;
}

/// The bytes that `group` takes at this rank. Throws InputError if it cannot be blurred.
double checked_memory(const Communicator& ranks, const Problem& problem, const io::Group& group,
                      bool doubles) {
  const double image = job::share_of(ranks, group, doubles ? sizeof(double) : sizeof(float));
  if (!problem.psf) return image;
  const Options options{Method::automatic, doubles ? Precision::float64 : Precision::float32};
  validate(group.size, group.channels, problem, options);
  return 2 * image + solver_memory(ranks, group.size, group.channels, problem, options);
}

}  // namespace

void run_degrade(const Communicator& ranks, const Settings& given) {
  const Degradation settings{
      api::job_settings(Task::denoise, given),
      given.noise.empty() ? std::nullopt : std::optional(api::parse_noise(given.noise)),
      static_cast<std::uint64_t>(given.seed.value_or(0))};
  const api::JobFiles files(ranks, given.input, settings);
  const io::Reader& input = *files.sources().image;
  const std::vector<io::Group> groups = io::make_groups(input.pages(), settings.grouping);
  const job::Psfs psfs = job::load_psfs(settings, files.sources().psf, input, groups);
  const auto problem_for = [&](const io::Group& group) {
    return Problem{Regularizer::tv,
                   Fidelity::l2,
                   {},
                   psfs.of_channel.at(group.logical_channel),
                   settings.boundary.value_or(Boundary::reflect)};
  };

  double bytes = 0;
  for (const io::Group& group : groups) {
    bytes = std::max(bytes,
                     checked_memory(ranks, problem_for(group), group, in_double(settings, group)));
  }
  job::require_memory(ranks, bytes, "'" + given.input + "'");

  io::Writer writer(ranks, given.output, input, settings.writing);
  Console console(ranks, given.quiet);
  console.warn(input.warnings(groups));
  console.warn(writer.warnings());
  console.warn(job::advice(settings, groups[0].type));
  if (settings.noise && settings.noise->kind == Noise::Kind::gaussian) {
    const Range range = settings.range_of(groups[0].type);
    console.warn(job::advice_on_units("--noise", settings.noise->amount, range, 0));
  }
  const Runtime runtime;
  job::Clamping clamping;
  for (const io::Group& group : groups) {
    (in_double(settings, group) ? degrade<double> : degrade<float>)(ranks, settings,
                                                                    problem_for(group), input,
                                                                    group, writer, clamping);
  }
  console.warn(clamping.warnings());
  writer.commit(api::summary_of(given.command, given));
}

}  // namespace vartile::cli
