#include "core/kernels/laplace/far/translation_tables.h"

#include <cmath>
#include <cstddef>
#include <tuple>
#include <utility>

#include "core/kernels/laplace/far/expansion.h"
#include "core/math/harmonics.h"
#include "core/quadrature/grid.h"
#include "core/runtime/lazy.h"

namespace layerpot::core {
namespace {

// `entry` takes an output's and an input's index.
template <typename Entry>
CoefficientMap MakeMap(std::vector<int> inputs, std::vector<int> outputs, const Entry& entry) {
  constexpr std::size_t kGroup = CoefficientMap::kGroup;
  outputs.resize((outputs.size() + kGroup - 1) / kGroup * kGroup, CoefficientMap::kUnused);
  std::vector<double> entries;
  for (std::size_t group = 0; group < outputs.size(); group += kGroup) {
    for (const int input : inputs) {
      for (std::size_t k = group; k < group + kGroup; ++k)
        entries.push_back(outputs[k] == CoefficientMap::kUnused ? 0 : entry(outputs[k], input));
    }
  }
  return {std::move(inputs), std::move(outputs), std::move(entries)};
}

// The harmonics' inner products with their mirror images. Those that do not vanish by parity have
// an integrand that is even in x, y and z, so one octant of a product rule on the sphere is enough.
std::array<CoefficientMap, 4> MakeSwapMaps(int l) {
  const int half = l / 2 + 1;
  const Grid& gauss = Grid::Gauss(2 * half);
  Matrix points(3, half * half);
  Matrix mirrored(3, half * half);
  for (int k = 0; k < half * half; ++k) {
    const double z = gauss.nodes()[k / half];
    const double angle = kPi / 2 * (k % half + 0.5) / half;
    points[0][k] = mirrored[2][k] = std::sqrt(1 - z * z) * std::cos(angle);
    points[1][k] = mirrored[1][k] = std::sqrt(1 - z * z) * std::sin(angle);
    points[2][k] = mirrored[0][k] = z;
  }
  const Matrix plain = TabulateHarmonics(points, l);
  const Matrix swapped = TabulateHarmonics(mirrored, l);
  const auto entry = [&](int output, int input) {
    double sum = 0;
    for (int k = 0; k < half * half; ++k)
      sum += gauss.weights()[k / half] * plain[output][k] * swapped[input][k];
    return sum * (2 * l + 1) / half * SchmidtFactor(output) * SchmidtFactor(input);
  };
  const auto orders = [l](int sign, int parity) {
    std::vector<int> indices;
    for (int m = sign < 0 && parity == 0 ? 2 : parity; m <= l; m += 2)
      indices.push_back(HarmonicIndex(l, sign * m));
    return indices;
  };
  return {MakeMap(orders(1, l % 2), orders(1, 0), entry),
          MakeMap(orders(1, (l + 1) % 2), orders(1, 1), entry),
          MakeMap(orders(-1, (l + 1) % 2), orders(-1, 0), entry),
          MakeMap(orders(-1, l % 2), orders(-1, 1), entry)};
}

CoefficientMap MakeAxialMap(Translation kind, int m) {
  std::vector<int> indices;
  for (int l = std::abs(m); l <= kMaxHarmonicDegree; ++l) indices.push_back(HarmonicIndex(l, m));
  return MakeMap(indices, indices, [&](int output, int input) {
    const HarmonicFacts& to = Harmonics()[output];
    const HarmonicFacts& from = Harmonics()[input];
    if (kind == Translation::kMultipoleToLocal) {
      return ((to.degree + m) % 2 == 0 ? 1 : -1) * std::tgamma(to.degree + from.degree + 1) *
             to.bound * from.bound;
    }
    const auto& [low, high] =
        kind == Translation::kLocalToLocal ? std::tie(to, from) : std::tie(from, to);
    if (low.degree > high.degree) return 0.0;
    // A multipole sees its sources, and a local expansion its targets, so their shifts are
    // opposite.
    const double sign =
        kind == Translation::kLocalToLocal || (high.degree - low.degree) % 2 == 0 ? 1 : -1;
    return sign * low.bound / high.bound / std::tgamma(high.degree - low.degree + 1);
  });
}

}  // namespace

const int CoefficientMap::kUnused = kMaxHarmonics;

const std::array<CoefficientMap, 4>& SwapMaps(int l) {
  static const auto& cache =
      *new std::array<Lazy<std::array<CoefficientMap, 4>>, kMaxHarmonicDegree + 1>;
  return cache[l].Get([l] { return MakeSwapMaps(l); });
}

const CoefficientMap& AxialMap(Translation kind, int m) {
  static const auto& cache =
      *new std::array<std::array<Lazy<CoefficientMap>, 2 * kMaxHarmonicDegree + 1>, 3>;
  return cache[static_cast<int>(kind)][m + kMaxHarmonicDegree].Get(
      [=] { return MakeAxialMap(kind, m); });
}

}  // namespace layerpot::core
