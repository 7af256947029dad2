#include "core/engine/prepared_fields.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "core/boxes/box_tree.h"
#include "core/engine/engine_state.h"
#include "core/engine/places.h"
#include "core/evaluate/error_map.h"
#include "core/evaluate/evaluate.h"
#include "core/evaluate/near_field.h"
#include "core/kernels/laplace/quaternion/quaternion_sum.h"
#include "core/runtime/memory.h"
#include "core/runtime/parallel.h"

namespace layerpot::core {
namespace {

// A plan takes at least this: a copy of each density, and a cell and a small rule for each panel.
std::size_t LeastPlanBytes(const FieldSet& set) {
  constexpr std::size_t kLeastSources = 8;
  std::size_t bytes =
      set.geometry()->state().surface->panels().size() *
      (sizeof(SourceCell) + kLeastSources * sizeof(double) * (3 + set.fields().size()));
  for (const auto& [slp, dlp] : set.fields()) {
    for (const BuiltDensity* density : {slp.get(), dlp.get()})
      bytes += density != nullptr ? density->memory_bytes() : 0;
  }
  return bytes;
}

EvaluateSettings LayerSettings(const FieldSet& set, EvaluateSettings settings) {
  if (set.domain()) settings.side = set.domain()->side;
  return set.composition() != nullptr ? set.composition()->LayerSettings(settings) : settings;
}

// Tells the targets in a solution's domain from the others by D[1], which is -1 inside the surface.
class DomainCheck {
 public:
  DomainCheck(const std::shared_ptr<const BuiltGeometry>& geometry, Domain domain,
              const EvaluateSettings& settings)
      : domain_(std::move(domain)),
        units_(geometry->state().surface->units()),
        one_(One(domain_.boundary ? domain_.boundary : geometry)),
        solid_angle_(FieldSet::Create({{.dlp = one_}}).value(), Loose(settings)) {}

  std::size_t memory_bytes() const { return one_->memory_bytes() + solid_angle_.memory_bytes(); }

  // Marks the targets that the solution's errors may spoil, and clears those beyond its domain.
  absl::Status Apply(std::span<const double> targets, const EvaluateSettings& settings,
                     bool is_dense, Results& results) const {
    const absl::StatusOr<Results> angles =
        is_dense ? solid_angle_.EvaluateWithBoxes(targets, Loose(settings))
                 : solid_angle_.Evaluate(targets, Loose(settings));
    if (!angles.ok()) return angles.status();
    const std::size_t count = results.statuses.size();
    ParallelFor(count, settings.threads, [&](std::size_t i) {
      const bool is_side_known = angles->statuses[i] != TargetStatus::kToleranceMissed;
      if (is_side_known && (angles->values[i] < -0.5) != (domain_.side == Side::kInterior)) {
        results.statuses[i] = TargetStatus::kOutsideDomain;
        for (std::vector<double>* numbers :
             {&results.values, &results.gradients, &results.hessians}) {
          const std::size_t width = numbers->size() / count;
          std::fill_n(numbers->data() + i * width, width, 0.0);
        }
        return;
      }
      const Vec3 point = units_.ToWorking({targets[3 * i], targets[3 * i + 1], targets[3 * i + 2]});
      if (!is_side_known || (domain_.errors && domain_.errors->MayMiss(point, settings.tolerance,
                                                                       settings.derivatives())))
        results.statuses[i] = TargetStatus::kToleranceMissed;
    });
    return absl::OkStatus();
  }

 private:
  // A refined geometry has no nodes, so this is made panel by panel.
  static std::shared_ptr<const BuiltDensity> One(
      const std::shared_ptr<const BuiltGeometry>& geometry) {
    const std::vector ones(geometry->state().surface->panels().size(), Series2<double>{1, 1, {1}});
    return std::make_shared<const BuiltDensity>(std::make_unique<BuiltDensity::State>(
        BuiltDensity::State{geometry, SurfaceDensity::OfPanels(ones, 1)}));
  }

  static EvaluateSettings Loose(const EvaluateSettings& settings) {
    return {.tolerance = std::pow(10.0, -kFewestDigits),
            .side = settings.side,
            .threads = settings.threads,
            .job_size = settings.job_size,
            .max_box_bytes = settings.max_box_bytes};
  }

  Domain domain_;
  Units units_;
  std::shared_ptr<const BuiltDensity> one_;
  PreparedFields solid_angle_;
};

}  // namespace

struct PreparedFields::State {
  State(FieldSet given, const EvaluateSettings& settings)
      : set(std::move(given)),
        caches(set.geometry()->state().HoldCaches()),
        fields(ScaleFields(set)),
        options{.tolerance = std::pow(10.0, -ToleranceDigits(settings.tolerance)),
                .derivatives = settings.derivatives(),
                .threads = settings.threads,
                .far_method = settings.far_method} {
    if (const std::optional<Domain>& domain = set.domain())
      domain_check = std::make_unique<const DomainCheck>(set.geometry(), *domain, settings);
  }

  const PanelSurface& surface() const { return *set.geometry()->state().surface; }
  absl::Status Check(std::span<const double> targets, const EvaluateSettings& settings) const;
  const Plan& ReadyPlan() const {
    return plan.Get([&] {
      const ExpectedBytes expected(LeastPlanBytes(set));
      return Plan(set.kernel(), surface(), caches->factorizations, fields, options);
    });
  }
  // From the layers to the fields. `is_dense` says that the targets lie in boxes.
  absl::StatusOr<Results> Finish(std::span<const double> targets, const EvaluateSettings& settings,
                                 Results layers, bool is_dense) const;
  Results ByQuaternions(const Plan& ready, std::span<const double> targets,
                        const EvaluateSettings& settings) const;

