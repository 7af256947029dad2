// One layer at fixed targets, as a linear map of the density's values at the geometry's nodes, with
// its transpose. No density is stitched.
//
// The near range is a sparse matrix, which is kept. The far range is a multipole pass, which leaves
// nothing behind. Both keep the tolerance for any density, however rough, at any distance.

#ifndef CORE_SOLVE_OPERATORS_TARGET_OPERATOR_H_
#define CORE_SOLVE_OPERATORS_TARGET_OPERATOR_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "core/engine/engine.h"
#include "core/geometry/sphere_tree.h"
#include "core/runtime/memory.h"
#include "core/solve/operators/fixed_target.h"
#include "core/solve/operators/near_matrix.h"
#include "layerpot/operator.h"

namespace layerpot::core {

// Follows the rules of engine/engine.h.
class TargetOperator {
 public:
  // `targets` has shape (n, 3).
  static absl::StatusOr<std::shared_ptr<const TargetOperator>> Create(
      std::shared_ptr<const BuiltGeometry> geometry, LayerKind layer,
      std::span<const double> targets, const OperatorOptions& options, int threads);

  // On the same targets, operators with the same key are the same.
  static std::string KeyOf(LayerKind layer, const OperatorOptions& options);
  // The check that a product makes, for callers that want to fail before they build an operator.
  // `places` is "nodes" or "targets".
  static absl::Status CheckVector(std::span<const double> values, std::size_t count,
                                  const char* places);

  // Takes a value for each node.
  absl::StatusOr<OperatorResults> Apply(std::span<const double> density, int threads) const;
  // Takes a value for each target.
  absl::StatusOr<OperatorResults> ApplyTransposed(std::span<const double> weights,
                                                  int threads) const;

  std::size_t memory_bytes() const { return bytes_ + near_.memory_bytes(); }

 private:
  TargetOperator(std::shared_ptr<const BuiltGeometry> geometry, LayerKind layer, double tolerance,
                 std::span<const FixedTarget> targets, int threads);

  const PatchLayout& PatchOf(std::uint32_t panel) const;
  MomentKind KindOn(std::uint32_t panel) const;
  Allowance AllowanceOn(std::uint32_t panel) const;
  // Takes a panel's moments to weights for the nodes of its patch.
  Matrix ToWeights(std::uint32_t panel) const;
  // Returns the rows that may miss the tolerance.
  std::vector<std::uint32_t> FillColumn(std::uint32_t panel, std::span<const FixedTarget> targets);
  OperatorResults WithStatuses(std::vector<double> values, bool meets_allowance) const;

  std::shared_ptr<const BuiltGeometry> geometry_;
  const PanelSurface& surface_;
  LayerKind layer_;
  double tolerance_;
  // Its order gives the target of each row of `near_`.
  SphereTree clusters_;
  NearMatrix near_;
  std::vector<TargetStatus> statuses_;
  ByteCounter bytes_;
};

}  // namespace layerpot::core

#endif  // CORE_SOLVE_OPERATORS_TARGET_OPERATOR_H_
