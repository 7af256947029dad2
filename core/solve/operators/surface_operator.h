// The layer potentials at the nodes of a discretization, as a linear map that is cheap to apply.
//
// The far field leaves out the panels near each node. Their part is a sparse matrix, which depends
// on the geometry and the tolerance alone.

#ifndef CORE_SOLVE_OPERATORS_SURFACE_OPERATOR_H_
#define CORE_SOLVE_OPERATORS_SURFACE_OPERATOR_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "core/runtime/memory.h"
#include "core/solve/operators/discretization.h"

namespace layerpot::core {

// Thread-safe.
class SurfaceOperator {
 public:
  // What Create would keep, found without allocating it.
  static std::size_t CountBytes(const Discretization& nodes, int threads);
  // FAILED_PRECONDITION where the surface touches itself.
  static absl::StatusOr<std::shared_ptr<const SurfaceOperator>> Create(Discretization nodes,
                                                                       double tolerance,
                                                                       int threads);

  const Discretization& nodes() const { return nodes_; }
  double tolerance() const { return tolerance_; }
  std::size_t memory_bytes() const { return bytes_; }

  // The principal value of S[sigma] + D[mu] at the nodes. `sigma` has one value a body, in working
  // units. The far field takes `tolerance`, and the rest the operator's own.
  std::vector<double> Apply(std::span<const double> sigma, std::span<const double> mu,
                            double tolerance, int threads) const;

 private:
  // A node and a panel near it. Its weights are one for each node of the panel, then one for sigma.
  struct Pair {
    std::uint32_t panel = 0;
    // From the node's first weight.
    std::uint32_t first_weight = 0;
  };
  struct Row {
    std::size_t first_pair = 0;
    std::size_t first_weight = 0;
  };

  SurfaceOperator(Discretization nodes, double tolerance, int threads);
  // Where each node's part starts, and then the totals.
  static std::vector<Row> CountRows(const Discretization& nodes, int threads);
  static std::size_t BytesFor(const Discretization& nodes, const Row& totals);
  // The place in `weights_` of a pair that exists.
  std::size_t Find(std::size_t node, std::uint32_t panel) const;
  bool FillColumn(std::uint32_t panel, std::span<const std::uint32_t> near_nodes);

  Discretization nodes_;
  double tolerance_;
  // For each node: its panel, and its offset from that panel's centre.
  std::vector<std::uint32_t> panels_;
  std::vector<Vec3> offsets_;
  std::vector<Row> rows_;
  // Those of a node are sorted by panel.
  std::vector<Pair> pairs_;
  AlignedDoubles weights_;
  ByteCounter bytes_;
};

}  // namespace layerpot::core

#endif  // CORE_SOLVE_OPERATORS_SURFACE_OPERATOR_H_
