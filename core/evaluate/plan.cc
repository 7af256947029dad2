#include "core/evaluate/plan.h"

#include <algorithm>
#include <limits>
#include <new>
#include <utility>

#include "core/kernels/smooth_rule.h"
#include "core/runtime/memory.h"
#include "core/runtime/parallel.h"

namespace layerpot::core {

Allowance AllowanceFor(const PanelSurface& surface, double tolerance, int derivatives) {
  // The promise lets each derivative lose this factor, over the diameter of the nearest patch.
  constexpr double kLossPerDerivative = 100;
  const double length = surface.units().length;
  // The largest patch is on the safe side of the nearest.
  const double loss = kLossPerDerivative * length / surface.summary().max_patch_diameter;
  return {.value = tolerance,
          .gradient = derivatives >= 1 ? tolerance * loss : HUGE_VAL,
          .hessian = derivatives >= 2 ? tolerance * loss * loss : HUGE_VAL,
          .crowding =
              static_cast<double>(surface.panels().size()) * length / surface.summary().diameter};
}

Allowance PanelAllowance(Allowance allowance, const PanelSurface& surface, std::size_t panel) {
  // The shares that rules and fits take allow for this many rivals, as on a plain grid.
  constexpr double kUsualRivals = 14;
  // No panel is asked for less, since doubles could not give it.
  constexpr double kRounding = 3e-14;
  const double factor = std::clamp(kUsualRivals / surface.CountRivals(panel),
                                   std::min(kRounding / allowance.value, 1.0), 1.0);
  allowance.value *= factor;
  allowance.gradient *= factor;
  // Within a distance e of a patch's edge, the promise for second derivatives is that for gradients
  // over e. All targets that are close to a tiny panel are within about two diameters of its edges.
  if (allowance.has_hessian()) {
    allowance.hessian = std::max(factor * allowance.hessian,
                                 allowance.gradient / (4 * surface.panels()[panel].root->radius()));
  }
  return allowance;
}

ScaledField::ScaledField(const PanelSurface& surface, const SurfaceDensity* sigma,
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

Plan::Plan(const Kernel& kernel, const PanelSurface& surface, const Factorizations& factorizations,
           std::span<const ScaledField> fields, const Options& options)
    : kernel_(kernel),
      surface_(surface),
      fields_(fields),
      allowance_(AllowanceFor(surface, options.tolerance, options.derivatives)),
      context_{kernel.MakeCloseField(surface, static_cast<int>(fields.size()), allowance_,
                                     factorizations)},
      roots_(surface.panels().size()) {
  const std::span<const std::uint32_t> order = surface.tree().order();
  std::vector<CompositeRule> rules(order.size());
  ParallelFor(order.size(), options.threads, [&](std::size_t position) {
    const std::size_t panel = order[position];
    const Cell& cell = *surface.panels()[panel].root;
    std::vector<Layers> layers;
    const auto [along_u, along_v] = surface.panels()[panel].grading;
    for (const ScaledField& field : fields)
      layers.emplace_back(field.OnPanel(panel)).grading = {{{along_u}, {along_v}}};
    const Allowance own = PanelAllowance(allowance_, surface, panel);
    rules[position] = MakeCompositeRule(cell, layers, kNeighbourhood * cell.radius(), own);
    context_.bytes += rules[position].sources.memory_bytes();
    roots_[panel] = std::make_unique<const SourceCell>(cell, std::move(layers), own, context_);
  });

  ParallelFor(roots_.size(), /*threads=*/1, [&](std::size_t panel) {
    context_.close_field->AddPanel(panel, roots_[panel]->cell(), roots_[panel]->fields());
  });
  context_.bytes += context_.close_field->memory_bytes();

  clusters_ = std::make_unique<const Clusters>(surface.tree(), JoinRules(std::move(rules)));
  expansions_ = kernel.MakeExpansions(*clusters_, sources_, allowance_, context_.bytes);
  far_field_ = std::make_unique<const FarField>(*clusters_, *expansions_, options.far_method,
                                                context_.bytes);
}

std::vector<int> Plan::JoinRules(std::vector<CompositeRule> rules) {
  std::vector<int> starts = {0};
  std::size_t rule_bytes = 0;
  for (const CompositeRule& rule : rules) {
    if (rule.sources.size() > std::numeric_limits<int>::max() / 2 - starts.back())
      throw std::bad_alloc();
    starts.push_back(starts.back() + rule.sources.size());
    rule_bytes += rule.sources.memory_bytes();
    meets_allowance_ = meets_allowance_ && rule.meets_allowance;
  }
  const ExpectedBytes copy(rule_bytes);
  sources_ = Sources(starts.back(), roots_[0]->fields());
  ParallelFor(rules.size(), /*threads=*/1, [&](std::size_t position) {
    sources_.Insert(std::exchange(rules[position].sources, {}), starts[position],
                    roots_[surface_.tree().order()[position]]->cell().center());
  });
  context_.bytes -= rule_bytes;
  context_.bytes += sources_.memory_bytes() + starts.size() * sizeof(int);
  return starts;
}

}  // namespace layerpot::core
