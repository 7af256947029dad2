// Merges the vertices of open edges that are meant to be one.
//
// Equal vertices go first, and then the distance grows in steps up to the tolerance. Each step
// looks only at what is still open. So a body closes at the distance of its own flaws, and is out
// of reach before the distance gets to a neighbour a hair away, or to the length of its own short
// edges.

#ifndef CORE_MESH_WELD_H_
#define CORE_MESH_WELD_H_

#include <optional>
#include <span>
#include <vector>

#include "core/mesh/poly_mesh.h"

namespace layerpot::core {

// In working units.
struct WeldTolerance {
  // `relative` as SurfaceInput::weld_tolerance.
  WeldTolerance(const PolyMesh& mesh, std::optional<double> relative);

  double distance = 0;
  // What double precision alone explains.
  double rounding = 0;
  // Unless the user gave the distance, a weld beyond rounding must also look like one: it spans a
  // small part of the sides at both vertices, and their faces do not lie on top of each other.
  bool is_cautious = true;
};

// Returns the sides that are still open. Faces may be left with no corners.
std::vector<FaceSide> Weld(PolyMesh& mesh, const WeldTolerance& tolerance);

// If many vertices of the `open` sides have another across a narrow crack, the width of the widest
// such crack.
std::optional<double> MeasureCracks(const PolyMesh& mesh, std::span<const FaceSide> open);

}  // namespace layerpot::core

#endif  // CORE_MESH_WELD_H_
