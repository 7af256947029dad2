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
  // 1 if the ray from the target along e3 misses the cell, and -1 if that along -e3 does.
  double FreeDirection(const LocalTarget& target) const;
  // Appends a piece to the workspace's rule, and adds its own line integrals while the nodes are at
  // hand.
  void AddPiece(const LocalTarget& target, const ContourPiece& piece, const Surroundings& around,
                ReductionWorkspace& workspace, std::span<Jet> sums) const;
  // Fills the workspace's results from its rule.
  void Integrate(const LocalTarget& target, std::size_t fields,
                 ReductionWorkspace& workspace) const;
  // From the coordinates of the fit to working ones.
  Vec3 ToWorking(const Vec3& gradient) const;
  Symmetric3 ToWorking(const Symmetric3& hessian) const;

  const Cell& cell_;
  HarmonicFit fit_;
  Allowance allowance_;
  std::vector<EdgeCurve> edges_;
  // mu on side k for field i at 4 i + k. Empty without gradients.
  std::vector<Series1<double>> traces_;
  // The rest is empty without second derivatives. In the same order:
  std::vector<SideField> side_fields_;
  // The coefficients of the x, y and z derivatives of each field's fit.
  std::vector<double> slopes_;
};

}  // namespace layerpot::core

#endif  // CORE_KERNELS_LAPLACE_CLOSE_REDUCTION_H_