  // These two keep alive what the rest refers to.
  FieldSet set;
  std::shared_ptr<const GeometryCaches> caches;

  std::vector<ScaledField> fields;
  Plan::Options options;
  Lazy<Plan> plan;
  Lazy<BoxTree> boxes;
  Lazy<DensityFits> quaternion_fits;
  std::unique_ptr<const DomainCheck> domain_check;
};

Results PreparedFields::State::ByQuaternions(const Plan& ready, std::span<const double> targets,
                                             const EvaluateSettings& settings) const {
  const DensityFits& fits = quaternion_fits.Get([&] {
    return DensityFits(caches->split_panels.Get([&] { return SplitPanels(surface()); }), fields);
  });
  std::atomic<double> residual = 0;
  Results results = EvaluatePlan(ready, targets, settings, [&] {
    return std::make_unique<QuaternionSum>(ready, fits, residual);
  });
  results.fit_residual = residual;
  return results;
}

PreparedFields::PreparedFields(FieldSet fields, const EvaluateSettings& settings) {
  const EvaluateSettings own = LayerSettings(fields, settings);
  state_ = std::make_unique<State>(std::move(fields), own);
}

// The geometry of a composition is its own, so nobody else looks after its caches.
PreparedFields::~PreparedFields() {
  if (state_->set.composition() == nullptr) return;
  const std::shared_ptr<const BuiltGeometry> geometry = state_->set.geometry();
  state_.reset();
  geometry->DropCaches();
}

std::string PreparedFields::KeyOf(const EvaluateSettings& settings) {
  return absl::StrCat(ToleranceDigits(settings.tolerance), ";", settings.derivatives(), ";",
                      static_cast<int>(settings.far_method));
}

std::size_t PreparedFields::memory_bytes() const {
  std::size_t bytes = sizeof(State);
  if (state_->set.composition() != nullptr) bytes += state_->set.geometry()->cache_bytes();
  if (state_->domain_check != nullptr) bytes += state_->domain_check->memory_bytes();
  if (const DensityFits* fits = state_->quaternion_fits.Peek()) bytes += fits->memory_bytes();
  if (const BoxTree* boxes = state_->boxes.Peek()) bytes += boxes->memory_bytes();
  if (const Plan* plan = state_->plan.Peek()) bytes += plan->memory_bytes();
  return bytes;
}

absl::Status PreparedFields::State::Check(std::span<const double> targets,
                                          const EvaluateSettings& settings) const {
  absl::Status status = CheckOptions(set, settings);
  status.Update(CheckTargets(targets));
  if (status.ok() && (set.domain() || set.composition() != nullptr) &&
      settings.method != Method::kAuto)
    return absl::InvalidArgumentError("a solution is evaluated by the default method only");
  return status;
}

absl::StatusOr<Results> PreparedFields::State::Finish(std::span<const double> targets,
                                                      const EvaluateSettings& settings,
                                                      Results layers, bool is_dense) const {
  if (set.composition() != nullptr) layers = set.composition()->Compose(targets, layers, settings);
  if (domain_check == nullptr) return layers;
  const absl::Status status =
      domain_check->Apply(targets, LayerSettings(set, settings), is_dense, layers);
  if (!status.ok()) return status;
  return layers;
}

absl::StatusOr<Results> PreparedFields::Evaluate(std::span<const double> targets,
                                                 const EvaluateSettings& settings) const {
  if (absl::Status status = state_->Check(targets, settings); !status.ok()) return status;
  if (targets.empty()) return Results{};
  const Plan& plan = state_->ReadyPlan();
  if (settings.method == Method::kQuaternion) return state_->ByQuaternions(plan, targets, settings);
  return state_->Finish(targets, settings,
                        EvaluatePlan(plan, targets, LayerSettings(state_->set, settings),
                                     [&plan] { return std::make_unique<NearField>(plan); }),
                        false);
}

absl::StatusOr<Results> PreparedFields::EvaluateDense(std::span<const double> targets,
                                                      const EvaluateSettings& settings,
                                                      std::vector<std::size_t>& places) const {
  places.clear();
  if (absl::Status status = state_->Check(targets, settings); !status.ok()) return status;
  // Boxes hold harmonic polynomials, which a flow is not.
  if (targets.empty() || state_->set.fluid() || settings.method != Method::kAuto ||
      settings.far_method == FarMethod::kDirect)
    return Results{};
  const Plan& plan = state_->ReadyPlan();
  Served served = state_->boxes.Get([&] { return BoxTree(plan); })
                      .Serve(targets, LayerSettings(state_->set, settings));
  places = std::move(served.places);
  if (places.empty() || (state_->set.composition() == nullptr && state_->domain_check == nullptr))
    return std::move(served.results);
  return state_->Finish(PointsAt(targets, places), settings, std::move(served.results), true);
}

absl::StatusOr<Results> PreparedFields::EvaluateWithBoxes(std::span<const double> targets,
                                                          const EvaluateSettings& settings) const {
  std::vector<std::size_t> places;
  Results all;
  absl::StatusOr<Results> part = EvaluateDense(targets, settings, places);
  if (!part.ok()) return part;
  Scatter(*part, places, targets.size() / 3, all);
  places = OtherPlaces(places, targets.size() / 3);
  part = Evaluate(PointsAt(targets, places), settings);
  if (!part.ok()) return part;
  Scatter(*part, places, targets.size() / 3, all);
  return all;
}

absl::StatusOr<Results> EvaluateOnce(const absl::StatusOr<FieldSet>& fields,
                                     std::span<const double> targets,
                                     const EvaluateSettings& settings) {
  if (!fields.ok()) return fields.status();
  if (absl::Status status = CheckOptions(settings); !status.ok()) return status;
  return PreparedFields(*fields, settings).Evaluate(targets, settings);
}

}  // namespace layerpot::core
