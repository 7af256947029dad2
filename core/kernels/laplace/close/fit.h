// Fits the densities on a cell with harmonic polynomials.
//
// If f is harmonic with f = mu and df/dn = -sigma on the cell, then D[mu] + S[sigma] is a boundary
// integral: see reduction.h. Both conditions together say that grad f = grad_s mu - sigma n, which
// is what is fitted; the constant of f follows. Fitting the gradient spends the error where it
// hurts least, since the gradient's tolerance is the tighter of the two.
//
// The fit is by least squares over a grid on the cell. The gradients of harmonics are sparse
// combinations of harmonics of one degree less, so the normal equations follow from one small
// product of scalar tables. Their Cholesky factor depends on the geometry alone, and is kept.
// Solves are repeated on the residual, which wins back the digits that normal equations lose.

#ifndef CORE_KERNELS_LAPLACE_CLOSE_FIT_H_
#define CORE_KERNELS_LAPLACE_CLOSE_FIT_H_

#include <optional>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "core/geometry/cell.h"
#include "core/kernels/factorization.h"
#include "core/kernels/laplace/close/stencil.h"
#include "core/kernels/layers.h"

namespace layerpot::core {

struct HarmonicFit {
  int degree = 0;
  // For each field, the coefficients of f in the cell's frame, with its radius as the unit length.
  std::vector<double> coefficients;
  // A bound on the gradient of each f, as far out as edge rules feel it.
  double steepness = 0;
  // The relative error that the edge quadrature may have.
  double edge_tolerance = 0;
};

// A fit whose residual, checked on a finer grid that includes the cell's sides, is within the
// cell's share of `allowance` for every field. Nothing if there is none: the cell must then be
// split.
std::optional<HarmonicFit> FitLayers(const Cell& cell, std::span<const Layers> fields,
                                     const Allowance& allowance,
                                     const Factorizations& factorizations);

// Harmonic functions whose data on a cell are made from its layers.
struct CauchyData {
  // For each function, the constant that its samples lack.
  std::vector<double> constants;
  // The samples of all functions.
  absl::FunctionRef<std::vector<Matrix>(const Stencil&)> sample;
  // How much higher their degree is than that of the layers' own fits.
  int extra_degree = 0;
};

// The same for such functions. `allowance` is theirs.
std::optional<HarmonicFit> FitCauchyData(const Cell& cell, std::span<const Layers> fields,
                                         const CauchyData& data, const Allowance& allowance,
                                         const Factorizations& factorizations);

}  // namespace layerpot::core

#endif  // CORE_KERNELS_LAPLACE_CLOSE_FIT_H_
