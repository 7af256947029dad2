#include "server/jobs/evaluation.h"

#include <algorithm>
#include <chrono>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/jobs/convert.h"
#include "server/jobs/layer.h"
#include "server/jobs/registry_keeper.h"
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
  if (setup.has_viscosity() && !setup.solution_id().empty())
    return absl::InvalidArgumentError("the set-up has a viscosity, but a solution has its own");
  return ToFluid(setup).status();
}

// What a set-up asks to have evaluated.
struct RequestedFields {
  core::FieldSet fields;
  // Made of the ids of the densities or the solution.
  std::string name;
  std::vector<Cache::Pin> pins;
};

absl::StatusOr<RequestedFields> FindSolved(const std::string& id, const GeometryHandle& geometry,
                                           Registry& registry, Task& task) {
  absl::StatusOr<SolutionHandle> handle = HeldBy(task, registry.FindSolution(geometry, id));
  if (!handle.ok()) return handle.status();
  return RequestedFields{handle->solution->Fields(), handle->id, {handle->pin}};
}

absl::StatusOr<RequestedFields> ResolveFields(const v1::EvaluateSetup& setup,
                                              const GeometryHandle& geometry, Registry& registry,
                                              Task& task) {
  std::vector<core::LayerPair> fields;
  std::string name;
  std::vector<Cache::Pin> pins;
  const auto placed = [&](const char* layer, const absl::Status& status) {
    return absl::Status(status.code(),
                        absl::StrCat("fields[", fields.size(), "]", layer, ": ", status.message()));
  };
  for (const v1::Field& field : setup.fields()) {
    const absl::StatusOr<DensityHandle> slp = ResolveLayer(field.slp(), geometry, registry, task);
    if (!slp.ok()) return placed(".slp", slp.status());
    const absl::StatusOr<DensityHandle> dlp = ResolveLayer(field.dlp(), geometry, registry, task);
    if (!dlp.ok()) return placed(".dlp", dlp.status());
    if (slp->density == nullptr && dlp->density == nullptr)
      return placed("", absl::InvalidArgumentError("a field needs an slp, a dlp or both"));
    fields.push_back({.slp = slp->density, .dlp = dlp->density});
    absl::StrAppend(&name, slp->id, ",", dlp->id, ";");
    for (const Cache::Pin& pin : {slp->pin, dlp->pin}) {
      if (pin != nullptr) pins.push_back(pin);
    }
  }
  const std::optional<Fluid> fluid = ToFluid(setup).value();
  absl::StatusOr<core::FieldSet> set = fluid ? core::FieldSet::OfFlows(std::move(fields), *fluid)
                                             : core::FieldSet::Create(std::move(fields));
  if (!set.ok()) return set.status();
  return RequestedFields{*std::move(set), std::move(name), std::move(pins)};
}

}  // namespace

absl::StatusOr<Evaluation> Evaluation::Start(const v1::EvaluateSetup& setup, Catalog& catalog,
                                             Task& task) {
  if (absl::Status status = CheckSetup(setup); !status.ok()) return status;
  absl::StatusOr<GeometryHandle> geometry = catalog.Find(task, setup.geometry_id());
  if (!geometry.ok()) return geometry.status();
  absl::StatusOr<RequestedFields> named =
      setup.solution_id().empty()
          ? ResolveFields(setup, *geometry, catalog.registry(), task)
          : FindSolved(setup.solution_id(), *geometry, catalog.registry(), task);
  if (!named.ok()) return named.status();

  if (named->fields.fluid().has_value() != (setup.kernel() == v1::KERNEL_STOKES))
    return absl::InvalidArgumentError("the set-up names another kernel than that of the solution");
  core::EvaluateSettings settings = ToOptions(setup);
  settings.threads = task.threads();
  auto job = core::EvaluationJob::Create(std::move(named->fields), named->name, settings);
  if (!job.ok()) return job.status();
  return Evaluation(*std::move(job), *std::move(geometry), std::move(named->pins),
                    catalog.registry(), task);
}

Evaluation::Evaluation(core::EvaluationJob job, GeometryHandle geometry,
                       std::vector<Cache::Pin> input_pins, Registry& registry, Task& task)
    : registry_(&registry),
      task_(&task),
      geometry_(std::move(geometry)),
      job_(std::move(job)),
      input_pins_(std::move(input_pins)),
      // Its numbers, and one byte for its status.
      bytes_per_target_(job_.numbers_per_target() * sizeof(double) + 1),
      sizer_(task.threads(), kResponseBytes / bytes_per_target_) {
  for (const double scale : job_.fields().Scales()) ready_.add_scales(scale);
}

absl::Status Evaluation::RunSlices(core::Window& window, std::size_t batch_size) {
  const Clock::time_point start = Clock::now();
  Clock::time_point now = start;
  std::optional<Clock::time_point> end;
  std::optional<std::size_t> done;
  RegistryKeeper keeper(*registry_, *task_, geometry_);
  return job_.Advance(window, batch_size, keeper, [&]() -> std::size_t {
    if (!done) {
      done = window.done();
      now = Clock::now();
      prepared_pins_ = keeper.pins();
      return sizer_.size();
    }
    task_->MarkProgress();
    const Clock::time_point before = std::exchange(now, Clock::now());
    sizer_.Record(window.done() - *done, now - before);
    done = window.done();
    if (!end) end = now + kPayback * (now - start);
    return now < *end ? sizer_.size() : 0;
  });
}

absl::Status Evaluation::RunWindow(std::span<const double> targets, std::size_t batch_size,
                                   Sink sink) {
  std::optional<core::Window> window;
  while (!window || !window->is_done()) {
    bool is_repeated = false;
    absl::Status status = task_->Compute("the evaluation", [&] {
      if (std::exchange(is_repeated, true)) sizer_.Restart();
      if (!window) window.emplace(*geometry_.geometry, targets);
      return RunSlices(*window, batch_size);
    });
    if (!status.ok()) return status;
  }
  task_->cache().Touch(geometry_.pin);
  for (const Cache::Pin& pin : input_pins_) task_->cache().Touch(pin);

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

  const std::size_t batch_size = rest.size() / 3;
  const std::size_t each = bytes_per_target_ + core::Window::kOrderBytes;
  while (!rest.empty()) {
    const std::size_t most =
        std::clamp<std::size_t>(WindowBytes(task_->cache()) / each, 1, kMaxWindowTargets);
    // Windows of equal size, so that the last is not a small one.
    const std::size_t windows = (rest.size() / 3 + most - 1) / most;
    const std::size_t count = (rest.size() / 3 + windows - 1) / windows;

    const absl::StatusOr<Cache::Reservation> room = task_->Reserve(
        "the results", count * each + kCopiesOfMessage * std::min(count * each, kResponseBytes));
    if (!room.ok()) return room.status();
    if (absl::Status status = RunWindow(rest.first(3 * count), batch_size, sink); !status.ok())
      return status;
    rest = rest.subspan(3 * count);
  }
  return absl::OkStatus();
}

}  // namespace layerpot::server
