// What the evaluator asks of a partial differential equation.
//
// A target sees each panel in one of three ranges, and a kernel supplies the formulas of each:
//
//   far     many panels at once, through expansions         Expansions (tree/expansions.h)
//   near    one panel, or a part of one, by a Gauss rule     DirectSum
//   close   a part that no Gauss rule can serve              CloseField and CloseSum
//
// Panels that a kernel can integrate exactly take its ClosedForms in place of all Gauss rules.
//
// Jump relations need no formula: a limit on the surface is the close field just beside it. Calls
// are virtual once for each range of a target or each box, never for each source.
//
// `sums` always has a Jet for each component of each field. `fields` has, and counts, a Layers for
// each component of each field's densities.

#ifndef CORE_KERNELS_KERNEL_H_
#define CORE_KERNELS_KERNEL_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include "core/geometry/cell.h"
#include "core/kernels/closed_forms.h"
#include "core/kernels/factorization.h"
#include "core/kernels/layers.h"
#include "core/kernels/sources.h"
#include "core/math/jet.h"
#include "core/runtime/memory.h"
#include "core/tree/clusters.h"
#include "core/tree/expansions.h"

namespace layerpot::core {

// Sums point sources at one target. For one thread.
class DirectSum {
 public:
  virtual ~DirectSum() = default;
  // No range may be empty, and no source in one may be at `target`.
  virtual void Add(const Sources& sources, std::span<const SourceRange> ranges,
                   const Vec3& target) = 0;
  // Adds the totals to `sums`, and starts again from 0.
  virtual void MoveTo(std::span<Jet> sums) = 0;

  void AddAll(const Sources& sources, const Vec3& target) {
    const SourceRange all{0, sources.size()};
    Add(sources, {&all, 1}, target);
  }
};

// What a kernel has prepared on one cell, for close targets. Only that kernel looks inside.
class CellFit {
 public:
  virtual ~CellFit() = default;
  virtual std::size_t memory_bytes() const = 0;
};

// A cell that is close to the present target.
struct CloseCell {
  const Cell* cell = nullptr;
  std::span<const Layers> fields;
  // Null if the cell has none, and cannot be halved any more.
  const CellFit* fit = nullptr;
};

// Sums the close field at one target, which does not lie on the surface. For one thread.
class CloseSum {
 public:
  virtual ~CloseSum() = default;

  // Takes all close cells at once, since the terms of a shared side must cancel on paper. Cells
  // with no fit may be cut into `most_parts` parts in all. Returns false if the allowance may be
  // missed.
  virtual bool AddCells(const ExactVec3& target, std::span<const CloseCell> cells, JumpLookup jumps,
                        int most_parts, std::span<Jet> sums) = 0;
};

// The close field of one plan. Thread-safe.
class CloseField {
 public:
  virtual ~CloseField() = default;

  // Null if the cell must be halved first.
  virtual std::unique_ptr<const CellFit> Fit(const Cell& cell, std::span<const Layers> fields,
                                             const Allowance& allowance) const = 0;
  virtual std::unique_ptr<CloseSum> MakeSum() const = 0;
};

class PanelSurface;

// What a kernel's fields consist of.
struct FieldShape {
  Layout LayoutFor(int derivatives) const { return {components, derivatives, steep}; }

  // The components of a density, and those of a result.
  int densities = 1;
  int components = 1;
  // As Layout::steep. With any, the kernel's values have a lever: see Allowance.
  int steep = 0;
};

// Has no state. What it makes keeps references to the arguments, except to `allowance`.
class Kernel {
 public:
  virtual ~Kernel() = default;

  virtual FieldShape shape() const = 0;

  virtual std::unique_ptr<DirectSum> MakeDirectSum(int fields, int derivatives) const = 0;
  virtual std::unique_ptr<ClosedForms> MakeClosedForms(const PanelSurface& surface, int fields,
                                                       const Allowance& allowance) const = 0;
  // `closed_forms` are this kernel's own.
  virtual std::unique_ptr<const Expansions> MakeExpansions(const Clusters& clusters,
                                                           const Sources& sources,
                                                           const ClosedForms& closed_forms,
                                                           const Allowance& allowance,
                                                           ByteCounter& bytes) const = 0;
  virtual std::unique_ptr<CloseField> MakeCloseField(
      const PanelSurface& surface, const Allowance& allowance,
      const Factorizations& factorizations) const = 0;
};

}  // namespace layerpot::core

#endif  // CORE_KERNELS_KERNEL_H_
