// Boundary value problems whose solutions are known in closed form.

#include "core/solve/solver.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <vector>

#include "tests/core/solve/problems.h"
#include "tests/core/support/fixtures.h"
#include "tests/support/status_matchers.h"

namespace layerpot::core {
namespace {

using testing::DensityPtr;
using testing::Fails;
using testing::GeometryPtr;
using testing::MakeDensity;
using testing::MakeShape;
using testing::OrThrow;
using testing::ToVec;
using enum Problem;

using testing::Ball;
using testing::Charge;
using testing::Harmonic;

DensityPtr DataOf(const GeometryPtr& geometry, Problem problem, const Harmonic& u) {
  return MakeDensity(geometry, [&](const Vec3& x, const Vec3& normal) {
    return IsDirichlet(problem) ? u(x).value : Dot(u(x).gradient, normal);
  });
}

testing::Evaluation At(const SolvedProblem& solution, const std::vector<Vec3>& targets,
                       double tolerance = 1e-9) {
  std::vector<double> points;
  for (const Vec3& x : targets) points.insert(points.end(), {x.x, x.y, x.z});
  return {
      OrThrow(EvaluateOnce(solution.Fields(), points, {.tolerance = tolerance, .gradient = true})),
      solution.Fields().Scales()};
}

GeometryPtr Join(std::vector<SurfacePart> parts) {
  SurfaceInput input;
  input.parts = std::move(parts);
  return OrThrow(BuiltGeometry::Create(input));
}

SolveHooks Keeping(const GeometryPtr& geometry, double tolerance) {
  return {.corrections = [kept = Corrections::Create(geometry, tolerance, 1)] { return kept; }};
}

double MeanOver(const GeometryPtr& geometry, const Harmonic& u,
                const std::vector<std::uint32_t>& bodies) {
  double integral = 0;
  double area = 0;
  for (const Node& node : geometry->nodes()) {
    if (std::count(bodies.begin(), bodies.end(), node.body) == 0) continue;
    integral += node.weight * u(ToVec(node.point)).value;
    area += node.weight;
  }
  return integral / area;
}

// The bounds are the errors of Green's identity with the exact densities, which no solver can beat.
TEST(SolverTest, AllProblemsOnATorusAreAsAccurateAsItsPatches) {
  const GeometryPtr torus = MakeShape("torus:6x10:p=7");
  const SolveHooks hooks = Keeping(torus, 1e-8);
  for (const Problem problem :
       {kInteriorDirichlet, kExteriorDirichlet, kInteriorNeumann, kExteriorNeumann}) {
    const double side = IsInterior(problem) ? -1 : 1;
    const Harmonic u = Charge(IsInterior(problem) ? Vec3{2.2, 1, 0.5} : Vec3{0.6, 0.8, 0});
    const auto solution = OrThrow(
        SolvedProblem::Solve({DataOf(torus, problem, u)},
                             {.problem = problem, .tolerance = 1e-8, .refine = false}, hooks));
    EXPECT_LT(solution->summary().fields[0].iterations, 30);

    testing::Random random(3);
    std::vector<Vec3> targets;
    for (int i = 0; i < 60; ++i) {
      const double theta = random.Uniform(0, 2 * kPi);
      const double phi = random.Uniform(0, 2 * kPi);
      const double radius = 0.5 + side * random.PowerOfTen(-5, -1);
      const double out = 1 + radius * std::cos(theta);
      targets.push_back({out * std::cos(phi), out * std::sin(phi), radius * std::sin(theta)});
    }
    const testing::Evaluation solved = At(*solution, targets);
    const testing::Evaluation green =
        testing::Evaluate({{.slp = DataOf(torus, kInteriorNeumann, u)},
                           {.dlp = DataOf(torus, kInteriorDirichlet, u)}},
                          targets, {.gradient = true});
    const double mean = problem == kInteriorNeumann ? MeanOver(torus, u, {0}) : 0;
    std::array<double, 2> errors = {};
    std::array<double, 2> bounds = {};
    for (std::size_t i = 0; i < targets.size(); ++i) {
      const Jet exact = u(targets[i]);
      errors = {std::max(errors[0], std::abs(solved.Value(i) + mean - exact.value)),
                std::max(errors[1], Norm(solved.Gradient(i) - exact.gradient))};
      bounds = {std::max(bounds[0],
                         std::abs(side * (green.Value(i, 1) - green.Value(i, 0)) - exact.value)),
                std::max(bounds[1], Norm(side * (green.Gradient(i, 1) - green.Gradient(i, 0)) -
                                         exact.gradient))};
    }
    EXPECT_LT(bounds[0], 1e-4);
    EXPECT_LT(errors[0], 10 * bounds[0]) << static_cast<int>(problem);
    EXPECT_LT(errors[1], 10 * bounds[1]) << static_cast<int>(problem);
  }
}

TEST(SolverTest, IterationsDoNotGrowWithResolution) {
  std::vector<int> counts;
  for (const char* shape : {"torus:4x8:p=4", "torus:12x24:p=4"}) {
    const DensityPtr data = DataOf(MakeShape(shape), kInteriorDirichlet, Charge({2.2, 1, 0.5}));
    counts.push_back(OrThrow(SolvedProblem::Solve({data}, {.tolerance = 1e-6, .refine = false}))
                         ->summary()
                         .fields[0]
                         .iterations);
  }
  EXPECT_LE(counts[1], counts[0]);
}

// A shell from radius 3 to 2, with a ball of radius 1 in its cavity: two solids and a bounded void.
class NestedTest : public ::testing::Test {
 protected:
  GeometryPtr geometry_ = Join({Ball({}, 3), Ball({}, -2), Ball({}, 1)});
};

TEST_F(NestedTest, SolvesEachRegionByItself) {
  const SolveHooks hooks = Keeping(geometry_, 1e-6);
  const Harmonic charge = Charge({});
  const Harmonic linear = [](const Vec3& x) { return Jet{2 + x.z, {0, 0, 1}}; };
  const Harmonic both = [&](const Vec3& x) { return linear(x) += charge(x); };
  for (const Problem problem :
       {kInteriorDirichlet, kExteriorDirichlet, kInteriorNeumann, kExteriorNeumann}) {
    const bool interior = IsInterior(problem);
    // The radius between the two regions of the domain.
    const double divide = interior ? 1.5 : 2.5;
    const Harmonic u = [&](const Vec3& x) {
      return (Norm(x) > divide) == interior ? both(x) : interior ? linear(x) : charge(x);
    };
    const auto solution = OrThrow(
        SolvedProblem::Solve({DataOf(geometry_, problem, u)},
                             {.problem = problem, .tolerance = 1e-6, .refine = false}, hooks));
    const Vec3 ray = Unit({1, 2, 3});
    const std::vector<Vec3> targets = {0.9 * ray, 1.1 * ray, 2.5 * ray, 3.01 * ray};
    const std::vector<std::vector<std::uint32_t>> boundaries = {{2}, {1, 2}, {0, 1}, {}};
    const testing::Evaluation solved = At(*solution, targets, 1e-4);
    for (std::size_t i = 0; i < targets.size(); ++i) {
      SCOPED_TRACE(10 * static_cast<int>(problem) + i);
      if ((i % 2 == 0) != interior) {
        EXPECT_EQ(solved.results.statuses[i], TargetStatus::kOutsideDomain);
        EXPECT_EQ(solved.Value(i), 0);
        continue;
      }
      const double mean =
          IsDirichlet(problem) || i == 3 ? 0 : MeanOver(geometry_, u, boundaries[i]);
      EXPECT_EQ(solved.results.statuses[i], TargetStatus::kFine);
      EXPECT_NEAR(solved.Value(i), u(targets[i]).value - mean, 1e-4);
      EXPECT_LT(Norm(solved.Gradient(i) - u(targets[i]).gradient), 1e-3);
    }
  }
}

TEST_F(NestedTest, GivesTheFluxesOfASphericalCapacitor) {
  const DensityPtr data =
      MakeDensity(geometry_, [](const Vec3& x, const Vec3&) { return Norm(x) < 1.5 ? 5.0 : 2.0; });
  const auto solution =
      OrThrow(SolvedProblem::Solve({data}, {.problem = kExteriorDirichlet, .tolerance = 1e-6}));
  // The capacitances are 4 pi 3 to infinity, and 4 pi 2 across the void.
  EXPECT_THAT(solution->summary().fields[0].fluxes,
              ::testing::Pointwise(::testing::DoubleNear(1e-4),
                                   {-4 * kPi * 3 * 2, 4 * kPi * 2 * 3, -4 * kPi * 2 * 3}));
}

TEST_F(NestedTest, RefusesNeumannDataWithANetFlux) {
  const DensityPtr data = MakeDensity(
      geometry_, [](const Vec3& x, const Vec3& n) { return n.z + (Norm(x) < 1.5 ? 1e-3 : 0); });
  EXPECT_THAT(SolvedProblem::Solve({data}, {.problem = kInteriorNeumann}).status(),
              Fails(absl::StatusCode::kInvalidArgument, "beside body 2 is 0.01256"));
  EXPECT_THAT(SolvedProblem::Solve({data}, {.problem = kExteriorNeumann}).status(),
              Fails(absl::StatusCode::kInvalidArgument, "beside body 1 is 0.01256"));
}

TEST(SolverTest, TwoSpheresHaveTheCapacitancesOfTheirSeries) {
  constexpr double kDistance = 2.5;
  const GeometryPtr pair =
      Join({Ball({}, 1, "sphere:2:p=8"), Ball({kDistance, 0, 0}, 1, "sphere:2:p=8")});
  const DensityPtr data =
      MakeDensity(pair, [](const Vec3& x, const Vec3&) { return x.x < 1.2 ? 1.0 : 0.0; });
  const auto solution =
      OrThrow(SolvedProblem::Solve({data}, {.problem = kExteriorDirichlet, .tolerance = 1e-6}));
  const double beta = std::acosh(kDistance / 2);
  std::vector<double> fluxes = {0, 0};
  for (int n = 1; n < 80; ++n)
    fluxes[1 - n % 2] += (n % 2 == 0 ? 4 : -4) * kPi * std::sinh(beta) / std::sinh(n * beta);
  EXPECT_THAT(solution->summary().fields[0].fluxes,
              ::testing::Pointwise(::testing::DoubleNear(1e-6), fluxes));
  EXPECT_TRUE(solution->summary().fields[0].is_resolved);
}

TEST(SolverTest, RefinesTowardsTheEdgesOfACubeAndWarnsAtItsBudget) {
  // Far from the origin and small, which must not matter.
  constexpr double kSide = 0x1p-20;
  const Vec3 low = 1000 * kSide * Vec3{1, -2, 3};
  const DensityPtr one = testing::MakeConstant(
      testing::MakeGeometry(testing::BoxMesh(low, low + Vec3{kSide, kSide, kSide})), 1);
  const auto error = [&](const SolveSettings& options, const char* warning) {
    const auto solution = OrThrow(SolvedProblem::Solve({one}, options));
    EXPECT_FALSE(solution->summary().fields[0].is_resolved);
    EXPECT_THAT(solution->summary().warnings,
                ::testing::ElementsAre(::testing::HasSubstr(warning)));
    EXPECT_LE(solution->summary().node_count, 10000U);
    return std::abs(solution->summary().fields[0].fluxes[0] / (-4 * kPi * kSide * 0.6606781) - 1);
  };
  const double coarse = error({.problem = kExteriorDirichlet, .refine = false}, "turned off");
  const double fine = error({.problem = kExteriorDirichlet, .max_nodes = 10000}, "10000 nodes");
  EXPECT_LT(fine, 1e-4);
  EXPECT_LT(fine, coarse / 5);
  EXPECT_EQ(error({.problem = kExteriorDirichlet, .max_operator_bytes = 1000}, "MiB"), coarse);
}

TEST(SolverTest, ReportsTheResidualThatTheSolutionHas) {
  const GeometryPtr box = testing::MakeGeometry(testing::BoxMesh({0, 0, 0}, {1, 1, 1}));
  const Harmonic u = [](const Vec3& x) { return Jet{x.x * x.x - x.y * x.y, {}}; };
  const auto solution =
      OrThrow(SolvedProblem::Solve({DataOf(box, kInteriorDirichlet, u)}, {.max_nodes = 1500}));
  testing::Random random(2);
  std::vector<Vec3> targets(200);
  for (Vec3& x : targets) x = {random.Uniform(0, 1), random.Uniform(0, 1), 1};
  const testing::Evaluation solved = At(*solution, targets);
  double error = 0;
  for (std::size_t i = 0; i < targets.size(); ++i)
    error = std::max(error, std::abs(solved.Value(i) - u(targets[i]).value));
  EXPECT_LT(error, 3 * solution->summary().fields[0].max_residual);
  EXPECT_GT(error, solution->summary().fields[0].max_residual / 30);
}

// Hemispheres at 1 and -1. Beside the equator the field is that of two half-planes.
TEST(SolverTest, KeepsTheJumpsOfItsData) {
  const DensityPtr data = MakeDensity(
      MakeShape("sphere:2:p=7"), [](const Vec3& x, const Vec3&) { return x.z > 0 ? 1.0 : -1.0; });
  const auto solution = OrThrow(SolvedProblem::Solve({data}, {.tolerance = 1e-6, .refine = false}));
  constexpr double kDepth = 1e-3;
  const testing::Evaluation solved = At(*solution, {{0, 0, 0.5}, (1 - kDepth) * Unit({3, 1, 0})});
  EXPECT_NEAR(solved.Value(0), 2 * (1 - 0.75 / std::sqrt(1.25)), 1e-5);
  EXPECT_NEAR(solved.Gradient(1).z * kDepth, 2 / kPi, 5e-3);
}

struct Verdict {
  double estimate_over_truth = 0;
  int fine_count = 0;
};

// Checks that no target that is called fine misses the tolerance by more than the estimate may.
Verdict Judge(const GeometryPtr& geometry, Problem problem, const Harmonic& u, double tolerance) {
  const auto solution = OrThrow(
      SolvedProblem::Solve({DataOf(geometry, problem, u)},
                           {.problem = problem, .tolerance = tolerance, .max_nodes = 4000}));
  testing::Random random(7);
  std::vector<Vec3> targets;
  double size = 0;
  const double mean = problem == kInteriorNeumann ? MeanOver(geometry, u, {0}) : 0;
  for (const Node& node : geometry->nodes())
    size = std::max(size, std::abs(u(ToVec(node.point)).value - mean));
  while (targets.size() < 1500) {
    const Node& node = geometry->nodes()[random.Below(static_cast<int>(geometry->nodes().size()))];
    const Vec3 normal = ToVec(node.normal);
    targets.push_back(
        ToVec(node.point) + 0.05 * Cross(normal, random.InCube()) +
        (IsInterior(problem) ? -random.PowerOfTen(-2.5, 0) : random.PowerOfTen(-3, 1)) * normal);
  }
  const testing::Evaluation solved = At(*solution, targets);
  const SolvedField& field = solution->summary().fields[0];
  EXPECT_EQ(field.is_resolved, solution->summary().warnings.empty());
  Verdict verdict;
  double worst = 0;
  for (std::size_t i = 0; i < targets.size(); ++i) {
    if (solved.results.statuses[i] == TargetStatus::kOutsideDomain) continue;
    const double error = std::abs(solved.Value(i) + mean - u(targets[i]).value) / size;
    worst = std::max(worst, error);
    if (solved.results.statuses[i] == TargetStatus::kToleranceMissed) continue;
    ++verdict.fine_count;
    const double slope_error = Norm(solved.Gradient(i) - u(targets[i]).gradient) / size;
    if (error < 2 * tolerance &&
        slope_error * geometry->summary().max_patch_diameter < 200 * tolerance)
      continue;
    ADD_FAILURE() << "target " << i << " is off by " << error << " and " << slope_error;
    break;
  }
  verdict.estimate_over_truth = field.estimated_error / worst;
  return verdict;
}

TEST(SolverTest, FlagsEveryTargetThatCoarseDataOrPatchesSpoil) {
  const GeometryPtr sphere = MakeShape("sphere:2:p=7");
  const GeometryPtr cube =
      testing::MakeGeometry(testing::BoxMesh({-0.5, -0.5, -0.5}, {0.5, 0.5, 0.5}));
  const Harmonic dipole = [](const Vec3& x) {
    const Vec3 r = x - Vec3{0, 0, 0.9};
    const double cube_of_r = std::pow(Norm(r), 3);
    return Jet{r.z / cube_of_r, (1 / cube_of_r) * (Vec3{0, 0, 1} - 3 * r.z / Dot(r, r) * r)};
  };
  struct Case {
    GeometryPtr geometry;
    Problem problem;
    Harmonic u;
    double tolerance;
    bool has_fine_targets;
  };
  int number = 0;
  for (const Case& c :
       std::vector<Case>{{cube, kExteriorDirichlet, Charge({}), 1e-3, false},
                         {cube, kExteriorNeumann, Charge({}), 1e-3, false},
                         {sphere, kExteriorDirichlet, Charge({0, 0, 1 / 1.05}), 1e-4, false},
                         {sphere, kExteriorNeumann, dipole, 1e-3, false},
                         {sphere, kExteriorDirichlet, Charge({0, 0.2, 0.5}), 1e-6, true},
                         {sphere, kInteriorDirichlet, Charge({0, 1, 1}), 1e-5, true},
                         {sphere, kInteriorNeumann, Charge({0, 1, 1}), 1e-5, false},
                         {sphere, kInteriorNeumann, Charge({0, 1, 1}), 1e-4, true},
                         {MakeShape("sphere:2:p=5"), kExteriorDirichlet, Charge({}), 1e-6, true}}) {
    SCOPED_TRACE(number++);
    const Verdict verdict = Judge(c.geometry, c.problem, c.u, c.tolerance);
    EXPECT_GT(verdict.estimate_over_truth, 0.5);
    EXPECT_LT(verdict.estimate_over_truth, 30);
    EXPECT_TRUE(!c.has_fine_targets || verdict.fine_count > 100) << verdict.fine_count;
  }
  // A dipole has no net flux, though its samples have.
  const auto solution = OrThrow(SolvedProblem::Solve({DataOf(sphere, kInteriorNeumann, dipole)},
                                                     {.problem = kInteriorNeumann}));
  EXPECT_THAT(solution->summary().warnings[0], ::testing::HasSubstr("the data are not resolved"));
  EXPECT_EQ(At(*solution, {{0, 0, 0}}).results.statuses[0], TargetStatus::kToleranceMissed);
}

TEST(SolverTest, ZeroDataGiveZero) {
  const DensityPtr zero = testing::MakeConstant(MakeShape("sphere:1:p=4"), 0);
  for (const Problem problem : {kInteriorDirichlet, kInteriorNeumann}) {
    const auto solution = OrThrow(SolvedProblem::Solve({zero}, {.problem = problem}));
    EXPECT_EQ(At(*solution, {{0, 0, 0.5}}).Value(0), 0);
    EXPECT_EQ(solution->summary().fields[0].max_residual, 0);
  }
}

TEST(SolverTest, SaysWhyItCannotSolve) {
  const auto solve = [](std::vector<SurfacePart> parts, const SolveSettings& options = {}) {
    const auto data = MakeDensity(Join(std::move(parts)),
                                  [](const Vec3& x, const Vec3&) { return std::exp(x.z); });
    return SolvedProblem::Solve({data}, options).status();
  };
  const auto ball = [](const Vec3& center, double radius) {
    return Ball(center, radius, "sphere:1:p=6");
  };
  QuadPatches open = ball({}, 1);
  open.points.resize(open.points.size() * 5 / 6);
  using enum absl::StatusCode;
  EXPECT_THAT(solve({open}), Fails(kFailedPrecondition, "open along 4 edges"));
  EXPECT_THAT(solve({ball({}, -1)}), Fails(kFailedPrecondition, "point inward"));
  EXPECT_THAT(solve({ball({}, 1), ball({0.8, 0, 0}, 1)}),
              Fails(kFailedPrecondition, "cross or touch at"));
  EXPECT_THAT(solve({ball({}, 1), ball({}, 0.5)}),
              Fails(kFailedPrecondition, "within another part"));
  EXPECT_THAT(solve({ball({}, 1)}, {.max_iterations = 2}), Fails(kAborted, "after 2 iterations"));
  EXPECT_THAT(solve({ball({}, 1)}, {.tolerance = 1}), Fails(kInvalidArgument, "tolerance"));
}

}  // namespace

}  // namespace layerpot::core
