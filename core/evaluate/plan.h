// A set of fields on a surface, prepared for one tolerance.

#ifndef CORE_EVALUATE_PLAN_H_
#define CORE_EVALUATE_PLAN_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "core/evaluate/source_cell.h"
#include "core/geometry/surface.h"
#include "core/geometry/surface_density.h"
#include "core/kernels/factorization.h"
#include "core/kernels/kernel.h"
#include "core/tree/far_field.h"

namespace layerpot::core {

// The densities of one field, and the factors that bring them to working units and a scale of 1.
class ScaledField {
 public:
  // max|sigma| and max|mu|, over all components of a field.
  struct Sizes {
    void Include(const SurfaceDensity* own_sigma, const SurfaceDensity* own_mu);

    double sigma = 0;
    double mu = 0;
  };

  // Either density may be null.
  ScaledField(const PanelSurface& surface, const SurfaceDensity* sigma, const SurfaceDensity* mu);
  // One component of a field, in a medium whose `stiffness` divides sigma and multiplies the steep
  // components, as a viscosity does.
  ScaledField(const PanelSurface& surface, const SurfaceDensity* sigma, const SurfaceDensity* mu,
              const Sizes& sizes, double stiffness);

  // max|mu| + max|sigma| * diameter / stiffness, in the user's units.
  double scale() const { return scale_; }
  double stiffness() const { return stiffness_; }
  // The size of the gradient that a smooth density of this magnitude gives.
  double typical_gradient() const { return typical_gradient_; }
  Layers OnPanel(std::size_t panel) const;
  // As JumpLookup.
  Crossing Jump(std::int64_t line, Series1<double>& jump) const;

 private:
  // Null where the layer is absent or 0.
  const SurfaceDensity* sigma_ = nullptr;
  const SurfaceDensity* mu_ = nullptr;
  Sizes sizes_;
  double stiffness_;
  double sigma_factor_ = 0;
  double mu_factor_ = 0;
  double scale_ = 0;
  double typical_gradient_ = 0;
};

// The errors that the tolerance promise allows a target.
Allowance AllowanceFor(const PanelSurface& surface, double tolerance, int derivatives);
Allowance AllowanceFor(const PanelSurface& surface, double tolerance, const Layout& layout);

// The part of that which one panel may count on.
Allowance PanelAllowance(Allowance allowance, const PanelSurface& surface, std::size_t panel);

// Thread-safe. Everything that it is given must outlive it.
class Plan {
 public:
  struct Options {
    double tolerance = 0;
    // As Layout::derivatives.
    int derivatives = 0;
    // For the work of the constructor.
    int threads = 1;
    FarMethod far_method = FarMethod::kAuto;
  };

  Plan(const Kernel& kernel, const PanelSurface& surface, const Factorizations& factorizations,
       std::span<const ScaledField> fields, const Options& options);

  const PanelSurface& surface() const { return surface_; }
  std::span<const ScaledField> fields() const { return fields_; }
  // Each has a ScaledField for each component of its densities. This gives the first.
  std::size_t field_count() const { return fields_.size() / kernel_.shape().densities; }
  const ScaledField& field(std::size_t index) const {
    return fields_[index * kernel_.shape().densities];
  }
  const Layout& layout() const { return layout_; }
  const Allowance& allowance() const { return allowance_; }
  // That of a panel with a closed form is made on first use.
  const SourceCell& root(std::size_t panel) const;
  const CloseField& close_field() const { return *context_.close_field; }
  const ClosedForms& closed_forms() const { return *closed_forms_; }
  // The far rules of all other panels.
  const Sources& sources() const { return sources_; }
  const FarField& far_field() const { return *far_field_; }
  std::unique_ptr<DirectSum> MakeDirectSum() const {
    return kernel_.MakeDirectSum(static_cast<int>(fields_.size()), layout_.derivatives);
  }
  // False if some panel has no far rule that is good enough.
  bool meets_allowance() const { return meets_allowance_; }
  std::size_t memory_bytes() const { return context_.bytes; }

 private:
  bool DoPanelsFit() const;
  std::vector<Layers> LayersOn(std::size_t panel) const;
  // These take an entry for each position in the order of the surface's tree. A panel with a closed
  // form has an empty rule.
  static std::vector<Clusters::Start> CountSources(std::span<const CompositeRule> rules);
  void JoinRules(std::vector<CompositeRule> rules, std::span<const Clusters::Start> starts);

  const Kernel& kernel_;
  const PanelSurface& surface_;
  std::span<const ScaledField> fields_;
  Layout layout_;
  Allowance allowance_;
  SourceContext context_;
  std::vector<Lazy<SourceCell>> roots_;
  std::unique_ptr<ClosedForms> closed_forms_;
  Sources sources_;
  std::unique_ptr<const Clusters> clusters_;
  std::unique_ptr<const Expansions> expansions_;
  std::unique_ptr<const FarField> far_field_;
  Lazy<bool> do_panels_fit_;
  bool meets_allowance_ = true;
};

}  // namespace layerpot::core

#endif  // CORE_EVALUATE_PLAN_H_
