// A cell with the densities on it, and all that has been prepared for targets near it.

#ifndef CORE_EVALUATE_SOURCE_CELL_H_
#define CORE_EVALUATE_SOURCE_CELL_H_

#include <array>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "core/geometry/cell.h"
#include "core/geometry/surface.h"
#include "core/kernels/kernel.h"
#include "core/kernels/layers.h"
#include "core/kernels/smooth_rule.h"
#include "core/kernels/sources.h"
#include "core/runtime/lazy.h"
#include "core/runtime/memory.h"

namespace layerpot::core {

// What all source cells of one plan share.
struct SourceContext {
  std::unique_ptr<CloseField> close_field;
  // Whether a whole panel is worth an attempt at a fit.
  std::function<bool()> do_panels_fit;
  mutable ByteCounter bytes = 0;
};

// Rules, fits and halves are made on first use. Thread-safe.
class SourceCell {
 public:
  using Children = std::array<std::unique_ptr<const SourceCell>, 2>;

  // A cell has a smooth rule for each of these clearances, in radii, from the cheapest on. More
  // of them would take memory, and fewer would give most targets a needlessly large rule.
  static constexpr std::array<Clearance, 6> kRungs = {{{Clearance::From::kCenter, kNeighbourhood},
                                                       {Clearance::From::kCenter, 2.2},
                                                       {Clearance::From::kCenter, 1.6},
                                                       {Clearance::From::kCenter, 1.25},
                                                       {Clearance::From::kCell, 0.28},
                                                       {Clearance::From::kCell, 0.15}}};

  SourceCell(const Cell& cell, std::vector<Layers> fields, const Allowance& allowance,
             const SourceContext& context);

  const Cell& cell() const { return cell_; }
  std::span<const Layers> fields() const { return fields_; }
  const Allowance& allowance() const { return allowance_; }

  // The cheapest rule, relative to the centre, for a target at `offset` from there, which is
  // `ratio` radii. Null if no rule is good enough.
  const Sources* RuleFor(const Vec3& offset, double ratio) const;
  // Null if the kernel cannot fit the densities on this cell,
  const CellFit* TryFit() const;
  // or is unlikely to.
  const CellFit* Fit() const;
  const Children& children() const;

 private:
  const Sources* Rule(std::size_t rung) const;

  const Cell& cell_;
  std::vector<Layers> fields_;
  Allowance allowance_;
  const SourceContext& context_;
  std::array<Lazy<std::optional<Sources>>, kRungs.size()> rules_;
  Lazy<std::unique_ptr<const CellFit>> fit_;
  Lazy<Children> children_;
};

}  // namespace layerpot::core

#endif  // CORE_EVALUATE_SOURCE_CELL_H_
