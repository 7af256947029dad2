#include "core/kernels/stokes/flow_expansions.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "core/kernels/laplace/far/harmonic_expansions.h"
#include "core/kernels/stokes/flow_potentials.h"

namespace layerpot::core {
namespace {

class FlowExpansionSum final : public SummableExpansion {
 public:
  FlowExpansionSum(const Expansion& expansion, ExpansionSum::Kind kind, int derivatives)
      : potentials_(expansion, kind, derivatives),
        sphere_(expansion.sphere()),
        has_gradient_(derivatives >= 2) {}

  void AddTo(const Vec3& target, std::span<Jet> sums) const override {
    absl::InlinedVector<Jet, kFlowSize> potentials(sums.size());
    potentials_.AddTo(target, potentials);
    for (std::size_t index = 0; index < sums.size() / kFlowSize; ++index) {
      const std::span<Jet> own = std::span(potentials).subspan(kFlowSize * index, kFlowSize);
      own[3] = sphere_.radius * own[3];
      Flow flow;
      AddFlowOf(own, target - sphere_.center, has_gradient_, flow);
      flow.AddTo(sums, index);
    }
  }

  std::size_t memory_bytes() const override { return sizeof(Sphere) + potentials_.memory_bytes(); }

 private:
  ExpansionSum potentials_;
  Sphere sphere_;
  bool has_gradient_;
};

class FlowPotentials final : public Potentials {
 public:
  FlowPotentials(const Clusters& clusters, const Sources& sources, int derivatives)
      : clusters_(clusters), sources_(sources), derivatives_(derivatives) {}

  int count() const override { return sources_.field_count() / 3 * kFlowSize; }
  // Timed on a curved surface. The higher degree alone would make leaves too large for a direct sum
  // that takes twice as long.
  double LeafShare() const override { return 0.6; }

  Strength Expand(std::uint32_t node, Expansion& multipole) const override {
    // A charge and a dipole.
    constexpr int kWidth = 4;
    const SourceRange range = clusters_.SourcesOf(node);
    const Sphere sphere = multipole.sphere();
    Matrix points(3, range.size());
    Matrix strengths(range.size(), kWidth * count());
    std::vector<Strength> sizes(count());
    for (int i = 0; i < range.size(); ++i) {
      const int source = range.begin + i;
      const Vec3 y = 1 / sphere.radius * (sources_.point(source) - sphere.center);
      for (int axis = 0; axis < 3; ++axis) points[axis][i] = y[axis];
      for (int flow = 0; flow < count() / kFlowSize; ++flow) {
        Vec3 force;
        Vec3 q;
        Vec3 area;
        for (int axis = 0; axis < 3; ++axis) {
          force[axis] = sources_.charge(3 * flow + axis, source);
          if (!sources_.has_dipoles(3 * flow)) continue;
          q[axis] = sources_.multiples(3 * flow + axis)[source];
          area[axis] = sources_.directions(axis)[source];
        }
        const std::array charges = ChargesOf(y, force);
        const std::array dipoles = DipolesOf(y, q, area);
        for (int j = 0; j < kFlowSize; ++j) {
          const int field = kFlowSize * flow + j;
          strengths[i][kWidth * field] = charges[j];
          std::ranges::copy(ToArray(1 / sphere.radius * dipoles[j]),
                            strengths[i] + kWidth * field + 1);
          sizes[field].charge += std::abs(charges[j]);
          sizes[field].dipole += Norm(dipoles[j]);
        }
      }
    }
    multipole = Expansion::OfPoints(points, strengths, {}, sphere, multipole.degree());
    return {std::ranges::max(sizes, {}, &Strength::charge).charge,
            std::ranges::max(sizes, {}, &Strength::dipole).dipole};
  }

  void Rebase(std::span<Move> moves, const Sphere& to,
              std::vector<Expansion>& storage) const override {
    RebaseFlows(moves, to, storage);
  }

  std::unique_ptr<const SummableExpansion> MakeSum(const Expansion& expansion,
                                                   ExpansionSum::Kind kind) const override {
    return std::make_unique<FlowExpansionSum>(expansion, kind, derivatives_);
  }

 private:
  const Clusters& clusters_;
  const Sources& sources_;
  int derivatives_;
};

}  // namespace

std::unique_ptr<const Expansions> MakeFlowExpansions(const Clusters& clusters,
                                                     const Sources& sources,
                                                     const Allowance& allowance,
                                                     ByteCounter& bytes) {
  return MakeHarmonicExpansions(
      clusters, std::make_unique<FlowPotentials>(clusters, sources, allowance.derivatives()),
      allowance, bytes);
}

}  // namespace layerpot::core
