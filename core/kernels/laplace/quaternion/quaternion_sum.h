// The near sum of H. Zhu and S. Veerapaneni, "High-order close evaluation of Laplace layer
// potentials: A differential geometric approach". docs/paper.md lists the departures from it.
//
//   split_panel.h    a patch becomes two triangles                   once a geometry
//   collocation.h    their systems in the basis of basis.h           once a geometry
//   density_fit.h    the quaternion densities and their residual     once a density
//   apex.h           the origin for Poincare's lemma                 once a target and patch
//   one_form.h       the contour integrals, from those of moments.h  once a target and patch
//
// With C the integral of one_form.h, a triangle contributes
//
//   D[mu]    = Sc C[mu]                                grad D[mu]    = grad Sc C[mu]
//   S[sigma] = Sc (C[n r sigma] - C[n sigma] x)        grad S[sigma] = -Vec C[n sigma]
//
// Fits jump by their residual from one triangle to the next, and grad D sees a jump divided by the
// distance. For a target next to a side, that gradient is therefore taken by parts, and its line
// integral with mu itself, which cancels between neighbours as in ../close/contour.h.

#ifndef CORE_KERNELS_LAPLACE_QUATERNION_QUATERNION_SUM_H_
#define CORE_KERNELS_LAPLACE_QUATERNION_QUATERNION_SUM_H_

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "core/evaluate/near_field.h"
#include "core/evaluate/near_sum.h"
#include "core/evaluate/plan.h"
#include "core/kernels/laplace/close/edge_rule.h"
#include "core/kernels/laplace/quaternion/density_fit.h"
#include "core/kernels/laplace/quaternion/one_form.h"

namespace layerpot::core {

class QuaternionSum final : public NearSum {
 public:
  // AddTo returns false if it used a fit whose residual is larger, or with gradients, whose
  // gradient residual is.
  static constexpr double kLargestTrustedResidual = 1e-2;

  // `fits` has the fields of `plan`. `largest_residual` is raised to that of each fit that is used.
  QuaternionSum(const Plan& plan, const DensityFits& fits, std::atomic<double>& largest_residual)
      : plan_(plan), fits_(fits), largest_residual_(largest_residual), default_method_(plan) {}

  bool AddTo(const ExactVec3& target, std::span<const std::uint32_t> panels,
             std::span<Jet> sums) override;
  double extra_gradient_error() const override { return gradient_error_; }

 private:
  // A panel as the present target sees it, in the coordinates of split_panel.h.
  struct View {
    std::uint32_t panel;
    const PanelFit* fit;
    Vec3 from_apex;
    // Arc k has the entries of nodes_ from starts[k] to starts[k + 1].
    std::array<std::size_t, 6> starts = {};
  };

  void PlaceNodes(const ExactVec3& target, View& view);
  void AddTriangles(const ExactVec3& target, const View& view, bool by_parts, std::span<Jet> sums);
  void AddVortexLines(const ExactVec3& target, const View& view, std::span<Jet> sums);

  const Plan& plan_;
  const DensityFits& fits_;
  std::atomic<double>& largest_residual_;
  // For the panels that have no apex or no finite fit.
  NearField default_method_;
  double gradient_error_ = 0;

  // Storage that is reused from target to target.
  std::vector<View> views_;
  std::vector<const Cell*> cells_;
  std::vector<std::uint32_t> refused_;
  std::vector<ContourNode> nodes_;
  EdgeRule rule_;
  ContourIntegrals diagonal_;
  std::array<ContourIntegrals, 2> triangles_;
};

}  // namespace layerpot::core

#endif  // CORE_KERNELS_LAPLACE_QUATERNION_QUATERNION_SUM_H_
