#include "references.hpp"

#include <cmath>
#include <filesystem>

#include "vartile/image_file.hpp"

namespace vartile::test {
namespace {

constexpr Regularizer tv = Regularizer::tv;
constexpr Regularizer hessian = Regularizer::hessian;

/// Reads the image, and its PSF and mask if it has them. The result lasts until the next call.
Case& add(std::vector<Reference>& all, const std::string& name, double minimum, Problem problem) {
  const auto has = [&](const char* part) {
    return std::filesystem::exists(VARTILE_CASES "/" + name + part + ".tif");
  };
  Image<double> image = read_case_file(name);
  if (has("-psf")) {
    const Image<double> psf = read_case_file(name + "-psf");
    problem.psf = Psf(psf.size, psf.values);
  }
  if (has("-mask")) {
    const Vector mask = read_case_file(name + "-mask").values;
    for (std::size_t i = 0; i < mask.size(); ++i)
      image.values[i] = mask[i] != 0 ? INFINITY : image.values[i];
  }
  const Index3 tiles = image.size[0] > 1 ? Index3{2, 2, 2} : Index3{1, 2, 3};
  all.push_back({{name, image, problem, tiles}, minimum});
  return all.back().instance;
}

}  // namespace

Image<double> read_case_file(const std::string& name) {
  return read_image<double>(MPI_COMM_SELF, VARTILE_CASES "/" + name + ".tif").image;
}

std::vector<Reference> references() {
  std::vector<Reference> all;
  Problem segmentation{tv, Fidelity::segmentation, 10.0};
  segmentation.c1 = 0.7;
  segmentation.c2 = 0.25;

  add(all, "paper-segment", -334.2541611445004, segmentation);
  add(all, "paper-hessian", 78.94232264991048, {hessian, Fidelity::l1, 1.0});
  add(all, "plane-rof", 36.4585222324413, {tv, Fidelity::l2, 8.0});
  add(all, "plane-tv-l1", 71.44847193906355, {tv, Fidelity::l1, 1.2});
  add(all, "plane-hessian-l2", 55.10711658869652, {hessian, Fidelity::l2, 15.0});
  add(all, "color-coupled", 34.01648227897439, {tv, Fidelity::l2, 8.0});
  add(all, "volume-rof", 32.0099424319162, {tv, Fidelity::l2, 12.0}).problem.spacing = {2.5, 1, 1};
  add(all, "volume-segment", -708.4116908527087, segmentation).problem.alpha = 15;
  add(all, "plane-inpaint", 30.38958140250144, {tv, Fidelity::l2, 60.0});

  add(all, "paper-deblur", 82.1667828284414, {tv, Fidelity::l1, 10.0, {}, Boundary::zero});
  add(all, "plane-deblur-skew-even", 32.15593226373259, {tv, Fidelity::l2, 200.0});
  add(all, "plane-deblur-hessian", 84.47369183691686, {hessian, Fidelity::l1, 4.0});
  add(all, "volume-deblur", 55.09963023623667, {tv, Fidelity::l2, 200.0});
  return all;
}

std::vector<Reference> references_with_terms() {
  constexpr Fidelity poisson = Fidelity::poisson;
  std::vector<Reference> all;
  add(all, "poisson-tv", 54.89382993330565, {tv, poisson, 3.0});
  add(all, "poisson-offset-hessian", 111.58651270626747, {hessian, poisson, 5.0}).problem.offset =
      0.1;
  add(all, "poisson-deblur", 92.56409070555341, {tv, poisson, 40.0});
  add(all, "bounds-hessian", 93.95457339407776, {hessian, Fidelity::l2, 15.0}).problem.bounds = {
      0, 0.6};
  add(all, "bounds-deblur", 87.03973647170477, {tv, Fidelity::l2, 200.0}).problem.bounds.low = 0;
  add(all, "keep-known-tv", 44.95064551731182, {tv, Fidelity::exact, 1.0});
  add(all, "keep-known-hessian-skip", 75.83706422520163, {hessian, Fidelity::exact, 1.0})
      .problem.skip_nodata = true;
  add(all, "skip-tv", 38.14138909033731, {tv, Fidelity::l2, 8.0}).problem.skip_nodata = true;
  add(all, "skip-hessian-l1", 64.16930038937147, {hessian, Fidelity::l1, 1.5}).problem.skip_nodata =
      true;
  return all;
}

std::vector<Reference> references_with_margin() {
  std::vector<Reference> all;
  add(all, "unknown-deblur", 74.33334160055202, {tv, Fidelity::l2, 200.0, {}, Boundary::unknown});
  add(all, "poisson-volume-unknown", 69.35427906247875,
      {hessian, Fidelity::poisson, 40.0, {}, Boundary::unknown})
      .problem.spacing = {2, 1, 1};
  return all;
}

}  // namespace vartile::test
