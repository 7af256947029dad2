#include "tests/core/solve/problems.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <string>
#include <utility>

namespace layerpot::testing {

Harmonic Charge(const Vec3& place) {
  return [place](const Vec3& x) {
    const double inverse = 1 / Norm(x - place);
    return core::Jet{inverse, -inverse * inverse * inverse * (x - place)};
  };
}

QuadPatches Ball(const Vec3& center, double radius, const char* shape) {
  const GeometryPtr unit = MakeShape(shape);
  const std::size_t size = unit->nodes().size() / unit->summary().patch_count;
  QuadPatches patches{static_cast<int>(std::lround(std::sqrt(size))), {}};
  for (const core::Node& node : unit->nodes()) {
    const Vec3 point = center + radius * ToVec(node.point);
    patches.points.insert(patches.points.end(), {point.x, point.y, point.z});
  }
  return patches;
}

Mesh Brick(const Vec3& low, const Vec3& high) {
  Mesh mesh{.corner_counts = {4, 4, 4, 4, 4, 4},
            .indices = {0, 4, 6, 2, 1, 3, 7, 5, 0, 1, 5, 4, 2, 6, 7, 3, 0, 2, 3, 1, 4, 5, 7, 6}};
  for (int corner = 0; corner < 8; ++corner) {
    for (int axis = 0; axis < 3; ++axis)
      mesh.vertices.push_back(((corner >> axis & 1) != 0 ? high : low)[axis]);
  }
  return mesh;
}

Region Bodies(std::vector<std::uint32_t> bodies) {
  std::string name = "b" + std::to_string(bodies[0]);
  return {.name = std::move(name), .bodies = std::move(bodies)};
}

Region Faces(std::uint32_t first, std::uint32_t count) {
  Region region{.name = "f" + std::to_string(first), .faces = std::vector<std::uint32_t>(count)};
  std::iota(region.faces.begin(), region.faces.end(), first);
  return region;
}

Condition Held(Region region, Datum potential) {
  return {.region = std::move(region), .data = {std::move(potential)}};
}

Condition Between(Region region, double inside, double outside) {
  return {.kind = Condition::Kind::kInterface,
          .region = std::move(region),
          .inside = inside,
          .outside = outside};
}

SurfaceFunction ValuesOf(Harmonic u) {
  return [u = std::move(u)](const Nodes& nodes) {
    std::vector<double> values;
    for (std::size_t i = 0; i < nodes.points.size(); i += 3)
      values.push_back(u({nodes.points[i], nodes.points[i + 1], nodes.points[i + 2]}).value);
    return values;
  };
}

absl::StatusOr<local::Solution> Solve(std::vector<SurfacePart> parts, const FieldProblem& problem,
                                      const FieldOptions& options) {
  return OrThrow(local::Geometry::Create({.parts = std::move(parts)}, {.threads = 1}))
      .Solve(problem, options);
}

local::Solution Capacitance(std::vector<SurfacePart> parts, std::vector<Region> conductors,
                            FieldOptions options) {
  FieldProblem problem{.capacitance = true};
  for (Region& region : conductors) problem.conditions.push_back({.region = std::move(region)});
  options.charges_only = true;
  return OrThrow(Solve(std::move(parts), problem, options));
}

void ExpectHonest(const local::Solution& solution, double error, double bound, double noise) {
  const double estimate = solution.report.fields[0].estimated_error;
  EXPECT_LE(std::abs(error), bound);
  EXPECT_GE(estimate, (std::abs(error) - noise) / 2);
  EXPECT_LE(estimate, 30 * std::max(std::abs(error), noise));
}

Misses Compare(const local::Solution& solution, const Harmonic& u, const std::vector<Vec3>& targets,
               double size) {
  std::vector<double> points;
  std::vector<double> slopes;
  for (const Vec3& x : targets) {
    points.insert(points.end(), {x.x, x.y, x.z});
    slopes.push_back(Norm(u(x).gradient));
  }
  std::ranges::sort(slopes);
  const double typical = slopes[slopes.size() / 2];
  const Results results =
      OrThrow(solution.potential.Evaluate(points, {.gradient = true, .tolerance = 1e-12}));
  const double goal = 2 * solution.report.tolerance;
  Misses misses;
  for (std::size_t i = 0; i < targets.size(); ++i) {
    const core::Jet exact = u(targets[i]);
    const double* g = &results.gradients[3 * i];
    const double slope_error = Norm(Vec3{g[0], g[1], g[2]} - exact.gradient);
    misses.values.push_back(std::abs(results.values[i] - exact.value) / size);
    misses.gradients.push_back(slope_error / std::max(Norm(exact.gradient), 1e-300));
    if (results.statuses[i] == TargetStatus::kToleranceMissed) continue;
    ++misses.fine_count;
    EXPECT_LE(misses.values.back(), goal) << "target " << i;
    EXPECT_LE(slope_error, 100 * goal * std::max({Norm(exact.gradient), typical, size}))
        << "target " << i;
  }
  std::ranges::sort(misses.values);
  std::ranges::sort(misses.gradients);
  return misses;
}

}  // namespace layerpot::testing
