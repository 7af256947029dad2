// The constant matrices from which translation.h builds every translation.

#ifndef CORE_KERNELS_LAPLACE_FAR_TRANSLATION_TABLES_H_
#define CORE_KERNELS_LAPLACE_FAR_TRANSLATION_TABLES_H_

#include <array>
#include <vector>

namespace layerpot::core {

// A dense matrix between some coefficients of one expansion and some of another.
struct CoefficientMap {
  // Outputs come in groups of this many. The last group is filled up with `kUnused`.
  static constexpr int kGroup = 4;
  static const int kUnused;

  std::vector<int> inputs;
  std::vector<int> outputs;
  // By group, then input, then place in the group.
  std::vector<double> entries;
};

// Exchanges x and z in a function of degree `l`. Parity leaves four independent blocks.
const std::array<CoefficientMap, 4>& SwapMaps(int l);

enum class Translation { kMultipoleToMultipole, kMultipoleToLocal, kLocalToLocal };

// Moves the centre by 1 along z, in the terms of order `m`, which may be negative. Both expansions
// are about spheres of radius 1. Inputs and outputs run through the degrees from |m| up.
const CoefficientMap& AxialMap(Translation kind, int m);

}  // namespace layerpot::core

#endif  // CORE_KERNELS_LAPLACE_FAR_TRANSLATION_TABLES_H_
