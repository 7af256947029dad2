// The multipole expansions of the clusters of panels, and how many of their terms a region needs.

#ifndef CORE_FAR_MULTIPOLE_TREE_H_
#define CORE_FAR_MULTIPOLE_TREE_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "core/far/expansion.h"
#include "core/far/sources.h"
#include "core/far/translation.h"
#include "core/geometry/layers.h"
#include "core/geometry/sphere_tree.h"
#include "core/math/lazy.h"

namespace layerpot::core {

// Expansions are made on first use. Thread-safe.
class MultipoleTree {
 public:
  // `tree` is over the panels. Those at positions i to j of its order have the sources from
  // starts[i] to starts[j]. All arguments but `budget` must outlive this object.
  MultipoleTree(const SphereTree& tree, const Sources& sources, const std::vector<int>& starts,
                const Budget& budget, ByteCounter& bytes);

  int degree() const { return degree_; }
  SourceRange SourcesOf(std::uint32_t node) const {
    return {starts_[tree_.nodes()[node].begin], starts_[tree_.nodes()[node].end]};
  }
  const Expansion& ExpansionOf(std::uint32_t node) const { return Get(node).expansion; }

  // Makes the root's expansion, and all that it is made from.
  void Prepare(int threads) const;

  // The move from a cluster to a local expansion on `region`, with the fewest terms that keep its
  // share of the budget. Nothing if the region is too near for that, or meets a panel's
  // neighbourhood.
  std::optional<Move> MoveTo(std::uint32_t node, const Sphere& region) const;

  // Starts to load what MoveTo reads for a cluster and its children. On a large surface, it would
  // otherwise wait for memory as long as it computes.
  void Prefetch(std::uint32_t node) const;

  // The lowest degree to which a local expansion can be cut within a like share.
  int DegreeNeeded(const Expansion& local) const;

 private:
  struct Cluster {
    Expansion expansion;
    // The sums of the strengths' magnitudes, in the field where they are largest.
    double charge = 0;
    double dipole = 0;
    Expansion::Norms norms = {};
  };

  bool IsBase(std::uint32_t node) const;
  const Cluster& Get(std::uint32_t node) const;
  Cluster FromSources(std::uint32_t node) const;
  Cluster FromChildren(std::uint32_t node) const;
  // What a term of degree l may be, if a derivative multiplies it by (l + 1) / `length`.
  double Allowance(int l, double length, double magnitude) const;

  const SphereTree& tree_;
  const Sources& sources_;
  const std::vector<int>& starts_;
  Budget budget_;
  double share_;
  int degree_;
  ByteCounter& bytes_;
  std::vector<Lazy<Cluster>> clusters_;
};

}  // namespace layerpot::core

#endif  // CORE_FAR_MULTIPOLE_TREE_H_
