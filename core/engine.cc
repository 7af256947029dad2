#include "core/engine.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"
#include "core/contacts/contacts.h"
#include "core/engine_state.h"
#include "core/geometry/facets.h"
#include "core/math/parallel.h"
#include "core/math/supervisor.h"
#include "core/mesh/build_surface.h"
#include "core/potential/error_map.h"
#include "core/potential/evaluate.h"
#include "core/potential/near_field.h"
#include "core/potential/spatial_order.h"
#include "core/quaternion/quaternion_sum.h"

namespace layerpot::core {
namespace {

// Lets a power of ten that was rounded on its way count as that power.
constexpr double kDigitSlack = 1e-6;

// A plan takes at least this: a copy of each density, and a cell and a small rule for each panel.
std::size_t LeastPlanBytes(const Surface& surface, std::span<const Field> fields) {
  constexpr std::size_t kLeastSources = 8;
  std::size_t bytes = surface.panels().size() *
                      (sizeof(SourceCell) + kLeastSources * sizeof(double) * (3 + fields.size()));
  for (const auto& [slp, dlp] : fields) {
    for (const Density* density : {slp.get(), dlp.get()})
      bytes += density != nullptr ? density->memory_bytes() : 0;
  }
  return bytes;
}

// Marks the targets that the solution's errors may spoil, and clears those beyond its domain.
absl::StatusOr<Results> KeepToDomain(const Potential::State& state, const Domain& domain,
                                     std::span<const double> targets,
                                     const EvaluateOptions& options, Results results) {
  EvaluateOptions loose = options;
  loose.tolerance = std::pow(10.0, -kFewestDigits);
  loose.gradient = false;
  const absl::StatusOr<Results> angles = state.solid_angle->Evaluate(targets, loose);
  if (!angles.ok()) return angles.status();
  const Units& units = state.geometry->state().surface->units();
  const std::size_t count = results.statuses.size();
  ParallelFor(count, options.threads, [&](std::size_t i) {
    const bool is_side_known = angles->statuses[i] != TargetStatus::kToleranceMissed;
    if (is_side_known && (angles->values[i] < -0.5) != (domain.side == Side::kInterior)) {
      results.statuses[i] = TargetStatus::kOutsideDomain;
      for (std::vector<double>* numbers : {&results.values, &results.gradients}) {
        const std::size_t width = numbers->size() / count;
        std::fill_n(numbers->data() + i * width, width, 0.0);
      }
      return;
    }
    const Vec3 point = units.ToWorking({targets[3 * i], targets[3 * i + 1], targets[3 * i + 2]});
    if (!is_side_known || domain.errors->MayMiss(point, options.tolerance, options.gradient))
      results.statuses[i] = TargetStatus::kToleranceMissed;
  });
  return results;
}

}  // namespace

std::size_t GeometryCaches::factorization_count() const {
  const SplitPanels* split = split_panels.Peek();
  return factorizations.count() + (split != nullptr ? split->factorization_count() : 0);
}

std::size_t GeometryCaches::memory_bytes() const {
  const SplitPanels* split = split_panels.Peek();
  return factorizations.memory_bytes() + (split != nullptr ? split->memory_bytes() : 0);
}

std::shared_ptr<const GeometryCaches> Geometry::State::HoldCaches() const {
  const std::lock_guard lock(mutex);
  if (caches == nullptr) caches = std::make_shared<GeometryCaches>();
  return caches;
}

Geometry::Geometry(std::unique_ptr<State> state) : state_(std::move(state)) {}
Geometry::~Geometry() = default;

absl::StatusOr<std::shared_ptr<const Geometry>> Geometry::Create(const SurfaceInput& input) {
  auto surface = BuildSurface(input);
  if (!surface.ok()) return surface.status();
  auto state = std::make_unique<State>();
  state->surface = *std::move(surface);
  state->bare_bytes = state->surface->memory_bytes();
  return std::shared_ptr<const Geometry>(new Geometry(std::move(state)));
}

const GeometryInfo& Geometry::summary() const { return state_->surface->summary(); }
std::span<const Node> Geometry::nodes() const { return state_->surface->nodes(); }
const Contacts& Geometry::contacts() const {
  return state_->contacts.Get([this] { return FindContacts(*state_->surface); });
}
Facets Geometry::NextFacets(std::size_t enough_vertices, std::size_t& cursor) const {
  return TilePanels(*state_->surface, enough_vertices, cursor);
}
std::vector<std::size_t> Geometry::SpatialOrder(std::span<const double> targets) const {
  return core::SpatialOrder(targets, summary().box_min, summary().box_max);
}

std::size_t Geometry::factorization_count() const {
  const std::lock_guard lock(state_->mutex);
  return state_->dropped_factorizations +
         (state_->caches != nullptr ? state_->caches->factorization_count() : 0);
}

std::size_t Geometry::memory_bytes() const { return state_->bare_bytes + cache_bytes(); }

std::size_t Geometry::cache_bytes() const {
  const std::lock_guard lock(state_->mutex);
  return state_->surface->memory_bytes() - state_->bare_bytes +
         (state_->caches != nullptr ? state_->caches->memory_bytes() : 0);
}

void Geometry::DropCaches() const {
  const std::lock_guard lock(state_->mutex);
  if (state_->caches.use_count() != 1) return;
  state_->dropped_factorizations += state_->caches->factorization_count();
  state_->caches.reset();
  state_->surface->ForgetHalves(state_->bare_bytes);
}

Density::Density(std::unique_ptr<State> state) : state_(std::move(state)) {}
Density::~Density() = default;

absl::StatusOr<std::shared_ptr<const Density>> Density::Create(
    std::shared_ptr<const Geometry> geometry, std::span<const double> values,
    const DensityOptions& options) {
  if (geometry == nullptr) return absl::InvalidArgumentError("a density needs a geometry");
  auto density = SurfaceDensity::Create(*geometry->state().surface, values, options);
  if (!density.ok()) return density.status();
  return std::shared_ptr<const Density>(
      new Density(std::make_unique<State>(State{std::move(geometry), *std::move(density)})));
}

absl::StatusOr<std::shared_ptr<const Density>> Density::Constant(
    std::shared_ptr<const Geometry> geometry, double value) {
  if (!std::isfinite(value))
    return absl::InvalidArgumentError(absl::StrFormat("the constant %g is not finite", value));
  const std::vector<double> values(geometry != nullptr ? geometry->nodes().size() : 0, value);
  return Create(std::move(geometry), values, {.continuity = Continuity::kContinuous});
}

const DensityInfo& Density::summary() const { return state_->density.summary(); }
std::size_t Density::memory_bytes() const { return state_->density.memory_bytes(); }

Potential::Potential(std::unique_ptr<State> state) : state_(std::move(state)) {}
Potential::~Potential() = default;

absl::StatusOr<std::shared_ptr<const Potential>> Potential::Create(std::vector<Field> fields,
                                                                   std::optional<Domain> domain) {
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
      if (state->geometry == nullptr) state->geometry = density->state().geometry.get();
      if (state->geometry == density->state().geometry.get()) continue;
      return absl::InvalidArgumentError(
          absl::StrFormat("field %d (counting from 0) has a density on another geometry", i));
    }
    state->fields.emplace_back(*state->geometry->state().surface,
                               slp ? &slp->state().density : nullptr,
                               dlp ? &dlp->state().density : nullptr);
    state->scales.push_back(state->fields.back().scale());
  }
  state->domain = std::move(domain);
  if (state->domain) {
    const Density::State& any = (fields[0].dlp ? fields[0].dlp : fields[0].slp)->state();
    const std::size_t panels = state->geometry->state().surface->panels().size();
    auto one = std::make_unique<Density::State>(Density::State{
        any.geometry,
        SurfaceDensity::OfPanels(std::vector(panels, Series2<double>{1, 1, {1}}), 1)});
    state->solid_angle = Create({{.dlp = std::make_shared<const Density>(std::move(one))}}).value();
  }
  state->owners = std::move(fields);
  state->caches = state->geometry->state().HoldCaches();
  return std::shared_ptr<const Potential>(new Potential(std::move(state)));
}

