#include "core/kernels/laplace/far/laplace_expansions.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "core/kernels/laplace/far/expansion_sum.h"
#include "core/kernels/laplace/far/multipole_tree.h"
#include "core/kernels/laplace/far/translation.h"

namespace layerpot::core {
namespace {

// The best leaf sums this many sources for each unit of degree^3, which is what making a box costs.
// Timed on curved and flat surfaces, with a hundred thousand targets.
constexpr double kLeafSourcesPerWork = 0.24;
// The larger the surface, the fewer targets a box serves. So beyond this many sources leaves grow,
// as this power of the number.
constexpr double kUsualSources = 1e5;
constexpr double kLeafGrowth = 0.4;
// Expanding a source costs as much as summing it at this many targets for each harmonic.
constexpr double kTargetsPerHarmonic = 1.5;

class BoxExpansion final : public LocalExpansion {
 public:
  BoxExpansion(Expansion expansion, int derivatives)
      : expansion_(std::move(expansion)), derivatives_(derivatives) {}

  const Expansion& expansion() const { return expansion_; }

  std::unique_ptr<const SummableExpansion> ForTargets() const override {
    return std::make_unique<ExpansionSum>(expansion_, ExpansionSum::Kind::kLocal, derivatives_);
  }
  std::size_t memory_bytes() const override { return sizeof(*this) + expansion_.memory_bytes(); }

 private:
  Expansion expansion_;
  int derivatives_;
};

class LaplaceExpansions final : public Expansions {
 public:
  LaplaceExpansions(const Clusters& clusters, const Sources& sources,
                    const LinearTriangles& triangles, const Allowance& allowance,
                    ByteCounter& bytes)
      : clusters_(clusters),
        fields_(sources.field_count()),
        derivatives_(allowance.derivatives()),
        multipoles_(clusters, sources, triangles, allowance, bytes) {}

  int LeafSources() const override {
    const int degree = multipoles_.degree();
    return static_cast<int>(
        kLeafSourcesPerWork * degree * HarmonicCount(degree) *
        std::pow(std::max(1.0, static_cast<double>(clusters_.WorkOf(0)) / kUsualSources),
                 kLeafGrowth));
  }

  std::size_t BreakEvenTargets() const override {
    return static_cast<std::size_t>(kTargetsPerHarmonic * HarmonicCount(multipoles_.degree()));
  }

  void Prepare(int threads) const override { multipoles_.Prepare(threads); }

  std::unique_ptr<const SummableExpansion> Outside() const override {
    return std::make_unique<ExpansionSum>(multipoles_.ExpansionOf(0),
                                          ExpansionSum::Kind::kMultipole, derivatives_);
  }

  bool IsOutside(const Vec3& point) const override {
    return multipoles_.MoveTo(0, {point, 0}).has_value();
  }

  std::unique_ptr<const LocalExpansion> Gather(const Sphere& region, const LocalExpansion* parent,
                                               std::span<const std::uint32_t> candidates,
                                               absl::FunctionRef<void(Take)> offer) const override {
    for (const std::uint32_t node : candidates) multipoles_.Prefetch(node);
    std::vector<Move> moves;
    offer([&](std::uint32_t node) {
      const std::optional<Move> move = multipoles_.MoveTo(node, region);
      if (move) moves.push_back(*move);
      return move.has_value();
    });

    Expansion local(region, multipoles_.degree(), fields_);
    if (parent != nullptr) {
      const Expansion& from = static_cast<const BoxExpansion*>(parent)->expansion();
      Move inherited{&from, from.degree(), from.degree()};
      Translate(Translation::kLocalToLocal, {&inherited, 1}, local);
    }
    Translate(Translation::kMultipoleToLocal, moves, local);
    return std::make_unique<BoxExpansion>(local.Truncated(multipoles_.DegreeNeeded(local)),
                                          derivatives_);
  }

 private:
  const Clusters& clusters_;
  int fields_;
  int derivatives_;
  MultipoleTree multipoles_;
};

}  // namespace

std::unique_ptr<const Expansions> MakeLaplaceExpansions(const Clusters& clusters,
                                                        const Sources& sources,
                                                        const LinearTriangles& triangles,
                                                        const Allowance& allowance,
                                                        ByteCounter& bytes) {
  return std::make_unique<LaplaceExpansions>(clusters, sources, triangles, allowance, bytes);
}

}  // namespace layerpot::core
