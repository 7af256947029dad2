// Laplace's close field: closed forms where a panel has them, the boundary reduction where a cell
// has a fit, and adaptive quadrature as the last resort.

#ifndef CORE_KERNELS_LAPLACE_CLOSE_CLOSE_FIELD_H_
#define CORE_KERNELS_LAPLACE_CLOSE_CLOSE_FIELD_H_

#include <memory>

#include "core/geometry/surface.h"
#include "core/kernels/kernel.h"

namespace layerpot::core {

// As Kernel::MakeCloseField.
std::unique_ptr<CloseField> MakeLaplaceCloseField(const PanelSurface& surface,
                                                  const Allowance& allowance,
                                                  const Factorizations& factorizations);

}  // namespace layerpot::core

#endif  // CORE_KERNELS_LAPLACE_CLOSE_CLOSE_FIELD_H_
