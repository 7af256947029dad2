#include "server/jobs/evaluation.h"

#include <algorithm>
#include <chrono>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/jobs/convert.h"
#include "server/jobs/layer.h"
#include "server/rpc/limits.h"

namespace layerpot::server {
namespace {

using Clock = std::chrono::steady_clock;

// The more targets a window has, the more neighbours each finds in it, and the longer the client
// waits for its first results.
constexpr std::size_t kMaxWindowTargets = std::size_t{1} << 17;
constexpr std::size_t kMaxWindowBytes = 128 * kMebibyte;
constexpr std::size_t kMinWindowBytes = 64 << 10;

// A message's results are held as a slice or a part, as a message, and as its bytes.
constexpr std::size_t kCopiesOfMessage = 3;

// One computation goes on for this many times as long as its first slice took. So a call whose
// caches were evicted gets its work's worth from building them again.
constexpr int kPayback = 4;

// A client that stops reading keeps its window. So windows shrink as buffers fill half the budget.
std::size_t WindowBytes(const Cache& cache) {
  const std::size_t half = cache.budget() / 2;
  return std::clamp((half - std::min(half, cache.reserved())) / 8, kMinWindowBytes,
                    kMaxWindowBytes);
}

std::span<const double> AsSpan(const google::protobuf::RepeatedField<double>& values) {
  return {values.data(), static_cast<std::size_t>(values.size())};
}

absl::Status CheckSetup(const v1::EvaluateSetup& setup) {
  if (std::cmp_greater(setup.fields_size(), kMaxFields)) {
    return absl::ResourceExhaustedError(absl::StrCat("the set-up has ", setup.fields_size(),
                                                     " fields, but the limit is ", kMaxFields));
  }
  if (absl::Status status = core::CheckOptions(ToOptions(setup)); !status.ok()) return status;
  if (setup.fields().empty() == setup.solution_id().empty()) {
    return absl::InvalidArgumentError(setup.fields().empty()
                                          ? "the set-up has no fields"
                                          : "the set-up has both fields and a solution");
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Evaluation> Evaluation::Start(const v1::EvaluateSetup& setup, Catalog& catalog,
                                             Task& task) {
  if (absl::Status status = CheckSetup(setup); !status.ok()) return status;
  absl::StatusOr<GeometryHandle> geometry = catalog.Find(task, setup.geometry_id());
  if (!geometry.ok()) return geometry.status();

  absl::StatusOr<SolutionHandle> solution =
      SolutionHandle{.id = "", .solution = nullptr, .geometry = *geometry};
  if (!setup.solution_id().empty())
    solution = HeldBy(task, catalog.registry().FindSolution(*geometry, setup.solution_id()));
  if (!solution.ok()) return solution.status();

  Evaluation evaluation(setup, *std::move(solution), catalog.registry(), task);
  for (const v1::Field& field : setup.fields()) {
    if (absl::Status status = evaluation.AddField(field); !status.ok()) return status;
  }
  // A new potential is small, and has the scales.
  const auto potential = evaluation.MakePotential();
  if (!potential.ok()) return potential.status();
  for (const double scale : (*potential)->scales()) evaluation.ready_.add_scales(scale);
  return evaluation;
}

Evaluation::Evaluation(const v1::EvaluateSetup& setup, SolutionHandle solution, Registry& registry,
                       Task& task)
    : registry_(&registry),
      task_(&task),
      geometry_(std::move(solution.geometry)),
      solution_(std::move(solution.solution)),
      options_(ToOptions(setup)),
      key_(absl::StrCat("potential;", core::ToleranceDigits(options_.tolerance), ";",
                        options_.gradient, ";", solution.id)),
      // Its numbers, and one byte for its status.
      bytes_per_target_((solution_ ? solution_->summary().fields.size() : setup.fields_size()) *
                            sizeof(double) * (options_.gradient ? 4 : 1) +
                        1),
      sizer_(task.threads(), kResponseBytes / bytes_per_target_) {
  options_.threads = task.threads();
  if (solution_) density_pins_.push_back(std::move(solution.pin));
}

absl::StatusOr<std::shared_ptr<const core::Potential>> Evaluation::MakePotential() const {
  return solution_ ? solution_->MakePotential() : core::Potential::Create(fields_);
}

absl::Status Evaluation::AddField(const v1::Field& field) {
  const auto placed = [&](const char* layer, const absl::Status& status) {
    return absl::Status(
        status.code(), absl::StrCat("fields[", fields_.size(), "]", layer, ": ", status.message()));
  };
  const absl::StatusOr<DensityHandle> slp =
      ResolveLayer(field.slp(), geometry_, *registry_, *task_);
  if (!slp.ok()) return placed(".slp", slp.status());
  const absl::StatusOr<DensityHandle> dlp =
      ResolveLayer(field.dlp(), geometry_, *registry_, *task_);
  if (!dlp.ok()) return placed(".dlp", dlp.status());
  if (slp->density == nullptr && dlp->density == nullptr) {
    return placed("", absl::InvalidArgumentError("a field needs an slp, a dlp or both"));
  }
  fields_.push_back({.slp = slp->density, .dlp = dlp->density});
  absl::StrAppend(&key_, ";", slp->id, ",", dlp->id);
  for (const Cache::Pin& pin : {slp->pin, dlp->pin}) {
    if (pin != nullptr) density_pins_.push_back(pin);
  }
  return absl::OkStatus();
}

absl::Status Evaluation::RunSlices(Window& window) {
  const Clock::time_point start = Clock::now();
  absl::StatusOr<Derived<core::Potential>> potential = registry_->Derive<core::Potential>(
      *task_, geometry_, key_, [this] { return MakePotential(); });
  if (!potential.ok()) return potential.status();
  potential_pins_ = potential->pins;

  std::optional<Clock::time_point> end;
  for (Clock::time_point now = start; !window.is_done() && (!end || now < *end);) {
    const std::vector<double> points = window.NextSlice(sizer_.size());
    const absl::StatusOr<Results> results = potential->object->Evaluate(points, options_);
    if (!results.ok()) return results.status();
    window.Record(*results);
    task_->MarkProgress();
    const Clock::time_point before = std::exchange(now, Clock::now());
    sizer_.Record(points.size() / 3, now - before);
    if (!end) end = now + kPayback * (now - start);
  }
  return absl::OkStatus();
}

absl::Status Evaluation::RunWindow(std::span<const double> targets, Sink sink) {
  std::optional<Window> window;
  while (!window || !window->is_done()) {
    bool is_repeated = false;
    absl::Status status = task_->Compute("the evaluation", [&] {
      if (std::exchange(is_repeated, true)) sizer_.Restart();
      if (!window) window.emplace(*geometry_.geometry, targets);
      return RunSlices(*window);
    });
    if (!status.ok()) return status;
  }
  task_->cache().Touch(geometry_.pin);
  for (const Cache::Pin& pin : density_pins_) task_->cache().Touch(pin);

  const std::size_t per_message = kResponseBytes / bytes_per_target_;
  for (std::size_t first = 0; first < window->size(); first += per_message) {
    if (absl::Status status = sink(targets_done_ + first, window->Part(first, per_message));
        !status.ok())
      return status;
  }
  targets_done_ += window->size();
  return absl::OkStatus();
}

absl::Status Evaluation::Run(const v1::TargetBatch& batch, Sink sink) {
  std::span<const double> rest = AsSpan(batch.points());
  if (absl::Status status = core::CheckTargets(rest, targets_done_); !status.ok()) return status;
  if (rest.empty()) return sink(targets_done_, {});

  options_.job_size = rest.size() / 3;
  const std::size_t each = bytes_per_target_ + Window::kOrderBytes;
  while (!rest.empty()) {
    const std::size_t most =
        std::clamp<std::size_t>(WindowBytes(task_->cache()) / each, 1, kMaxWindowTargets);
    // Windows of equal size, so that the last is not a small one.
    const std::size_t windows = (rest.size() / 3 + most - 1) / most;
    const std::size_t count = (rest.size() / 3 + windows - 1) / windows;

    const absl::StatusOr<Cache::Reservation> room = task_->Reserve(
        "the results", count * each + kCopiesOfMessage * std::min(count * each, kResponseBytes));
    if (!room.ok()) return room.status();
    if (absl::Status status = RunWindow(rest.first(3 * count), sink); !status.ok()) return status;
    rest = rest.subspan(3 * count);
  }
  return absl::OkStatus();
}

}  // namespace layerpot::server
