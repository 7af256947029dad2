#include "core/engine/engine.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"
#include "core/contacts/contacts.h"
#include "core/engine/engine_state.h"
#include "core/evaluate/spatial_order.h"
#include "core/geometry/facets.h"
#include "core/kernels/laplace/laplace.h"
#include "core/kernels/stokes/stokes.h"
#include "core/mesh/build_surface.h"
#include "core/runtime/mutex.h"

namespace layerpot::core {
namespace {

// Lets a power of ten that was rounded on its way count as that power.
constexpr double kDigitSlack = 1e-6;

}  // namespace

std::size_t GeometryCaches::factorization_count() const {
  const SplitPanels* split = split_panels.Peek();
  return factorizations.count() + (split != nullptr ? split->factorization_count() : 0);
}

std::size_t GeometryCaches::memory_bytes() const {
  const SplitPanels* split = split_panels.Peek();
  return factorizations.memory_bytes() + (split != nullptr ? split->memory_bytes() : 0);
}

std::shared_ptr<const GeometryCaches> BuiltGeometry::State::HoldCaches() const {
  const MutexLock lock(mutex);
  if (caches == nullptr) caches = std::make_shared<GeometryCaches>();
  return caches;
}

BuiltGeometry::BuiltGeometry(std::unique_ptr<State> state) : state_(std::move(state)) {}
BuiltGeometry::~BuiltGeometry() = default;

absl::StatusOr<std::shared_ptr<const BuiltGeometry>> BuiltGeometry::Create(
    const SurfaceInput& input) {
  auto surface = BuildSurface(input);
  if (!surface.ok()) return surface.status();
  auto state = std::make_unique<State>();
  state->surface = *std::move(surface);
  state->bare_bytes = state->surface->memory_bytes();
  return std::shared_ptr<const BuiltGeometry>(new BuiltGeometry(std::move(state)));
}

const GeometryInfo& BuiltGeometry::summary() const { return state_->surface->summary(); }
std::span<const Node> BuiltGeometry::nodes() const { return state_->surface->nodes(); }
const Contacts& BuiltGeometry::contacts() const {
  return state_->contacts.Get([this] { return FindContacts(*state_->surface); });
}
Facets BuiltGeometry::NextFacets(std::size_t enough_vertices, std::size_t& cursor) const {
  return TilePanels(*state_->surface, enough_vertices, cursor);
}
std::vector<std::size_t> BuiltGeometry::SpatialOrder(std::span<const double> targets) const {
  return core::SpatialOrder(targets, summary().box_min, summary().box_max);
}

std::size_t BuiltGeometry::factorization_count() const {
  const MutexLock lock(state_->mutex);
  return state_->dropped_factorizations +
         (state_->caches != nullptr ? state_->caches->factorization_count() : 0);
}

std::size_t BuiltGeometry::memory_bytes() const { return state_->bare_bytes + cache_bytes(); }

std::size_t BuiltGeometry::cache_bytes() const {
  const MutexLock lock(state_->mutex);
  return state_->surface->memory_bytes() - state_->bare_bytes +
         (state_->caches != nullptr ? state_->caches->memory_bytes() : 0);
}

void BuiltGeometry::DropCaches() const {
  const MutexLock lock(state_->mutex);
  if (state_->caches.use_count() != 1) return;
  state_->dropped_factorizations += state_->caches->factorization_count();
  state_->caches.reset();
  state_->surface->ForgetHalves(state_->bare_bytes);
}

BuiltDensity::BuiltDensity(std::unique_ptr<State> state) : state_(std::move(state)) {}
BuiltDensity::~BuiltDensity() = default;

absl::StatusOr<std::shared_ptr<const BuiltDensity>> BuiltDensity::Create(
    std::shared_ptr<const BuiltGeometry> geometry, std::span<const double> values,
    const DensityOptions& options) {
  if (geometry == nullptr) return absl::InvalidArgumentError("a density needs a geometry");
  auto density = SurfaceDensity::Create(*geometry->state().surface, values, options);
  if (!density.ok()) return density.status();
  return std::shared_ptr<const BuiltDensity>(
      new BuiltDensity(std::make_unique<State>(State{std::move(geometry), *std::move(density)})));
}

absl::StatusOr<std::shared_ptr<const BuiltDensity>> BuiltDensity::Constant(
    std::shared_ptr<const BuiltGeometry> geometry, double value) {
  if (!std::isfinite(value))
    return absl::InvalidArgumentError(absl::StrFormat("the constant %g is not finite", value));
  const std::vector<double> values(geometry != nullptr ? geometry->nodes().size() : 0, value);
  return Create(std::move(geometry), values, {.continuity = Continuity::kContinuous});
}

const DensityInfo& BuiltDensity::summary() const { return state_->density.summary(); }
std::size_t BuiltDensity::memory_bytes() const { return state_->density.memory_bytes(); }

absl::StatusOr<FieldSet> FieldSet::Create(std::vector<LayerPair> fields,
                                          std::optional<Domain> domain) {
  if (fields.empty()) return absl::InvalidArgumentError("there is no field to evaluate");
  FieldSet set;
  for (std::size_t i = 0; i < fields.size(); ++i) {
    const auto& [slp, dlp] = fields[i];
    if (slp == nullptr && dlp == nullptr) {
      return absl::InvalidArgumentError(
          absl::StrFormat("field %d (counting from 0) has neither a single nor a double layer", i));
    }
    for (const BuiltDensity* density : {slp.get(), dlp.get()}) {
      if (density == nullptr) continue;
      if (set.geometry_ == nullptr) set.geometry_ = density->state().geometry;
      if (set.geometry_ == density->state().geometry) continue;
      return absl::InvalidArgumentError(
          absl::StrFormat("field %d (counting from 0) has a density on another geometry", i));
    }
  }
  set.fields_ = std::move(fields);
  set.domain_ = std::move(domain);
  return set;
}

absl::StatusOr<FieldSet> FieldSet::OfFlows(std::vector<LayerPair> components, const Fluid& fluid,
                                           std::optional<Domain> domain) {
  if (components.size() % Fluid::kDensityComponents != 0) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "a flow takes three fields, for x, y and z, but there are %d in all", components.size()));
  }
  if (absl::Status status = CheckFluid(fluid); !status.ok()) return status;
  absl::StatusOr<FieldSet> set = Create(std::move(components), std::move(domain));
  if (set.ok()) set->fluid_ = fluid;
  return set;
}

