#include "cli/flags.hpp"

#include <algorithm>
#include <limits>
#include <string>
#include <utility>

#include "io/file.hpp"
#include "model/terms.hpp"
#include "vartile/error.hpp"

namespace vartile::cli {
namespace {

using Text = std::string_view;

constexpr std::int64_t max_int = std::numeric_limits<int>::max();
constexpr std::int64_t max_long = std::numeric_limits<std::int64_t>::max();

template <class Choice>
Choice choose(Text text, const std::vector<std::pair<Text, Choice>>& choices) {
  std::string names;
  for (const auto& [name, choice] : choices) {
    if (name == text) return choice;
    names.append(names.empty() ? "" : ", ").append(name);
  }
  throw InputError("'" + std::string(text) + "' is not one of " + names);
}

/// One value, or one for each channel with commas between them.
template <class Parse>
auto per_channel(Text text, const Parse& parse) {
  job::PerChannel<decltype(parse(text))> setting;
  for (const Text field : split(text, ",")) setting.values.push_back(parse(field));
  return setting;
}

Fidelity parse_fidelity(Text text) {
  std::vector<std::pair<Text, Fidelity>> choices;
  for (const Fidelity fidelity : all_fidelities()) {
    if (facts_of(fidelity).selectable) choices.emplace_back(name_of(fidelity), fidelity);
  }
  return choose(text, choices);
}

std::optional<Regularizer> parse_regularizer(Text text) {
  std::vector<std::pair<Text, std::optional<Regularizer>>> choices;
  for (const Regularizer regularizer : all_regularizers()) {
    choices.emplace_back(name_of(regularizer), regularizer);
  }
  choices.emplace_back("auto", std::nullopt);
  return choose(text, choices);
}

double parse_level(Text text) {
  return text == "none" ? std::numeric_limits<double>::infinity() : parse_real(text);
}

/// The commands whose model is as stated, unless a flag asks for a choice.
std::vector<Command> stating() {
  return {Command::denoise, Command::deblur, Command::inpaint};
}

std::vector<Command> with(std::vector<Command> list, Command more) {
  list.push_back(more);
  return list;
}

std::vector<Command> restoring() {
  return with(stating(), Command::restore);
}

std::vector<Command> solving() {
  return with(restoring(), Command::segment);
}

std::vector<Command> transforming() {
  return with(solving(), Command::degrade);
}

std::vector<Command> writing() {
  return with(transforming(), Command::phantom);
}

void set_psf(Settings& s, Text v) {
  s.psf = parse_psf(v);
  if (!s.psf) s.psf_file = v;
}

void set_fidelity(Settings& s, Text v) {
  s.fidelity = per_channel(v, parse_fidelity);
}

void set_regularizer(Settings& s, Text v) {
  s.regularizer = per_channel(v, parse_regularizer);
}

void set_boundary(Settings& s, Text v) {
  s.boundary = choose<Boundary>(
      v,
      {{"reflect", Boundary::reflect}, {"zero", Boundary::zero}, {"unknown", Boundary::unknown}});
}

void set_mask(Settings& s, Text v) {
  s.mask = v;
}

void set_preview(Settings& s, Text v) {
  if (io::ending(std::string(v)) != ".png") throw InputError("the name must end in .png");
  s.preview = v;
}

std::vector<Flag> model_flags() {
  const Text psf_help = "box:WIDTH, gaussian:SIGMA or SZ,SY,SX, or a file";
  const Text mask_help = "an image that shows the pixels to fill on black";
  // clang-format off
  return {
    {"--psf", "PSF", {Command::deblur}, Level::required, psf_help, set_psf},
    {"--psf", "PSF", {Command::restore, Command::degrade}, Level::common, psf_help, set_psf},
    {"--boundary", "B", {Command::deblur}, Level::common,
     "outside the image: reflect, zero, unknown (reflect)", set_boundary},
    {"--boundary", "B", {Command::restore}, Level::expert,
     "outside the image: reflect, zero, unknown (unknown)", set_boundary},
    {"--mend-psf", "", {Command::deblur, Command::restore}, Level::expert,
     "free it of background, centre and resample it",
     [](Settings& s, Text) { s.mend_psf = true; }},
    {"--saturation", "LEVEL", restoring(), Level::expert, "pixels from this value on are unknown",
     [](Settings& s, Text v) { s.saturation = per_channel(v, parse_level); }},
    {"--boundary", "reflect|zero", {Command::degrade}, Level::common,
     "what the blur sees outside the image (reflect)",
     [](Settings& s, Text v) {
       s.boundary =
           choose<Boundary>(v, {{"reflect", Boundary::reflect}, {"zero", Boundary::zero}});
     }},
    {"--mask", "FILE", {Command::inpaint}, Level::common, mask_help, set_mask},
    {"--mask", "FILE", {Command::restore, Command::denoise, Command::deblur, Command::segment},
     Level::expert, mask_help, set_mask},
    {"--c1", "C", {Command::segment}, Level::common,
     "intensity of the object, 0..1 (found from the image)",
     [](Settings& s, Text v) { s.c1 = per_channel(v, parse_real); }},
    {"--c2", "C", {Command::segment}, Level::common,
     "intensity of the background, 0..1 (likewise)",
     [](Settings& s, Text v) { s.c2 = per_channel(v, parse_real); }},
    {"--alpha", "A", solving(), Level::common, "larger stays closer to the input (automatic)",
     [](Settings& s, Text v) { s.alpha = per_channel(v, parse_positive); }},
    {"--sigma", "S", restoring(), Level::common,
     "noise level, 0..1, to choose alpha by (estimated)",
     [](Settings& s, Text v) { s.sigma = per_channel(v, parse_positive); }},
    {"--fidelity", "F", {Command::restore}, Level::common, "l2, l1 for outliers, poisson for photons (chosen)",
     set_fidelity},
    {"--fidelity", "F", stating(), Level::common, "l2, l1 for outliers, poisson for photons (l2)",
     set_fidelity},
    {"--regularizer", "R", {Command::restore}, Level::common,
     "tv keeps edges, hessian smooth shading (auto)", set_regularizer},
    {"--regularizer", "R", stating(), Level::common,
     "tv for edges, hessian for shading, or auto (tv)", set_regularizer},
    {"--offset", "B", restoring(), Level::expert, "the camera's dark level, for poisson (0)",
     [](Settings& s, Text v) { s.offset = per_channel(v, parse_real); }},
    {"--bounds", "LO:HI", restoring(), Level::expert, "limits of the result; either may be left out",
     [](Settings& s, Text v) { s.bounds = per_channel(v, parse_bounds); }},
    {"--keep-known", "", {Command::inpaint}, Level::common,
     "without this, the known pixels are denoised too",
     [](Settings& s, Text) { s.keep_known = true; }},
    {"--skip-nodata", "", solving(), Level::expert, "no-data is no part of the image, unless masked",
     [](Settings& s, Text) { s.skip_nodata = true; }},
    {"--padding", "VALUE", {Command::restore, Command::denoise, Command::deblur}, Level::expert,
     "wide areas of this value are no-data, or none",
     [](Settings& s, Text v) { s.padding = per_channel(v, parse_level); }},
    {"--hot-pixels", "T", solving(), Level::expert, "replace lone pixels that stand out by T, 0..1",
     [](Settings& s, Text v) { s.hot_pixels = per_channel(v, parse_non_negative); }},
    {"--per-plane", "", solving(), Level::expert, "choose for each plane, not once for a stack",
     [](Settings& s, Text) { s.per_plane = true; }},
    {"--soft", "", {Command::segment}, Level::common, "write u in 0..1 as float, not a 0/255 mask",
     [](Settings& s, Text) { s.soft = true; }},
    {"--noise", "NOISE", {Command::degrade}, Level::common,
     "gaussian:SIGMA, salt-pepper:SHARE or photons:PEAK",
     [](Settings& s, Text v) { s.noise = parse_noise(v); }},
    {"--size", "RxC|ZxRxC", {Command::phantom}, Level::required,
     "rows and columns, or slices, rows and columns",
     [](Settings& s, Text v) { s.size = parse_size(v, io::max_side); }},
    {"--seed", "N", {Command::degrade, Command::phantom}, Level::common,
     "the same seed gives the same picture (0)",
     [](Settings& s, Text v) { s.seed = parse_integer(v, 0, max_long); }},
    {"--range", "LO:HI", transforming(), Level::common,
     "the values that count as 0 and 1 (the type's range)",
     [](Settings& s, Text v) { s.range = parse_range(v); }},
    {"--nodata", "VALUE", transforming(), Level::expert,
     "the value of missing pixels, or nan (from the file)",
     [](Settings& s, Text v) {
       s.no_data = v == "nan" ? std::numeric_limits<double>::quiet_NaN() : parse_real(v);
     }},
    {"--volume", "", transforming(), Level::common, "the pages are slices of one volume",
     [](Settings& s, Text) { s.grouping.volume = true; }},
    {"--spacing", "Z,Y,X", solving(), Level::common, "voxel size (from the file, or 1,1,1)",
     [](Settings& s, Text v) { s.spacing = parse_spacing(v); }},
    {"--couple-channels", "", restoring(), Level::common, "keep the edges of all channels aligned",
     [](Settings& s, Text) { s.grouping.couple_channels = true; }},
  };
  // clang-format on
}

std::vector<Flag> optics_flags() {
  // clang-format off
  return {
    {"--na", "NA", {Command::psf}, Level::required, "the objective's numerical aperture",
     [](Settings& s, Text v) { s.objective.aperture = parse_positive(v); }},
    {"--wavelength", "NM", {Command::psf}, Level::required, "of the emitted light, in nanometres",
     [](Settings& s, Text v) { s.objective.wavelength = parse_positive(v); }},
    {"--index", "N", {Command::psf}, Level::required, "the refractive index of the immersion",
     [](Settings& s, Text v) { s.objective.index = parse_positive(v); }},
    {"--spacing", "Z,Y,X", {Command::psf}, Level::required, "the voxel size, in nanometres",
     [](Settings& s, Text v) { s.spacing = parse_spacing(v); }},
    {"--size", "RxC|ZxRxC", {Command::psf}, Level::common, "in voxels (as far as the light matters)",
     [](Settings& s, Text v) { s.size = parse_size(v, io::max_side); }},
    {"--confocal", "", {Command::psf}, Level::common, "square it, as a small pinhole does",
     [](Settings& s, Text) { s.objective.confocal = true; }},
  };
  // clang-format on
}

std::vector<Flag> solver_flags() {
  // clang-format off
  return {
    {"--method", "auto|paper|cp", solving(), Level::expert,
     "self-tuned, Park's steps, or undivided (auto)",
     [](Settings& s, Text v) {
       s.options.method = choose<Method>(
           v, {{"auto", Method::automatic}, {"paper", Method::paper}, {"cp", Method::cp}});
     }},
    {"--tiles", "RxC|ZxRxC", solving(), Level::expert, "the tile grid (by image and model)",
     [](Settings& s, Text v) { s.options.tiles = parse_size(v, io::max_side); }},
    {"--tol", "T", solving(), Level::expert, "relative distance to the minimum energy (1e-3)",
     [](Settings& s, Text v) { s.options.tolerance = parse_non_negative(v); }},
    {"--max-iter", "N", solving(), Level::expert, "cap on outer iterations",
     [](Settings& s, Text v) { s.options.max_iterations = parse_integer(v, 1, max_int); }},
    {"--eta", "E", solving(), Level::expert, "penalty that ties the tiles together",
     [](Settings& s, Text v) { s.options.eta = parse_positive(v); }},
    {"--inner", "N", solving(), Level::expert, "local iterations per outer iteration",
     [](Settings& s, Text v) {
       s.options.inner_iterations = static_cast<int>(parse_integer(v, 1, max_int));
     }},
    {"--precision", "float|double", solving(), Level::expert, "arithmetic of the kernels (float)",
     [](Settings& s, Text v) {
       s.options.precision =
           choose<Precision>(v, {{"float", Precision::float32}, {"double", Precision::float64}});
     }},
    {"--memory", "SIZE", solving(), Level::expert, "the most that a rank may use, as 512M or 8G (all)",
     [](Settings& s, Text v) { s.memory = parse_bytes(v); }},
    {"--resume", "", solving(), Level::expert, "go on with a streamed job that was stopped",
     [](Settings& s, Text) { s.resume = true; }, false},
    {"--no-mpi", "", with(with(writing(), Command::psf), Command::info), Level::expert,
     "work alone, even under a launcher", [](Settings&, Text) {}, false},
    {"--gpu-aware-mpi", "", solving(), Level::expert, "hand device memory straight to MPI",
     [](Settings& s, Text) { s.options.gpu_aware_mpi = true; }, false},
  };
  // clang-format on
}

std::vector<Flag> output_flags() {
  using Type = std::optional<io::SampleType>;
  using io::Compression;
  // clang-format off
  return {
    {"--output-type", "TYPE", writing(), Level::common,
     "same, uint8, uint16, float32 or float64 (same)",
     [](Settings& s, Text v) {
       s.writing.type = choose<Type>(v, {{"same", Type{}}, {"uint8", io::uint8_type},
                                         {"uint16", io::uint16_type}, {"float32", io::float32_type},
                                         {"float64", io::float64_type}});
     }},
    {"--compress", "CODEC", writing(), Level::expert, "none, deflate, lzw or zstd (none)",
     [](Settings& s, Text v) {
       s.writing.compression = choose<Compression>(
           v, {{"none", Compression::none}, {"deflate", Compression::deflate},
               {"lzw", Compression::lzw}, {"zstd", Compression::zstd}});
     }},
    {"--reference", "FILE", solving(), Level::expert, "a clean image, to measure the PSNR",
     [](Settings& s, Text v) { s.reference = v; }, false},
    {"--preview", "FILE.png", restoring(), Level::common, "draw input, result and what was removed",
     set_preview, false},
    {"--report", "FILE", solving(), Level::expert, "write a JSON summary",
     [](Settings& s, Text v) { s.report = v; }, false},
    {"--history", "FILE", solving(), Level::expert, "write a CSV row per outer iteration",
     [](Settings& s, Text v) { s.history = v; }, false},
    {"--quiet", "", with(writing(), Command::psf), Level::common, "print only warnings and errors",
     [](Settings& s, Text) { s.quiet = true; }, false},
  };
  // clang-format on
}

}  // namespace

const std::vector<CommandInfo>& commands() {
  static const std::vector<CommandInfo> table{
      {Command::restore, "restore", "IN OUT", "Look at an image, choose a model, and restore it",
       "noisy.tif clean.tif", job::Task::restore},
      {Command::denoise, "denoise", "IN OUT", "Remove noise and keep edges", "noisy.tif clean.tif"},
      {Command::deblur, "deblur", "IN OUT", "Undo a known blur",
       "blurred.tif sharp.tif --psf gaussian:2", job::Task::deblur},
      {Command::inpaint, "inpaint", "IN OUT", "Fill masked, NaN and no-data pixels",
       "scratched.tif whole.tif --mask scratches.png", job::Task::inpaint},
      {Command::segment, "segment", "IN OUT", "Split an image into two regions",
       "cells.tif mask.tif", job::Task::segment},
      {Command::psf, "psf", "OUT", "Compute the PSF of a microscope",
       "psf.tif --na 1.2 --wavelength 520 --index 1.33 \\\n         --spacing 300,100,100"},
      {Command::degrade, "degrade", "IN OUT", "Blur an image and add noise, for experiments",
       "clean.tif noisy.tif --noise gaussian:0.1"},
      {Command::phantom, "phantom", "OUT", "Draw a test picture or volume",
       "clean.tif --size 1024x1024"},
      {Command::info, "info", "IN", "Describe an image file", "stack.tif"},
  };
  return table;
}

std::vector<Flag> flags_of(Command command) {
  std::vector<Flag> flags;
  for (const std::vector<Flag>& table :
       {model_flags(), optics_flags(), solver_flags(), output_flags()}) {
    for (const Flag& flag : table) {
      if (std::count(flag.commands.begin(), flag.commands.end(), command) > 0) {
        flags.push_back(flag);
      }
    }
  }
  return flags;
}

}  // namespace vartile::cli
