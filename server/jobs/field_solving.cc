#include "server/jobs/field_solving.h"

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "core/api/field_solve.h"
#include "layerpot/v1/problem.pb.h"
#include "server/cache/content_id.h"
#include "server/jobs/problem_upload.h"
#include "server/jobs/progress_pump.h"
#include "server/jobs/registry_keeper.h"
#include "server/jobs/solve_options.h"
#include "server/jobs/solve_responses.h"
#include "server/rpc/limits.h"

namespace layerpot::server {
namespace {

using Seconds = std::chrono::duration<double>;

// A point, its normal, its curvature and its body.
constexpr std::size_t kSamplePointBytes = 8 * sizeof(double);
constexpr std::size_t kSamplesPerMessage = kResponseBytes / kSamplePointBytes;

// The part of its time limit for which a call waits for another that solves the same problem. With
// the rest it can still get a coarse answer of its own.
constexpr double kWaitingShare = 0.5;
// What the solver is given, in seconds, of a time limit that has passed before it starts.
constexpr double kLeastTimeLimit = 1e-9;
// Longer time limits count as this, in seconds, so that the clock cannot overflow.
constexpr double kLongestTimeLimit = 1e9;

v1::SolveResponse ToQuestion(const core::SampleRequest& wanted, std::size_t first,
                             std::size_t count) {
  const auto copy = [&](const auto& array, std::size_t width, auto* field) {
    field->Add(array.data() + width * first, array.data() + width * (first + count));
  };
  v1::SolveResponse response;
  v1::SampleRequest& message = *response.mutable_sample();
  message.set_condition(wanted.condition);
  message.set_datum(wanted.datum);
  copy(wanted.points.points, 3, message.mutable_points());
  copy(wanted.points.normals, 3, message.mutable_normals());
  copy(wanted.points.mean_curvatures, 1, message.mutable_mean_curvatures());
  copy(wanted.points.bodies, 1, message.mutable_bodies());
  return response;
}

absl::StatusOr<std::vector<double>> AskClient(const core::SampleRequest& wanted, Call& call) {
  const std::size_t total = wanted.points.points.size() / 3;
  // The values, and one message with its bytes.
  const auto room = call.task().Reserve(
      "the samples",
      total * sizeof(double) + 2 * std::min(total, kSamplesPerMessage) * kSamplePointBytes);
  if (!room.ok()) return room.status();
  const auto refusal = [&](const auto&... cause) {
    return absl::InvalidArgumentError(
        absl::StrCat("conditions[", wanted.condition, "]: data[", wanted.datum, "]: ", cause...));
  };
  std::vector<double> values;
  values.reserve(total);
  while (values.size() < total) {
    const std::size_t count = std::min(total - values.size(), kSamplesPerMessage);
    if (absl::Status status = call.Write(ToQuestion(wanted, values.size(), count)); !status.ok())
      return status;
    v1::SolveFieldRequest request;
    if (!call.Read(&request) || !request.has_samples()) {
      if (absl::Status status = call.CheckIntact(); !status.ok()) return status;
      return refusal("a request for samples must be answered with samples");
    }
    const auto& answer = request.samples().values();
    if (std::cmp_not_equal(answer.size(), count))
      return refusal("the function gave ", answer.size(), " values for ", count, " points");
    values.insert(values.end(), answer.begin(), answer.end());
  }
  return values;
}

// Takes one problem through the solver's steps.
class Stepper {
 public:
  // All must outlive this object, whose destructor waits until the client has read the progress.
  Stepper(const GeometryHandle& geometry, Registry& registry, Call& call)
      : geometry_(geometry), registry_(registry), call_(call), task_(call.task()) {}

  // Waits for the client only if the problem has sampled data.
  absl::StatusOr<SolutionHandle> Solve(const core::PosedProblem& problem,
                                       const core::FieldSettings& settings,
                                       const std::string& family) {
    std::unique_ptr<core::FieldSolve> solve;
    absl::Status status = task_.Compute("the problem", [&] {
      auto made = core::FieldSolve::Create(problem, settings);
      if (!made.ok()) return made.status();
      solve = *std::move(made);
      return absl::OkStatus();
    });
    if (!status.ok()) return status;
    Cache::Reservation room;
    while (!solve->is_done()) {
      status = Step(*solve, room);
      if (absl::IsResourceExhausted(status) && solve->has_answer()) {
        solve->StopForMemory();
      } else if (!status.ok()) {
        return status;
      }
    }
    // It is in memory already, so to refuse it would only lose the answer.
    room = Counted(solve->memory_bytes());
    return registry_.KeepSolution(task_, geometry_, family, [&] { return solve->Finish(); });
  }

