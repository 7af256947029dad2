// What users are told about a surface: its nodes and its summary, in their own units.

#ifndef CORE_GEOMETRY_SURVEY_H_
#define CORE_GEOMETRY_SURVEY_H_

#include <vector>

#include "core/geometry/node.h"
#include "core/geometry/patch_set.h"
#include "core/geometry/seams.h"
#include "layerpot/surface.h"

namespace layerpot::core {

// Both take the patches after stitching. The summary's `surface_error` is left to the caller.
std::vector<Node> MakeNodes(const PatchSet& set, const std::vector<Seam>& seams);
GeometryInfo Summarize(const PatchSet& set, const std::vector<Seam>& seams,
                       const std::vector<Node>& nodes);

}  // namespace layerpot::core

#endif  // CORE_GEOMETRY_SURVEY_H_
