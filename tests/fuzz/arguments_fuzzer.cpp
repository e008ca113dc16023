#include <nlohmann/json.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "api/values.hpp"
#include "fuzz.hpp"
#include "parallel/box.hpp"

using namespace vartile::api;

// The first byte picks a parser. Whatever it accepts must be usable.
void vartile::fuzz(const std::string& input) {
  if (input.empty()) return;
  const std::string text = input.substr(1);
  if (input[0] == 's') {
    for (const std::int64_t side : parse_size(text, io::max_side)) {
      require(side >= 1 && side <= io::max_side);
    }
  } else if (input[0] == 'r') {
    const Range range = parse_range(text);
    require(range.low < range.high && std::isfinite(1 / (range.high - range.low)));
  } else if (input[0] == 'z') {
    const auto [slices, rows, columns] = parse_spacing(text);
    require(slices >= 0 && rows > 0 && columns > 0 &&
            std::isfinite(std::max({slices, rows, columns})));
  } else if (input[0] == 'n') {
    const Noise noise = parse_noise(text);
    require(noise.amount >= 0 && (noise.kind == Noise::Kind::gaussian || noise.amount <= 1));
  } else if (const std::optional<Psf> psf = parse_psf(text)) {
    const std::vector<double>& weights = psf->weights();
    require(std::int64_t(weights.size()) == volume(psf->size()));
    require(std::abs(std::accumulate(weights.begin(), weights.end(), 0.0) - 1) < 1e-6);
  }
}
