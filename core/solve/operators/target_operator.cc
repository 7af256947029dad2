#include "core/solve/operators/target_operator.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <functional>
#include <limits>
#include <numeric>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "core/engine/engine_state.h"
#include "core/runtime/mutex.h"
#include "core/runtime/parallel.h"
#include "core/solve/operators/panel_moments.h"
#include "core/solve/operators/target_field.h"

namespace layerpot::core {
namespace {

// In working units. Powers of a larger distance would overflow.
constexpr double kFarthestTarget = 1e30;
// Sources are counted in an int.
constexpr std::size_t kMostTargets = std::numeric_limits<int>::max() / 2;
// A panel takes this many targets at a time, which bounds the memory of their moments.
constexpr std::size_t kColumnPiece = 4096;
// What a target and a node take while a product is made, beside what the multipole method counts.
constexpr std::size_t kProductBytes = 96;
// The part of the tolerance that the expansions of a transposed product may take.
constexpr double kTransposedFarShare = 0.25;

std::vector<Vec3> PlacesOf(std::span<const FixedTarget> targets,
                           std::span<const std::uint32_t> order = {}) {
  std::vector<Vec3> places(targets.size());
  for (std::size_t i = 0; i < places.size(); ++i)
    places[i] = Round(targets[order.empty() ? i : order[i]].place.point);
  return places;
}

absl::Status CheckFixedTargets(std::span<const double> targets, const Units& units) {
  if (absl::Status status = CheckTargets(targets); !status.ok()) return status;
  if (targets.size() / 3 > kMostTargets) {
    return absl::ResourceExhaustedError(absl::StrFormat(
        "the operator has %d targets, but the limit is %d", targets.size() / 3, kMostTargets));
  }
  for (std::size_t i = 0; i < targets.size(); ++i) {
    const int axis = static_cast<int>(i % 3);
    if (std::abs(targets[i] - units.origin[axis]) <= kFarthestTarget * units.length) continue;
    return absl::InvalidArgumentError(absl::StrFormat(
        "target %d (counting from 0) has %c = %g; an operator's targets must be within %g of this "
        "surface",
        i / 3, "xyz"[axis], targets[i], kFarthestTarget * units.length));
  }
  return absl::OkStatus();
}

}  // namespace

std::string TargetOperator::KeyOf(LayerKind layer, const OperatorOptions& options) {
  return absl::StrCat(static_cast<int>(layer), ";", ToleranceDigits(options.tolerance), ";",
                      static_cast<int>(options.side));
}

absl::Status TargetOperator::CheckVector(std::span<const double> values, std::size_t count,
                                         const char* places) {
  if (values.size() != count) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the vector has %d values, but the operator has %d %s", values.size(), count, places));
  }
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (std::abs(values[i]) <= kMaxMagnitude) continue;
    return absl::InvalidArgumentError(absl::StrFormat(
        "value %d (counting from 0) is %g; values must be finite and at most %g in size", i,
        values[i], kMaxMagnitude));
  }
  return absl::OkStatus();
}

absl::StatusOr<std::shared_ptr<const TargetOperator>> TargetOperator::Create(
    std::shared_ptr<const BuiltGeometry> geometry, LayerKind layer, std::span<const double> targets,
    const OperatorOptions& options, int threads) {
  const PanelSurface& surface = *geometry->state().surface;
  absl::Status status = CheckOptions({.tolerance = options.tolerance});
  status.Update(CheckFixedTargets(targets, surface.units()));
  if (!status.ok()) return status;

  const std::size_t count = targets.size() / 3;
  const auto scratch = ByteCounter::Reserving(
      count * (sizeof(FixedTarget) + sizeof(Vec3) + sizeof(Sphere) + 2 * sizeof(SphereTree::Node)));
  std::vector<FixedTarget> fixed(count);
  const auto caches = geometry->state().HoldCaches();
  ParallelFor(count, threads, [&](std::size_t i) {
    const Vec3 point{targets[3 * i], targets[3 * i + 1], targets[3 * i + 2]};
    fixed[i] = FixTarget(surface, surface.units().ToWorking(point), options.side);
  });
  return std::shared_ptr<const TargetOperator>(
      new TargetOperator(std::move(geometry), layer,
                         std::pow(10.0, -ToleranceDigits(options.tolerance)), fixed, threads));
}

