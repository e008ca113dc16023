#include "api/setting_table.hpp"

#include <algorithm>

#include "api/bindings.hpp"
#include "io/file.hpp"
#include "io/page.hpp"
#include "job/segmentation.hpp"
#include "model/terms.hpp"

namespace vartile::api {
namespace {

using A = Arguments;
using C = Command;
using Commands = std::vector<Command>;

constexpr Prominence required = Prominence::required;
constexpr Prominence common = Prominence::common;
constexpr Prominence expert = Prominence::expert;
constexpr bool beside_output = false;

Commands with(Commands list, Command more) {
  list.push_back(more);
  return list;
}

Codec<Fidelity> fidelities() {
  std::vector<std::pair<std::string_view, Fidelity>> names;
  for (const Fidelity fidelity : all_fidelities()) {
    if (facts_of(fidelity).selectable) names.emplace_back(vartile::name_of(fidelity), fidelity);
  }
  return choice(names);
}

Codec<std::optional<Regularizer>> regularizers() {
  std::vector<std::pair<std::string_view, std::optional<Regularizer>>> names;
  for (const Regularizer regularizer : all_regularizers())
    names.emplace_back(vartile::name_of(regularizer), regularizer);
  names.emplace_back("auto", std::nullopt);
  return choice(names);
}

Codec<std::vector<double>> levels() {
  const auto parse = [](const Value& value) {
    const std::vector<Value> items = items_of(value, ",");
    std::vector<double> numbers(items.size());
    std::transform(items.begin(), items.end(), numbers.begin(), parse_real);
    return numbers;
  };
  return {"Sequence[float]", parse,
          [](const std::vector<double>& numbers) { return Value(numbers); }};
}

Codec<std::optional<DataType>> output_types() {
  Codec<std::optional<DataType>> codec =
      choice<std::optional<DataType>>({{"same", std::nullopt},
                                       {"uint8", DataType::uint8},
                                       {"uint16", DataType::uint16},
                                       {"float32", DataType::float32},
                                       {"float64", DataType::float64}});
  codec.python_type = "DTypeLike";
  codec.format = [name = codec.format](const auto& type) { return type ? name(type) : Value(); };
  return codec;
}

void check_png(std::string_view path) {
  if (io::ending(std::string(path)) != ".png") throw InputError("the name must end in .png");
}

std::vector<Setting> make_table() {
  // Those whose model is as stated, unless a setting asks for a choice.
  const Commands stating{C::denoise, C::deblur, C::inpaint};
  const Commands restoring = with(stating, C::restore);
  const Commands deconvolving{C::deblur, C::restore};
  const Commands solving = with(restoring, C::segment);
  const Commands transforming = with(solving, C::degrade);
  const Commands writing = with(transforming, C::phantom);

  const Codec<double> real = number(parse_real);
  const Codec<double> positive = number(parse_positive);
  const Codec<double> non_negative = number(parse_non_negative);
  const Codec<double> level = number_or("none", INFINITY);
  const std::string_view psf_help = "box:WIDTH, gaussian:SIGMA or SZ,SY,SX, or a file";
  const std::string_view mask_help = "an image that shows the pixels to fill on black";
  const std::string_view confocal_help = "square the PSF, as a small pinhole does";
  const std::string_view sample_help = "the sample's refractive index (the immersion's)";
  const std::string_view coupling_help = "keep the edges of all channels aligned";
  const std::string_view stripes_help = "remove them: rows, columns, rings or rings:Y,X";
  const std::string_view sigma_help = "noise level, 0..1, to choose alpha by (estimated)";
  const std::string_view range_help = "the values that count as 0 and 1 (the type's range)";
  const Binding stripes = member(
      &A::stripes,
      Codec<Stripes>{"str", parse_stripes, [](const Stripes& value) { return name_of(value); }});
  const Binding range = member(&A::range, interval(parse_range, "Sequence[float]"));
  const Binding coupling = member(&A::couple_channels);
  const Binding psf = member(&A::psf, pixels<decltype(A::psf)>("psf", parse_psf));
  const Binding mask = member(&A::mask, pixels<Pixels>("mask"));
  const Binding boundary = member(&A::boundary, choice<Boundary>({{"reflect", Boundary::reflect},
                                                                  {"zero", Boundary::zero},
                                                                  {"unknown", Boundary::unknown},
                                                                  {"nearby", Boundary::nearby}}));
  const Binding fidelity = member(&A::fidelity, fidelities());
  const Binding regularizer = member(&A::regularizer, regularizers());
  const Binding spacing = member(&A::spacing, voxel_size());
  const Binding size = member(&A::size, extents(io::max_side));
  // clang-format off
  return {
    {"--psf", "PSF", {C::deblur, C::restore, C::degrade}, common, psf_help, psf},
    {"--na", "NA", {C::restore}, common,
     "the numerical aperture, to compute the PSF by", member(&A::na, positive)},
    {"--na", "NA", {C::deblur}, expert,
     "compute the PSF: the numerical aperture (file)", member(&A::na, positive)},
    {"--wavelength", "NM", deconvolving, expert,
     "of the emitted light, in nanometres (file)", member(&A::wavelength, positive)},
    {"--index", "N", deconvolving, expert,
     "the refractive index of the immersion (file)", member(&A::index, positive)},
    {"--boundary", "B", {C::deblur}, common,
     "outside: reflect, zero, unknown or nearby (reflect)", boundary},
    {"--boundary", "B", {C::restore}, expert,
     "outside: reflect, zero, unknown or nearby (nearby)", boundary},
    {"--mend-psf", "", {C::deblur, C::restore}, expert,
     "free it of background, centre and resample it", member(&A::mend_psf)},
    {"--saturation", "LEVEL", restoring, expert,
     "pixels from this value on are unknown", member(&A::saturation, level)},
    {"--boundary", "reflect|zero", {C::degrade}, common,
     "what the blur sees outside the image (reflect)",
     member(&A::boundary,
          choice<Boundary>({{"reflect", Boundary::reflect}, {"zero", Boundary::zero}}))},
    {"--mask", "FILE", {C::inpaint}, common, mask_help, mask},
    {"--mask", "FILE", {C::restore, C::denoise, C::deblur, C::segment}, expert, mask_help, mask},
    {"--c1", "C", {C::segment}, common,
     "intensity of the object, 0..1 (found from the image)", member(&A::c1, real)},
    {"--c2", "C", {C::segment}, common,
     "intensity of the background, 0..1 (likewise)", member(&A::c2, real)},
    {"--regions", "K", {C::segment}, common,
     "write the labels 0 to K - 1, from dark to bright", member(&A::regions, integer<int>(2, job::most_regions))},
    {"--levels", "C,C,...", {C::segment}, expert,
     "the intensities of those regions, 0..1 (found)", member(&A::levels, levels())},
    {"--uneven", "", {C::segment}, common,
     "the light or the background varies slowly", member(&A::uneven)},
    {"--alpha", "A", solving, common,
     "larger stays closer to the input (automatic)", member(&A::alpha, positive)},
    {"--sigma", "S", stating, common, sigma_help, member(&A::sigma, positive)},
    {"--sigma", "S", {C::restore}, expert, sigma_help, member(&A::sigma, positive)},
    {"--fidelity", "F", {C::restore}, common,
     "l2, l1 for outliers, poisson for photons (chosen)", fidelity},
    {"--fidelity", "F", stating, common, "l2, l1 for outliers, poisson for photons (l2)", fidelity},
    {"--regularizer", "R", {C::restore}, common,
     "tv keeps edges, hessian smooth shading (auto)", regularizer},
    {"--regularizer", "R", stating, common,
     "tv for edges, hessian for shading, or auto (tv)", regularizer},
    {"--offset", "B", restoring, expert,
     "the camera's dark level, for poisson (0)", member(&A::offset, real)},
    {"--bounds", "LO:HI", restoring, expert, "limits of the result; either may be left out",
     member(&A::bounds, interval(parse_bounds, "Sequence[float | None]"))},
    {"--keep-known", "", {C::inpaint}, common,
     "without this, the known pixels are denoised too", member(&A::keep_known)},
    {"--skip-nodata", "", solving, expert,
     "no-data is no part of the image, unless masked", member(&A::skip_nodata)},
    {"--padding", "VALUE", {C::restore, C::denoise, C::deblur, C::segment}, expert,
     "wide areas of this value are no-data, or none", member(&A::padding, level)},
    {"--hot-pixels", "T", solving, expert,
     "replace lone pixels that stand out by T, 0..1", member(&A::hot_pixels, non_negative)},
    {"--per-plane", "", solving, expert,
     "choose for each plane, not once for a stack", member(&A::per_plane)},
    {"--soft", "", {C::segment}, common,
     "write u in 0..1 as float, not a 0/255 mask", member(&A::soft)},
    {"--noise", "NOISE", {C::degrade}, common,
     "gaussian:SIGMA, salt-pepper:SHARE or photons:PEAK", member(&A::noise, text(parse_noise))},
    {"--size", "RxC|ZxRxC", {C::phantom}, required,
     "rows and columns, or slices, rows and columns", size},
    {"--seed", "N", {C::degrade, C::phantom}, common, "the same seed gives the same picture (0)",
     member(&A::seed, integer<std::int64_t>(0, std::numeric_limits<std::int64_t>::max()))},
    {"--range", "LO:HI", with(with(stating, C::segment), C::degrade), common, range_help, range},
    {"--range", "LO:HI", {C::restore}, expert, range_help, range},
    {"--nodata", "VALUE", transforming, expert,
     "the value of missing pixels, or nan (from the file)",
     member(&A::nodata, number_or("nan", NAN))},
    {"--volume", "", transforming, common, "the pages are slices of one volume", member(&A::volume)},
    {"--spacing", "[Z,]Y,X", solving, common, "voxel size (from the file, or 1,1,1)", spacing},
    {"--couple-channels", "", {C::denoise, C::inpaint}, common, coupling_help, coupling},
    {"--couple-channels", "", deconvolving, expert, coupling_help, coupling},
    {"--weigh-channels", "", {C::restore, C::denoise}, expert,
     "scale coupled channels to the same noise", member(&A::weigh_channels)},
    {"--components", "K", {C::restore, C::denoise}, expert,
     "solve the channels' K principal components", member(&A::components, integer<int>(1))},
    {"--couple-frames", "", {C::restore, C::denoise}, expert,
     "solve the frames of a movie together", member(&A::couple_frames)},
    {"--separately", "", {C::restore}, expert,
     "keep channels and frames apart", member(&A::separately)},
    {"--stripes", "KIND", {C::restore}, common, stripes_help, stripes},
    {"--stripes", "KIND", {C::denoise, C::deblur}, expert, stripes_help, stripes},

    {"--na", "NA", {C::psf}, required,
     "the objective's numerical aperture", member(&A::na, positive)},
    {"--wavelength", "NM", {C::psf}, required,
     "of the emitted light, in nanometres", member(&A::wavelength, positive)},
    {"--index", "N", {C::psf}, required,
     "the refractive index of the immersion", member(&A::index, positive)},
    {"--spacing", "[Z,]Y,X", {C::psf}, required, "the voxel size, in nanometres", spacing},
    {"--size", "RxC|ZxRxC", {C::psf}, common, "in voxels (as far as the light matters)", size},
    {"--confocal", "", {C::psf}, common, confocal_help, member(&A::confocal)},
    {"--confocal", "", deconvolving, expert, confocal_help, member(&A::confocal)},
    {"--sample-index", "N", {C::psf}, common, sample_help, member(&A::sample_index, positive)},
    {"--sample-index", "N", deconvolving, expert, sample_help, member(&A::sample_index, positive)},
    {"--depth", "NM", {C::psf}, common, "of the emitter in it (0)", member(&A::depth, real)},
    {"--depth", "NM", deconvolving, expert,
     "of the emitter in it (0; restore fits it)", member(&A::depth, real)},
    {"--model", "vector|paraxial", {C::psf}, common, "exact, or for low apertures (vector)",
     member(&A::model,
          choice<PsfModel>({{"vector", PsfModel::vector}, {"paraxial", PsfModel::paraxial}}))},

    {"--method", "auto|paper|cp", solving, expert, "self-tuned, Park's steps, or undivided (auto)",
     member(&A::method, choice<Method>({{"auto", Method::automatic}, {"paper", Method::paper},
                                      {"cp", Method::cp}}))},
    {"--tiles", "RxC|ZxRxC", solving, expert,
     "the tile grid (by image and model)", member(&A::tiles, extents(io::max_side))},
    {"--tol", "T", solving, expert,
     "relative distance to the minimum energy (1e-3)", member(&A::tol, non_negative)},
    {"--max-iter", "N", solving, expert,
     "cap on outer iterations", member(&A::max_iter, integer<std::int64_t>(1))},
    {"--eta", "E", solving, expert,
     "penalty that ties the tiles together", member(&A::eta, positive)},
    {"--inner", "N", solving, expert,
     "local iterations per outer iteration", member(&A::inner, integer<int>(1))},
    {"--precision", "float|double", solving, expert, "arithmetic of the kernels (float)",
     member(&A::precision,
          choice<Precision>({{"float", Precision::float32}, {"double", Precision::float64}}))},
    {"--memory", "SIZE", solving, expert,
     "the most that a rank may use, as 512M or 8G (all)", member(&A::memory, bytes())},
    {"--resume", "", solving, expert,
     "go on with a long job that was stopped", member(&A::resume), beside_output},
    {"--no-mpi", "", with(with(writing, C::psf), C::info), expert,
     "work alone, even under a launcher", member(&A::no_mpi), beside_output},
    {"--gpu-aware-mpi", "", solving, expert,
     "hand device memory straight to MPI", member(&A::gpu_aware_mpi), beside_output},

    {"--output-type", "TYPE", writing, common,
     "same, uint8, uint16, float32 or float64 (same)", member(&A::output_type, output_types())},
    {"--compress", "CODEC", writing, expert, "none, deflate, lzw or zstd (none)",
     member(&A::compress,
          choice<Compression>({{"none", Compression::none}, {"deflate", Compression::deflate},
                               {"lzw", Compression::lzw}, {"zstd", Compression::zstd}}))},
    {"--reference", "FILE", solving, expert, "a clean image, to measure the PSNR",
     member(&A::reference, pixels<Pixels>("reference")), beside_output},
    {"--preview", "FILE.png", {C::segment}, common,
     "draw the input, the regions and their outlines", member(&A::preview, text(check_png)), beside_output},
    {"--preview", "FILE.png", restoring, common,
     "draw input, result and what was removed", member(&A::preview, text(check_png)), beside_output},
    {"--report", "FILE", solving, expert,
     "write a JSON summary", member(&A::report, text()), beside_output},
    {"--history", "FILE", solving, expert,
     "write a CSV row per outer iteration", member(&A::history, text()), beside_output},
    {"--quiet", "", with(writing, C::psf), common,
     "print only warnings and errors", member(&A::quiet), beside_output},
  };
  // clang-format on
}

}  // namespace

std::string Setting::name() const {
  std::string word(flag.substr(2));
  std::replace(word.begin(), word.end(), '-', '_');
  return word;
}

const std::vector<Setting>& all_settings() {
  static const std::vector<Setting> table = make_table();
  return table;
}

std::vector<const Setting*> settings_of(Command command) {
  std::vector<const Setting*> found;
  for (const Setting& setting : all_settings()) {
    if (std::count(setting.commands.begin(), setting.commands.end(), command) > 0)
      found.push_back(&setting);
  }
  return found;
}

}  // namespace vartile::api
