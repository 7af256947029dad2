// Evaluates a plan at a batch of targets.

#ifndef CORE_POTENTIAL_EVALUATE_H_
#define CORE_POTENTIAL_EVALUATE_H_

#include <span>

#include "core/potential/plan.h"
#include "core/types.h"

namespace layerpot::core {

// `targets` are finite, of shape (n, 3), and like the results in the user's units.
Results EvaluatePlan(const Plan& plan, std::span<const double> targets, Side side, int threads);

}  // namespace layerpot::core

#endif  // CORE_POTENTIAL_EVALUATE_H_