TargetOperator::TargetOperator(std::shared_ptr<const BuiltGeometry> geometry, LayerKind layer,
                               double tolerance, std::span<const FixedTarget> targets, int threads)
    : geometry_(std::move(geometry)),
      surface_(*geometry_->state().surface),
      layer_(layer),
      tolerance_(tolerance),
      clusters_(ClusterTargets(surface_, PlacesOf(targets))),
      near_(
          surface_, PlacesOf(targets, clusters_.order()),
          [this](std::uint32_t panel) { return PatchOf(panel).element->size(); }, threads),
      bytes_(sizeof(*this) + clusters_.memory_bytes() + targets.size()) {
  statuses_.reserve(targets.size());
  for (const FixedTarget& target : targets) statuses_.push_back(target.status);
  Mutex mutex;
  ParallelFor(surface_.panels().size(), threads, [&](std::size_t panel) {
    const std::vector<std::uint32_t> missed = FillColumn(panel, targets);
    const MutexLock lock(mutex);
    for (const std::uint32_t row : missed)
      statuses_[clusters_.order()[row]] = TargetStatus::kToleranceMissed;
  });
}

const PatchLayout& TargetOperator::PatchOf(std::uint32_t panel) const {
  return surface_.layout().patches[surface_.panels()[panel].patch];
}

MomentKind TargetOperator::KindOn(std::uint32_t panel) const {
  return {.order = PatchOf(panel).element->order(), .layer = layer_, .is_general = true};
}

Allowance TargetOperator::AllowanceOn(std::uint32_t panel) const {
  return PanelAllowance(AllowanceFor(surface_, tolerance_, 0), surface_, panel);
}

Matrix TargetOperator::ToWeights(std::uint32_t panel) const {
  const Element& element = *PatchOf(panel).element;
  const int order = element.order();
  const double unit = layer_ == LayerKind::kSingle ? surface_.units().length : 1;
  Matrix to_weights(MomentCount(order), element.size());
  auto cardinal = Series2<double>::Zero(order, order);
  for (int i = 0; i < element.size(); ++i) {
    std::copy_n(element.cardinals()[i], order * order, cardinal.c.begin());
    const Series2<double> on_panel = surface_.panels()[panel].map(cardinal);
    for (int k = 0; k < order * order; ++k) to_weights[k][i] = unit * on_panel.c[k];
  }
  return to_weights;
}

std::vector<std::uint32_t> TargetOperator::FillColumn(std::uint32_t panel,
                                                      std::span<const FixedTarget> targets) {
  std::span<const std::uint32_t> rest = near_.Column(panel);
  if (rest.empty()) return {};
  const Matrix to_weights = ToWeights(panel);
  std::vector<std::uint32_t> missed;
  while (!rest.empty()) {
    const std::span<const std::uint32_t> rows = rest.first(std::min(rest.size(), kColumnPiece));
    rest = rest.subspan(rows.size());
    const auto scratch =
        ByteCounter::Reserving(2 * rows.size() * to_weights.rows() * sizeof(double));
    std::vector<MomentTarget> seen;
    for (const std::uint32_t row : rows)
      seen.push_back(targets[clusters_.order()[row]].SeenFrom(panel));
    const Moments moments =
        PanelMoments(*surface_.panels()[panel].root, seen, KindOn(panel), AllowanceOn(panel));
    near_.SetBlocks(panel, rows, Multiply(moments.rows, to_weights));
    for (const int k : moments.missed) missed.push_back(rows[k]);
  }
  return missed;
}

OperatorResults TargetOperator::WithStatuses(std::vector<double> values,
                                             bool meets_allowance) const {
  OperatorResults results{std::move(values), statuses_};
  const auto is_finite = [](double value) { return std::isfinite(value); };
  if (meets_allowance && std::ranges::all_of(results.values, is_finite)) return results;
  std::ranges::replace_if(results.values, std::not_fn(is_finite), 0);
  std::ranges::fill(results.statuses, TargetStatus::kToleranceMissed);
  return results;
}

