#include "core/evaluate/plan.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <new>
#include <numbers>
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

Allowance AllowanceFor(const PanelSurface& surface, double tolerance, const Layout& layout) {
  if (layout.steep == 0) return AllowanceFor(surface, tolerance, layout.derivatives);
  Allowance allowance = AllowanceFor(surface, tolerance, layout.derivatives + 1);
  allowance.lever = surface.summary().max_patch_diameter / surface.units().length;
  return allowance;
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

void ScaledField::Sizes::Include(const SurfaceDensity* own_sigma, const SurfaceDensity* own_mu) {
  if (own_sigma != nullptr) sigma = std::max(sigma, own_sigma->summary().max_abs);
  if (own_mu != nullptr) mu = std::max(mu, own_mu->summary().max_abs);
}

ScaledField::ScaledField(const PanelSurface& surface, const SurfaceDensity* sigma,
                         const SurfaceDensity* mu)
    : ScaledField(surface, sigma, mu, {}, 1) {}

ScaledField::ScaledField(const PanelSurface& surface, const SurfaceDensity* sigma,
                         const SurfaceDensity* mu, const Sizes& sizes, double stiffness)
    : sizes_(sizes), stiffness_(stiffness) {
  Sizes own;
  own.Include(sigma, mu);
  sizes_.Include(sigma, mu);
  const double diameter = surface.summary().diameter;
  scale_ = sizes_.mu + sizes_.sigma / stiffness * diameter;
  if (scale_ == 0) return;
  sigma_factor_ = own.sigma / stiffness * surface.units().length / scale_;
  mu_factor_ = own.mu / scale_;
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
  return {scaled(sigma_, sigma_factor_), scaled(mu_, mu_factor_), sizes_.sigma > 0, sizes_.mu > 0};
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
      layout_(kernel.shape().LayoutFor(options.derivatives)),
      allowance_(AllowanceFor(surface, options.tolerance, layout_)),
      context_{kernel.MakeCloseField(surface, allowance_, factorizations),
               [this] { return DoPanelsFit(); }},
      roots_(surface.panels().size()),
      closed_forms_(kernel.MakeClosedForms(surface, static_cast<int>(fields.size()), allowance_)) {
  const std::span<const std::uint32_t> order = surface.tree().order();
  std::vector<CompositeRule> rules(order.size());
  ParallelFor(order.size(), options.threads, [&](std::size_t position) {
    const std::size_t panel = order[position];
    const Cell& cell = *surface.panels()[panel].root;
    if (closed_forms_->Qualifies(cell, LayersOn(panel))) return;
    const SourceCell& source = root(panel);
    rules[position] = MakeCompositeRule(cell, source.fields(), kNeighbourhood * cell.radius(),
                                        source.allowance());
    context_.bytes += rules[position].sources.memory_bytes();
  });

  std::vector<Clusters::Start> starts = CountSources(rules);
  JoinRules(std::move(rules), starts);
  closed_forms_->Resize(starts.back().closed_forms);
  context_.bytes += closed_forms_->memory_bytes() + starts.size() * sizeof(starts[0]) +
                    roots_.size() * sizeof(roots_[0]);
  ParallelFor(order.size(), options.threads, [&](std::size_t position) {
    const int index = starts[position].closed_forms;
    const std::size_t panel = order[position];
    if (starts[position + 1].closed_forms > index)
      closed_forms_->Set(index, panel, *surface.panels()[panel].root, LayersOn(panel));
  });

  clusters_ = std::make_unique<const Clusters>(surface.tree(), std::move(starts),
                                               closed_forms_->SourcesEach());
  expansions_ =
      kernel.MakeExpansions(*clusters_, sources_, *closed_forms_, allowance_, context_.bytes);
  far_field_ = std::make_unique<const FarField>(*clusters_, *expansions_, options.far_method,
                                                context_.bytes);
}

// An attempt that fails costs as much as a fit, and leaves its factorization behind. So where the
// densities are too hard for every panel of a fixed sample, panels are halved at once.
bool Plan::DoPanelsFit() const {
  // If a quarter of the panels fit, so many all fail on one surface in a hundred.
  constexpr int kSamples = 16;
  // With fewer panels, the sample would cost about what it saves.
  constexpr std::size_t kLeastPanels = 128;
  return do_panels_fit_.Get([this] {
    if (roots_.size() < kLeastPanels) return true;
    for (int i = 0; i < kSamples; ++i) {
      // Multiples of the golden ratio fall into no step with the rows of a grid.
      const double place = std::fmod(i * std::numbers::phi, 1.0);
      if (root(static_cast<std::size_t>(place * static_cast<double>(roots_.size()))).TryFit() !=
          nullptr)
        return true;
    }
    return false;
  });
}

std::vector<Layers> Plan::LayersOn(std::size_t panel) const {
  std::vector<Layers> layers;
  layers.reserve(fields_.size());
  const auto [along_u, along_v] = surface_.panels()[panel].grading;
  for (const ScaledField& field : fields_)
    layers.emplace_back(field.OnPanel(panel)).grading = {{{along_u}, {along_v}}};
  return layers;
}

const SourceCell& Plan::root(std::size_t panel) const {
  return roots_[panel].Get([&] {
    return SourceCell(*surface_.panels()[panel].root, LayersOn(panel),
                      PanelAllowance(allowance_, surface_, panel), context_);
  });
}

std::vector<Clusters::Start> Plan::CountSources(std::span<const CompositeRule> rules) {
  std::vector<Clusters::Start> starts(1);
  starts.reserve(rules.size() + 1);
  for (const CompositeRule& rule : rules) {
    const auto [sources, closed_forms] = starts.back();
    const int size = rule.sources.size();
    if (size > std::numeric_limits<int>::max() / 2 - sources) throw std::bad_alloc();
    starts.push_back({sources + size, closed_forms + (size == 0 ? 1 : 0)});
  }
  return starts;
}

void Plan::JoinRules(std::vector<CompositeRule> rules, std::span<const Clusters::Start> starts) {
  std::size_t rule_bytes = 0;
  for (const CompositeRule& rule : rules) {
    rule_bytes += rule.sources.memory_bytes();
    meets_allowance_ = meets_allowance_ && rule.meets_allowance;
  }
  const ExpectedBytes copy(rule_bytes);
  sources_ = Sources(starts.back().sources, LayersOn(0));
  ParallelFor(rules.size(), /*threads=*/1, [&](std::size_t position) {
    if (rules[position].sources.size() == 0) return;
    sources_.Insert(std::exchange(rules[position].sources, {}), starts[position].sources,
                    surface_.panels()[surface_.tree().order()[position]].root->center());
  });
  context_.bytes -= rule_bytes;
  context_.bytes += sources_.memory_bytes();
}

}  // namespace layerpot::core
