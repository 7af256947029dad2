// The boundary reduction: the layer potentials of a cell as line integrals round it.
//
// Let rho = r - x and G = 1 / (4 pi |rho|). For a harmonic f, the integrand of
// W[f] = D[f] - S[df/dn] is a closed 2-form. With f_k the part of f of degree k about x, Stokes'
// theorem gives
//
//   W[f]      = f(x) D[1] + sum over k > 0 of (1 / k) * contour integral of G (rho x grad f_k) . dr
//   grad W[f] = W[grad f] - contour integral of G grad f x dr  +  the vortex line of contour.h
//
// Second derivatives apply the second line to each component of grad f, and differentiate its line
// integrals. The terms with grad G that this leaves are those of EdgeRule::SideHessian.
//
// None of this is singular unless the target is near a side, and there edge_rule.h takes care. The
// operators rho x grad and grad map harmonics to harmonics, so all integrals follow from one set of
// moments, the contour integrals of G H(rho) dr, which every field shares. Many fields also share
// the move from harmonics about the target to those of the fit, which leaves one dot product a
// field.

#ifndef CORE_KERNELS_LAPLACE_CLOSE_REDUCTION_H_
#define CORE_KERNELS_LAPLACE_CLOSE_REDUCTION_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "core/geometry/cell.h"
#include "core/kernels/kernel.h"
#include "core/kernels/laplace/close/contour.h"
#include "core/kernels/laplace/close/edge_rule.h"
#include "core/kernels/laplace/close/fit.h"
#include "core/kernels/laplace/close/functional.h"
#include "core/kernels/laplace/close/side_field.h"
#include "core/kernels/layers.h"
#include "core/math/harmonics.h"

namespace layerpot::core {

// Storage that one thread reuses from target to target.
struct ReductionWorkspace {
  EdgeRule rule;
  std::vector<Vec3> moments;
  // W and its gradient, for each harmonic.
  std::vector<FunctionalEntry> potentials;
  // The same for each field's fit, and then for its three derivatives.
  std::vector<FunctionalEntry> results;
  std::vector<Series1<double>> jumps;
  std::vector<const Series1<double>*> strengths;
};

// What lies across the sides of a cell, for one target.
struct Surroundings {
  const Contour& contour;
  JumpLookup jumps;
  // On shared pieces of lines from this number on, the neighbour has the same SideField, and both
  // leave it out.
  std::int64_t first_cancelling_line;
};

// A bound on a series along an edge, out to the edge's `reach`.
template <typename T>
double GrowthOf(const Series1<T>& series, double reach) {
  double bound = 0;
  for (auto c = series.rbegin(); c != series.rend(); ++c)
    bound = bound * (2 * reach - 1) + Norm(*c);
  return bound;
}

// Harmonic polynomials on a cell, and those terms of their W that follow from the moments: all but
// the vortex line and EdgeRule::SideHessian. Thread-safe.
class CellHarmonics {
 public:
  CellHarmonics(const Cell& cell, HarmonicFit fit, int derivatives);

  const HarmonicFit& fit() const { return fit_; }
  const EdgeCurve& edge(int side) const { return edges_[side]; }

  // Takes the workspace's rule, which goes all round the cell.
  void Integrate(const LocalTarget& target, ReductionWorkspace& workspace) const;
  // After that, the terms of one polynomial, in the coordinates of the fit.
  Jet ResultOf(std::size_t index, const ReductionWorkspace& workspace) const;

  // Beside its own size.
  std::size_t memory_bytes() const;

 private:
  std::size_t count() const { return fit_.coefficients.size() / HarmonicCount(fit_.degree); }

  HarmonicFit fit_;
  int derivatives_;
  std::vector<EdgeCurve> edges_;
  // With second derivatives, the coefficients of the x, y and z derivatives of each polynomial.
  std::vector<double> slopes_;
};

// A cell with its fitted densities, ready for targets at any distance. Thread-safe.
class ReducedCell final : public CellFit {
 public:
  ReducedCell(const Cell& cell, std::span<const Layers> fields, HarmonicFit fit,
              const Allowance& allowance);

  // Adds each field at `target`, which must not lie on the cell, to `sums`.
  void AddTo(const ExactVec3& target, const Surroundings& around, ReductionWorkspace& workspace,
             std::span<Jet> sums) const;

  std::size_t memory_bytes() const override;

 private:
  // Appends a piece to the workspace's rule, and adds its own line integrals while the nodes are at
  // hand.
  void AddPiece(const LocalTarget& target, const ContourPiece& piece, const Surroundings& around,
                ReductionWorkspace& workspace, std::span<Jet> sums) const;
  // From the coordinates of the fit to working ones.
  Vec3 ToWorking(const Vec3& gradient) const;
  Symmetric3 ToWorking(const Symmetric3& hessian) const;

  const Cell& cell_;
  CellHarmonics harmonics_;
  Allowance allowance_;
  // mu on side k for field i at 4 i + k. Empty without gradients.
  std::vector<Series1<double>> traces_;
  // In the same order. Empty without second derivatives.
  std::vector<SideField> side_fields_;
};

}  // namespace layerpot::core

#endif  // CORE_KERNELS_LAPLACE_CLOSE_REDUCTION_H_
