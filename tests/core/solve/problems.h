// Surfaces and checks that the tests of problems with regions share.

#ifndef TESTS_CORE_SOLVE_PROBLEMS_H_
#define TESTS_CORE_SOLVE_PROBLEMS_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

#include "core/math/jet.h"
#include "layerpot/core.h"
#include "layerpot/problem.h"
#include "tests/core/support/fixtures.h"

namespace layerpot::testing {

using Harmonic = std::function<core::Jet(const Vec3&)>;

// 1 / distance.
Harmonic Charge(const Vec3& place);

// A negative radius turns the normals inward.
QuadPatches Ball(const Vec3& center, double radius, const char* shape = "sphere:1:p=10");

// Six quadrilaterals: x low and high, then y and z.
Mesh Brick(const Vec3& low, const Vec3& high);

Region Bodies(std::vector<std::uint32_t> bodies);
// `count` faces from `first` on.
Region Faces(std::uint32_t first, std::uint32_t count);
Condition Held(Region region, Datum potential);
Condition Between(Region region, double inside, double outside);
SurfaceFunction ValuesOf(Harmonic u);

absl::StatusOr<local::Solution> Solve(std::vector<SurfacePart> parts, const FieldProblem& problem,
                                      const FieldOptions& options = {});

// Has a field for each of `conductors`, in which that one is at 1.
local::Solution Capacitance(std::vector<SurfacePart> parts, std::vector<Region> conductors,
                            FieldOptions options = {});

// Expects `error` to be within `bound`, and the estimate to be honest about it. An error below
// `noise` is not known well enough to say that an estimate is too large.
void ExpectHonest(const local::Solution& solution, double error, double bound, double noise = 0);

// For each target, how wrong the first field is: its value over `size`, and its gradient over its
// own.
struct Misses {
  std::vector<double> values;
  std::vector<double> gradients;
  std::size_t fine_count = 0;
};
// Also expects each target that is called fine to meet its goals, as far as an estimate may be off.
Misses Compare(const local::Solution& solution, const Harmonic& u, const std::vector<Vec3>& targets,
               double size);

}  // namespace layerpot::testing

#endif  // TESTS_CORE_SOLVE_PROBLEMS_H_
