// Multipole and local expansions.
//
// Let S_lm be the real solid harmonics of math/harmonics.h, scaled so that the sum over m of
// S_lm(a) S_lm(b) is |a|^l |b|^l P_l(cos angle). Rotations are orthogonal in this basis, and the
// length of a degree's coefficients bounds that degree on the unit sphere. About a sphere (c, r),
// with y = (x - c) / r,
//
//   a multipole expansion is   sum of M_lm S_lm(y) / |y|^(2 l + 1) / r,
//   a local expansion is       sum of L_lm S_lm(y).

#ifndef CORE_KERNELS_LAPLACE_FAR_EXPANSION_H_
#define CORE_KERNELS_LAPLACE_FAR_EXPANSION_H_

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "core/geometry/sphere_tree.h"
#include "core/kernels/laplace/flat/linear_triangles.h"
#include "core/kernels/sources.h"
#include "core/math/harmonics.h"
#include "core/math/vec3.h"
#include "core/tree/clusters.h"

namespace layerpot::core {

// S_lm over the harmonic of the same index.
double SchmidtFactor(int index);

// One expansion for each of several fields.
class Expansion {
 public:
  using Norms = std::array<double, kMaxHarmonicDegree + 1>;

  Expansion() = default;
  // All zeros.
  Expansion(const Sphere& sphere, int degree, int fields)
      : sphere_(sphere),
        degree_(degree),
        fields_(fields),
        coefficients_(static_cast<std::size_t>(fields) * HarmonicCount(degree)) {}

  // Add to a multipole expansion some sources or triangles, which its sphere holds.
  void AddSources(const Sources& sources, SourceRange range);
  void AddTriangles(const LinearTriangles& triangles, SourceRange range);

  // Which columns each field has in a table of strengths: a charge, and then a dipole.
  struct Strengths {
    int width() const { return (has_charges ? 1 : 0) + (has_dipoles ? 3 : 0); }

    bool has_charges = true;
    bool has_dipoles = true;
  };
  // The multipole expansion of `points`, whose rows are x, y and z, with a row of `strengths` for
  // each. Points and dipoles are over the sphere's radius, and from its centre.
  static Expansion OfPoints(const Matrix& points, const Matrix& strengths, Strengths layout,
                            const Sphere& sphere, int degree);

  const Sphere& sphere() const { return sphere_; }
  int degree() const { return degree_; }
  int field_count() const { return fields_; }
  double* operator[](int field) {
    return &coefficients_[static_cast<std::size_t>(field) * HarmonicCount(degree_)];
  }
  const double* operator[](int field) const {
    return &coefficients_[static_cast<std::size_t>(field) * HarmonicCount(degree_)];
  }
  std::size_t memory_bytes() const { return coefficients_.size() * sizeof(double); }

  // For each degree, the length of its coefficients in the field where that is largest.
  Norms DegreeNorms() const;
  // Without the degrees above `degree`.
  Expansion Truncated(int degree) const;

 private:
  // `moments` has a row for each harmonic, with its sums against each column of strengths.
  void AddMoments(const Matrix& moments, Strengths layout);

  Sphere sphere_;
  int degree_ = 0;
  int fields_ = 0;
  std::vector<double> coefficients_;
};

}  // namespace layerpot::core

#endif  // CORE_KERNELS_LAPLACE_FAR_EXPANSION_H_
