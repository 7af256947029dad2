#include "core/kernels/closed_forms.h"

namespace layerpot::core {
namespace {

class EmptySum final : public ClosedFormSum {
 public:
  void AddFar(const Vec3&, std::span<const SourceRange>, std::span<Jet>) override {}
  std::span<const std::uint32_t> AddNear(const ExactVec3&, std::span<const std::uint32_t> panels,
                                         std::span<Jet>) override {
    return panels;
  }
};

class EmptyForms final : public ClosedForms {
 public:
  bool Qualifies(const Cell&, std::span<const Layers>) const override { return false; }
  void Resize(int) override {}
  void Set(int, std::size_t, const Cell&, std::span<const Layers>) override {}
  std::unique_ptr<ClosedFormSum> MakeSum() const override { return std::make_unique<EmptySum>(); }
  int SourcesEach() const override { return 0; }
  std::size_t memory_bytes() const override { return 0; }
};

}  // namespace

std::unique_ptr<ClosedForms> NoClosedForms() { return std::make_unique<EmptyForms>(); }

}  // namespace layerpot::core
