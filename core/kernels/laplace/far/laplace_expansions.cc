#include "core/kernels/laplace/far/laplace_expansions.h"

#include <algorithm>
#include <cmath>

#include "core/kernels/laplace/far/harmonic_expansions.h"

namespace layerpot::core {
namespace {

// Each field is its own potential.
class LayerPotentials final : public Potentials {
 public:
  LayerPotentials(const Clusters& clusters, const Sources& sources,
                  const LinearTriangles& triangles, int derivatives)
      : clusters_(clusters), sources_(sources), triangles_(triangles), derivatives_(derivatives) {}

  int count() const override { return sources_.field_count(); }

  Strength Expand(std::uint32_t node, Expansion& multipole) const override {
    const SourceRange range = clusters_.SourcesOf(node);
    const SourceRange flat = clusters_.ClosedFormsOf(node);
    if (range.size() > 0) multipole.AddSources(sources_, range);
    if (flat.size() > 0) multipole.AddTriangles(triangles_, flat);
    Strength largest;
    for (int field = 0; field < count(); ++field) {
      Strength own;
      for (int i = range.begin; i < range.end; ++i) {
        own.charge += std::abs(sources_.charge(field, i));
        own.dipole += Norm(sources_.dipole(field, i));
      }
      for (int i = flat.begin; i < flat.end; ++i) {
        const double third = Norm(triangles_.AreaNormal(i)) / 6;
        for (int corner = 0; corner < 3; ++corner) {
          const auto [sigma, mu] = triangles_.Densities(i, field, corner);
          own.charge += third * std::abs(sigma);
          own.dipole += third * std::abs(mu);
        }
      }
      largest = {std::max(largest.charge, own.charge), std::max(largest.dipole, own.dipole)};
    }
    return largest;
  }

  std::unique_ptr<const SummableExpansion> MakeSum(const Expansion& expansion,
                                                   ExpansionSum::Kind kind) const override {
    return std::make_unique<ExpansionSum>(expansion, kind, derivatives_);
  }

 private:
  const Clusters& clusters_;
  const Sources& sources_;
  const LinearTriangles& triangles_;
  int derivatives_;
};

}  // namespace

std::unique_ptr<const Expansions> MakeLaplaceExpansions(const Clusters& clusters,
                                                        const Sources& sources,
                                                        const LinearTriangles& triangles,
                                                        const Allowance& allowance,
                                                        ByteCounter& bytes) {
  return MakeHarmonicExpansions(
      clusters,
      std::make_unique<LayerPotentials>(clusters, sources, triangles, allowance.derivatives()),
      allowance, bytes);
}

}  // namespace layerpot::core
