// The densities of a field on one cell, and the error that the cell may contribute.

#ifndef CORE_GEOMETRY_LAYERS_H_
#define CORE_GEOMETRY_LAYERS_H_

#include <cmath>
#include <span>
#include <vector>

#include "core/geometry/cell.h"
#include "core/quadrature/series.h"

namespace layerpot::core {

// The field S[sigma] + D[mu], in working units and divided by its scale.
struct Layers {
  Series2<double> sigma;
  Series2<double> mu;
  // False where the field has no such layer on the whole surface. The series is then 0.
  bool has_sigma = false;
  bool has_mu = false;
};

// The layers on the lower or upper child of `cell`.
std::vector<Layers> HalfLayers(const Cell& cell, std::span<const Layers> fields, bool upper);

// The absolute errors that a target may have in all. Each source of error takes a share.
struct Budget {
  double value = 0;
  // Infinite when gradients are not wanted.
  double gradient = HUGE_VAL;
  // Panels over the surface's diameter: how errors that do not fade with distance pile up.
  double crowding = 0;

  bool has_gradient() const { return gradient < HUGE_VAL; }
};

}  // namespace layerpot::core

#endif  // CORE_GEOMETRY_LAYERS_H_
