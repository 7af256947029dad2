// The single and the double layer of Stokes flow, as layerpot/field.h defines them, for the
// viscosity 1. A field has three Layers, with the components of the force f as sigma and those of q
// as mu. Its result has the three components of the velocity, and the pressure.

#ifndef CORE_KERNELS_STOKES_STOKES_H_
#define CORE_KERNELS_STOKES_STOKES_H_

#include "core/kernels/kernel.h"

namespace layerpot::core {

const Kernel& StokesKernel();

}  // namespace layerpot::core

#endif  // CORE_KERNELS_STOKES_STOKES_H_
