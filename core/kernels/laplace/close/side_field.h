// The field F = grad_s mu - sigma n on a side of a cell.
//
// F is what a fit's gradient approximates. Second derivatives hold a line integral of it, which
// grows like 1 / distance. That takes F itself and not the fit, so that it cancels exactly between
// two cells of one patch.

#ifndef CORE_KERNELS_LAPLACE_CLOSE_SIDE_FIELD_H_
#define CORE_KERNELS_LAPLACE_CLOSE_SIDE_FIELD_H_

#include <cstddef>

#include "core/geometry/cell.h"
#include "core/kernels/layers.h"
#include "core/quadrature/series.h"

namespace layerpot::core {

// F is no polynomial, but follows from these and the side's tangent. They are in the side's
// parameter, in the cell's frame and with its radius as the unit length.
struct SideField {
  SideField(const Cell& cell, const Layers& field, int side);

  std::size_t memory_bytes() const {
    return sizeof(*this) + inward.size() * sizeof(Vec3) +
           (mu_inward.size() + mu_along.size() + sigma.size()) * sizeof(double);
  }

  // The derivatives of the map and of mu into the cell, times any one positive function.
  Series1<Vec3> inward;
  Series1<double> mu_inward;
  Series1<double> mu_along;
  Series1<double> sigma;
};

}  // namespace layerpot::core

#endif  // CORE_KERNELS_LAPLACE_CLOSE_SIDE_FIELD_H_
