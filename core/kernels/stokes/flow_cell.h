// The flow of a cell as line integrals round it.
//
// Let Mq = n_j grad q_j - n div q, which takes only derivatives along the surface, and s = f + Mq.
// By Stokes' theorem, the cell's S[f] + D[q] is the flow of flow_potentials.h with Laplace's layers
//
//   2 P_j = S[s_j] + D[q_j],      2 Q = S[y . s - q . n] + D[y . q],
//
// plus that of the Stokeslets q x dr on its sides. These four are fitted with one factorization,
// and share one edge rule and its moments. line_flow.h has the terms that the moments leave out.

#ifndef CORE_KERNELS_STOKES_FLOW_CELL_H_
#define CORE_KERNELS_STOKES_FLOW_CELL_H_

#include <array>
#include <memory>
#include <span>
#include <vector>

#include "core/geometry/cell.h"
#include "core/kernels/kernel.h"
#include "core/kernels/laplace/close/reduction.h"
#include "core/kernels/stokes/flow.h"

namespace layerpot::core {

// Thread-safe.
class FlowCell final : public CellFit {
 public:
  // As CloseField::Fit.
  static std::unique_ptr<const FlowCell> Create(const Cell& cell, std::span<const Layers> fields,
                                                const Allowance& allowance,
                                                const Factorizations& factorizations);

  FlowCell(const Cell& cell, std::span<const Layers> fields, HarmonicFit fit,
           const Allowance& allowance);

  // Adds each flow at `target`, which must not lie on the cell, to `sums`.
  void AddTo(const ExactVec3& target, const Surroundings& around, ReductionWorkspace& workspace,
             std::span<Jet> sums) const;

  std::size_t memory_bytes() const override;

 private:
  // One flow's layers on a side.
  struct Rim {
    // The components of q.
    std::array<Series1<double>, 3> traces;
    // The rest is for the gradient. It is as in SideField.
    Series1<Vec3> inward = {};
    Series1<Vec3> q_inward = {};
    Series1<Vec3> q_along = {};
    Series1<Vec3> force = {};
  };

  Series1<Vec3> ToLocal(Series1<Vec3> series) const;
  // Appends a piece to `rule`, and adds its own line integrals while the nodes are at hand.
  void AddPiece(const LocalTarget& target, const ContourPiece& piece, const Surroundings& around,
                EdgeRule& rule, std::span<Flow> flows) const;
  // What is left of the side fields' term of the second derivatives, at one node.
  static Symmetric3 SideTerm(const Rim& rim, const EdgeCurve& edge, double t, const Vec3& offset,
                             const Vec3& weight);

  const Cell& cell_;
  CellHarmonics harmonics_;
  Allowance allowance_;
  // Side k of flow i is at 4 i + k.
  std::vector<Rim> rims_;
};

}  // namespace layerpot::core

#endif  // CORE_KERNELS_STOKES_FLOW_CELL_H_
