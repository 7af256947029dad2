#include "core/solve/regions/answer_fields.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <set>
#include <utility>

#include "core/engine/engine_state.h"
#include "core/runtime/parallel.h"

namespace layerpot::core {

namespace {

// The layers are evaluated to this part of the error that u has anyway.
constexpr double kEvaluationShare = 0.1;
// With edges, second derivatives lose only this factor more than gradients, and never all their
// digits.
constexpr double kSecondLoss = 10;
constexpr double kLoosestHessian = 0.1;
// A target is in a medium if the layers give its permittivity to this part.
constexpr double kSameMedium = 1e-2;
// Beside an interface with a loose end, to this part of the step to the next medium.
constexpr double kLooseMedium = 0.4;

Jet JetAt(const Results& results, std::size_t entry) {
  Jet jet{results.values[entry]};
  if (!results.gradients.empty()) {
    const double* g = &results.gradients[3 * entry];
    jet.gradient = {g[0], g[1], g[2]};
  }
  if (!results.hessians.empty()) {
    const double* h = &results.hessians[6 * entry];
    jet.hessian = {h[0], h[1], h[2], h[3], h[4], h[5]};
  }
  return jet;
}

void Store(const Jet& jet, std::size_t entry, Results& results) {
  results.values[entry] = jet.value;
  if (!results.gradients.empty())
    std::ranges::copy(ToArray(jet.gradient), &results.gradients[3 * entry]);
  if (!results.hessians.empty())
    std::ranges::copy(ToArray(jet.hessian), &results.hessians[6 * entry]);
}

Jet Quotient(const Jet& a, const Jet& b) {
  const double value = a.value / b.value;
  return {value, 1 / b.value * (a.gradient - value * b.gradient),
          1 / b.value * (a.hessian - value * b.hessian)};
}

}  // namespace

double LayerToleranceFor(const Answer& answer, double goal, const EvaluateSettings& settings,
                         double share) {
  const double reached = std::min(goal, std::ranges::max(answer.estimate.value_errors));
  const double wanted = std::max(std::pow(10.0, -ToleranceDigits(settings.tolerance)), reached);
  return std::clamp(kEvaluationShare * wanted * share, std::pow(10.0, -kMostDigits),
                    std::pow(10.0, -kFewestDigits));
}

AnswerFields::AnswerFields(std::shared_ptr<const Answer> answer, AnswerContext context,
                           const FieldSet& layers)
    : answer_(std::move(answer)),
      context_(std::move(context)),
      errors_(answer_, context_.lasting_error),
      has_steps_(layers.fields().size() > answer_->estimate.sizes.size()),
      diameter_(layers.geometry()->summary().diameter),
      patch_diameter_(layers.geometry()->summary().max_patch_diameter) {
  std::set<double> media;
  std::set<Side> sides;
  for (const TileElement& element : answer_->elements) {
    const Role& role = element.tile.role;
    media.insert({role.front, role.back});
    weakest_ = std::min(weakest_, WeakerOf(role));
    if (IsInsulated(role)) sides.insert(role.front > 0 ? Side::kExterior : Side::kInterior);
  }
  media_.assign(media.begin(), media.end());
  if (sides.size() == 1) live_side_ = *sides.begin();
  const std::vector<double> scales = layers.Scales();
  for (std::size_t field = 0; field < scales.size(); ++field) {
    const double size = field < answer_->estimate.sizes.size() ? answer_->estimate.sizes[field] : 1;
    if (scales[field] > 0) share_ = std::min(share_, weakest_ * size / scales[field]);
  }
}

EvaluateSettings AnswerFields::LayerSettings(const EvaluateSettings& settings) const {
  EvaluateSettings own = settings;
  own.tolerance = LayerToleranceFor(*answer_, context_.tolerance, settings, share_);
  if (settings.side == Side::kAverage || context_.has_only_boundary) own.side = live_side_;
  return own;
}

double AnswerFields::Nearest(double value) const {
  return std::ranges::min(media_, {}, [value](double medium) { return std::abs(medium - value); });
}

// In the user's units.
Jet AnswerFields::IncidentAt(const Vec3& point, double medium, SourceSum& sum) const {
  Jet field = context_.incident->Background(point);
  for (const Incident::Group& group : context_.incident->groups()) {
    const double factor = context_.is_reaction ? 1 - medium / group.permittivity : 1;
    if (std::abs(factor) > kSameMedium || (factor != 0 && medium == Nearest(medium)))
      field += factor * Incident::FieldOf(group, point, sum);
  }
  const double inverse = 1 / context_.units.length;
  return {field.value, inverse * field.gradient, inverse * inverse * field.hessian};
}

LocalErrors AnswerFields::GoalsFor(std::span<const Jet> fields,
                                   const EvaluateSettings& settings) const {
  const double tolerance = std::max(settings.tolerance, context_.tolerance);
  const double length = context_.units.length;
  double gradient = HUGE_VAL;
  double hessian = HUGE_VAL;
  for (std::size_t field = 0; field < fields.size(); ++field) {
    const double size = answer_->estimate.sizes[field];
    gradient = std::min(gradient, std::max(Norm(fields[field].gradient) / size, 1 / diameter_));
    hessian = std::min(hessian,
                       std::max(Norm(fields[field].hessian) / size, 1 / (diameter_ * diameter_)));
  }
  if (context_.has_edges) {
    hessian *= std::min(kSecondLoss * kDerivativeLoss * tolerance, kLoosestHessian);
  } else {
    gradient = 1 / patch_diameter_;
    hessian = tolerance * std::pow(kDerivativeLoss / patch_diameter_, 2);
  }
  return {tolerance,
          settings.derivatives() >= 1 ? kDerivativeLoss * tolerance * gradient * length : HUGE_VAL,
          settings.derivatives() >= 2 ? hessian * length * length : HUGE_VAL};
}

Results AnswerFields::Compose(std::span<const double> targets, const Results& layers,
                              const EvaluateSettings& settings) const {
  const std::size_t count = layers.statuses.size();
  const std::size_t fields = answer_->estimate.sizes.size();
  const std::size_t stride = fields + (has_steps_ ? 1 : 0);
  const Layout layout{.derivatives = settings.derivatives()};
  Results results{.values = std::vector<double>(count * fields),
                  .gradients = std::vector<double>(count * fields * layout.width(1)),
                  .statuses = layers.statuses,
                  .hessians = std::vector<double>(count * fields * layout.width(2))};
  ParallelRuns(count, settings.threads, [&](IndexSource next) {
    SourceSum sum(1, layout.derivatives);
    std::vector<Jet> own(fields);
    while (const std::optional<std::size_t> index = next()) {
      const std::size_t i = *index;
      TargetStatus& status = results.statuses[i];
      const bool is_off_surface = status == TargetStatus::kFine;
      Jet medium = has_steps_ ? JetAt(layers, i * stride + fields) : Jet{};
      medium.value += context_.far_medium;
      const double nearest = Nearest(medium.value);
      bool is_sure = true;
      if (context_.has_loose_end && is_off_surface) {
        is_sure =
            std::abs(medium.value - nearest) <= kLooseMedium * (media_.back() - media_.front());
        medium = {nearest};
      }
      if (medium.value < weakest_ / 4) {
        status = status == TargetStatus::kToleranceMissed ? status : TargetStatus::kOutsideDomain;
        continue;
      }
      const Vec3 point =
          context_.units.ToWorking({targets[3 * i], targets[3 * i + 1], targets[3 * i + 2]});
      const Jet incident = IncidentAt(
          point, std::abs(medium.value - nearest) <= kSameMedium * nearest ? nearest : medium.value,
          sum);
      for (std::size_t field = 0; field < fields; ++field) {
        Jet total = JetAt(layers, i * stride + field);
        own[field] = Quotient(total += incident, medium);
        // At a source there is no value to give.
        if (!std::isfinite(own[field].value)) own[field] = {};
        is_sure = is_sure && std::isfinite(incident.value);
        Store(own[field], i * fields + field, results);
      }
      // Derivatives that have no limit are NaN, and have no goal.
      const EvaluateSettings judged = status == TargetStatus::kGradientUnbounded
                                          ? EvaluateSettings{.tolerance = settings.tolerance}
                                          : settings;
      if (!is_sure || errors_.MayMiss(point, GoalsFor(own, judged)))
        status = TargetStatus::kToleranceMissed;
    }
  });
  return results;
}

}  // namespace layerpot::core
