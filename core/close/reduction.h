// The boundary reduction: the layer potentials of a cell as line integrals round it.
//
// Let rho = r - x and G = 1 / (4 pi |rho|). For a harmonic f, the integrand of
// W[f] = D[f] - S[df/dn] is a closed 2-form. With f_k the part of f of degree k about x, Stokes'
// theorem gives
//
//   W[f]      = f(x) D[1] + sum over k > 0 of (1 / k) * contour integral of G (rho x grad f_k) . dr
//   grad W[f] = W[grad f] - contour integral of G grad f x dr  +  the vortex line of contour.h
//
// None of this is singular unless the target is near a side, and there edge_rule.h takes care. The
// operators rho x grad and grad map harmonics to harmonics, so all integrals follow from one set of
// moments, the contour integrals of G H(rho) dr, which every field shares. They also share the move
// from harmonics about the target to those of the fit, which leaves one dot product a field.

#ifndef CORE_CLOSE_REDUCTION_H_
#define CORE_CLOSE_REDUCTION_H_

#include <cstddef>
#include <span>
#include <vector>

#include "core/close/contour.h"
#include "core/close/edge_rule.h"
#include "core/close/fit.h"
#include "core/geometry/cell.h"
#include "core/geometry/layers.h"

namespace layerpot::core {

// Storage that one thread reuses from target to target.
struct ReductionWorkspace {
  EdgeRule rule;
  std::vector<Vec3> moments;
  // W and its gradient, for each harmonic.
  std::vector<FieldValue> potentials;
  std::vector<Series1<double>> jumps;
  std::vector<const Series1<double>*> strengths;
};

// A cell with its fitted densities, ready for targets at any distance. Thread-safe.
class ReducedCell {
 public:
  ReducedCell(const Cell& cell, std::span<const Layers> fields, HarmonicFit fit,
              const Budget& budget);

  // Adds each field at `target`, which must not lie on the cell, to `sums`.
  void AddTo(const ExactVec3& target, const Contour& contour, JumpLookup jumps,
             ReductionWorkspace& workspace, std::span<FieldValue> sums) const;

  std::size_t memory_bytes() const;

 private:
  // 1 if the ray from the target along e3 misses the cell, and -1 if that along -e3 does.
  double FreeDirection(const LocalTarget& target) const;
  // Fills the workspace's rule, and adds the vortex lines while their nodes are at hand.
  void PlaceContour(const LocalTarget& target, const Contour& contour, JumpLookup jumps,
                    ReductionWorkspace& workspace, std::span<FieldValue> sums) const;

  const Cell& cell_;
  HarmonicFit fit_;
  Budget budget_;
  std::vector<EdgeCurve> edges_;
  // mu on side k for field i at 4 i + k. Empty without gradients.
  std::vector<Series1<double>> traces_;
};

}  // namespace layerpot::core

#endif  // CORE_CLOSE_REDUCTION_H_
