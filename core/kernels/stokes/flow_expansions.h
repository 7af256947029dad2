// The far range of flows: the multipole method on the functions of flow_potentials.h.

#ifndef CORE_KERNELS_STOKES_FLOW_EXPANSIONS_H_
#define CORE_KERNELS_STOKES_FLOW_EXPANSIONS_H_

#include <memory>

#include "core/kernels/layers.h"
#include "core/kernels/sources.h"
#include "core/runtime/memory.h"
#include "core/tree/clusters.h"
#include "core/tree/expansions.h"

namespace layerpot::core {

// As Kernel::MakeExpansions.
std::unique_ptr<const Expansions> MakeFlowExpansions(const Clusters& clusters,
                                                     const Sources& sources,
                                                     const Allowance& allowance,
                                                     ByteCounter& bytes);

}  // namespace layerpot::core

#endif  // CORE_KERNELS_STOKES_FLOW_EXPANSIONS_H_
