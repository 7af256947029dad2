// Evaluates a plan at a batch of targets.

#ifndef CORE_EVALUATE_EVALUATE_H_
#define CORE_EVALUATE_EVALUATE_H_

#include <memory>
#include <span>

#include "absl/functional/function_ref.h"
#include "core/evaluate/near_sum.h"
#include "core/evaluate/plan.h"
#include "core/evaluate/settings.h"

namespace layerpot::core {

// Called on any thread, for one that is to work on some targets.
using NearSumFactory = absl::FunctionRef<std::unique_ptr<NearSum>()>;

// `targets` are finite, of shape (n, 3), and like the results in the user's units.
Results EvaluatePlan(const Plan& plan, std::span<const double> targets,
                     const EvaluateSettings& options, NearSumFactory make_near_sum);

}  // namespace layerpot::core

#endif  // CORE_EVALUATE_EVALUATE_H_
