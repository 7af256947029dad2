// What the decay of an interpolant's coefficients says about its error.

#ifndef CORE_GEOMETRY_DECAY_H_
#define CORE_GEOMETRY_DECAY_H_

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/quadrature/series.h"

namespace layerpot::core {

struct Decay {
  // The size of the last coefficients: generous as a bound on the interpolation error.
  double tail = 0;
  // The size that the first missing coefficient would have: an estimate of that error.
  double error = 0;
  // Whether the last coefficient is clearly below the first ones.
  bool falls = true;
};

// `series` interpolates `order` nodes a direction. Its coefficients up to `base_degree` are the
// function itself, of size `size`, and those beyond are its variation.
template <typename T>
Decay MeasureDecay(const Series2<T>& series, int order, int base_degree, double size) {
  const int last = order - 1;
  if (last <= base_degree || size <= 0) return {};
  std::vector<double> a(kMaxTerms);
  for (const Axis axis : {Axis::kU, Axis::kV}) {
    const std::vector<double> envelope = Envelope(series, axis);
    for (std::size_t k = 0; k < envelope.size(); ++k) a[k] = std::max(a[k], envelope[k]);
  }
  // Symmetry may cancel every other coefficient, so two are looked at.
  const double before = last - 1 > base_degree ? a[last - 1] : 0;
  double ratio = std::pow(a[last] / size, 1.0 / (last - base_degree));
  if (before > 0) ratio = std::max(ratio, std::pow(before / size, 1.0 / (last - 1 - base_degree)));
  if (last - 3 > base_degree && a[last - 2] + a[last - 3] > 0) {
    ratio = std::max(ratio, std::sqrt((a[last] + before) / (a[last - 2] + a[last - 3])));
  }
  ratio = std::min(ratio, 1.0);
  return {.tail = std::max(a[last], last - 1 > 1 ? before : before * ratio),
          .error = 3 * ratio * std::max(a[last], before * ratio),
          .falls = last < 3 || a[last] <= 0.5 * std::max(a[1], a[2])};
}

}  // namespace layerpot::core

#endif  // CORE_GEOMETRY_DECAY_H_
