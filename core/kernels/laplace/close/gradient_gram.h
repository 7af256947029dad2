// The normal equations of a fit, which matches the gradient of a harmonic polynomial.

#ifndef CORE_KERNELS_LAPLACE_CLOSE_GRADIENT_GRAM_H_
#define CORE_KERNELS_LAPLACE_CLOSE_GRADIENT_GRAM_H_

#include "core/math/matrix.h"

namespace layerpot::core {

// The upper triangle of the Gram matrix of the gradients of the harmonics from degree 1 to
// `degree`. `scalar_gram` is that of the harmonics below `degree`.
Matrix GradientGram(const Matrix& scalar_gram, int degree);

}  // namespace layerpot::core

#endif  // CORE_KERNELS_LAPLACE_CLOSE_GRADIENT_GRAM_H_
