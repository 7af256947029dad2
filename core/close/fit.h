// Fits the densities on a cell with harmonic polynomials.
//
// If f is harmonic with f = mu and df/dn = -sigma on the cell, then D[mu] + S[sigma] is a boundary
// integral: see reduction.h. Both conditions together say that grad f = grad_s mu - sigma n, which
// is what is fitted; the constant of f follows. Fitting the gradient spends the error where it
// hurts least, since the gradient's tolerance is the tighter of the two.

#ifndef CORE_CLOSE_FIT_H_
#define CORE_CLOSE_FIT_H_

#include <optional>
#include <span>
#include <vector>

#include "core/close/factorization.h"
#include "core/geometry/cell.h"
#include "core/geometry/layers.h"

namespace layerpot::core {

struct HarmonicFit {
  int degree = 0;
  // For each field, the coefficients of f in the cell's frame, with its radius as the unit length.
  std::vector<double> coefficients;
  // The relative error that the edge quadrature may have.
  double edge_tolerance = 0;
};

// A fit whose residual, checked on a finer grid that includes the cell's sides, is within the
// cell's share of `budget` for every field. Nothing if there is none: the cell must then be split.
std::optional<HarmonicFit> FitLayers(const Cell& cell, std::span<const Layers> fields,
                                     const Budget& budget, const Factorizations& factorizations);

}  // namespace layerpot::core

#endif  // CORE_CLOSE_FIT_H_
