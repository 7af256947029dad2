// The unit cube, on which a solve has edges to refine at and a known answer.

#ifndef TESTS_SUPPORT_UNIT_CUBE_H_
#define TESTS_SUPPORT_UNIT_CUBE_H_

#include <cmath>
#include <cstddef>
#include <numbers>
#include <utility>
#include <vector>

#include "layerpot/problem.h"
#include "layerpot/surface.h"

namespace layerpot::testing {

inline constexpr double kUnitCubeCapacitance = 4 * std::numbers::pi * 0.66067815409957;

// Its faces are z = 0, z = 1, and then the four sides.
inline Surface UnitCubeSurface() {
  return {
      .parts = {Mesh{
          .vertices = {0, 0, 0, 1, 0, 0, 0, 1, 0, 1, 1, 0, 0, 0, 1, 1, 0, 1, 0, 1, 1, 1, 1, 1},
          .corner_counts = {4, 4, 4, 4, 4, 4},
          .indices = {0, 2, 3, 1, 4, 5, 7, 6, 0, 1, 5, 4, 2, 6, 7, 3, 0, 4, 6, 2, 1, 3, 7, 5}}}};
}

// The first body, with `datum` as its potential.
inline FieldProblem Conductor(Datum datum) {
  return {.conditions = {{.region = {.name = "metal", .bodies = {0}}, .data = {std::move(datum)}}}};
}

// The field of a charge inside the cube, near one face: the cube's own nodes do not resolve it.
inline double HiddenCharge(double x, double y, double z) {
  return 1 / std::hypot(x - 0.4, y - 0.5, z - 0.8);
}

inline std::vector<double> SampleHiddenCharge(const Nodes& nodes) {
  const std::vector<double>& p = nodes.points;
  std::vector<double> values;
  for (std::size_t i = 0; i < p.size(); i += 3)
    values.push_back(HiddenCharge(p[i], p[i + 1], p[i + 2]));
  return values;
}

}  // namespace layerpot::testing

#endif  // TESTS_SUPPORT_UNIT_CUBE_H_
