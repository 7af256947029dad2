// A set of fields on a surface, prepared for one tolerance.

#ifndef CORE_POTENTIAL_PLAN_H_
#define CORE_POTENTIAL_PLAN_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "core/close/contour.h"
#include "core/close/factorization.h"
#include "core/close/flat_triangles.h"
#include "core/far/far_field.h"
#include "core/geometry/surface.h"
#include "core/geometry/surface_density.h"
#include "core/potential/source_cell.h"

namespace layerpot::core {

// The densities of one field, and the factors that bring them to working units and a scale of 1.
class ScaledField {
 public:
  // Either density may be null.
  ScaledField(const Surface& surface, const SurfaceDensity* sigma, const SurfaceDensity* mu);

  // max|mu| + max|sigma| * diameter, in the user's units.
  double scale() const { return scale_; }
  // The size of the gradient that a smooth density of this magnitude gives.
  double typical_gradient() const { return typical_gradient_; }
  Layers OnPanel(std::size_t panel) const;
  // As JumpLookup.
  Crossing Jump(std::int64_t line, Series1<double>& jump) const;

 private:
  // Null where the layer is absent or 0.
  const SurfaceDensity* sigma_ = nullptr;
  const SurfaceDensity* mu_ = nullptr;
  double sigma_factor_ = 0;
  double mu_factor_ = 0;
  double scale_ = 0;
  double typical_gradient_ = 0;
};

// The errors that the tolerance promise allows a target.
Budget BudgetFor(const Surface& surface, double tolerance, bool gradient);

// The budget of a panel that has `rivals`, as Surface::CountRivals counts them.
Budget PanelBudget(Budget budget, int rivals);

// Thread-safe. Everything that it is given must outlive it.
class Plan {
 public:
  struct Options {
    double tolerance = 0;
    bool gradient = false;
    // For the work of the constructor.
    int threads = 1;
    FarMethod far_method = FarMethod::kAuto;
  };

  Plan(const Surface& surface, const Factorizations& factorizations,
       std::span<const ScaledField> fields, const Options& options);

  const Surface& surface() const { return surface_; }
  std::span<const ScaledField> fields() const { return fields_; }
  const Budget& budget() const { return budget_; }
  const SourceCell& root(std::size_t panel) const { return *roots_[panel]; }
  const FlatTriangles& flat_triangles() const { return flat_triangles_; }
  const FarField& far_field() const { return *far_field_; }
  // False if some panel has no far rule that is good enough.
  bool meets_budget() const { return meets_budget_; }
  std::size_t memory_bytes() const { return context_.bytes; }

 private:
  const Surface& surface_;
  std::span<const ScaledField> fields_;
  Budget budget_;
  SourceContext context_;
  std::vector<std::unique_ptr<const SourceCell>> roots_;
  FlatTriangles flat_triangles_;
  std::unique_ptr<const FarField> far_field_;
  bool meets_budget_ = true;
};

}  // namespace layerpot::core

#endif  // CORE_POTENTIAL_PLAN_H_
