#include "core/potential/plan.h"

#include <algorithm>
#include <limits>
#include <new>
#include <utility>

#include "core/far/smooth_rule.h"
#include "core/math/parallel.h"

namespace layerpot::core {

Budget BudgetFor(const Surface& surface, double tolerance, bool gradient) {
  const double length = surface.units().length;
  // The promise allows for the nearest patch. The largest one is on the safe side of that.
  const double patch_size = surface.summary().max_patch_diameter / length;
  return {.value = tolerance,
          .gradient = gradient ? 100 * tolerance / patch_size : HUGE_VAL,
          .crowding =
              static_cast<double>(surface.panels().size()) * length / surface.summary().diameter};
}

// The shares that rules and fits take of a budget allow for the neighbours on a plain grid.
Budget PanelBudget(Budget budget, int rivals) {
  constexpr double kUsualRivals = 14;
  constexpr double kRounding = 3e-14;
  const double factor =
      std::clamp(kUsualRivals / rivals, std::min(kRounding / budget.value, 1.0), 1.0);
  budget.value *= factor;
  budget.gradient *= factor;
  return budget;
}

ScaledField::ScaledField(const Surface& surface, const SurfaceDensity* sigma,
                         const SurfaceDensity* mu) {
  const double max_sigma = sigma != nullptr ? sigma->summary().max_abs : 0;
  const double max_mu = mu != nullptr ? mu->summary().max_abs : 0;
  const double diameter = surface.summary().diameter;
  scale_ = max_mu + max_sigma * diameter;
  if (scale_ == 0) return;
  sigma_factor_ = max_sigma * surface.units().length / scale_;
  mu_factor_ = max_mu / scale_;
  typical_gradient_ = surface.units().length / diameter;
  if (sigma_factor_ > 0) sigma_ = sigma;
  if (mu_factor_ > 0) mu_ = mu;
}

Layers ScaledField::OnPanel(std::size_t panel) const {
  const auto scaled = [panel](const SurfaceDensity* density, double factor) {
    return density != nullptr
               ? density->OnPanel(panel).Map([factor](double c) { return factor * c; })
               : Series2<double>();
  };
  return {scaled(sigma_, sigma_factor_), scaled(mu_, mu_factor_), sigma_ != nullptr,
          mu_ != nullptr};
}

Crossing ScaledField::Jump(std::int64_t line, Series1<double>& jump) const {
  if (mu_ == nullptr) return Crossing::kContinuous;
  const Series1<double>* own = mu_->Jump(line);
  if (own == nullptr) return mu_->IsBroken(line) ? Crossing::kUnknownJump : Crossing::kContinuous;
  jump = *own;
  for (double& c : jump) c *= mu_factor_;
  return Crossing::kKnownJump;
}

Plan::Plan(const Surface& surface, const Factorizations& factorizations,
           std::span<const ScaledField> fields, const Options& options)
    : surface_(surface),
      fields_(fields),
      budget_(BudgetFor(surface, options.tolerance, options.gradient)),
      context_{factorizations},
      roots_(surface.panels().size()),
      flat_triangles_(roots_.size(), fields.size()) {
  const std::span<const std::uint32_t> order = surface.tree().order();
  std::vector<CompositeRule> rules(order.size());
  ParallelFor(order.size(), options.threads, [&](std::size_t position) {
    const std::size_t panel = order[position];
    const Cell& cell = *surface.panels()[panel].root;
    std::vector<Layers> layers;
    for (const ScaledField& field : fields) layers.push_back(field.OnPanel(panel));
    const Budget own = PanelBudget(budget_, surface.CountRivals(panel));
    rules[position] = MakeCompositeRule(cell, layers, kNeighbourhood * cell.radius(), own);
    context_.bytes += rules[position].sources.memory_bytes();
    roots_[panel] = std::make_unique<const SourceCell>(cell, std::move(layers), own, context_);
  });

  for (std::size_t panel = 0; panel < roots_.size(); ++panel) {
    Checkpoint();
    const SourceCell& root = *roots_[panel];
    if (FlatTriangles::Qualifies(root.cell(), root.fields()))
      flat_triangles_.Insert(panel, root.cell(), root.fields(), budget());
  }
  context_.bytes += flat_triangles_.memory_bytes();

  std::vector<int> starts = {0};
  std::size_t rule_bytes = 0;
  for (const CompositeRule& rule : rules) {
    if (rule.sources.size() > std::numeric_limits<int>::max() / 2 - starts.back())
      throw std::bad_alloc();
    starts.push_back(starts.back() + rule.sources.size());
    rule_bytes += rule.sources.memory_bytes();
    meets_budget_ = meets_budget_ && rule.meets_budget;
  }
  const ExpectedBytes copy(rule_bytes);
  Sources sources(starts.back(), roots_[0]->fields());
  for (std::size_t position = 0; position < order.size(); ++position) {
    Checkpoint();
    sources.Insert(std::exchange(rules[position].sources, {}), starts[position],
                   roots_[order[position]]->cell().center());
  }
  context_.bytes -= rule_bytes;
  far_field_ =
      std::make_unique<const FarField>(surface.tree(), std::move(sources), std::move(starts),
                                       budget(), options.far_method, context_.bytes);
}

}  // namespace layerpot::core
