// Laplace's side of the multipole method.

#ifndef CORE_KERNELS_LAPLACE_FAR_LAPLACE_EXPANSIONS_H_
#define CORE_KERNELS_LAPLACE_FAR_LAPLACE_EXPANSIONS_H_

#include <memory>

#include "core/kernels/laplace/flat/linear_triangles.h"
#include "core/kernels/layers.h"
#include "core/kernels/sources.h"
#include "core/runtime/memory.h"
#include "core/tree/clusters.h"
#include "core/tree/expansions.h"

namespace layerpot::core {

// As Kernel::MakeExpansions.
std::unique_ptr<const Expansions> MakeLaplaceExpansions(const Clusters& clusters,
                                                        const Sources& sources,
                                                        const LinearTriangles& triangles,
                                                        const Allowance& allowance,
                                                        ByteCounter& bytes);

}  // namespace layerpot::core

#endif  // CORE_KERNELS_LAPLACE_FAR_LAPLACE_EXPANSIONS_H_
