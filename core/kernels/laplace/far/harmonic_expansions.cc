#include "core/kernels/laplace/far/harmonic_expansions.h"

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
  BoxExpansion(Expansion expansion, const Potentials& potentials)
      : expansion_(std::move(expansion)), potentials_(potentials) {}

  const Expansion& expansion() const { return expansion_; }

  std::unique_ptr<const SummableExpansion> ForTargets() const override {
    return potentials_.MakeSum(expansion_, ExpansionSum::Kind::kLocal);
  }
  std::size_t memory_bytes() const override { return sizeof(*this) + expansion_.memory_bytes(); }

 private:
  Expansion expansion_;
  const Potentials& potentials_;
};

class HarmonicExpansions final : public Expansions {
 public:
  HarmonicExpansions(const Clusters& clusters, std::unique_ptr<const Potentials> potentials,
                     const Allowance& allowance, ByteCounter& bytes)
      : clusters_(clusters),
        potentials_(std::move(potentials)),
        multipoles_(clusters, *potentials_, allowance, bytes) {}

  int LeafSources() const override {
    const int degree = multipoles_.degree();
    return static_cast<int>(
        kLeafSourcesPerWork * potentials_->LeafShare() * degree * HarmonicCount(degree) *
        std::pow(std::max(1.0, static_cast<double>(clusters_.WorkOf(0)) / kUsualSources),
                 kLeafGrowth));
  }

  std::size_t BreakEvenTargets() const override {
    return static_cast<std::size_t>(kTargetsPerHarmonic * HarmonicCount(multipoles_.degree()));
  }

  void Prepare(int threads) const override { multipoles_.Prepare(threads); }

  std::unique_ptr<const SummableExpansion> Outside() const override {
    return potentials_->MakeSum(multipoles_.ExpansionOf(0), ExpansionSum::Kind::kMultipole);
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

    Expansion local(region, multipoles_.degree(), potentials_->count());
    if (parent != nullptr) {
      const Expansion& from = static_cast<const BoxExpansion*>(parent)->expansion();
      Move inherited{&from, from.degree(), from.degree()};
      potentials_->Carry(Translation::kLocalToLocal, {&inherited, 1}, local);
    }
    potentials_->Carry(Translation::kMultipoleToLocal, moves, local);
    return std::make_unique<BoxExpansion>(local.Truncated(multipoles_.DegreeNeeded(local)),
                                          *potentials_);
  }

 private:
  const Clusters& clusters_;
  std::unique_ptr<const Potentials> potentials_;
  MultipoleTree multipoles_;
};

}  // namespace

std::unique_ptr<const Expansions> MakeHarmonicExpansions(
    const Clusters& clusters, std::unique_ptr<const Potentials> potentials,
    const Allowance& allowance, ByteCounter& bytes) {
  return std::make_unique<HarmonicExpansions>(clusters, std::move(potentials), allowance, bytes);
}

}  // namespace layerpot::core
