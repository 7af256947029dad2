// The single layer of a box in closed form.

#ifndef TESTS_CORE_SUPPORT_BOX_POTENTIAL_H_
#define TESTS_CORE_SUPPORT_BOX_POTENTIAL_H_

#include <array>

#include "core/math/jet.h"

namespace layerpot::testing {

// The potential of a density of 1 on each face, in the order -x, +x, -y, +y, -z, +z. The target
// must not lie in the plane of a face.
std::array<core::Jet, 6> BoxFacePotentials(const core::Vec3& low, const core::Vec3& high,
                                           const core::Vec3& target);

}  // namespace layerpot::testing

#endif  // TESTS_CORE_SUPPORT_BOX_POTENTIAL_H_
