// The harmonic functions that stand for a kernel's fields in the multipole method.

#ifndef CORE_KERNELS_LAPLACE_FAR_POTENTIALS_H_
#define CORE_KERNELS_LAPLACE_FAR_POTENTIALS_H_

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "core/kernels/laplace/far/expansion.h"
#include "core/kernels/laplace/far/expansion_sum.h"
#include "core/kernels/laplace/far/translation.h"
#include "core/tree/expansions.h"

namespace layerpot::core {

// Thread-safe.
class Potentials {
 public:
  // The sums of the strengths' magnitudes, in the function where they are largest.
  struct Strength {
    double charge = 0;
    double dipole = 0;
  };

  virtual ~Potentials() = default;

  virtual int count() const = 0;
  // The best size of a leaf, over that for Laplace's kernel at the same degree.
  virtual double LeafShare() const { return 1; }

  // Fills `multipole`, which is 0 and whose sphere holds the cluster `node`, from its panels.
  virtual Strength Expand(std::uint32_t node, Expansion& multipole) const = 0;
  // For functions that depend on their sphere: points `moves` to those for `to`, in `storage`.
  virtual void Rebase(std::span<Move> /*moves*/, const Sphere& /*to*/,
                      std::vector<Expansion>& /*storage*/) const {}
  // Sums to the kernel's own fields.
  virtual std::unique_ptr<const SummableExpansion> MakeSum(const Expansion& expansion,
                                                           ExpansionSum::Kind kind) const = 0;

  // As Translate.
  void Carry(Translation kind, std::span<Move> moves, Expansion& to) const {
    std::vector<Expansion> storage;
    Rebase(moves, to.sphere(), storage);
    Translate(kind, moves, to);
  }
};

}  // namespace layerpot::core

#endif  // CORE_KERNELS_LAPLACE_FAR_POTENTIALS_H_
