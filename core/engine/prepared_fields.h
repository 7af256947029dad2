// A set of fields with all that is worth keeping between batches of targets.

#ifndef CORE_ENGINE_PREPARED_FIELDS_H_
#define CORE_ENGINE_PREPARED_FIELDS_H_

#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/engine/engine.h"
#include "core/evaluate/settings.h"

namespace layerpot::core {

// Follows the rules of engine.h. The work is done by the first calls of Evaluate that need it.
class PreparedFields {
 public:
  // `settings` must have passed CheckOptions.
  PreparedFields(FieldSet fields, const EvaluateSettings& settings);
  ~PreparedFields();

  // Settings with the same key can share one object.
  static std::string KeyOf(const EvaluateSettings& settings);

  // `targets` has shape (n, 3), and `settings` the key of the constructor's. Only the batch's size
  // bears on a target's result. Leaves Results::scales empty.
  absl::StatusOr<Results> Evaluate(std::span<const double> targets,
                                   const EvaluateSettings& settings) const;

  // The same for those targets that lie in boxes with an expansion, which these and earlier targets
  // have earned. Writes their places in the order of the results. Call it once for each target.
  absl::StatusOr<Results> EvaluateDense(std::span<const double> targets,
                                        const EvaluateSettings& settings,
                                        std::vector<std::size_t>& places) const;

  // Both, for all targets.
  absl::StatusOr<Results> EvaluateWithBoxes(std::span<const double> targets,
                                            const EvaluateSettings& settings) const;

  std::size_t memory_bytes() const;

 private:
  struct State;

  std::unique_ptr<State> state_;
};

// Prepares, evaluates and keeps nothing but what that adds to the caches of the geometry.
absl::StatusOr<Results> EvaluateOnce(const absl::StatusOr<FieldSet>& fields,
                                     std::span<const double> targets,
                                     const EvaluateSettings& settings);

}  // namespace layerpot::core

#endif  // CORE_ENGINE_PREPARED_FIELDS_H_