 private:
  Cache::Reservation Counted(std::size_t bytes) const {
    return {task_.cache(), bytes, task_.seat().buffers()};
  }

  absl::Status Resize(Cache::Reservation& room, std::size_t bytes) {
    if (bytes <= room.bytes()) {
      room = Counted(bytes);
      return absl::OkStatus();
    }
    absl::StatusOr<Cache::Reservation> more = task_.Reserve("the solve", bytes - room.bytes());
    if (!more.ok()) return more.status();
    room.Absorb(*std::move(more));
    return absl::OkStatus();
  }

  // `room` is for what `solve` holds from its earlier steps.
  absl::Status Step(core::FieldSolve& solve, Cache::Reservation& room) {
    if (absl::Status status = Resize(room, solve.memory_bytes()); !status.ok()) return status;
    while (const core::SampleRequest* wanted = solve.wanted()) {
      pump_.reset();
      absl::StatusOr<std::vector<double>> values = AskClient(*wanted, call_);
      if (!values.ok()) return values.status();
      absl::Status status = solve.Provide(*std::move(values));
      if (status.ok()) status = Resize(room, solve.memory_bytes());
      if (!status.ok()) return status;
    }
    ProgressPump& pump = pump_.has_value() ? *pump_ : pump_.emplace(call_);
    return task_.Compute("the solve", [&] {
      registry_.WatchCaches(task_, geometry_);
      RegistryKeeper keeper(registry_, task_, geometry_);
      return solve.Step(keeper,
                        [&pump](const SolveProgress& progress) { pump.Add(ToResponse(progress)); });
    });
  }

  const GeometryHandle& geometry_;
  Registry& registry_;
  Call& call_;
  Task& task_;
  std::optional<ProgressPump> pump_;
};

// The time limit counts from `start`.
absl::StatusOr<SolutionHandle> FindOrSolveField(const ProblemUpload& upload,
                                                Scheduler::Clock::time_point start,
                                                Registry& registry, Call& call) {
  Task& task = call.task();
  core::FieldSettings settings = upload.settings;
  const std::string family =
      SolutionFamily(upload.geometry.id, upload.problem, upload.density_ids, settings);
  const Seconds limit(std::min(settings.time_limit.value_or(kLongestTimeLimit), kLongestTimeLimit));
  Stepper stepper(upload.geometry, registry, call);
  const auto solve = [&] {
    settings.threads = task.threads();
    settings.max_operator_bytes = OperatorBytes(task.cache());
    if (settings.time_limit.has_value()) {
      const Seconds left = limit - (Scheduler::Clock::now() - start);
      settings.time_limit = std::max(kLeastTimeLimit, left.count());
    }
    return stepper.Solve(upload.problem, settings, family);
  };
  // Nothing tells two functions apart until they have been sampled.
  if (upload.has_sampled_data) return solve();
  const auto patience =
      start + std::chrono::duration_cast<Scheduler::Clock::duration>(kWaitingShare * limit);
  return registry.ShareSolution(task, upload.geometry, family, settings.max_refinements, patience,
                                solve);
}

}  // namespace

absl::Status AnswerSolveField(Catalog& catalog, Call& call) {
  const Scheduler::Clock::time_point start = Scheduler::Clock::now();
  const absl::StatusOr<ProblemUpload> upload = ReceiveProblem(catalog, call);
  if (!upload.ok()) return upload.status();
  const absl::StatusOr<SolutionHandle> solution =
      FindOrSolveField(*upload, start, catalog.registry(), call);
  if (!solution.ok()) return solution.status();
  return WriteSolution(upload->geometry, *solution, upload->parts, catalog.registry(), call);
}

}  // namespace layerpot::server
