// The multipole expansions of the clusters of panels, and how many of their terms a region needs.

#ifndef CORE_KERNELS_LAPLACE_FAR_MULTIPOLE_TREE_H_
#define CORE_KERNELS_LAPLACE_FAR_MULTIPOLE_TREE_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "core/kernels/laplace/far/expansion.h"
#include "core/kernels/laplace/far/potentials.h"
#include "core/kernels/laplace/far/translation.h"
#include "core/kernels/layers.h"
#include "core/runtime/lazy.h"
#include "core/runtime/memory.h"
#include "core/tree/clusters.h"

namespace layerpot::core {

// Expansions are made on first use. Thread-safe.
class MultipoleTree {
 public:
  // All arguments but `allowance` must outlive this object.
  MultipoleTree(const Clusters& clusters, const Potentials& potentials, const Allowance& allowance,
                ByteCounter& bytes);

  int degree() const { return degree_; }
  const Expansion& ExpansionOf(std::uint32_t node) const { return Get(node).expansion; }

  // Makes the root's expansion, and all that it is made from.
  void Prepare(int threads) const;

  // The move from a cluster to a local expansion on `region`, with the fewest terms that keep its
  // share of the allowance. Nothing if the region is too near for that, or meets a panel's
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
    Potentials::Strength strength = {};
    Expansion::Norms norms = {};
  };

  bool IsBase(std::uint32_t node) const;
  const Cluster& Get(std::uint32_t node) const;
  Cluster FromPanels(std::uint32_t node) const;
  Cluster FromChildren(std::uint32_t node) const;
  // What a term of degree l may be, if each derivative multiplies it by about l / `length`.
  double TermLimit(const Allowance& allowance, int l, double length, double magnitude) const;

  const Clusters& tree_;
  const Potentials& potentials_;
  Allowance allowance_;
  double share_;
  int degree_;
  ByteCounter& bytes_;
  std::vector<Lazy<Cluster>> clusters_;
};

}  // namespace layerpot::core

#endif  // CORE_KERNELS_LAPLACE_FAR_MULTIPOLE_TREE_H_
