// What the surface and the densities are like within a ball and round it.

#ifndef CORE_BOXES_SHEET_POINTS_H_
#define CORE_BOXES_SHEET_POINTS_H_

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/evaluate/plan.h"
#include "core/geometry/sphere_tree.h"

namespace layerpot::core {

// The surface counts as within a ball up to this many radii from its centre.
inline constexpr double kSheetReach = 1.05;
// A feature beyond this many radii is about as plain to samples on the sphere as to any target.
inline constexpr double kShellReach = 1.4;

using Chord = std::array<Vec3, 2>;

inline double SquaredGap(const Chord& chord, const Vec3& point) {
  const Vec3 step = chord[1] - chord[0];
  const double along = Dot(point - chord[0], step);
  const double part = along <= 0 ? 0 : std::min(along / SquaredNorm(step), 1.0);
  return SquaredNorm(point - chord[0] - part * step);
}

// In the ball's own coordinates, in which it is the unit ball.
struct SheetPoints {
  // A grid on each panel, its sides included. It reaches a little beyond kSheetReach.
  std::vector<Vec3> points;
  std::vector<Vec3> normals;
  // For each point and then each field: mu, and grad_s mu - sigma n. Those are the jumps of the
  // field and of its gradient.
  std::vector<Jet> jumps;
  // Chords between the points on the sides of panels.
  std::vector<Chord> seams;
};

// The panels that come within kSheetReach of `ball`. Nothing if something in the ball or just round
// it is too fine for samples on its sphere to see: a free edge, a jump of mu, or a narrow panel.
std::optional<std::vector<std::uint32_t>> PanelsIn(const Plan& plan, const Sphere& ball);

// Enough points for a polynomial of `degree`.
SheetPoints SampleSheet(const Plan& plan, const Sphere& ball, std::span<const std::uint32_t> panels,
                        int degree);

}  // namespace layerpot::core

#endif  // CORE_BOXES_SHEET_POINTS_H_
