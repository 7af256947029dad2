// Expansions, laid out to be summed at one target at a time.

#ifndef CORE_FAR_EXPANSION_SUM_H_
#define CORE_FAR_EXPANSION_SUM_H_

#include <cstddef>
#include <span>
#include <vector>

#include "core/far/expansion.h"
#include "core/math/vec3.h"

namespace layerpot::core {

class ExpansionSum {
 public:
  explicit ExpansionSum(const Expansion& expansion);

  // Adds each field to `sums`, reading the coefficients as a local expansion.
  void AddLocal(const Vec3& target, bool gradient, std::span<FieldValue> sums) const;
  // The same, reading them as a multipole expansion.
  void AddMultipole(const Vec3& target, bool gradient, std::span<FieldValue> sums) const;

  std::size_t memory_bytes() const { return coefficients_.size() * sizeof(double); }

 private:
  // The local expansion of one field at `y`, with its gradient in y.
  FieldValue At(std::size_t field, const Vec3& y, bool gradient) const;

  Sphere sphere_;
  int degree_;
  // A field is the real part of the sum of C_l^m R_l^m over m >= 0. It has a block of real parts
  // and one of imaginary parts, each in rows by l and padded with zeros. C_l^0 is stored doubled.
  std::size_t block_;
  std::vector<double> coefficients_;
};

}  // namespace layerpot::core

#endif  // CORE_FAR_EXPANSION_SUM_H_
