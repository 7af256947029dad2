#include "core/potential/near_field.h"

#include <algorithm>

#include "core/close/adaptive.h"
#include "core/close/contour.h"

namespace layerpot::core {
namespace {

// A fit is not used beyond this many radii from its cell's centre.
constexpr double kFitRange = 1.6;

// Cells that have no fit after so many halvings will not get one.
constexpr int kMaxHalvings = 20;

// The most cells that one target may visit below the panels. Only a patch that is degenerate along
// a whole curve needs more.
constexpr int kMaxWork = 20'000;

}  // namespace

void NearField::Visit(const SourceCell& source, double smallest_radius, int halvings) {
  const Cell& cell = source.cell();
  const Vec3 offset = Round(target_) - cell.center();
  const double ratio = Norm(offset) / cell.radius();
  if (const Sources* rule = source.RuleFor(offset, ratio)) {
    const Vec3 rest{target_.x.lo, target_.y.lo, target_.z.lo};
    smooth_sum_.Add(*rule, offset + rest);
    return;
  }
  const ReducedCell* reduced = ratio < kFitRange ? source.Reduced() : nullptr;
  if (reduced != nullptr || halvings >= kMaxHalvings || cell.radius() < smallest_radius ||
      work_left_ <= reserve_) {
    close_.push_back({&source, reduced});
    close_cells_.push_back(&cell);
    return;
  }
  work_left_ -= 2;
  const auto [narrow, wide] = std::minmax({cell.length(Axis::kU), cell.length(Axis::kV)});
  const bool is_thin = cell.apex() == 0 && wide > 3 * narrow;
  for (const auto& child : source.children())
    Visit(*child, smallest_radius, halvings + (is_thin ? 0 : 1));
}

bool NearField::AddTo(const ExactVec3& target, std::span<const std::uint32_t> panels,
                      std::span<FieldValue> sums) {
  const Budget& budget = plan_.budget();
  target_ = target;

  // Results that miss the budget in the far field already are not worth much work.
  work_left_ = plan_.meets_budget() ? kMaxWork : kMaxWork / 20;
  reserve_ = work_left_ / 2;
  close_.clear();
  close_cells_.clear();
  if (!plan_.flat_triangles().empty()) {
    other_panels_.clear();
    plan_.flat_triangles().AddTo(target, panels, budget.has_gradient(), flat_workspace_, sums,
                                 other_panels_);
    panels = other_panels_;
  }
  for (const std::uint32_t panel : panels) {
    const SourceCell& root = plan_.root(panel);
    // The gradient of a smooth rule carries rounding of mu / radius, which must stay in the budget.
    const double radius = root.cell().radius();
    const double rounding = std::max(2e-16 * radius / budget.value, 1e-15 / budget.gradient);
    Visit(root, std::max(1e-9 * radius, budget.has_gradient() ? rounding : 0), 0);
  }

  smooth_sum_.MoveTo(sums);

  const auto jumps = [this](std::size_t field, std::int64_t line, Series1<double>& jump) {
    return plan_.fields()[field].Jump(line, jump);
  };
  bool within_budget = true;
  for (const auto& [source, reduced] : close_) {
    // Without gradients there is no vortex line, and the sides need no cutting.
    const Contour contour = TraceContour(
        source->cell(), budget.has_gradient() ? close_cells_ : std::span<const Cell*>());
    AddVortexRests(source->cell(), source->fields(), target, contour, jumps, sums);
    if (reduced != nullptr) {
      reduced->AddTo(target, contour, jumps, workspace_, sums);
    } else if (!AddAdaptively(source->cell(), source->fields(), target, contour, jumps, budget,
                              work_left_, sums)) {
      within_budget = false;
    }
  }
  return within_budget;
}

}  // namespace layerpot::core
