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
#include "core/solve/operators/near_matrix.h"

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
  std::size_t memory_bytes() const { return bytes_ + near_.memory_bytes(); }

  // The principal value of S[sigma] + D[mu] at the nodes. `sigma` has one value a body, in working
  // units. The far field takes `tolerance`, and the rest the operator's own.
  std::vector<double> Apply(std::span<const double> sigma, std::span<const double> mu,
                            double tolerance, int threads) const;

 private:
  SurfaceOperator(Discretization nodes, double tolerance, int threads);
  // `points` are those of all nodes.
  bool FillColumn(std::uint32_t panel, std::span<const ExactVec3> points);

  Discretization nodes_;
  double tolerance_;
  // Has a row for each node.
  NearMatrix near_;
  // The nodes, such that neighbours come together.
  std::vector<std::uint32_t> order_;
  ByteCounter bytes_;
};

}  // namespace layerpot::core

#endif  // CORE_SOLVE_OPERATORS_SURFACE_OPERATOR_H_
