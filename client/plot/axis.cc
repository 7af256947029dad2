#include "client/plot/axis.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace layerpot::plot {

bool ChartAxis::IsValid() const {
  return std::isnormal(high - low) && high - low > 1e-13 * std::max(std::abs(low), std::abs(high));
}

std::vector<Tick> ChartAxis::Ticks() const {
  const double least_step = (high - low) / 7;
  const double decade = std::pow(10.0, std::floor(std::log10(least_step)));
  double step = 10 * decade;
  for (const double multiple : {5, 2, 1}) {
    if (multiple * decade >= least_step) step = multiple * decade;
  }
  // Keeps a tick at an end that rounding has moved just outside.
  constexpr double kSlack = 1e-9;
  const long long last = std::llround(std::floor(high / step + kSlack));
  std::vector<Tick> ticks;
  for (long long i = std::llround(std::ceil(low / step - kSlack)); i <= last; ++i) {
    const double value = i * step;
    ticks.push_back({value, fmt::format("{}{:.15g}", i < 0 ? "\u2212" : "", std::abs(value))});
  }
  return ticks;
}

}  // namespace layerpot::plot
