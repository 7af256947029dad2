// An operator A is one layer at fixed targets, as a linear map of its density's values at the
// nodes. Each patch carries the polynomial through its own values, as with Continuity::kPerPatch.
// Later releases may add enumerators, and members at the end of these structs.

#ifndef LAYERPOT_OPERATOR_H_
#define LAYERPOT_OPERATOR_H_

#include <vector>

#include "layerpot/field.h"

namespace layerpot {

// S or D.
enum class LayerKind { kSingle, kDouble };

struct OperatorOptions {
  // As in EvaluateOptions. The errors of A'y add up to at most the tolerance times the sum of |y|,
  // and for the single layer times the surface's diameter.
  double tolerance = 1e-9;
  Side side = Side::kAverage;
};

struct OperatorResults {
  // (targets), or for the transpose (nodes).
  std::vector<double> values = {};
  // (targets), also for the transpose.
  std::vector<TargetStatus> statuses = {};
};

}  // namespace layerpot

#endif  // LAYERPOT_OPERATOR_H_
