// An operator as its client holds it, and the call that makes one product.

#ifndef CLIENT_LIBRARY_OPERATOR_CALL_H_
#define CLIENT_LIBRARY_OPERATOR_CALL_H_

#include <memory>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "client/library/remote.h"
#include "client/library/scope.h"
#include "layerpot/operator.h"

namespace layerpot::internal {

// Every product carries all of this, so there is nothing that a server could have forgotten but the
// geometry.
struct RemoteOperator {
  absl::StatusOr<OperatorResults> Apply(std::span<const double> values, bool transpose,
                                        const Scope& scope) const;

  std::shared_ptr<const RemoteGeometry> geometry;
  LayerKind layer = LayerKind::kSingle;
  std::vector<double> targets;
  OperatorOptions options;
};

}  // namespace layerpot::internal

#endif  // CLIENT_LIBRARY_OPERATOR_CALL_H_
