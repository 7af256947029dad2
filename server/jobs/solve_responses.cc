#include "server/jobs/solve_responses.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "server/rpc/limits.h"

namespace layerpot::server {
namespace {

v1::SolveResponse ToSummary(const SolutionHandle& handle, bool with_fluxes) {
  const SolveReport& summary = handle.solution->summary();
  v1::SolveResponse response;
  v1::SolutionInfo& info = *response.mutable_solution();
  info.set_id(handle.id);
  info.set_was_cut_short(handle.solution->was_cut_short());
  info.set_refinements(summary.refinements);
  info.set_node_count(summary.node_count);
  info.set_tolerance(summary.tolerance);
  for (const SolvedField& field : summary.fields) {
    v1::SolvedField& message = *info.add_fields();
    message.set_iterations(field.iterations);
    message.set_max_residual(field.max_residual);
    message.set_rms_residual(field.rms_residual);
    message.set_is_resolved(field.is_resolved);
    message.set_estimated_error(field.estimated_error);
    message.set_energy(field.energy);
    if (with_fluxes) message.mutable_fluxes()->Add(field.fluxes.begin(), field.fluxes.end());
  }
  for (const std::string& warning : summary.warnings) info.add_warnings(warning);
  return response;
}

// Writes arrays in stretches that fit a message. Does nothing more once a write has failed.
class ArrayWriter {
 public:
  // `blank` has what every message holds beside its stretch.
  ArrayWriter(Call& call, v1::SolveResponse blank) : call_(call), blank_(std::move(blank)) {}

  // `place` gives the field of a response that `array` goes into.
  template <typename T, typename Place>
  void Write(const std::vector<T>& array, const Place& place) {
    constexpr std::size_t kPerMessage = kResponseBytes / sizeof(double);
    for (std::size_t first = 0; first < array.size() && status_.ok(); first += kPerMessage) {
      v1::SolveResponse response = blank_;
      place(response)->Add(array.data() + first,
                           array.data() + std::min(array.size(), first + kPerMessage));
      status_ = call_.Write(response);
    }
  }

  const absl::Status& status() const { return status_; }

 private:
  Call& call_;
  const v1::SolveResponse blank_;
  absl::Status status_;
};

absl::Status WriteRegions(const SolvedField& solved, std::size_t field, Call& call) {
  v1::SolveResponse blank;
  blank.mutable_regions()->set_field(field);
  ArrayWriter writer(call, std::move(blank));
  writer.Write(solved.charges, [](auto& to) { return to.mutable_regions()->mutable_charges(); });
  writer.Write(solved.potentials,
               [](auto& to) { return to.mutable_regions()->mutable_potentials(); });
  writer.Write(solved.forces, [](auto& to) { return to.mutable_regions()->mutable_forces(); });
  return writer.status();
}

absl::Status WriteDensities(const GeometryHandle& geometry, const SolutionHandle& handle,
                            std::size_t field, Registry& registry, Call& call) {
  const std::size_t count = geometry.geometry->nodes().size();
  const std::size_t bytes = 2 * count * sizeof(double);
  const auto room =
      call.task().Reserve("the densities", bytes + 2 * std::min(bytes, kResponseBytes));
  if (!room.ok()) return room.status();
  core::SolvedProblem::Samples samples;
  absl::Status status = call.task().Compute("the densities", [&] {
    registry.WatchCaches(call.task(), handle.geometry);
    samples = handle.solution->SampleDensities(field, call.task().threads());
    return absl::OkStatus();
  });
  constexpr std::size_t kPerMessage = kResponseBytes / (2 * sizeof(double));
  for (std::size_t first = 0; first < count && status.ok(); first += kPerMessage) {
    const std::size_t end = std::min(count, first + kPerMessage);
    v1::SolveResponse response;
    v1::SolvedDensities& message = *response.mutable_densities();
    message.set_field(field);
    message.mutable_sigma()->Add(samples.sigma.data() + first, samples.sigma.data() + end);
    message.mutable_mu()->Add(samples.mu.data() + first, samples.mu.data() + end);
    status = call.Write(response);
  }
  return status;
}

absl::Status WriteSurface(const SolutionHandle& handle, Registry& registry, Call& call) {
  absl::StatusOr<SolvedSurface> surface;
  absl::Status status = call.task().Compute("the solved surface", [&] {
    registry.WatchCaches(call.task(), handle.geometry);
    surface = handle.solution->Surface(call.task().threads());
    return surface.status();
  });
  if (!status.ok()) return status;
  // Three arrays have the size of the potentials. Then one message and its bytes.
  const std::size_t bytes =
      (surface->vertices.size() + 3 * surface->potentials.size()) * sizeof(double) +
      (surface->triangles.size() + surface->conditions.size()) * sizeof(std::uint32_t);
  const auto room =
      call.task().Reserve("the solved surface", bytes + 2 * std::min(bytes, kResponseBytes));
  if (!room.ok()) return room.status();

  ArrayWriter writer(call, {});
  const auto write = [&writer](const auto& array, auto field) {
    writer.Write(array, [field](auto& to) { return std::invoke(field, to.mutable_surface()); });
  };
  using Message = v1::SolvedSurface;
  write(surface->vertices, &Message::mutable_vertices);
  write(surface->triangles, &Message::mutable_triangles);
  write(surface->conditions, &Message::mutable_conditions);
  write(surface->potentials, &Message::mutable_potentials);
  write(surface->charge_densities, &Message::mutable_charge_densities);
  write(surface->field_strengths, &Message::mutable_field_strengths);
  return writer.status();
}

}  // namespace

v1::SolveResponse ToResponse(const SolveProgress& progress) {
  using Stage = SolveProgress::Stage;
  v1::SolveResponse response;
  v1::SolveProgress& message = *response.mutable_progress();
  message.set_stage(progress.stage == Stage::kCorrections  ? v1::SOLVE_STAGE_CORRECTIONS
                    : progress.stage == Stage::kIterations ? v1::SOLVE_STAGE_ITERATIONS
                                                           : v1::SOLVE_STAGE_RESIDUAL);
  message.set_refinements(progress.refinements);
  message.set_node_count(progress.node_count);
  message.set_field(progress.field);
  message.set_iteration(progress.iteration);
  message.set_residual(progress.residual);
  message.set_estimated_error(progress.estimated_error);
  return response;
}

absl::Status WriteSolution(const GeometryHandle& geometry, const SolutionHandle& handle,
                           const SolutionParts& parts, Registry& registry, Call& call) {
  const std::vector<SolvedField>& fields = handle.solution->summary().fields;
  absl::Status status = call.Write(ToSummary(handle, parts.fluxes));
  for (std::size_t i = 0; parts.regions && i < fields.size() && status.ok(); ++i)
    status = WriteRegions(fields[i], i, call);
  for (std::size_t i = 0; parts.densities && i < fields.size() && status.ok(); ++i)
    status = WriteDensities(geometry, handle, i, registry, call);
  if (parts.surface && status.ok()) status = WriteSurface(handle, registry, call);
  return status;
}

}  // namespace layerpot::server
