#include "core/kernels/laplace/laplace.h"

#include <memory>

#include "core/geometry/surface.h"
#include "core/kernels/laplace/close/close_field.h"
#include "core/kernels/laplace/far/laplace_expansions.h"
#include "core/kernels/laplace/far/source_sum.h"
#include "core/kernels/laplace/flat/linear_triangles.h"

namespace layerpot::core {
namespace {

class Laplace final : public Kernel {
 public:
  FieldShape shape() const override { return {}; }

  std::unique_ptr<DirectSum> MakeDirectSum(int fields, int derivatives) const override {
    return std::make_unique<SourceSum>(fields, derivatives);
  }

  std::unique_ptr<ClosedForms> MakeClosedForms(const PanelSurface& surface, int fields,
                                               const Allowance& allowance) const override {
    return std::make_unique<LinearTriangles>(surface.tree().nodes()[0].bounds,
                                             surface.panels().size(), fields, allowance);
  }

  std::unique_ptr<const Expansions> MakeExpansions(const Clusters& clusters, const Sources& sources,
                                                   const ClosedForms& closed_forms,
                                                   const Allowance& allowance,
                                                   ByteCounter& bytes) const override {
    return MakeLaplaceExpansions(
        clusters, sources, static_cast<const LinearTriangles&>(closed_forms), allowance, bytes);
  }

  std::unique_ptr<CloseField> MakeCloseField(const PanelSurface& surface,
                                             const Allowance& allowance,
                                             const Factorizations& factorizations) const override {
    return MakeLaplaceCloseField(surface, allowance, factorizations);
  }
};

}  // namespace

const Kernel& LaplaceKernel() {
  static const auto* const kernel = new Laplace;
  return *kernel;
}

}  // namespace layerpot::core