absl::StatusOr<OperatorResults> TargetOperator::Apply(std::span<const double> density,
                                                      int threads) const {
  if (absl::Status status = CheckVector(density, surface_.nodes().size(), "nodes"); !status.ok())
    return status;
  const std::size_t count = statuses_.size();
  const auto scratch = ByteCounter::Reserving((count + density.size()) * kProductBytes);
  const absl::StatusOr<SurfaceDensity> layer =
      SurfaceDensity::Create(surface_, density, {.continuity = Continuity::kPerPatch});
  if (!layer.ok()) return layer.status();
  const ScaledField field(surface_, layer_ == LayerKind::kSingle ? &*layer : nullptr,
                          layer_ == LayerKind::kDouble ? &*layer : nullptr);
  std::vector<double> values(count);
  if (count == 0 || field.scale() == 0) return WithStatuses(std::move(values), true);

  std::vector<std::uint32_t> rows(count);
  std::iota(rows.begin(), rows.end(), 0);
  const auto near = [&](const double* block, std::uint32_t panel) {
    const PatchLayout& patch = PatchOf(panel);
    return std::transform_reduce(block, block + patch.element->size(), &density[patch.first_node],
                                 0.0);
  };
  const NearMatrix::FieldValues sums = near_.Sum(field, near, rows, tolerance_, threads);
  for (const std::uint32_t row : rows) values[clusters_.order()[row]] = sums.values[row];
  return WithStatuses(std::move(values), sums.meets_allowance);
}

absl::StatusOr<OperatorResults> TargetOperator::ApplyTransposed(std::span<const double> weights,
                                                                int threads) const {
  if (absl::Status status = CheckVector(weights, statuses_.size(), "targets"); !status.ok())
    return status;
  const auto scratch =
      ByteCounter::Reserving((weights.size() + surface_.nodes().size()) * kProductBytes);
  std::vector<double> values(surface_.nodes().size());
  double total = 0;
  for (const double weight : weights) total += std::abs(weight);
  if (total == 0) return WithStatuses(std::move(values), true);
  std::vector<double> charges;
  charges.reserve(weights.size());
  for (const std::uint32_t target : clusters_.order()) charges.push_back(weights[target] / total);

  // The field's error is integrated over the surface, and divided by 4 pi.
  double area = 0;
  for (const Panel& panel : surface_.panels()) area += panel.root->area();
  const double allowed = kTransposedFarShare * tolerance_ * std::min(4 * kPi / area, 1.0);
  const Allowance allowance{.value = allowed,
                            .gradient = layer_ == LayerKind::kDouble ? allowed : HUGE_VAL};

  // A patch may have two panels, so their parts are added afterwards.
  std::vector<Matrix> parts(surface_.panels().size());
  std::atomic<bool> meets_allowance = true;
  const auto visit = [&](std::uint32_t panel, FieldOnPanel field) {
    const Moments far =
        FarMoments(*surface_.panels()[panel].root, field, KindOn(panel), AllowanceOn(panel));
    if (!far.missed.empty()) meets_allowance = false;
    parts[panel] = Multiply(far.rows, ToWeights(panel));
    double* part = parts[panel][0];
    for (const std::uint32_t row : near_.Column(panel)) {
      const double* block = near_.Block(row, panel);
      for (int i = 0; i < parts[panel].cols(); ++i) part[i] += charges[row] * block[i];
    }
  };
  ForEachTargetField(surface_, near_, clusters_, charges, allowance, threads, visit);
  for (std::uint32_t panel = 0; panel < parts.size(); ++panel) {
    for (int i = 0; i < parts[panel].cols(); ++i)
      values[PatchOf(panel).first_node + i] += total * parts[panel][0][i];
  }
  return WithStatuses(std::move(values), meets_allowance);
}

}  // namespace layerpot::core
