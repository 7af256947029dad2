#include "core/geometry/closest_point.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "core/mesh/build_surface.h"
#include "tests/core/support/fixtures.h"

namespace layerpot::testing {
namespace {

// The distance to these patches has several local minima.
TEST(ClosestPoint, IsNeverBeatenBySamplingABentPatch) {
  const std::vector<std::function<Vec3(int, double, double)>> maps = {
      [](int, double u, double v) {
        return Vec3{std::sin(2.8 * u), v + 0.5 * u, std::cos(2.8 * u)};
      },
      [](int, double u, double v) {
        return Vec3{u, v, std::sin(4 * u) * std::cos(3 * v)};
      },
      [](int, double u, double v) {
        return (1 - v) * Vec3{std::sin(2 * u), std::cos(2 * u), 1};
      }};
  Random random(1);
  for (const auto& map : maps) {
    const auto surface = OrThrow(core::PanelSurface::Create({{SamplePatches(1, 14, map)}}));
    const core::Cell& panel = *surface->panels()[0].root;
    const core::Grid& grid = core::Grid::Lobatto(core::kMaxGridSize);
    const auto samples = SampleTangents(panel.shape(), grid, grid);
    for (int trial = 0; trial < 100; ++trial) {
      const Vec3 local = samples[random.Below(static_cast<int>(samples.size()))].value +
                         random.PowerOfTen(-3, 0) * random.Direction();
      double sampled = HUGE_VAL;
      for (const auto& sample : samples) sampled = std::min(sampled, Norm(sample.value - local));
      const auto found = FindClosestPoint(*surface, panel.center() + local, HUGE_VAL);
      ASSERT_TRUE(found.has_value());
      EXPECT_LE(found->foot.distance(), sampled + 1e-12);
      EXPECT_LT(Norm(ValueAt(panel.shape(), found->foot.at) + found->foot.offset - local), 1e-12);
      EXPECT_FALSE(FindClosestPoint(*surface, panel.center() + local, 0.99 * found->foot.distance())
                       .has_value());
    }
  }
}

TEST(ClosestPoint, TellsTheSideBeyondASharpEdge) {
  const Mesh wedge{
      {0, 0, 0, 0, 1, 0, -1, 0.5, 0.05, -1, 0.5, -0.05}, {3, 3}, {}, {0, 1, 2, 1, 0, 3}};
  const auto surface = OrThrow(core::BuildSurface({{wedge}}));
  for (const double z : {-0.1, 0.1}) {
    EXPECT_GT(
        FindClosestPoint(*surface, surface->units().ToWorking({0.05, 0.4, z}), 1)->foot.height(),
        0);
  }
}

}  // namespace

}  // namespace layerpot::testing
