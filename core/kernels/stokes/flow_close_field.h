// The close range of flows.

#ifndef CORE_KERNELS_STOKES_FLOW_CLOSE_FIELD_H_
#define CORE_KERNELS_STOKES_FLOW_CLOSE_FIELD_H_

#include <memory>

#include "core/geometry/surface.h"
#include "core/kernels/kernel.h"

namespace layerpot::core {

// As Kernel::MakeCloseField.
std::unique_ptr<CloseField> MakeFlowCloseField(const PanelSurface& surface,
                                               const Allowance& allowance,
                                               const Factorizations& factorizations);

}  // namespace layerpot::core

#endif  // CORE_KERNELS_STOKES_FLOW_CLOSE_FIELD_H_
