// What all rounds of one solve share.

#ifndef CORE_SOLVE_REGIONS_SETTING_H_
#define CORE_SOLVE_REGIONS_SETTING_H_

#include <algorithm>
#include <memory>

#include "core/solve/regions/conditions.h"
#include "core/solve/regions/incident.h"
#include "core/solve/tile_operators/tile_element.h"
#include "core/solve/tiles/arrangement.h"

namespace layerpot::core {

struct Setting {
  const ConditionTraits& Traits(const Tile& tile) const {
    return problem.layout.conditions[tile.role.condition];
  }
  TilingContext Context() const { return {problem.surface(), problem.layout}; }
  int field_count() const { return static_cast<int>(problem.field_count); }

  const CheckedProblem& problem;
  const Arrangement& arrangement;
  const Incident& incident;
  // As FieldSettings::charges_only.
  bool is_charges_only = false;
  // The tolerance for the answer.
  double goal = 0;
};

// The jump of the permittivity along a tile's normal, and its mean.
inline double StepOf(const Role& role) { return role.front - role.back; }
inline double MeanOf(const Role& role) { return (role.front + role.back) / 2; }
// The lower of the two, unless that side insulates.
inline double WeakerOf(const Role& role) {
  return role.front * role.back > 0 ? std::min(role.front, role.back) : role.front + role.back;
}
inline bool IsInsulated(const Role& role) { return role.front * role.back == 0; }

}  // namespace layerpot::core

#endif  // CORE_SOLVE_REGIONS_SETTING_H_
