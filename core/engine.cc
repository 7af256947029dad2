#include "core/engine.h"

#include <atomic>
#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"
#include "core/close/factorization.h"
#include "core/geometry/surface.h"
#include "core/geometry/surface_density.h"
#include "core/math/lazy.h"
#include "core/potential/evaluate.h"
#include "core/potential/near_field.h"
#include "core/potential/plan.h"
#include "core/potential/spatial_order.h"
#include "core/quaternion/density_fit.h"
#include "core/quaternion/quaternion_sum.h"
#include "core/quaternion/split_panel.h"

namespace layerpot::core {
namespace {

// Tolerances run from 10^-kFewestDigits to 10^-kMostDigits. A plan serves one power of ten.
constexpr int kFewestDigits = 3;
constexpr int kMostDigits = 12;
// Lets a power of ten that was rounded on its way count as that power.
constexpr double kDigitSlack = 1e-6;

}  // namespace

struct Geometry::State {
  std::unique_ptr<const Surface> surface;
  Factorizations factorizations;
  Lazy<SplitPanels> split_panels;
};

Geometry::Geometry(std::unique_ptr<State> state) : state_(std::move(state)) {}
Geometry::~Geometry() = default;

absl::StatusOr<std::shared_ptr<const Geometry>> Geometry::Create(const SurfaceInput& input) {
  auto surface = Surface::Create(input);
  if (!surface.ok()) return surface.status();
  auto state = std::make_unique<State>();
  state->surface = *std::move(surface);
  return std::shared_ptr<const Geometry>(new Geometry(std::move(state)));
}

const SurfaceSummary& Geometry::summary() const { return state_->surface->summary(); }
std::span<const Node> Geometry::nodes() const { return state_->surface->nodes(); }
std::vector<std::size_t> Geometry::SpatialOrder(std::span<const double> targets) const {
  return core::SpatialOrder(targets, summary().box_min, summary().box_max);
}
std::size_t Geometry::factorization_count() const {
  const SplitPanels* split = state_->split_panels.Peek();
  return state_->factorizations.count() + (split != nullptr ? split->factorization_count() : 0);
}
std::size_t Geometry::memory_bytes() const {
  const SplitPanels* split = state_->split_panels.Peek();
  return state_->surface->memory_bytes() + state_->factorizations.memory_bytes() +
         (split != nullptr ? split->memory_bytes() : 0);
}

struct Density::State {
  std::shared_ptr<const Geometry> geometry;
  SurfaceDensity density;
};

Density::Density(std::unique_ptr<State> state) : state_(std::move(state)) {}
Density::~Density() = default;

absl::StatusOr<std::shared_ptr<const Density>> Density::Create(
    std::shared_ptr<const Geometry> geometry, std::span<const double> values,
    const DensityOptions& options) {
  if (geometry == nullptr) return absl::InvalidArgumentError("a density needs a geometry");
  auto density = SurfaceDensity::Create(*geometry->state_->surface, values, options);
  if (!density.ok()) return density.status();
  return std::shared_ptr<const Density>(
      new Density(std::make_unique<State>(State{std::move(geometry), *std::move(density)})));
}

const DensitySummary& Density::summary() const { return state_->density.summary(); }
std::size_t Density::memory_bytes() const { return state_->density.memory_bytes(); }

struct Potential::State {
  // Keeps alive what the rest refers to.
  std::vector<Field> owners;
  const Geometry* geometry = nullptr;
  std::vector<ScaledField> fields;
  std::vector<double> scales;
  // By digits, then by far method, then without and with gradients.
  std::array<std::array<Lazy<std::unique_ptr<const Plan>>, 6>, kMostDigits + 1> plans;
  Lazy<DensityFits> quaternion_fits;
};

Potential::Potential(std::unique_ptr<State> state) : state_(std::move(state)) {}
Potential::~Potential() = default;

absl::StatusOr<std::shared_ptr<const Potential>> Potential::Create(std::vector<Field> fields) {
  if (fields.empty()) return absl::InvalidArgumentError("there is no field to evaluate");
  auto state = std::make_unique<State>();
  for (std::size_t i = 0; i < fields.size(); ++i) {
    const auto& [slp, dlp] = fields[i];
    if (slp == nullptr && dlp == nullptr) {
      return absl::InvalidArgumentError(
          absl::StrFormat("field %d (counting from 0) has neither a single nor a double layer", i));
    }
    for (const Density* density : {slp.get(), dlp.get()}) {
      if (density == nullptr) continue;
      if (state->geometry == nullptr) state->geometry = density->state_->geometry.get();
      if (state->geometry == density->state_->geometry.get()) continue;
      return absl::InvalidArgumentError(
          absl::StrFormat("field %d (counting from 0) has a density on another geometry", i));
    }
    state->fields.emplace_back(*state->geometry->state_->surface,
                               slp ? &slp->state_->density : nullptr,
                               dlp ? &dlp->state_->density : nullptr);
    state->scales.push_back(state->fields.back().scale());
  }
  state->owners = std::move(fields);
  return std::shared_ptr<const Potential>(new Potential(std::move(state)));
}

std::span<const double> Potential::scales() const { return state_->scales; }

std::size_t Potential::memory_bytes() const {
  std::size_t bytes = sizeof(State);
  if (const DensityFits* fits = state_->quaternion_fits.Peek()) bytes += fits->memory_bytes();
  for (const auto& plans : state_->plans) {
    for (const auto& lazy : plans) {
      if (const auto* plan = lazy.Peek()) bytes += (*plan)->memory_bytes();
    }
  }
  return bytes;
}

absl::StatusOr<Results> Potential::Evaluate(std::span<const double> targets,
                                            const EvaluateOptions& options) const {
  absl::Status status = CheckOptions(options);
  status.Update(CheckTargets(targets));
  if (!status.ok()) return status;
  if (targets.empty()) return Results{};
  const Geometry::State& geometry = *state_->geometry->state_;
  const int digits = static_cast<int>(std::ceil(-std::log10(options.tolerance) - kDigitSlack));
  const int variant = 2 * static_cast<int>(options.far_method) + (options.gradient ? 1 : 0);
  const std::unique_ptr<const Plan>& plan = state_->plans.at(digits)[variant].Get([&] {
    return std::make_unique<const Plan>(*geometry.surface, geometry.factorizations, state_->fields,
                                        Plan::Options{std::pow(10.0, -digits), options.gradient,
                                                      options.threads, options.far_method});
  });
  if (options.method == Method::kAuto) {
    return EvaluatePlan(*plan, targets, options,
                        [&plan] { return std::make_unique<NearField>(*plan); });
  }
  const DensityFits& fits = state_->quaternion_fits.Get([&] {
    return DensityFits(geometry.split_panels.Get([&] { return SplitPanels(*geometry.surface); }),
                       state_->fields);
  });
  std::atomic<double> residual = 0;
  Results results = EvaluatePlan(*plan, targets, options, [&] {
    return std::make_unique<QuaternionSum>(*plan, fits, residual);
  });
  results.fit_residual = residual;
  return results;
}

absl::Status CheckOptions(const EvaluateOptions& options) {
  const double digits = -std::log10(options.tolerance);
  if (digits >= kFewestDigits - kDigitSlack && digits - kDigitSlack <= kMostDigits)
    return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrFormat("the tolerance is %g; it must be from 1e-%d to 1e-%d", options.tolerance,
                      kMostDigits, kFewestDigits));
}

absl::Status CheckTargets(std::span<const double> targets, std::size_t first_target) {
  if (targets.size() % 3 != 0) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the targets have %d coordinates, which is not a multiple of 3", targets.size()));
  }
  for (std::size_t i = 0; i < targets.size(); ++i) {
    if (std::isfinite(targets[i])) continue;
    return absl::InvalidArgumentError(
        absl::StrFormat("target %d (counting from 0) has %c = %g; coordinates must be finite",
                        first_target + i / 3, "xyz"[i % 3], targets[i]));
  }
  return absl::OkStatus();
}

}  // namespace layerpot::core
