// Shapes that strain the close field: creases on bent bodies, slivers, cone tips, poles and folds.

#include <gtest/gtest.h>

#include <cmath>
#include <vector>

#include "tests/core/support/box_potential.h"
#include "tests/core/support/fixtures.h"
#include "tests/core/support/reference.h"

namespace layerpot::testing {
namespace {

using core::kPi;

// For u = x + 2 y - z + twist x y, S[du/dn] - D[u] is u inside and 0 outside. On flat faces both
// densities are polynomials, so this holds for the discrete problem too.
constexpr Vec3 kSlope = {1, 2, -1};

void CheckGreen(const GeometryPtr& geometry, const std::vector<Vec3>& targets,
                const std::function<bool(const Vec3&)>& inside, double tolerance,
                double twist = 0) {
  const auto u = [&](const Vec3& x) { return Dot(kSlope, x) + twist * x.x * x.y; };
  const auto slope = [&](const Vec3& x) { return kSlope + twist * Vec3{x.y, x.x, 0}; };
  const core::LayerPair field = {
      MakeDensity(geometry, [&](const Vec3& x, const Vec3& n) { return Dot(slope(x), n); }),
      MakeDensity(geometry, [&](const Vec3& x, const Vec3&) { return -u(x); })};
  const Evaluation got = Evaluate({field}, targets, {.tolerance = tolerance, .gradient = true});
  for (std::size_t i = 0; i < targets.size(); ++i) {
    const double factor = inside(targets[i]) ? 1 : 0;
    EXPECT_EQ(got.results.statuses[i], TargetStatus::kFine) << i;
    EXPECT_NEAR(got.Value(i), factor * u(targets[i]), tolerance * got.scales[0]) << i;
    EXPECT_LE(Norm(got.Gradient(i) - factor * slope(targets[i])),
              100 * tolerance * got.scales[0] / geometry->summary().max_patch_diameter)
        << i;
  }
}

TEST(HardShapes, TetrahedronWithCapsAndNeedles) {
  const std::vector<Vec3> v = {{0, 0, 0}, {1, 0, 0}, {0.37, 1e-4, 0}, {0.5, 0.3, 0.8}};
  Mesh mesh{{}, {3, 3, 3, 3}, {}, {0, 2, 1, 0, 1, 3, 1, 2, 3, 2, 0, 3}};
  for (const Vec3& vertex : v)
    mesh.vertices.insert(mesh.vertices.end(), {vertex.x, vertex.y, vertex.z});
  const auto height = [&](const Vec3& x) {
    double largest = -HUGE_VAL;
    for (std::size_t k = 0; k < 12; k += 3) {
      const Vec3& a = v[mesh.indices[k]];
      largest = std::max(
          largest, Dot(x - a, Unit(Cross(v[mesh.indices[k + 1]] - a, v[mesh.indices[k + 2]] - a))));
    }
    return largest;
  };
  Random random(1);
  std::vector<Vec3> targets;
  while (targets.size() < 300) {
    const Vec3& a = v[random.Below(4)];
    const Vec3 target = a + random.Uniform(0, 1) * (v[random.Below(4)] - a) +
                        random.PowerOfTen(-11, -1) * random.Direction();
    if (std::abs(height(target)) > 1e-12) targets.push_back(target);
  }
  CheckGreen(
      MakeGeometry(mesh), targets, [&](const Vec3& x) { return height(x) < 0; }, 1e-10);
}

// The rim of a sheared plate has obtuse slivers. Each is cut into a long and a tiny panel, whose
// vortex lines must still meet those of their neighbours.
TEST(HardShapes, CornersOfAShearedPlate) {
  Random random(2);
  for (int plate = 0; plate < 12; ++plate) {
    // On a thinner one, the rounding of mu's values would show in its gradient across the rim.
    const double thickness = random.PowerOfTen(-3.7, -3);
    const Vec3 a = random.Direction();
    const Vec3 b = random.Direction();
    const Vec3 c = thickness * (Unit(Cross(a, b)) + 3 * a - 2 * b);
    const auto place = [&](const Vec3& x) { return x.x * a + x.y * b + x.z * c; };
    Mesh mesh = BoxMesh({0, 0, 0}, {1, 1, 1});
    std::vector<Vec3> targets;
    for (auto x = mesh.vertices.begin(); x != mesh.vertices.end(); x += 3) {
      const Vec3 corner = {x[0], x[1], x[2]};
      for (int axis = 0; axis < 3; ++axis) x[axis] = place(corner)[axis];
      for (int i = 0; i < 20; ++i) {
        const Vec3 outward = 2 * corner - Vec3{1, 1, 1} + 0.5 * random.InCube();
        targets.push_back(place(corner) + random.PowerOfTen(-11, -4) *
                                              place({outward.x, outward.y, outward.z / thickness}));
      }
    }
    CheckGreen(
        MakeGeometry(mesh), targets, [](const Vec3&) { return false; }, 1e-12, 3);
  }
}

// The errors of hundreds of needles, or of sheets, meet at one target with the same sign.
TEST(HardShapes, CrowdsOfPanelsKeepTheTolerance) {
  constexpr int kCount = 300;
  const GeometryPtr needles = MakeGeometry(SamplePatches(kCount, 2, [](int k, double u, double v) {
    return Vec3{u, (2 * k + 1 + v) / kCount - 1, 0};
  }));
  const GeometryPtr sheets = MakeGeometry(SamplePatches(kCount, 2, [](int k, double u, double v) {
    return Vec3{u, v, -1e-7 * k};
  }));
  Random random(5);
  std::vector<Vec3> targets(40);
  for (Vec3& target : targets)
    target = {3 * random.Uniform(), 2 * random.Uniform(), random.PowerOfTen(-1, 0.5)};
  for (const GeometryPtr& geometry : {needles, sheets}) {
    for (const double tolerance : {1e-3, 1e-6, 1e-9}) {
      const Evaluation got =
          Evaluate({{.dlp = MakeConstant(geometry, 1)}}, targets, {.tolerance = tolerance});
      for (std::size_t i = 0; i < targets.size(); ++i) {
        double exact = 0;
        for (int k = 0; k < (geometry == sheets ? kCount : 1); ++k)
          exact -= BoxFacePotentials({-1, -1, -1}, {1, 1, -1e-7 * k}, targets[i])[5].gradient.z;
        EXPECT_NEAR(got.Value(i), exact, tolerance) << i;
      }
    }
  }
}

// A rough density on a sliver has no fit until the sliver is cut into square cells.
TEST(HardShapes, SliversWithRoughDensities) {
  constexpr double kWidth = 0.02;
  for (const double tip : {0.0, 0.4}) {
    const Mesh mesh{{0, 0, 0, 1, 0, 0, tip, kWidth, 0}, {3}, {}, {0, 1, 2}};
    const GeometryPtr geometry = MakeGeometry(mesh, 5);
    const Patch patch{
        true,
        {{{(1.0L + tip) / 2, kWidth / 2, 0}, {0.5, 0, 0}}, {{tip / 2, kWidth / 2, 0}, {0, 0, 0}}}};
    const Chebyshev rough{
        {{0.3, -1, 0.5, 0.2, 1}, {0.7, 0.1, -0.9, 0.4}, {-0.6, 0.8, 0.3}, {1, -0.5}, {0.9}}};
    const DensityPtr density = MakeDensity(geometry, [&](const Vec3& x, const Vec3&) {
      const Real b = x.y / kWidth;
      return static_cast<double>(rough(2 * (x.x - tip * b) - 1, 2 * b - 1)[0]);
    });
    for (const double distance : {1e-2, -1e-4}) {
      const Vec3 target{0.5, 0.2 * kWidth, distance};
      const Evaluation got = Evaluate({{.slp = density}, {.dlp = density}}, {target},
                                      {.tolerance = 1e-10, .gradient = true});
      const LayerPotentials exact = Integrate(patch, rough, rough, {target.x, target.y, target.z},
                                              {-0.4L * tip, -0.6L, true});
      EXPECT_EQ(got.results.statuses[0], TargetStatus::kFine);
      for (int field = 0; field < 2; ++field) {
        const Potential& want = field == 0 ? exact.slp : exact.dlp;
        EXPECT_NEAR(got.Value(0, field), static_cast<double>(want[0]), 1e-10 * got.scales[field]);
        for (int axis = 0; axis < 3; ++axis)
          EXPECT_NEAR(got.Gradient(0, field)[axis], static_cast<double>(want[1 + axis]),
                      1e-8 * got.scales[field]);
      }
    }
  }
}

TEST(HardShapes, JumpRelationsHoldOnAThinCap) {
  const GeometryPtr geometry =
      MakeGeometry(Mesh{{0, 0, 0, 1, 0, 0, 0.4, 1e-4, 0}, {3}, {}, {0, 1, 2}});
  const std::vector<double> values = {0.3, -1, 0.5, 0.2, 1, 0.7, 0.1, -0.9, 0.4, -0.6};
  const DensityPtr density = OrThrow(core::BuiltDensity::Create(geometry, values));
  std::vector<Vec3> nodes;
  for (const core::Node& node : geometry->nodes()) nodes.push_back(ToVec(node.point));
  const Evaluation above = Evaluate({{.slp = density}, {.dlp = density}}, nodes,
                                    {.gradient = true, .side = Side::kExterior});
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    EXPECT_EQ(above.results.statuses[i], TargetStatus::kOnSurface);
    EXPECT_NEAR(above.Gradient(i, 0).z, -values[i] / 2, 1e-7);
    EXPECT_NEAR(above.Value(i, 1), values[i] / 2, 1e-9);
  }
}

// One patch whose side v = 1 is a point, at the tip of a cone. The density depends on the direction
// from which the tip is reached, so no cell that holds the tip has a fit.
// A patch with a collapsed side, along which its density varies.
struct RoughCone {
  RoughCone() {
    const GeometryPtr geometry = MakeGeometry(
        SamplePatches(1, 4, [&](int, double u, double v) { return Narrow(patch(u, v)[0]); }));
    std::vector<double> values;
    const GaussRule gauss(4);
    for (const Real v : gauss.nodes) {
      for (const Real u : gauss.nodes) values.push_back(static_cast<double>(rough(u, v)[0]));
    }
    density = OrThrow(
        core::BuiltDensity::Create(geometry, values, {.continuity = Continuity::kPerPatch}));
    one = MakeConstant(geometry, 1);
  }

