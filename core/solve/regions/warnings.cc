#include "core/solve/regions/warnings.h"

#include <algorithm>
#include <optional>

#include "absl/strings/str_format.h"

namespace layerpot::core {

std::vector<std::string> Warnings(const Setting& setting, std::span<const TileElement> elements,
                                  const Estimate& estimate, const Shortfall& shortfall) {
  const TilingContext context = setting.Context();
  std::vector<std::string> warnings;
  if (const std::optional<Vec3>& point = setting.arrangement.loose_end) {
    warnings.push_back(
        absl::StrFormat("an interface just ends at %s. It is taken to go on beyond that, which the "
                        "estimated error does not cover. Close "
                        "it, end it on a conductor, or make it larger until the answer settles",
                        context.Place(*point)));
  }
  if (const std::optional<Vec3>& point = setting.arrangement.jump) {
    const bool is_flow = context.layout.is_flow;
    warnings.push_back(absl::StrFormat(
        "two regions at different %1$s share an edge at %2$s. Their %3$s are then infinite, and "
        "those "
        "given mean nothing; the field away from that edge does. Leave a gap for finite %3$s",
        is_flow ? "velocities" : "potentials", context.Place(*point),
        is_flow ? "forces" : "charges"));
  }
  if (shortfall.error <= shortfall.tolerance) return warnings;
  const auto worst = [&](const auto& measure) {
    const auto found = std::ranges::max_element(estimate.elements, {}, measure);
    const Tile& tile = elements[found - estimate.elements.begin()].tile;
    return absl::StrFormat("the answer may be off by %.1e of its size, most of all from %s near %s",
                           shortfall.error, setting.Traits(tile).name,
                           context.Place(tile.shape(0, 0)));
  };
  if (shortfall.refinable_error > shortfall.tolerance) {
    const std::string effect = worst([&](const ElementError& error) {
      const auto& [u, v] = error.directions;
      return setting.is_charges_only ? u.energy + v.energy : std::max(u.value, v.value);
    });
    warnings.push_back(
        absl::StrFormat("the density is not resolved to %.1e, since %s: %s. Allow more nodes, time "
                        "or memory, or ask for a looser tolerance",
                        shortfall.tolerance, shortfall.obstacle, effect));
  }
  const double data = std::ranges::max(estimate.elements, {}, &ElementError::data).data;
  const double surface = std::ranges::max(estimate.elements, {}, &ElementError::surface).surface;
  if (shortfall.refinable_error > shortfall.error / 2 &&
      shortfall.refinable_error > shortfall.tolerance)
    return warnings;
  if (data > surface) {
    warnings.push_back(
        absl::StrFormat("the data are not resolved to %.1e by their nodes: %s. Give them as an "
                        "expression or a function, or at a higher "
                        "order, or ask for a looser tolerance",
                        shortfall.tolerance, worst(&ElementError::data)));
  } else {
    warnings.push_back(
        absl::StrFormat("the surface is not resolved to %.1e by its patches: %s. Give it smaller "
                        "patches or a higher order, or ask for a "
                        "looser tolerance",
                        shortfall.tolerance, worst(&ElementError::surface)));
  }
  return warnings;
}

}  // namespace layerpot::core
