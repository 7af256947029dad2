// The course of a FieldProblem, in steps. Between two steps the caller may wait for a client:
//
//   while (!solve.is_done()) {
//     while (const SampleRequest* request = solve.wanted()) solve.Provide(Sample(*request));
//     solve.Step(keeper, progress);
//   }
//   solution = solve.Finish();

#ifndef CORE_API_FIELD_SOLVE_H_
#define CORE_API_FIELD_SOLVE_H_

#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "core/api/jobs.h"
#include "core/solve/formulations/posed_problem.h"
#include "core/solve/solver.h"

namespace layerpot::core {

// Asks for the values of the sampled datum data[condition][datum].
struct SampleRequest {
  std::size_t condition = 0;
  std::size_t datum = 0;
  // In the user's coordinates, without weights.
  Nodes points;
};

// For one thread at a time. It counts the memory that it holds between steps in memory_bytes().
class FieldSolve {
 public:
  // Makes the cheap checks: INVALID_ARGUMENT, with the names and the place.
  static absl::StatusOr<std::unique_ptr<FieldSolve>> Create(PosedProblem problem,
                                                            const FieldSettings& settings);
  ~FieldSolve();

  // How many fields the solution will have.
  std::size_t field_count() const;
  bool is_done() const;

  // Null once the next step has all that it needs.
  const SampleRequest* wanted() const;
  // Answers wanted(). INVALID_ARGUMENT unless there is one finite value for each point.
  absl::Status Provide(std::vector<double> values);

  // Prepares or solves one round. If it throws, nothing has changed, and it may be called again.
  // Fails as SolvedProblem::Solve does. The first round is finished whatever the time limit.
  absl::Status Step(Keeper& keeper, const std::function<void(const SolveProgress&)>& progress);

  // Whether a round has been finished.
  bool has_answer() const;
  // Takes that round as the answer, for a caller who has run out of memory. Needs has_answer().
  void StopForMemory();

  // Needs is_done(). Computes, and may throw as Step may. The fingerprint of the solution covers
  // the samples that it was given.
  absl::StatusOr<std::shared_ptr<const SolvedProblem>> Finish() const;

  std::size_t memory_bytes() const;

 private:
  struct State;
  explicit FieldSolve(std::unique_ptr<State> state);

  std::unique_ptr<State> state_;
};

}  // namespace layerpot::core

#endif  // CORE_API_FIELD_SOLVE_H_
