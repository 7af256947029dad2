// Expansions, laid out to be summed at one target at a time.

#ifndef CORE_KERNELS_LAPLACE_FAR_EXPANSION_SUM_H_
#define CORE_KERNELS_LAPLACE_FAR_EXPANSION_SUM_H_

#include <cstddef>
#include <span>
#include <vector>

#include "core/kernels/laplace/far/expansion.h"
#include "core/math/jet.h"
#include "core/tree/expansions.h"

namespace layerpot::core {

class ExpansionSum final : public SummableExpansion {
 public:
  // How the coefficients are read: see expansion.h.
  enum class Kind { kLocal, kMultipole };

  ExpansionSum(const Expansion& expansion, Kind kind, int derivatives);

  void AddTo(const Vec3& target, std::span<Jet> sums) const override;
  std::size_t memory_bytes() const override {
    return sizeof(*this) + coefficients_.size() * sizeof(double);
  }

 private:
  // The local expansion of one field at `y`, with its derivatives in y.
  Jet At(std::size_t field, const Vec3& y) const;
  Jet LocalAt(std::size_t field, const Vec3& offset) const;
  Jet MultipoleAt(std::size_t field, const Vec3& offset) const;

  Sphere sphere_;
  Kind kind_;
  int degree_;
  int derivatives_;
  // A field is the real part of the sum of C_l^m R_l^m over m >= 0. It has a block of real parts
  // and one of imaginary parts, each in rows by l and padded with zeros. C_l^0 is stored doubled.
  std::size_t block_;
  std::vector<double> coefficients_;
};

}  // namespace layerpot::core

#endif  // CORE_KERNELS_LAPLACE_FAR_EXPANSION_SUM_H_