  Patch patch{false,
              {{{0, -1, 1}, {1, 0, 0}, {0, 0, -0.8L}},
               {{0, 1, -1}, {-1, 0, 0}, {0, 0, 0.8L}},
               {{}, {}, {}}}};
  Chebyshev rough{{{0.5, 1}, {-0.4, 0.3}}};
  DensityPtr density;
  DensityPtr one;
};

TEST(HardShapes, TipOfACone) {
  const auto [cone, rough, density, one] = RoughCone();
  for (const double distance : {1e-1, 1e-3, 1e-5}) {
    const Vec3 target = distance * Vec3{0.2, -0.9, 0.3};
    const Evaluation got =
        Evaluate({{.slp = density}, {.dlp = density}}, {target}, {.gradient = true});
    const LayerPotentials exact =
        Integrate(cone, rough, rough, {target.x, target.y, target.z}, {0, 1, false});
    EXPECT_EQ(got.results.statuses[0], TargetStatus::kFine);
    for (int field = 0; field < 2; ++field) {
      const Potential& want = field == 0 ? exact.slp : exact.dlp;
      EXPECT_NEAR(got.Value(0, field), static_cast<double>(want[0]), 1e-9 * got.scales[field])
          << distance;
      for (int axis = 0; axis < 3; ++axis) {
        EXPECT_NEAR(got.Gradient(0, field)[axis], static_cast<double>(want[1 + axis]),
                    1e-7 * std::max(0.3, Norm(got.Gradient(0, field))))
            << distance;
      }
    }
  }
}

// No fit serves the cells at the tip, and the last targets lie within their reach.
TEST(HardShapes, FlowAtTheTipOfACone) {
  const auto [cone, rough, density, one] = RoughCone();
  const Chebyshev constant{{std::vector<Real>{1}}};
  const core::FieldSet flow =
      OrThrow(core::FieldSet::OfFlows({{density, one}, {one, density}, {density, density}}, {}));
  for (const double distance : {1e-2, 1e-5, 1e-7}) {
    const Vec3 target = distance * Vec3{0.2, -0.9, 0.3};
    const Results got =
        OrThrow(core::EvaluateOnce(flow, ToArray(target), {.tolerance = 1e-6, .gradient = true}));
    const auto [single, layer] =
        IntegrateFlows(cone, {rough, constant, rough}, {constant, rough, rough},
                       {target.x, target.y, target.z}, {0, 1});
    EXPECT_EQ(got.statuses[0], TargetStatus::kFine);
    for (std::size_t k = 0; k < single.size(); ++k) {
      EXPECT_NEAR(k < 4 ? got.values[k] : got.gradients[k - 4],
                  static_cast<double>(single[k] + layer[k]), k < 3 ? 1e-6 : 1e-6 / distance)
          << k << " at " << distance;
    }
  }
}

TEST(HardShapes, SphereWithPoles) {
  const GeometryPtr sphere = MakeGeometry(SamplePatches(18, 12, [](int patch, double u, double v) {
    const int ring = patch / 6;
    const double phi = (patch % 6 + (1 + u) / 2) * kPi / 3;
    const double theta = (ring + (1 + v) / 2) * kPi / 3 - kPi / 2;
    return Vec3{std::cos(theta) * std::cos(phi), std::cos(theta) * std::sin(phi), std::sin(theta)};
  }));
  EXPECT_EQ(sphere->summary().open_edge_count, 0);
  Random random(2);
  std::vector<Vec3> targets;
  for (int i = 0; i < 40; ++i) {
    const double distance = random.PowerOfTen(-11, -1);
    targets.push_back((1 + random.Sign() * distance) *
                      Unit(Vec3{0, 0, random.Sign()} + (i % 2) * distance * random.InCube()));
  }
  CheckGreen(
      sphere, targets, [](const Vec3& x) { return Norm(x) < 1; }, 1e-9);
}

// A cube under a cubic map has bent faces, curved creases and skewed corners.
TEST(HardShapes, BentCubeKeepsTheSolidAngle) {
  const auto bend = [](const Vec3& p) {
    return Vec3{p.x + 0.5 * p.y * p.y + 0.6 * p.z, p.y + 0.4 * p.z * p.z * p.z,
                p.z + 0.1 * p.x * p.y};
  };
  const GeometryPtr body = MakeGeometry(SamplePatches(6, 5, [&](int face, double u, double v) {
    Vec3 p;
    p[face / 2] = face % 2 == 0 ? 1 : -1;
    p[(face / 2 + 1) % 3] = p[face / 2] * u;
    p[(face / 2 + 2) % 3] = v;
    return bend(p);
  }));
  Random random(3);
  std::vector<Vec3> targets;
  std::vector<double> exact;
  for (int i = 0; i < 300; ++i) {
    Vec3 p = random.InCube();
    const double distance = random.PowerOfTen(-11.5, -1);
    for (int k = 0; k <= i % 3; ++k)
      p[(i / 3 + k) % 3] = random.Sign() * (1 + random.Sign() * distance);
    targets.push_back(bend(p));
    exact.push_back(core::Box{{-1, -1, -1}, {1, 1, 1}}.Distance(p) == 0 ? -1 : 0);
  }
  const Evaluation got =
      Evaluate({{.dlp = MakeConstant(body, 1)}}, targets, {.tolerance = 1e-12, .gradient = true});
  for (std::size_t i = 0; i < targets.size(); ++i) {
    EXPECT_NEAR(got.Value(i), exact[i], 1e-12) << i;
    EXPECT_LT(Norm(got.Gradient(i)), 1e-10 / body->summary().max_patch_diameter) << i;
  }
}

// Stitched noise is far from harmonic, so cells of many sizes meet along the seams.
TEST(HardShapes, StitchedNoiseAgreesBetweenTolerances) {
  const GeometryPtr torus = MakeShape("cruller:3x5:p=5");
  Random random(4);
  const DensityPtr noise = MakeDensity(
      torus, [&](const Vec3&, const Vec3&) { return random.Uniform(); }, Continuity::kContinuous);
  std::vector<Vec3> targets;
  for (int i = 0; i < 12; ++i) {
    const core::Node& node = torus->nodes()[25 * i + 2];
    targets.push_back(ToVec(node.point) + random.PowerOfTen(-9, -1) * random.Direction());
  }
  const Evaluation fine =
      Evaluate({{noise, noise}}, targets, {.tolerance = 1e-12, .gradient = true});
  const Evaluation coarse =
      Evaluate({{noise, noise}}, targets, {.tolerance = 1e-7, .gradient = true});
  for (std::size_t i = 0; i < targets.size(); ++i) {
    EXPECT_EQ(fine.results.statuses[i], TargetStatus::kFine);
    EXPECT_NEAR(coarse.Value(i), fine.Value(i), 1e-7 * fine.scales[0]);
    EXPECT_LT(Norm(coarse.Gradient(i) - fine.Gradient(i)),
              1e-5 * fine.scales[0] / torus->summary().max_patch_diameter);
  }
}

TEST(HardShapes, AFoldedPatchMissesTheToleranceAloud) {
  const GeometryPtr folded = MakeGeometry(SamplePatches(1, 4, [](int, double u, double v) {
    const double across = u + 0.3 * v + 0.1;
    return Vec3{across * across, v, 0};
  }));
  const Evaluation got = Evaluate({{.slp = MakeConstant(folded, 1)}}, {{0.5, 0, 2}, {0, 0, 1e-3}},
                                  {.tolerance = 1e-12});
  EXPECT_EQ(got.results.statuses, std::vector(2, TargetStatus::kToleranceMissed));
  EXPECT_GT(got.Value(0), 0);
}

}  // namespace

}  // namespace layerpot::testing
