#include "parallel/exact_sum.hpp"

#include <algorithm>
#include <cmath>

namespace vartile {

std::vector<double> sum_exactly(const Communicator& ranks, const std::vector<double>& table,
                                std::size_t columns) {
  constexpr int digits = 3;
  constexpr double base = 1 << 30;
  std::vector<double> largest(columns);
  for (std::size_t i = 0; i < table.size(); ++i) {
    const double size = std::isnan(table[i]) ? INFINITY : std::abs(table[i]);
    largest[i % columns] = std::max(largest[i % columns], size);
  }
  largest = ranks.maxima(std::move(largest));
  std::vector<int> exponents(columns);
  for (std::size_t column = 0; column < columns; ++column)
    std::frexp(largest[column], &exponents[column]);

  std::vector<std::int64_t> totals(columns * digits);
  for (std::size_t i = 0; i < table.size(); ++i) {
    if (std::isinf(largest[i % columns])) continue;
    double rest = std::ldexp(table[i], -exponents[i % columns]);
    for (int digit = 0; digit < digits; ++digit) {
      const auto whole = static_cast<std::int64_t>(rest * base);
      totals[i % columns * digits + digit] += whole;
      rest = rest * base - static_cast<double>(whole);
    }
  }
  totals = ranks.sums(std::move(totals));

  std::vector<double> sums(columns);
  for (std::size_t column = 0; column < columns; ++column) {
    long double sum = 0;
    for (int digit = digits - 1; digit >= 0; --digit)
      sum = (sum + totals[column * digits + digit]) / base;
    sums[column] = std::isinf(largest[column])
                       ? INFINITY
                       : std::ldexp(static_cast<double>(sum), exponents[column]);
  }
  return sums;
}

}  // namespace vartile
