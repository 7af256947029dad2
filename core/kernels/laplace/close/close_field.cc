#include "core/kernels/laplace/close/close_field.h"

#include <algorithm>
#include <cstdint>
#include <limits>
#include <optional>
#include <utility>
#include <vector>

#include "core/kernels/laplace/close/adaptive.h"
#include "core/kernels/laplace/close/contour.h"
#include "core/kernels/laplace/close/fit.h"
#include "core/kernels/laplace/close/reduction.h"

namespace layerpot::core {
namespace {

class LaplaceCloseSum final : public CloseSum {
 public:
  LaplaceCloseSum(const Allowance& allowance, std::int64_t first_cut)
      : allowance_(allowance), first_cut_(first_cut) {}

  bool AddCells(const ExactVec3& target, std::span<const CloseCell> cells, JumpLookup jumps,
                int most_parts, std::span<Jet> sums) override {
    // Values have no vortex line, so for them the sides need no cutting.
    neighbours_.clear();
    if (allowance_.has_gradient()) {
      for (const CloseCell& close : cells) neighbours_.push_back(close.cell);
    }
    // The last resort holds its side field implicitly, so its neighbours must keep theirs.
    const bool are_all_fitted =
        std::ranges::all_of(cells, [](const CloseCell& close) { return close.fit != nullptr; });
    const std::int64_t first_cancelling_line =
        are_all_fitted ? first_cut_ : std::numeric_limits<std::int64_t>::max();

    bool within_allowance = true;
    for (const auto& [cell, fields, fit] : cells) {
      const Contour contour = TraceContour(*cell, neighbours_);
      AddVortexRests(*cell, fields, target, contour, jumps, sums);
      if (fit != nullptr) {
        static_cast<const ReducedCell*>(fit)->AddTo(target, {contour, jumps, first_cancelling_line},
                                                    workspace_, sums);
      } else if (!AddAdaptively(*cell, fields, target, contour, jumps, AllowanceAt(target, *cell),
                                most_parts, sums)) {
        within_allowance = false;
      }
    }
    return within_allowance;
  }

 private:
  // Second derivatives are promised less beside a patch's edge: as gradients, over the distance.
  Allowance AllowanceAt(const ExactVec3& target, const Cell& cell) const {
    Allowance allowance = allowance_;
    for (int corner = 0; corner < 4 && allowance.has_hessian(); ++corner) {
      if (std::min(cell.side(corner).line, cell.side((corner + 3) % 4).line) >= first_cut_)
        continue;
      const double distance = Norm(Round(ValueAt(cell.exact(), OnSide(corner, -1)) - target));
      allowance.hessian = std::max(allowance.hessian, allowance.gradient / distance);
    }
    return allowance;
  }

  Allowance allowance_;
  std::int64_t first_cut_;

  ReductionWorkspace workspace_;
  std::vector<const Cell*> neighbours_;
};

class LaplaceCloseField final : public CloseField {
 public:
  LaplaceCloseField(const PanelSurface& surface, const Allowance& allowance,
                    const Factorizations& factorizations)
      : allowance_(allowance), first_cut_(surface.first_cut()), factorizations_(factorizations) {}

  std::unique_ptr<const CellFit> Fit(const Cell& cell, std::span<const Layers> fields,
                                     const Allowance& allowance) const override {
    std::optional<HarmonicFit> fit = FitLayers(cell, fields, allowance, factorizations_);
    if (!fit) return nullptr;
    return std::make_unique<ReducedCell>(cell, fields, *std::move(fit), allowance);
  }

  std::unique_ptr<CloseSum> MakeSum() const override {
    return std::make_unique<LaplaceCloseSum>(allowance_, first_cut_);
  }

 private:
  Allowance allowance_;
  std::int64_t first_cut_;
  const Factorizations& factorizations_;
};

}  // namespace

std::unique_ptr<CloseField> MakeLaplaceCloseField(const PanelSurface& surface,
                                                  const Allowance& allowance,
                                                  const Factorizations& factorizations) {
  return std::make_unique<LaplaceCloseField>(surface, allowance, factorizations);
}

}  // namespace layerpot::core
