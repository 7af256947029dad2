// How wrong a solved field may be at a target, given how wrong it is on each panel.
//
// The error is a harmonic function, so it is largest on the surface and fades away from it. On a
// panel it is mostly an error of interpolation, which changes sign between the nodes and so fades
// within a fraction of the panel. Its mean over the panel lasts: that fades like the panel's solid
// angle, and all panels' means together like the field of the whole body.
#ifndef CORE_EVALUATE_ERROR_MAP_H_
#define CORE_EVALUATE_ERROR_MAP_H_

#include <cstdint>
#include <vector>

#include "core/geometry/surface.h"
#include "core/math/vec3.h"

namespace layerpot::core {

// Errors are relative to the size of the solution.
struct PanelError {
  double largest = 0;
  double mean = 0;
  // The nodes a direction, between which it changes sign.
  int order = 1;
};

// Thread-safe. Everything is in working coordinates.
class ErrorMap {
 public:
  // `surface` must outlive the map, and `panels` has an entry for each of its panels. Errors up to
  // `tolerance` were asked for, and never count as a miss.
  ErrorMap(const PanelSurface& surface, std::vector<PanelError> panels, double tolerance);

  // Whether the value at `point`, or one of its first `derivatives`, may miss `tolerance` and the
  // map's own. The goals of derivatives are those of AllowanceFor.
  bool MayMiss(const Vec3& point, double tolerance, int derivatives) const;

  std::size_t memory_bytes() const {
    return (panels_.capacity() + worst_.capacity()) * sizeof(PanelError);
  }

 private:
  struct Query;

  const PanelError& FindWorst(std::uint32_t node);
  bool MayMissUnder(std::uint32_t index, const Query& query) const;

  const PanelSurface& surface_;
  std::vector<PanelError> panels_;
  double tolerance_;
  // For each node of the surface's tree: the largest errors and the lowest order under it.
  std::vector<PanelError> worst_;
  // Of the panels' means, by area.
  double mean_ = 0;
  double narrowest_ = HUGE_VAL;
};

}  // namespace layerpot::core

#endif  // CORE_EVALUATE_ERROR_MAP_H_
