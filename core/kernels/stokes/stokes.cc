#include "core/kernels/stokes/stokes.h"

#include <memory>

#include "core/kernels/stokes/flow.h"
#include "core/kernels/stokes/flow_close_field.h"
#include "core/kernels/stokes/flow_expansions.h"
#include "core/kernels/stokes/flow_sum.h"

namespace layerpot::core {
namespace {

class Stokes final : public Kernel {
 public:
  FieldShape shape() const override {
    return {.densities = 3, .components = kFlowSize, .steep = 1};
  }

  std::unique_ptr<DirectSum> MakeDirectSum(int fields, int derivatives) const override {
    return std::make_unique<FlowSum>(fields / 3, derivatives >= 1);
  }

  std::unique_ptr<ClosedForms> MakeClosedForms(const PanelSurface&, int,
                                               const Allowance&) const override {
    return NoClosedForms();
  }

  std::unique_ptr<const Expansions> MakeExpansions(const Clusters& clusters, const Sources& sources,
                                                   const ClosedForms&, const Allowance& allowance,
                                                   ByteCounter& bytes) const override {
    return MakeFlowExpansions(clusters, sources, allowance, bytes);
  }

  std::unique_ptr<CloseField> MakeCloseField(const PanelSurface& surface,
                                             const Allowance& allowance,
                                             const Factorizations& factorizations) const override {
    return MakeFlowCloseField(surface, allowance, factorizations);
  }
};

}  // namespace

const Kernel& StokesKernel() {
  static const Stokes kernel;
  return kernel;
}

}  // namespace layerpot::core