std::span<const double> Potential::scales() const { return state_->scales; }

std::size_t Potential::memory_bytes() const {
  std::size_t bytes = sizeof(State);
  if (const Potential* solid_angle = state_->solid_angle.get())
    bytes += solid_angle->memory_bytes() + solid_angle->state_->owners[0].dlp->memory_bytes();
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
  if (state_->domain && options.method != Method::kAuto)
    return absl::InvalidArgumentError("a solution is evaluated by the default method only");
  if (targets.empty()) return Results{};
  const Geometry::State& geometry = state_->geometry->state();
  const int digits = ToleranceDigits(options.tolerance);
  const int variant = 2 * static_cast<int>(options.far_method) + (options.gradient ? 1 : 0);
  const std::unique_ptr<const Plan>& plan = state_->plans.at(digits)[variant].Get([&] {
    const ExpectedBytes expected(LeastPlanBytes(*geometry.surface, state_->owners));
    return std::make_unique<const Plan>(*geometry.surface, state_->caches->factorizations,
                                        state_->fields,
                                        Plan::Options{std::pow(10.0, -digits), options.gradient,
                                                      options.threads, options.far_method});
  });
  const auto make_near_field = [&plan] { return std::make_unique<NearField>(*plan); };
  if (const std::optional<Domain>& domain = state_->domain) {
    EvaluateOptions own = options;
    own.side = domain->side;
    return KeepToDomain(*state_, *domain, targets, own,
                        EvaluatePlan(*plan, targets, own, make_near_field));
  }
  if (options.method == Method::kAuto)
    return EvaluatePlan(*plan, targets, options, make_near_field);
  const DensityFits& fits = state_->quaternion_fits.Get([&] {
    return DensityFits(
        state_->caches->split_panels.Get([&] { return SplitPanels(*geometry.surface); }),
        state_->fields);
  });
  std::atomic<double> residual = 0;
  Results results = EvaluatePlan(*plan, targets, options, [&] {
    return std::make_unique<QuaternionSum>(*plan, fits, residual);
  });
  results.fit_residual = residual;
  return results;
}

int ToleranceDigits(double tolerance) {
  return static_cast<int>(std::ceil(-std::log10(tolerance) - kDigitSlack));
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
