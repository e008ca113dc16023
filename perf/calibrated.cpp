// The program, with other values for the numbers of parameters/calibration.hpp.
// Usage: vartile_calibrated [NAME=VALUE...] COMMAND...    Without arguments, it lists them.

#include <cstdio>
#include <map>
#include <string>
#include <vector>

#include "cli/program.hpp"
#include "parameters/calibration.hpp"

namespace {

std::map<std::string, double*> numbers_by_name() {
  auto& all = vartile::calibration;
#define VARTILE_NAMED(member) \
  { #member, &all.member }
  return {VARTILE_NAMED(levels.sharpest_blur),
          VARTILE_NAMED(levels.sharp_edges),
          VARTILE_NAMED(levels.edge_decay),
          VARTILE_NAMED(levels.empty_power),
          VARTILE_NAMED(levels.picture_decay),
          VARTILE_NAMED(levels.fine_share),
          VARTILE_NAMED(levels.slack),
          VARTILE_NAMED(levels.loudest),
          VARTILE_NAMED(law.model_error),
          VARTILE_NAMED(law.texture_error),
          VARTILE_NAMED(law.texture_discount),
          VARTILE_NAMED(law.price_of_growth),
          VARTILE_NAMED(regression.least_colour),
          VARTILE_NAMED(regression.errors),
          VARTILE_NAMED(regression.most_error),
          VARTILE_NAMED(regression.sure_error),
          VARTILE_NAMED(regression.agreement),
          VARTILE_NAMED(regression.least_rise),
          VARTILE_NAMED(regression.rise_of_slopes),
          VARTILE_NAMED(regression.most_of_slopes),
          VARTILE_NAMED(risk.margin),
          VARTILE_NAMED(risk.margin_for_error),
          VARTILE_NAMED(risk.margin_for_correlation),
          VARTILE_NAMED(least_poisson_alpha),
          VARTILE_NAMED(deblurring_of_volumes),
          VARTILE_NAMED(handicap_of_tv),
          VARTILE_NAMED(sparsity_of_edges),
          VARTILE_NAMED(tv.denoising.factor),
          VARTILE_NAMED(tv.denoising.detail_power),
          VARTILE_NAMED(tv.deblurring.factor),
          VARTILE_NAMED(tv.deblurring.per_decay),
          VARTILE_NAMED(tv.deblurring.signal_power),
          VARTILE_NAMED(tv.least_alpha),
          VARTILE_NAMED(hessian.denoising.factor),
          VARTILE_NAMED(hessian.denoising.detail_power),
          VARTILE_NAMED(hessian.deblurring.factor),
          VARTILE_NAMED(hessian.deblurring.per_decay),
          VARTILE_NAMED(hessian.deblurring.signal_power),
          VARTILE_NAMED(hessian.least_alpha)};
}

}  // namespace

int main(int argc, char** argv) {
  const std::map<std::string, double*> numbers = numbers_by_name();
  std::vector<std::string> words(argv + 1, argv + argc);
  if (words.empty()) {
    for (const auto& [name, value] : numbers) std::printf("%s=%g\n", name.c_str(), *value);
    return 0;
  }
  while (!words.empty()) {
    const std::size_t sign = words[0].find('=');
    const auto number = numbers.find(words[0].substr(0, sign));
    if (number == numbers.end()) break;
    *number->second = std::stod(words[0].substr(sign + 1));
    words.erase(words.begin());
  }
  return vartile::cli::run_program(words);
}
