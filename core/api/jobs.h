// The course of an evaluation and of a solve. The server and layerpot/core.h both follow it, and
// differ only in where they keep what is worth keeping, and in how much they do at a time.

#ifndef CORE_API_JOBS_H_
#define CORE_API_JOBS_H_

#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "core/api/window.h"
#include "core/engine/engine.h"
#include "core/engine/prepared_fields.h"
#include "core/solve/solver.h"
#include "core/solve/tiles/arrangement.h"

namespace layerpot::core {

// Keeps objects of one geometry from job to job. Each method returns what it has under `key`, or
// else what `make` gives.
class Keeper {
 public:
  template <typename T>
  using Kept = absl::StatusOr<std::shared_ptr<const T>>;

  virtual ~Keeper() = default;
  // What one set of fields may keep for its boxes.
  virtual std::size_t BoxBytes() const { return EvaluateSettings().max_box_bytes; }
  virtual Kept<PreparedFields> KeepFields(const std::string& key,
                                          absl::FunctionRef<Kept<PreparedFields>()> make) = 0;
  virtual Kept<Corrections> KeepCorrections(const std::string& key,
                                            absl::FunctionRef<Kept<Corrections>()> make) = 0;
  virtual Kept<Arrangement> KeepArrangement(const std::string& key,
                                            absl::FunctionRef<Kept<Arrangement>()> make) = 0;
};

// Holds its densities, but not what is prepared for them. So a keeper may drop that between slices.
class EvaluationJob {
 public:
  // `name` tells these fields from all others that the keeper sees.
  static absl::StatusOr<EvaluationJob> Create(FieldSet fields, const std::string& name,
                                              const EvaluateSettings& settings);

  const FieldSet& fields() const { return fields_; }
  // The doubles in the results of one target.
  std::size_t numbers_per_target() const;

  // Evaluates slices of `window`, which is part of a job of `job_size` targets, until it is done.
  // `next_size` gives the most targets of the next slice, or 0 to stop early.
  absl::Status Advance(Window& window, std::size_t job_size, Keeper& keeper,
                       absl::FunctionRef<std::size_t()> next_size) const;

 private:
  EvaluationJob(FieldSet fields, std::string key, const EvaluateSettings& settings)
      : fields_(std::move(fields)), key_(std::move(key)), settings_(settings) {}

  FieldSet fields_;
  std::string key_;
  EvaluateSettings settings_;
};

// As SolvedProblem::Solve, with the near corrections from `keeper`.
absl::StatusOr<std::shared_ptr<const SolvedProblem>> RunDoubleLayerSolve(
    const std::vector<std::shared_ptr<const BuiltDensity>>& data, const SolveSettings& settings,
    Keeper& keeper, std::function<void(const SolveProgress&)> progress);

// The same problem, by the solver that suits the surface.
absl::StatusOr<std::shared_ptr<const SolvedProblem>> RunSolve(
    const std::vector<std::shared_ptr<const BuiltDensity>>& data, const SolveSettings& settings,
    Keeper& keeper, std::function<void(const SolveProgress&)> progress);

}  // namespace layerpot::core

#endif  // CORE_API_JOBS_H_
