// From the 2-form to the 1-form, and round the contour (the paper's stage 2).
//
// For a polynomial F from basis.h, each component of the quaternion 2-form in
//
//   C[F](x) = -1 / (4 pi) integral of (x - r) n F(r) / |x - r|^3 dS
//
// is closed. Put the origin at the apex, and let F_k be the part of F of degree k - 1. Poincare's
// lemma then gives the 1-form whose components the paper lists as v M_(k+1) + w M_k:
//
//   omega = -1 / (4 pi) sum over k of (x M_k - r M_(k+1)) (r x dr) F_k(r).
//
// Its derivative in x_j has this in place of the first bracket:
//
//   e_j M_k - 3 x_j (x L_k - r L_(k+1)) + 3 r_j (x L_(k+1) - r L_(k+2)).
//
// Both are integrated for each solid harmonic in place of F_k, so all densities share the work.

#ifndef CORE_KERNELS_LAPLACE_QUATERNION_ONE_FORM_H_
#define CORE_KERNELS_LAPLACE_QUATERNION_ONE_FORM_H_

#include <array>
#include <span>
#include <vector>

#include "core/kernels/laplace/quaternion/basis.h"
#include "core/kernels/laplace/quaternion/quaternion.h"
#include "core/math/vec3.h"

namespace layerpot::core {

struct ContourNode {
  // r - x.
  Vec3 offset;
  // The weight times dr / (4 pi).
  Vec3 step;
};

// Polynomials are about the apex, and have the order that Reset was given.
class ContourIntegrals {
 public:
  // Starts an empty contour. Only with `derivatives` does Gradient work.
  void Reset(int order, bool derivatives);

  // Extends the contour by an arc. `target` is measured from the apex.
  void Integrate(const Vec3& target, std::span<const ContourNode> nodes);
  // Extends it by `other` if `direction` is 1, and by its reverse if that is -1.
  void Join(const ContourIntegrals& other, double direction);

  // C[f]. The contour must be closed, as for the two below.
  Quaternion Cauchy(const QuaternionPolynomial& f) const;
  // The gradient of the scalar part of C[f].
  Vec3 Gradient(const QuaternionPolynomial& f) const;
  // The scalar part of C[grad f]. By parts, it is Gradient(f) without the line integral of
  // f grad G x dr, which alone grows like 1 / distance beside the contour.
  Vec3 GradientWithoutLine(const QuaternionPolynomial& f) const;

 private:
  int order_ = 0;
  // For each harmonic, the integral of its 1-form and of the three derivatives.
  std::vector<Quaternion> forms_;
  std::vector<std::array<Quaternion, 3>> derivatives_;
  std::vector<Vec3> points_;
};

}  // namespace layerpot::core

#endif  // CORE_KERNELS_LAPLACE_QUATERNION_ONE_FORM_H_
