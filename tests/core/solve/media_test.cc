// Dielectrics, sources and mixed conditions, against series and closed forms.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
#include <utility>
#include <vector>

#include "tests/core/solve/problems.h"
#include "tests/support/status_matchers.h"

namespace layerpot::testing {
namespace {

using core::Jet;
using core::kPi;
using Kind = Condition::Kind;

constexpr char kSphere[] = "sphere:2:p=9";
const FieldOptions kSevenDigits = {.tolerance = 1e-7};

// From 1e-6 to 0.3 off the sphere of each radius, on both sides.
std::vector<Vec3> Beside(const std::vector<double>& radii, std::size_t count = 60) {
  Random random(11);
  std::vector<Vec3> targets;
  while (targets.size() < count)
    targets.push_back(
        (radii[targets.size() % radii.size()] + random.Sign() * random.PowerOfTen(-6, -0.5)) *
        random.Direction());
  return targets;
}

// The sum over n of term(n, r) P_n(cos theta), with its gradient by differences.
template <typename Term>
Harmonic Zonal(const Term& term, int terms) {
  return [=](const Vec3& x) {
    const auto sum = [&](const Vec3& y) {
      double total = 0;
      for (int n = 0; n < terms; ++n)
        total += term(n, Norm(y), Norm(x)) * std::legendre(n, std::clamp(y.z / Norm(y), -1.0, 1.0));
      return total;
    };
    constexpr double kStep = 1e-5;
    const auto slope = [&](const Vec3& along) {
      return (sum(x + kStep * along) - sum(x - kStep * along)) / (2 * kStep);
    };
    return Jet{sum(x), {slope({1, 0, 0}), slope({0, 1, 0}), slope({0, 0, 1})}};
  };
}

TEST(MediaTest, ACoatedSphere) {
  for (const double coat : {2.0, 1e4, 1e-4}) {
    const auto solution =
        OrThrow(Solve({Ball({}, 1), Ball({}, 2)},
                      {.conditions = {{.region = Bodies({0})}, Between(Bodies({1}), coat, 1)},
                       .capacitance = true},
                      {.tolerance = 1e-7, .charges_only = true}));
    ExpectHonest(solution,
                 solution.report.fields[0].charges[0] * (0.5 / coat + 0.5) / (4 * kPi) - 1, 1e-7,
                 1e-8);
  }
}

TEST(MediaTest, AFloatingSphereBesideACharge) {
  const auto solution = OrThrow(
      Solve({Ball({}, 1, kSphere)},
            {.conditions = {{.kind = Kind::kFloating, .region = Bodies({0}), .data = {3.0}}},
             .permittivity = 2,
             .sources = {{.position = {0, 0, 2}, .charge = 1}}},
            kSevenDigits));
  const double potential = (3 + 0.5) / (8 * kPi);
  EXPECT_NEAR(solution.report.fields[0].potentials[0] / potential, 1, 1e-7);
  EXPECT_NEAR(solution.report.fields[0].charges[0], 3, 1e-12);
  const Harmonic u = [&](const Vec3& x) {
    Jet sum = Charge({0, 0, 2})(x);
    sum += -0.5 * Charge({0, 0, 0.5})(x);
    sum += 3.5 * Charge({})(x);
    return Norm(x) < 1 ? Jet{potential} : 1 / (8 * kPi) * sum;
  };
  ExpectHonest(solution, Compare(solution, u, Beside({1}), potential).values.back(), 1e-7);
}

TEST(MediaTest, ADielectricSphereInAField) {
  for (const auto& [inside, tolerance] : {std::pair(4.0, 1e-7), {1e4, 1e-4}, {1e-4, 1e-4}}) {
    const auto solution = OrThrow(
        Solve({Ball({}, 1, kSphere)},
              {.conditions = {Between(Bodies({0}), inside, 1)}, .background_gradient = {0, 0, 1}},
              {.tolerance = tolerance}));
    const double moment = (1 - inside) / (inside + 2);
    const Harmonic u =
        Zonal([=](int n, double r,
                  double side) { return n == 0 ? 0 : r + moment * (side < 1 ? r : 1 / (r * r)); },
              2);
    ExpectHonest(solution, Compare(solution, u, Beside({1}), 1).values.back(), tolerance);
  }
}

// Kirkwood's series.
TEST(MediaTest, AChargeOffCentreInADielectricSphere) {
  constexpr double kPlace = 0.6;
  const auto term = [](int n) {
    return (n + 1) * (4.0 - 80) / (4 * (4.0 * n + 80 * (n + 1))) * std::pow(kPlace, n) / (4 * kPi);
  };
  const FieldProblem problem{.conditions = {Between(Bodies({0}), 4, 80)},
                             .sources = {{.position = {0, 0, kPlace}, .charge = 1}},
                             .reaction = true};
  const auto solution =
      OrThrow(Solve({Ball({}, 1, kSphere)}, problem, {.tolerance = 1e-7, .charges_only = true}));
  double reaction = 0;
  for (int n = 0; n < 60; ++n) reaction += term(n) * std::pow(kPlace, n);
  ExpectHonest(solution, solution.report.fields[0].energy / (reaction / 2) - 1, 1e-7, 3e-9);
  EXPECT_NEAR(
      OrThrow(solution.potential.Evaluate(std::vector<double>{0, 0, kPlace})).values[0] / reaction,
      1, 1e-7);
}

// A head: brain, skull and scalp, with air round it.
TEST(MediaTest, ADipoleInThreeShells) {
  constexpr double kPlace = 0.5;
  const std::array radii = {0.87, 0.92, 1.0};
  const std::array conductivities = {1.0, 0.0125, 1.0, 0.0};
  // In each shell a r^n + b / r^(n + 1), from the scalp inward. The dipole fixes b in the brain.
  const auto on_scalp = [&](int n, double, double) {
    double value = 1;
    double current = 0;
    double b = 0;
    for (int shell = 2; shell >= 0; --shell) {
      const double r = radii[shell];
      const double a =
          ((n + 1) * value + r * current / conductivities[shell]) / (2 * n + 1) / std::pow(r, n);
      b = (value - a * std::pow(r, n)) * std::pow(r, n + 1);
      const double inner = radii[std::max(shell - 1, 0)];
      value = a * std::pow(inner, n) + b / std::pow(inner, n + 1);
      current = conductivities[shell] *
                (n * a * std::pow(inner, n - 1) - (n + 1) * b / std::pow(inner, n + 2));
    }
    return n == 0 ? 0 : n * std::pow(kPlace, n - 1) / (4 * kPi * b);
  };
  FieldProblem problem{.sources = {{.position = {0, 0, kPlace}, .dipole = {0, 0, 1}}}};
  std::vector<SurfacePart> parts;
  for (std::uint32_t shell = 0; shell < 3; ++shell) {
    parts.emplace_back(Ball({}, radii[shell], kSphere));
    problem.conditions.push_back(
        Between(Bodies({shell}), conductivities[shell], conductivities[shell + 1]));
  }
  const auto solution = OrThrow(Solve(std::move(parts), problem, kSevenDigits));
  const Harmonic u = Zonal(on_scalp, 50);
  Random random(2);
  std::vector<double> points = {0, 0, 1.1};
  for (int k = 0; k < 40; ++k)
    std::ranges::copy(ToArray(k == 0 ? Vec3{0, 0, 1} : random.Direction()),
                      std::back_inserter(points));
  const Results results = OrThrow(solution.potential.Evaluate(points));
  EXPECT_EQ(results.statuses[0], TargetStatus::kOutsideDomain);
  double error = 0;
  for (std::size_t i = 1; i < results.values.size(); ++i)
    error =
        std::max(error, std::abs(results.values[i] -
                                 u({points[3 * i], points[3 * i + 1], points[3 * i + 2]}).value));
  EXPECT_LT(error / u({0, 0, 1}).value, 1e-7);
}

TEST(MediaTest, SpheresAThousandthOfARadiusApart) {
  constexpr double kDistance = 2.001;
  const auto solution = Capacitance({Ball({}, 1), Ball({kDistance, 0, 0}, 1)},
                                    {Bodies({0}), Bodies({1})}, {.tolerance = 1e-5});
  const double beta = std::acosh(kDistance / 2);
  double own = 0;
  for (int n = 1; n < 2000; n += 2) own += 4 * kPi * std::sinh(beta) / std::sinh(n * beta);
  ExpectHonest(solution, solution.report.fields[0].charges[0] / own - 1, 1e-5, 1e-6);
}

// Its ends are at 0 and 3. The half below x = 1 conducts `left` times as well as the rest.
TEST(MediaTest, ABarBetweenTwoElectrodes) {
  for (const double left : {1.0, 5.0}) {
    FieldProblem problem{.conditions = {Held(Faces(0, 1), 0.0),
                                        Held(Faces(1, 1), 3.0),
                                        {.kind = Kind::kNeumann, .region = Faces(2, 4)}},
                         .domain = Side::kInterior};
    std::vector<SurfacePart> parts = {Brick({}, {3, 1, 0.5})};
    if (left != 1) {
      parts.emplace_back(Mesh{.vertices = {1, -1, -1, 1, 2, -1, 1, 2, 2, 1, -1, 2},
                              .corner_counts = {4},
                              .indices = {0, 1, 2, 3}});
      problem.conditions.push_back(Between(Faces(6, 1), left, 1));
    }
    const auto solution = OrThrow(Solve(std::move(parts), problem));
    const double current = 3 / (1 / left + 2);
    const Harmonic u = [=](const Vec3& x) {
      return x.x < 1 ? Jet{current / left * x.x, {current / left, 0, 0}}
                     : Jet{3 - current * (3 - x.x), {current, 0, 0}};
    };
    Random random(3);
    std::vector<Vec3> targets;
    while (targets.size() < 100)
      targets.push_back(
          {random.Uniform(0, 3), random.PowerOfTen(-6, 0), 0.5 * random.PowerOfTen(-3, 0)});
    const Misses misses = Compare(solution, u, targets, 3);
    ExpectHonest(solution, misses.values.back(), 1e-4, 3e-6);
    EXPECT_LT(misses.gradients[50], 1e-4);
    EXPECT_NEAR(solution.report.fields[0].charges[1] / (0.5 * current), 1, 1e-4);
  }
}

// By symmetry the field is that of one medium, so each half of the cube has its own permittivity
// times the charge that it would have had.
TEST(MediaTest, AConductorHalfInADielectric) {
  const Mesh cube = Brick({-0.5, -0.5, -0.5}, {0.5, 0.5, 0.5});
  const Mesh can = Brick({-1, -1, -1}, {1, 1, 1});
  const auto plain = Capacitance({cube, can}, {Faces(0, 6), Faces(6, 6)}, {.tolerance = 1e-5});
  const auto filled = OrThrow(Solve({cube, can, Brick({-1, -1, -1}, {1, 1, 0})},
                                    {.conditions = {{.region = Faces(0, 6)},
                                                    {.region = Faces(6, 6)},
                                                    Between(Faces(12, 6), 7, 1)},
                                     .capacitance = true},
                                    {.charges_only = true}));
  ExpectHonest(filled,
               filled.report.fields[0].charges[0] / (4 * plain.report.fields[0].charges[0]) - 1,
               1e-4, 5e-6);
  EXPECT_THAT(filled.report.warnings, ::testing::IsEmpty());
}

TEST(MediaTest, TwoBricksThatTouchAreOneIfTheirMediaAre) {
  const auto energy = [](std::vector<SurfacePart> parts) {
    FieldProblem problem{.sources = {{.position = {0.7, 0.4, 1.5}, .charge = 1}}};
    for (std::uint32_t k = 0; k < parts.size(); ++k)
      problem.conditions.push_back(Between(Faces(6 * k, 6), 4, 1));
    return OrThrow(Solve(std::move(parts), problem, {.charges_only = true}))
        .report.fields[0]
        .energy;
  };
  EXPECT_NEAR(
      energy({Brick({}, {1, 1, 1}), Brick({1, 0, 0}, {2, 1, 1})}) / energy({Brick({}, {2, 1, 1})}),
      1, 2e-4);
}

TEST(MediaTest, AnInterfaceThatJustEndsStandsForOneThatGoesOn) {
  const Mesh plane{.vertices = {-99, -99, 0, 99, -99, 0, 99, 99, 0, -99, 99, 0},
                   .corner_counts = {4},
                   .indices = {0, 1, 2, 3}};
  const auto solution = OrThrow(Solve({plane},
                                      {.conditions = {Between(Bodies({0}), 3, 1)},
                                       .sources = {{.position = {0, 0, 1}, .charge = 1}}},
                                      {.tolerance = 1e-3}));
  EXPECT_THAT(solution.report.warnings, ::testing::ElementsAre(::testing::HasSubstr("just ends")));
  EXPECT_NEAR(solution.report.fields[0].energy * 16 * kPi, -0.5, 1e-3);
  EXPECT_NEAR(OrThrow(solution.potential.Evaluate(std::vector{0.0, 0.0, -1.0})).values[0] * 8 * kPi,
              0.5, 1e-3);
}

// The sum of the six such problems is 1 everywhere.
TEST(MediaTest, ABoxWithItsLidAtAnotherPotential) {
  const auto solution = OrThrow(Solve(
      {Brick({}, {1, 1, 1})},
      {.conditions = {Held(Faces(0, 5), 0.0), Held(Faces(5, 1), 1.0)}, .domain = Side::kInterior},
      {.tolerance = 1e-3, .max_nodes = 4000}));
  const Results results =
      OrThrow(solution.potential.Evaluate(std::vector{0.5, 0.5, 0.5, 0.5, 1e-7, 1 - 1e-7}));
  EXPECT_NEAR(results.values[0], 1.0 / 6, 1e-3);
  EXPECT_THAT(results.statuses,
              ::testing::ElementsAre(TargetStatus::kFine, TargetStatus::kToleranceMissed));
  EXPECT_THAT(solution.report.warnings[0], ::testing::HasSubstr("share an edge"));
}

TEST(MediaTest, DataAreSampledAgainWhereTheSolverRefines) {
  const Harmonic u = Charge({0.1, 0, 0.25});
  const auto solution =
      OrThrow(Solve({BoxMesh({-0.5, -0.5, -0.5}, {0.5, 0.5, 0.5})},
                    {.conditions = {Held(Bodies({0}), ValuesOf(u))}, .domain = Side::kExterior}));
  Random random(8);
  std::vector<Vec3> targets;
  while (targets.size() < 200)
    targets.push_back(
        {random.Uniform(-0.5, 0.5), random.Uniform(-0.5, 0.5), 0.5 + random.PowerOfTen(-6, -1)});
  const Misses misses = Compare(solution, u, targets, 4);
  ExpectHonest(solution, misses.values.back(), 1e-4);
  EXPECT_LT(misses.gradients[100], 1e-3);
  EXPECT_GT(misses.fine_count, 150U);
  EXPECT_NEAR(solution.report.fields[0].charges[0] / (4 * kPi), 1, 1e-4);
}

TEST(MediaTest, NamesWhatIsWrongWithAProblem) {
  const Mesh inner = Brick({}, {1, 1, 1});
  const Mesh outer = Brick({-1, -1, -1}, {2, 2, 2});
  const auto fault = [&](const FieldProblem& problem, const char* text) {
    EXPECT_THAT(Solve({inner, outer}, problem).status(),
                Fails(absl::StatusCode::kInvalidArgument, text));
  };
  const Condition held = Held(Bodies({0}), 1.0);
  const Condition coat = Between(Bodies({1}), 2, 1);
  fault({.conditions = {held}}, "face 6 (counting from 0) of body_1");
  fault({.conditions = {held, coat, Held(Faces(3, 1), 2.0)}},
        "two conditions: those of 'b0' and 'f3'");
  fault({.conditions = {Between(Bodies({0}), 4, 3), coat}}, "contradict");
  fault({.conditions = {held, coat}, .permittivity = 5}, "'b1' gives it 1, but 5 is given");
  fault({.conditions = {held, coat}, .media = {{Bodies({0}), 3}}},
        "'b1' gives it 2, but 'b0' gives it 3");
  fault({.conditions = {held, coat}, .sources = {{.position = {0.5, 0.5, 1}, .charge = 1}}},
        "at (0.5, 0.5, 1) lies on the surface, in 'b0'");
  fault({.conditions = {held, Between(Bodies({1}), 1, 0)},
         .sources = {{.position = {9, 0, 0}, .charge = 1}}},
        "where the permittivity is 0");
  fault({.conditions = {Between(Bodies({0}), 3, 1), Between(Bodies({1}), 1, 0)},
         .sources = {{.position = {0.5, 0.5, 0.5}, .charge = 1}}},
        "incompatible");
  fault({.conditions = {held, {.kind = Kind::kNeumann, .region = Bodies({1})}}}, "needs a domain");
  fault({.conditions = {held, Between(Bodies({1}), -1, 1)}}, "permittivity of 'b1' is -1");
}

}  // namespace
}  // namespace layerpot::testing
