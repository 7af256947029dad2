#include "core/potential/source_cell.h"

#include <algorithm>
#include <utility>

#include "core/close/fit.h"
#include "core/far/smooth_rule.h"

namespace layerpot::core {

SourceCell::SourceCell(const Cell& cell, std::vector<Layers> fields, const SourceContext& context)
    : cell_(cell), fields_(std::move(fields)), context_(context) {
  std::size_t bytes = sizeof(*this);
  for (const Layers& field : fields_)
    bytes += sizeof(field) + field.sigma.memory_bytes() + field.mu.memory_bytes();
  context_.bytes += bytes;
}

const Sources* SourceCell::RuleFor(double ratio) const {
  const auto rung = std::upper_bound(kRungs.begin(), kRungs.end(), ratio) - kRungs.begin() - 1;
  if (rung < 0) return nullptr;
  const std::optional<Sources>& rule = rules_[rung].Get([&]() -> std::optional<Sources> {
    const std::optional<RuleOrders> orders =
        ChooseOrders(cell_, fields_, kRungs[rung] * cell_.radius(), context_.budget);
    if (!orders) return std::nullopt;
    Sources sources = MakeSources(cell_, fields_, *orders);
    context_.bytes += sizeof(sources) + sources.memory_bytes();
    return sources;
  });
  return rule ? &*rule : nullptr;
}

const ReducedCell* SourceCell::Reduced() const {
  const auto build = [this]() -> std::unique_ptr<const ReducedCell> {
    std::optional<HarmonicFit> fit =
        FitLayers(cell_, fields_, context_.budget, context_.factorizations);
    if (!fit) return nullptr;
    auto reduced =
        std::make_unique<const ReducedCell>(cell_, fields_, *std::move(fit), context_.budget);
    context_.bytes += reduced->memory_bytes();
    return reduced;
  };
  return reduced_.Get(build).get();
}

const SourceCell::Children& SourceCell::children() const {
  return children_.Get([this] {
    const auto half = [this](bool upper) {
      return std::make_unique<const SourceCell>(*cell_.children()[upper ? 1 : 0],
                                                HalfLayers(cell_, fields_, upper), context_);
    };
    return Children{half(false), half(true)};
  });
}

}  // namespace layerpot::core
