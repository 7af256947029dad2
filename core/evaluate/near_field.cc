#include "core/evaluate/near_field.h"

#include <algorithm>
#include <cmath>

#include "core/quadrature/subdivision.h"

namespace layerpot::core {
namespace {

// A fit is not used beyond this many radii from its cell's centre, where its polynomials grow.
constexpr double kFitRange = 1.6;
// Cells that have no fit after so many halvings will not get one. Those of a graded density do not
// count, since they end by themselves.
constexpr int kMaxHalvings = 20;
// Halving a cell that is this many times longer than wide only brings it into shape.
constexpr double kThinAspect = 3;
// The most cells that one target may visit below the panels, and again in the kernel's last resort.
// Only a patch that is degenerate along a whole curve needs more.
constexpr int kMaxParts = 10'000;
// Results that miss the allowance in the far field already are not worth as much work.
constexpr int kMaxPartsIfMissed = 500;

// No cell is smaller than this part of its panel.
constexpr double kSmallestPart = 1e-9;
// A smooth rule on a cell of radius r carries these roundings: of its place within the panel, times
// the panel's radius / r, and of its derivatives, over r and r^2.
constexpr double kPlaceRounding = 2e-16;
constexpr double kGradientRounding = 1e-15;
constexpr double kHessianRounding = 3e-14;

// The least radius to which a panel may be halved.
double SmallestRadius(double panel_radius, const Allowance& allowance) {
  const double smallest = kSmallestPart * panel_radius;
  if (!allowance.has_gradient()) return smallest;
  return std::max({smallest, kPlaceRounding * panel_radius / allowance.value,
                   kGradientRounding / allowance.gradient,
                   allowance.has_hessian() ? std::sqrt(kHessianRounding / allowance.hessian) : 0});
}

}  // namespace

bool NearField::Serve(const Part& part, double smallest_radius) {
  const SourceCell& source = *part.source;
  const Cell& cell = source.cell();
  const Vec3 offset = Round(target_) - cell.center();
  const double ratio = Norm(offset) / cell.radius();
  if (const Sources* rule = source.RuleFor(offset, ratio)) {
    const Vec3 rest{target_.x.lo, target_.y.lo, target_.z.lo};
    smooth_sum_->AddAll(*rule, offset + rest);
    return true;
  }
  const CellFit* fit = ratio < kFitRange ? source.Fit() : nullptr;
  if (fit == nullptr && part.halvings < kMaxHalvings && cell.radius() >= smallest_radius &&
      parts_left_ > 0) {
    parts_left_ -= 2;
    return false;
  }
  close_.push_back({&cell, source.fields(), fit});
  return true;
}

NearField::Part NearField::HalfOf(const Part& whole, bool upper) {
  const Cell& cell = whole.source->cell();
  const auto [narrow, wide] = std::minmax({cell.length(Axis::kU), cell.length(Axis::kV)});
  const bool is_thin = cell.apex() == 0 && wide > kThinAspect * narrow;
  const bool is_free = is_thin || whole.source->fields()[0].is_graded();
  return {whole.source->children()[upper ? 1 : 0].get(), whole.halvings + (is_free ? 0 : 1)};
}

bool NearField::AddTo(const ExactVec3& target, std::span<const std::uint32_t> panels,
                      std::span<Jet> sums) {
  const int most_parts = plan_.meets_allowance() ? kMaxParts : kMaxPartsIfMissed;
  target_ = target;
  parts_left_ = most_parts;
  close_.clear();
  for (const std::uint32_t panel : closed_form_sum_->AddNear(target, panels, sums)) {
    const SourceCell& root = plan_.root(panel);
    const double smallest = SmallestRadius(root.cell().radius(), plan_.allowance());
    Subdivide(
        Part{&root, 0}, [&](const Part& part) { return Serve(part, smallest); }, HalfOf);
  }
  smooth_sum_->MoveTo(sums);

  const auto jumps = [this](std::size_t field, std::int64_t line, Series1<double>& jump) {
    return plan_.fields()[field].Jump(line, jump);
  };
  return close_sum_->AddCells(target, close_, jumps, most_parts + parts_left_, sums);
}

}  // namespace layerpot::core
