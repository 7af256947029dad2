// A problem as far as it shapes the tiles: which condition holds where, and of what kind each is.

#ifndef CORE_SOLVE_TILES_LAYOUT_H_
#define CORE_SOLVE_TILES_LAYOUT_H_

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_format.h"
#include "core/geometry/surface.h"
#include "core/math/vec3.h"
#include "core/solve/tiles/tile.h"
#include "layerpot/problem.h"

namespace layerpot::core {

struct ConditionTraits {
  bool is_interface() const { return kind == Condition::Kind::kInterface; }
  bool is_conductor() const {
    return kind == Condition::Kind::kDirichlet || kind == Condition::Kind::kFloating;
  }

  Condition::Kind kind = Condition::Kind::kDirichlet;
  // In quotes, for messages.
  std::string name;
  // Whether its data are constants, so that its faces may be merged and cut.
  bool is_uniform = true;
  // Uniform conductors with the same number are at one potential in every field.
  std::optional<std::uint32_t> net;
  // Whether it may share an edge of the mesh with a conductor at another potential.
  bool may_jump = false;
  // As in Condition.
  double inside = 1;
  double outside = 1;
  bool as_wound = false;
};

struct ProblemLayout {
  std::vector<ConditionTraits> conditions;
  // For each patch: its condition, and its stated permittivity or kUnknownMedium.
  std::vector<std::uint32_t> patch_conditions;
  std::vector<double> patch_media;
  // For a condition and a permittivity that is stated on it: who states it.
  std::map<std::pair<std::uint32_t, double>, std::string> medium_names;
  // It does not bear on the tiles, but on the words of messages.
  bool is_flow = false;
  std::optional<Side> domain;
  std::optional<double> permittivity;
  // In working coordinates.
  std::vector<Vec3> sources;
};

// What all steps from panels to tiles refer to.
struct TilingContext {
  // A point in working coordinates, for a message.
  std::string Place(const Vec3& point) const {
    const Vec3 at = surface.units().ToUser(point);
    return absl::StrFormat("(%g, %g, %g)", at.x, at.y, at.z);
  }
  const ConditionTraits& Traits(const Tile& tile) const {
    return layout.conditions[tile.role.condition];
  }
  std::uint32_t Patch(const Tile& tile) const { return surface.panels()[tile.panel].patch; }
  std::uint32_t Body(const Tile& tile) const {
    return surface.nodes()[surface.layout().patches[Patch(tile)].first_node].body;
  }

  const PanelSurface& surface;
  const ProblemLayout& layout;
  // Points that are this close count as one: what the rounding of the input explains.
  double slack = 0;
};

}  // namespace layerpot::core

#endif  // CORE_SOLVE_TILES_LAYOUT_H_
