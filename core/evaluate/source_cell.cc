#include "core/evaluate/source_cell.h"

#include <algorithm>
#include <utility>

#include "core/kernels/smooth_rule.h"

namespace layerpot::core {
namespace {

// Halves are many, and their largest rules would take most of a plan's memory to save little time
// against the close field.
constexpr int kMaxNodesOnHalf = 1100;

}  // namespace

SourceCell::SourceCell(const Cell& cell, std::vector<Layers> fields, const Allowance& allowance,
                       const SourceContext& context)
    : cell_(cell), fields_(std::move(fields)), allowance_(allowance), context_(context) {
  std::size_t bytes = sizeof(*this);
  for (const Layers& field : fields_)
    bytes += sizeof(field) + field.sigma.memory_bytes() + field.mu.memory_bytes();
  context_.bytes += bytes;
}

const Sources* SourceCell::RuleFor(const Vec3& offset, double ratio) const {
  std::size_t rung = 0;
  for (; kRungs[rung].from == Clearance::From::kCenter; ++rung) {
    if (ratio < kRungs[rung].distance) continue;
    if (const Sources* rule = Rule(rung)) return rule;
  }
  const double gap = cell_.bounds().Distance(cell_.frame().ToLocal(offset)) / cell_.radius();
  for (; rung < kRungs.size(); ++rung) {
    if (gap >= kRungs[rung].distance) return Rule(rung);
  }
  return nullptr;
}

const Sources* SourceCell::Rule(std::size_t rung) const {
  const std::optional<Sources>& rule = rules_[rung].Get([&]() -> std::optional<Sources> {
    const std::optional<RuleOrders> orders = ChooseOrders(
        cell_, fields_, {kRungs[rung].from, kRungs[rung].distance * cell_.radius()}, allowance_);
    if (!orders) return std::nullopt;
    if (cell_.is_half() && kRungs[rung].from == Clearance::From::kCell &&
        orders->nu * orders->nv > kMaxNodesOnHalf)
      return std::nullopt;
    Sources sources = MakeSources(cell_.shape(), fields_, *orders);
    context_.bytes += sizeof(sources) + sources.memory_bytes();
    return sources;
  });
  return rule ? &*rule : nullptr;
}

const CellFit* SourceCell::Fit() const {
  return cell_.is_half() || context_.do_panels_fit() ? TryFit() : nullptr;
}

const CellFit* SourceCell::TryFit() const {
  if (fields_[0].is_graded()) return nullptr;
  const auto build = [this] {
    std::unique_ptr<const CellFit> fit = context_.close_field->Fit(cell_, fields_, allowance_);
    if (fit != nullptr) context_.bytes += fit->memory_bytes();
    return fit;
  };
  return fit_.Get(build).get();
}

const SourceCell::Children& SourceCell::children() const {
  return children_.Get([this] {
    const auto half = [this](bool upper) {
      return std::make_unique<const SourceCell>(*cell_.children()[upper ? 1 : 0],
                                                HalfLayers(cell_, fields_, upper), allowance_,
                                                context_);
    };
    return Children{half(false), half(true)};
  });
}

}  // namespace layerpot::core
