// Harmonic polynomials in the unit ball, with their derivatives, at many points.

#ifndef CORE_BOXES_HARMONIC_SUM_H_
#define CORE_BOXES_HARMONIC_SUM_H_

#include <span>
#include <vector>

#include "core/math/jet.h"
#include "core/math/matrix.h"

namespace layerpot::core {

// `coefficients` has a row for each field, over the harmonics of math/harmonics.h.
int DegreeOf(const Matrix& coefficients);

// For each field, a row for it and one for each derivative, in the order of a result.
Matrix WithDerivatives(const Matrix& coefficients, int derivatives);

// The rows x, y and z.
Matrix ToRows(std::span<const Vec3> points);

// The value of each row of `coefficients` at each of `points`, which come from ToRows.
Matrix SumHarmonics(const Matrix& coefficients, const Matrix& points);

// A row for each harmonic up to `degree`. It has the values at `points`, and then for each set of
// `directions` the derivatives along them.
Matrix HarmonicConditions(std::span<const Vec3> points,
                          std::span<const std::vector<Vec3>> directions, int degree);

}  // namespace layerpot::core

#endif  // CORE_BOXES_HARMONIC_SUM_H_
