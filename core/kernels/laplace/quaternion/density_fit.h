// The quaternion densities of a field, fitted once on each triangle (the paper's sections 4.1
// and 4.2).
//
// The double layer needs mu as it is. The single layer is a double layer with the quaternion
// density n (x - r) sigma, which depends on the target x. It is linear in x, so n sigma and
// n r sigma are fitted apart, and serve every target.

#ifndef CORE_KERNELS_LAPLACE_QUATERNION_DENSITY_FIT_H_
#define CORE_KERNELS_LAPLACE_QUATERNION_DENSITY_FIT_H_

#include <cstddef>
#include <span>
#include <vector>

#include "core/evaluate/plan.h"
#include "core/kernels/laplace/quaternion/basis.h"
#include "core/kernels/laplace/quaternion/split_panel.h"
#include "core/runtime/lazy.h"
#include "core/runtime/memory.h"

namespace layerpot::core {

// One field on one triangle, in the coordinates of split_panel.h with r measured from the
// collocation's origin. The polynomials of a layer that the field lacks are empty.
struct TriangleFit {
  QuaternionPolynomial mu;
  QuaternionPolynomial n_sigma;
  QuaternionPolynomial n_r_sigma;
};

struct PanelFit {
  const SplitPanel& panel;
  // [triangle][field].
  std::vector<std::vector<TriangleFit>> triangles;
  // The largest distance between a quaternion density and its fit, over the field's scale. It is
  // sampled between the nodes and on the sides, and includes what rounding costs a fit that grows
  // fast off the panel. At most kNoFit.
  double residual = 0;
  // That of mu alone, times the surface's diameter over the panel's: what the fit does to the
  // double layer's gradient, against the gradient of a density that varies once across the surface.
  double gradient_residual = 0;
};

// The residual of a collocation that has broken down altogether.
inline constexpr double kNoFit = 1e100;

// The fits of some fields, each panel's made on first use and kept. Thread-safe. The arguments must
// outlive it.
class DensityFits {
 public:
  DensityFits(const SplitPanels& panels, std::span<const ScaledField> fields);

  const PanelFit& Get(std::size_t panel) const;
  std::size_t memory_bytes() const { return bytes_; }

 private:
  const SplitPanels& panels_;
  std::span<const ScaledField> fields_;
  std::vector<Lazy<PanelFit>> fits_;
  mutable ByteCounter bytes_;
};

}  // namespace layerpot::core

#endif  // CORE_KERNELS_LAPLACE_QUATERNION_DENSITY_FIT_H_