const Kernel& FieldSet::kernel() const { return fluid_ ? StokesKernel() : LaplaceKernel(); }

std::vector<ScaledField> ScaleFields(const FieldSet& set) {
  const auto own = [](const std::shared_ptr<const BuiltDensity>& density) {
    return density ? &density->state().density : nullptr;
  };
  const std::size_t components = set.kernel().shape().densities;
  std::vector<ScaledField> scaled;
  for (std::size_t first = 0; first < set.fields().size(); first += components) {
    const std::span<const LayerPair> field = set.fields().subspan(first, components);
    ScaledField::Sizes sizes;
    for (const auto& [slp, dlp] : field) sizes.Include(own(slp), own(dlp));
    for (const auto& [slp, dlp] : field)
      scaled.emplace_back(*set.geometry()->state().surface, own(slp), own(dlp), sizes,
                          set.fluid().value_or(Fluid()).viscosity);
  }
  return scaled;
}

FieldSet FieldSet::ComposedBy(std::shared_ptr<const Composition> composition) const {
  FieldSet set = *this;
  set.composition_ = std::move(composition);
  return set;
}

std::vector<double> FieldSet::Scales() const {
  if (composition_ != nullptr) return composition_->Scales();
  std::vector<double> scales;
  const std::vector<ScaledField> scaled = ScaleFields(*this);
  for (std::size_t i = 0; i < scaled.size(); i += kernel().shape().densities)
    scales.push_back(scaled[i].scale());
  return scales;
}

int ToleranceDigits(double tolerance) {
  return static_cast<int>(std::ceil(-std::log10(tolerance) - kDigitSlack));
}

absl::Status CheckOptions(const EvaluateSettings& options) {
  if (options.hessian && options.method == Method::kQuaternion)
    return absl::InvalidArgumentError(
        "the quaternion method has no second derivatives; use the default method");
  const double digits = -std::log10(options.tolerance);
  if (digits >= kFewestDigits - kDigitSlack && digits - kDigitSlack <= kMostDigits)
    return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrFormat("the tolerance is %g; it must be from 1e-%d to 1e-%d", options.tolerance,
                      kMostDigits, kFewestDigits));
}

absl::Status CheckOptions(const FieldSet& fields, const EvaluateSettings& options) {
  if (fields.fluid() && options.hessian)
    return absl::InvalidArgumentError("a flow has no second derivatives; ask for its gradient");
  if (fields.fluid() && options.method != Method::kAuto)
    return absl::InvalidArgumentError("a flow is evaluated by the default method only");
  return CheckOptions(options);
}

absl::Status CheckFluid(const Fluid& fluid) {
  // With densities and lengths up to their own limits, a flow then stays within doubles.
  constexpr double kWidestViscosity = 1e50;
  if (fluid.viscosity >= 1 / kWidestViscosity && fluid.viscosity <= kWidestViscosity)
    return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrFormat("the viscosity is %g; it must be from %g to %g",
                                                    fluid.viscosity, 1 / kWidestViscosity,
                                                    kWidestViscosity));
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
