// The single and the double layer of Laplace's equation, as layerpot/field.h defines them.

#ifndef CORE_KERNELS_LAPLACE_LAPLACE_H_
#define CORE_KERNELS_LAPLACE_LAPLACE_H_

#include "core/kernels/kernel.h"

namespace layerpot::core {

const Kernel& LaplaceKernel();

}  // namespace layerpot::core

#endif  // CORE_KERNELS_LAPLACE_LAPLACE_H_
