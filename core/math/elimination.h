// Gaussian elimination, for the many small systems of a preconditioner.

#ifndef CORE_MATH_ELIMINATION_H_
#define CORE_MATH_ELIMINATION_H_

#include "core/math/matrix.h"

namespace layerpot::core {

// `system` is a square matrix A with the columns of B after it. Returns the X with A X = B. Where A
// is singular, some rows of X are 0.
Matrix Eliminate(Matrix&& system);

}  // namespace layerpot::core

#endif  // CORE_MATH_ELIMINATION_H_
