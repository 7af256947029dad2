// Estimates how far each patch is from the smooth surface that it samples.
//
// A built-in shape is known. For other patches the decay of their coefficients gives a generous
// bound, which also counts errors along the surface that do no harm. Where a patch has neighbours,
// the kinks between them show its error across the surface: that is c w(t) for the polynomial w
// whose roots are the nodes, and so has the slope c w'(1) and the curvature c w''(1) at the rim.
#ifndef CORE_GEOMETRY_PATCH_ERRORS_H_
#define CORE_GEOMETRY_PATCH_ERRORS_H_

#include <vector>

#include "core/geometry/patch_set.h"
#include "core/geometry/seams.h"

namespace layerpot::core {

// In working units. Takes the patches before stitching, since their gaps are part of the evidence.
std::vector<double> EstimatePatchErrors(const PatchSet& set, const std::vector<Seam>& seams);

}  // namespace layerpot::core

#endif  // CORE_GEOMETRY_PATCH_ERRORS_H_
