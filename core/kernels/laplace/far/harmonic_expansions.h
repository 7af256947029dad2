// The formulas of the multipole method, for any kernel that harmonic functions can stand for.

#ifndef CORE_KERNELS_LAPLACE_FAR_HARMONIC_EXPANSIONS_H_
#define CORE_KERNELS_LAPLACE_FAR_HARMONIC_EXPANSIONS_H_

#include <memory>

#include "core/kernels/laplace/far/potentials.h"
#include "core/kernels/layers.h"
#include "core/runtime/memory.h"
#include "core/tree/clusters.h"
#include "core/tree/expansions.h"

namespace layerpot::core {

// As Kernel::MakeExpansions.
std::unique_ptr<const Expansions> MakeHarmonicExpansions(
    const Clusters& clusters, std::unique_ptr<const Potentials> potentials,
    const Allowance& allowance, ByteCounter& bytes);

}  // namespace layerpot::core

#endif  // CORE_KERNELS_LAPLACE_FAR_HARMONIC_EXPANSIONS_H_
