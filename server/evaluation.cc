#include "server/evaluation.h"

#include <algorithm>
#include <chrono>
#include <span>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "core/engine.h"
#include "server/convert.h"
#include "server/limits.h"

namespace layerpot::server {
namespace {

// Results are held back for a window, which is about two seconds of work and at most 24 messages.
constexpr std::size_t kSlicesPerWindow = 24;

std::span<const double> AsSpan(const google::protobuf::RepeatedField<double>& values) {
  return {values.data(), static_cast<std::size_t>(values.size())};
}

absl::StatusOr<DensityHandle> ResolveLayer(const v1::Layer& layer, const GeometryHandle& geometry,
                                           Registry& registry) {
  switch (layer.source_case()) {
    case v1::Layer::kDensityId:
      return registry.FindDensity(geometry, layer.density_id());
    case v1::Layer::kConstant:
      return registry.AddConstantDensity(geometry, layer.constant());
    case v1::Layer::kDensity:
      return registry.AddDensity(geometry, AsSpan(layer.density().values()),
                                 ToOptions(layer.density()));
    case v1::Layer::SOURCE_NOT_SET:
      break;
  }
  return DensityHandle{};
}

absl::StatusOr<std::vector<FieldHandles>> ResolveFields(const v1::EvaluateSetup& setup,
                                                        const GeometryHandle& geometry,
                                                        Registry& registry) {
  std::vector<FieldHandles> fields;
  for (const v1::Field& field : setup.fields()) {
    const auto placed = [&](const char* layer, const absl::Status& status) {
      return absl::Status(status.code(), absl::StrCat("fields[", fields.size(), "]", layer, ": ",
                                                      status.message()));
    };
    absl::StatusOr<DensityHandle> slp = ResolveLayer(field.slp(), geometry, registry);
    if (!slp.ok()) return placed(".slp", slp.status());
    absl::StatusOr<DensityHandle> dlp = ResolveLayer(field.dlp(), geometry, registry);
    if (!dlp.ok()) return placed(".dlp", dlp.status());
    if (slp->density == nullptr && dlp->density == nullptr) {
      return placed("", absl::InvalidArgumentError("a field needs an slp, a dlp or both"));
    }
    fields.push_back({.slp = *std::move(slp), .dlp = *std::move(dlp)});
  }
  return fields;
}

}  // namespace

absl::StatusOr<Evaluation> Evaluation::Start(const v1::EvaluateSetup& setup, Registry& registry,
                                             ComputeQueue& queue) {
  if (absl::Status status = CheckUnderstood(setup); !status.ok()) return status;
  core::EvaluateOptions options = ToOptions(setup);
  options.threads = queue.threads();
  if (absl::Status status = core::CheckOptions(options); !status.ok()) return status;
  if (setup.fields().empty()) return absl::InvalidArgumentError("the set-up has no fields");
  if (std::cmp_greater(setup.fields_size(), kMaxFields)) {
    return absl::ResourceExhaustedError(absl::StrCat("the set-up has ", setup.fields_size(),
                                                     " fields, but the limit is ", kMaxFields));
  }

  absl::StatusOr<GeometryHandle> geometry = registry.FindGeometry(setup.geometry_id());
  if (!geometry.ok()) return geometry.status();
  const auto fields = ResolveFields(setup, *geometry, registry);
  if (!fields.ok()) return fields.status();
  absl::StatusOr<PotentialHandle> potential = registry.AddPotential(*geometry, *fields);
  if (!potential.ok()) return potential.status();
  return Evaluation(registry, queue, *std::move(geometry), *std::move(potential), options);
}

Evaluation::Evaluation(Registry& registry, ComputeQueue& queue, GeometryHandle geometry,
                       PotentialHandle potential, const core::EvaluateOptions& options)
    : registry_(&registry),
      queue_(&queue),
      geometry_(std::move(geometry)),
      potential_(std::move(potential)),
      options_(options),
      // Its numbers, and one byte for its status.
      bytes_per_target_(potential_.potential->scales().size_bytes() * (options.gradient ? 4 : 1) +
                        1),
      sizer_(queue.threads(), kResponseBytes / bytes_per_target_) {}

v1::EvaluateReady Evaluation::Ready() const {
  v1::EvaluateReady ready;
  for (const double scale : potential_.potential->scales()) ready.add_scales(scale);
  return ready;
}

absl::Status Evaluation::RunSlice(Window& window) {
  const std::vector<double> points = window.NextSlice(sizer_.size());
  absl::StatusOr<core::Results> results;
  queue_->Run([&] {
    const auto start = std::chrono::steady_clock::now();
    results = potential_.potential->Evaluate(points, options_);
    sizer_.Record(points.size() / 3, std::chrono::steady_clock::now() - start);
  });
  if (const std::size_t bytes = potential_.potential->memory_bytes(); bytes != weighed_bytes_) {
    registry_->Reweigh(geometry_, potential_);
    weighed_bytes_ = bytes;
  }
  if (results.ok()) window.Record(*results);
  return results.status();
}

absl::Status Evaluation::Run(const v1::TargetBatch& batch, Sink sink,
                             absl::FunctionRef<bool()> is_cancelled) {
  std::span<const double> rest = AsSpan(batch.points());
  if (absl::Status status = core::CheckTargets(rest, targets_done_); !status.ok()) return status;
  if (rest.empty()) return sink(targets_done_, {});

  options_.job_size = rest.size() / 3;
  const std::size_t per_message = kResponseBytes / bytes_per_target_;
  while (!rest.empty()) {
    Window window(*geometry_.geometry,
                  rest.first(std::min(rest.size(), 3 * kSlicesPerWindow * sizer_.size())));
    while (!window.is_done()) {
      if (is_cancelled()) return absl::CancelledError("the call was cancelled");
      if (absl::Status status = RunSlice(window); !status.ok()) return status;
    }
    for (std::size_t first = 0; first < window.size(); first += per_message) {
      if (absl::Status status = sink(targets_done_ + first, window.Part(first, per_message));
          !status.ok())
        return status;
    }
    targets_done_ += window.size();
    rest = rest.subspan(3 * window.size());
  }
  return absl::OkStatus();
}

}  // namespace layerpot::server
