// The far range of a transposed operator: the field of charges at the targets, on each panel, less
// the charges in that panel's neighbourhood.
//
// It is the multipole method with the roles exchanged. Clusters of targets have multipole
// expansions, and local ones are handed down the tree of the panels. Near charges are left out and
// never subtracted, since they may be as close to a panel's Gauss nodes as they like.

#ifndef CORE_SOLVE_OPERATORS_TARGET_FIELD_H_
#define CORE_SOLVE_OPERATORS_TARGET_FIELD_H_

#include <cstdint>
#include <span>

#include "absl/functional/function_ref.h"
#include "core/geometry/sphere_tree.h"
#include "core/geometry/surface.h"
#include "core/kernels/layers.h"
#include "core/math/jet.h"
#include "core/solve/operators/near_matrix.h"

namespace layerpot::core {

// The clusters of `places`.
SphereTree ClusterTargets(const PanelSurface& surface, std::span<const Vec3> places);

// The sum of charge / distance, at a point of one panel.
using FieldOnPanel = absl::FunctionRef<Jet(const Vec3&)>;

// Calls visit(panel, field) once for each panel, on any thread. There is a charge for each row of
// `near`, whose places must be in the order of `clusters`. `allowance` says whether the field has a
// gradient.
void ForEachTargetField(const PanelSurface& surface, const NearMatrix& near,
                        const SphereTree& clusters, std::span<const double> charges,
                        const Allowance& allowance, int threads,
                        absl::FunctionRef<void(std::uint32_t, FieldOnPanel)> visit);

}  // namespace layerpot::core

#endif  // CORE_SOLVE_OPERATORS_TARGET_FIELD_H_
