#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <cstdint>
#include <vector>

#include "tests/core/support/fixtures.h"

namespace layerpot::testing {
namespace {

// The other tests run on the best instruction set only.
TEST(InstructionSets, AllGiveTheSameResults) {
  const auto evaluate = [] {
    const GeometryPtr torus = MakeShape("torus:12x24:p=7");
    const DensityPtr density =
        MakeDensity(torus, [](const Vec3& x, const Vec3& n) { return x.x * x.y + n.z; });
    return Evaluate({{density, density}}, {{1.5 + 1e-7, 0.01, 0}, {0.2, 1, 0.49}, {3, 1, 2}},
                    {.tolerance = 1e-11, .gradient = true});
  };
  const Evaluation best = evaluate();
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    const Evaluation got = evaluate();
    for (std::size_t i = 0; i < 3; ++i) {
      EXPECT_NEAR(got.Value(i), best.Value(i), 1e-11);
      EXPECT_LT(Norm(got.Gradient(i) - best.Gradient(i)), 1e-9);
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace

}  // namespace layerpot::testing
