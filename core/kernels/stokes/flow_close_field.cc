#include "core/kernels/stokes/flow_close_field.h"

#include <algorithm>
#include <cstdint>
#include <vector>

#include "core/kernels/stokes/flow_cell.h"
#include "core/kernels/stokes/weak_flow.h"

namespace layerpot::core {
namespace {

class FlowCloseSum final : public CloseSum {
 public:
  FlowCloseSum(const Allowance& allowance, std::int64_t first_cut)
      : allowance_(allowance), first_cut_(first_cut) {}

  bool AddCells(const ExactVec3& target, std::span<const CloseCell> cells, JumpLookup jumps,
                int most_parts, std::span<Jet> sums) override {
    neighbours_.clear();
    for (const CloseCell& close : cells) neighbours_.push_back(close.cell);
    // The two ways have different line terms, so all cells must take the same.
    const bool are_all_fitted =
        std::ranges::all_of(cells, [](const CloseCell& close) { return close.fit != nullptr; });
    bool within_allowance = true;
    for (const auto& [cell, fields, fit] : cells) {
      const Contour contour = TraceContour(*cell, neighbours_);
      if (are_all_fitted) {
        static_cast<const FlowCell*>(fit)->AddTo(target, {contour, jumps, first_cut_}, workspace_,
                                                 sums);
      } else if (!AddWeakFlows(*cell, fields, target, contour, jumps, allowance_, most_parts,
                               sums)) {
        within_allowance = false;
      }
    }
    return within_allowance;
  }

 private:
  Allowance allowance_;
  std::int64_t first_cut_;
  ReductionWorkspace workspace_;
  std::vector<const Cell*> neighbours_;
};

class FlowCloseField final : public CloseField {
 public:
  FlowCloseField(const PanelSurface& surface, const Allowance& allowance,
                 const Factorizations& factorizations)
      : allowance_(allowance), first_cut_(surface.first_cut()), factorizations_(factorizations) {}

  std::unique_ptr<const CellFit> Fit(const Cell& cell, std::span<const Layers> fields,
                                     const Allowance& allowance) const override {
    return FlowCell::Create(cell, fields, allowance, factorizations_);
  }

  std::unique_ptr<CloseSum> MakeSum() const override {
    return std::make_unique<FlowCloseSum>(allowance_, first_cut_);
  }

 private:
  Allowance allowance_;
  std::int64_t first_cut_;
  const Factorizations& factorizations_;
};

}  // namespace

std::unique_ptr<CloseField> MakeFlowCloseField(const PanelSurface& surface,
                                               const Allowance& allowance,
                                               const Factorizations& factorizations) {
  return std::make_unique<FlowCloseField>(surface, allowance, factorizations);
}

}  // namespace layerpot::core
