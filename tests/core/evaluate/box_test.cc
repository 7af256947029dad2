// Each layer alone on a box of 12 triangles, beside its faces, edges and corners.

#include <gtest/gtest.h>

#include <cmath>
#include <vector>

#include "tests/core/support/box_potential.h"
#include "tests/core/support/fixtures.h"

namespace layerpot::testing {
namespace {

using core::Jet;

struct BoxCase {
  const char* name;
  Vec3 low;
  Vec3 high;
};

// Near a face, the diagonal of a face, an edge or a corner, in any direction.
std::vector<Vec3> TargetsRound(const BoxCase& box, int count) {
  Random random(11);
  const Vec3 size = box.high - box.low;
  std::vector<Vec3> targets;
  while (static_cast<int>(targets.size()) < count) {
    const int kind = random.Below(4);
    const int first = random.Below(3);
    const double diagonal = random.Uniform(0, 1);
    const double distance = Norm(size) * random.PowerOfTen(-12, 0);
    Vec3 target;
    bool is_clear = true;
    for (int k = 0; k < 3; ++k) {
      const int axis = (first + k) % 3;
      target[axis] = box.low[axis] + size[axis] * (kind == 0 ? diagonal : random.Uniform(0, 1));
      if (k < std::max(kind, 1))
        target[axis] = (random.Sign() > 0 ? box.high : box.low)[axis] +
                       distance * random.Sign() * random.Uniform(0.6, 1);
      for (const double plane : {box.low[axis], box.high[axis]})
        is_clear = is_clear && std::abs(target[axis] - plane) > 3e-14 * Norm(box.high);
    }
    if (is_clear) targets.push_back(target);
  }
  return targets;
}

// Rises along x from 0 to 1.
DensityPtr Ramp(const BoxCase& box, const GeometryPtr& geometry) {
  const Mesh mesh = BoxMesh(box.low, box.high);
  std::vector<double> by_vertex;
  for (std::size_t i = 0; i < mesh.vertices.size(); i += 3)
    by_vertex.push_back(mesh.vertices[i] > box.low.x ? 1 : 0);
  return OrThrow(
      core::BuiltDensity::Create(geometry, by_vertex, {.location = DensityLocation::kVertices}));
}

class Box : public ::testing::TestWithParam<BoxCase> {};

TEST_P(Box, MatchesClosedForms) {
  const BoxCase& box = GetParam();
  const GeometryPtr geometry = MakeGeometry(BoxMesh(box.low, box.high));
  const std::vector<double> by_face = {1, 1, -2, -2, 3, 3, 0, 0, 0.5, 0.5, -1, -1};
  const DensityPtr steps =
      OrThrow(core::BuiltDensity::Create(geometry, by_face, {.location = DensityLocation::kFaces}));
  const DensityPtr ramp = Ramp(box, geometry);
  const DensityPtr one = MakeConstant(geometry, 1);
  const std::vector<Vec3> targets = TargetsRound(box, 400);
  const double width = box.high.x - box.low.x;

  // Without the ramp all densities are constant on each triangle, and take the closed forms.
  const std::vector<core::LayerPair> fields = {
      {.slp = one}, {.slp = steps}, {.dlp = one}, {.dlp = steps}, {.dlp = ramp}};
  for (const auto& [tolerance, count] :
       {std::pair(1e-4, 4), {1e-4, 5}, {1e-9, 4}, {1e-9, 5}, {1e-12, 4}, {1e-12, 5}}) {
    const Evaluation got = Evaluate({fields.begin(), fields.begin() + count}, targets,
                                    {.tolerance = tolerance, .gradient = true});
    for (std::size_t i = 0; i < targets.size(); ++i) {
      const std::array<Jet, 6> faces = BoxFacePotentials(box.low, box.high, targets[i]);
      const double inside = core::Box{box.low, box.high}.Distance(targets[i]) == 0 ? 1 : 0;
      std::array<Jet, 5> exact;
      for (int face = 0; face < 6; ++face) {
        exact[0] += faces[face];
        exact[1] +=
            {by_face[2 * face] * faces[face].value, by_face[2 * face] * faces[face].gradient};
        exact[3].value +=
            by_face[2 * face] * (face % 2 == 0 ? 1 : -1) * faces[face].gradient[face / 2];
      }
      exact[2].value = -inside;
      // Green's identity for the ramp leaves the single layers of two faces.
      exact[4] = {(faces[1].value - faces[0].value - inside * (targets[i].x - box.low.x)) / width,
                  (1 / width) * (faces[1].gradient - faces[0].gradient - Vec3{inside, 0, 0})};

      ASSERT_EQ(got.results.statuses[i], TargetStatus::kFine) << i;
      for (std::size_t field = 0; field < got.scales.size(); ++field) {
        SCOPED_TRACE(::testing::Message()
                     << "target " << i << ", field " << field << ", tolerance " << tolerance);
        EXPECT_NEAR(got.Value(i, field), exact[field].value, tolerance * got.scales[field]);
        if (field == 3) continue;
        EXPECT_LE(Norm(got.Gradient(i, field) - exact[field].gradient),
                  100 * tolerance *
                      std::max(got.scales[field] / geometry->summary().max_patch_diameter,
                               Norm(exact[field].gradient)));
      }
    }
  }
}

// From the nearest side of any of the mesh's triangles.
double EdgeDistance(const Mesh& mesh, const Vec3& target) {
  const auto corner = [&](std::size_t k) {
    const double* xyz = &mesh.vertices[3 * mesh.indices[k]];
    return Vec3{xyz[0], xyz[1], xyz[2]};
  };
  double least = HUGE_VAL;
  for (std::size_t k = 0; k < mesh.indices.size(); ++k) {
    const Vec3 side = corner(k - k % 3 + (k + 1) % 3) - corner(k);
    const Vec3 offset = target - corner(k);
    least = std::min(
        least, Norm(offset - std::clamp(Dot(offset, side) / Dot(side, side), 0.0, 1.0) * side));
  }
  return least;
}

TEST_P(Box, HasTheSecondDerivativesOfClosedForms) {
  const BoxCase& box = GetParam();
  const Mesh mesh = BoxMesh(box.low, box.high);
  const GeometryPtr geometry = MakeGeometry(mesh);
  const DensityPtr ramp = Ramp(box, geometry);
  const DensityPtr one = MakeConstant(geometry, 1);
  const std::vector<Vec3> targets = TargetsRound(box, 400);
  const double h = geometry->summary().max_patch_diameter;

  // Without the ramp, triangles take their closed forms.
  const std::vector<core::LayerPair> fields = {{.slp = one}, {.dlp = one}, {.dlp = ramp}};
  for (const auto& [tolerance, count] :
       {std::pair(1e-4, 2), {1e-4, 3}, {1e-9, 1}, {1e-9, 3}, {1e-12, 2}, {1e-12, 3}}) {
    const Evaluation got = Evaluate({fields.begin(), fields.begin() + count}, targets,
                                    {.tolerance = tolerance, .hessian = true});
    for (std::size_t i = 0; i < targets.size(); ++i) {
      const std::array<Jet, 6> faces = BoxFacePotentials(box.low, box.high, targets[i]);
      std::array<core::Symmetric3, 3> exact;
      for (const Jet& face : faces) exact[0] += face.hessian;
      exact[2] = 1 / (box.high.x - box.low.x) * (faces[1].hessian - faces[0].hessian);
      const double e = std::min(EdgeDistance(mesh, targets[i]), h / 100);

      ASSERT_EQ(got.results.statuses[i], TargetStatus::kFine) << i;
      for (std::size_t field = 0; field < got.scales.size(); ++field) {
        ASSERT_LE(Norm(got.Hessian(i, field) - exact[field]),
                  100 * tolerance * std::max(got.scales[field] / (h * e), Norm(exact[field])))
            << "target " << i << ", field " << field << ", tolerance " << tolerance << ", e " << e;
      }
    }
  }
}

INSTANTIATE_TEST_SUITE_P(
    Shapes, Box,
    ::testing::Values(BoxCase{"Cube", {0, 0, 0}, {1, 1, 1}},
                      BoxCase{"Brick", {-0.3, 0.1, -1.7}, {0.4, 1.3, 0.2}},
                      BoxCase{"Tiny", {-1e-9, -2e-9, 0}, {1e-9, 1e-9, 1e-9}},
                      BoxCase{"Huge", {1e9, 0, 0}, {3e9, 1e9, 2e9}},
                      BoxCase{"Remote", {1e4, -2e4, 3e4}, {1e4 + 1.1, -2e4 + 0.7, 3e4 + 1}},
                      BoxCase{"Plate", {0, 0, 0}, {1, 1, 1e-5}},
                      BoxCase{"Needle", {0, 0, 0}, {1, 1e-4, 2e-4}}),
    [](const auto& info) { return info.param.name; });

TEST(BoxSurface, HasLimitsOnFacesEdgesAndCorners) {
  const GeometryPtr cube = MakeGeometry(BoxMesh({0, 0, 0}, {1, 1, 1}));
  const DensityPtr one = MakeConstant(cube, 1);
  const std::vector<Vec3> targets = {{0.3, 0.6, 1}, {0.5, 0.5, 0}, {1, 0.25, 1},
                                     {1, 1, 1},     {0, 0, 0},     {1 + 1e-15, 0.5, 1 - 1e-15}};
  for (const auto& [side, dlp] :
       {std::pair(Side::kExterior, 0.0), {Side::kInterior, -1.0}, {Side::kAverage, -0.5}}) {
    const Evaluation got = Evaluate({{.slp = one}, {.dlp = one}}, targets,
                                    {.tolerance = 1e-12, .gradient = true, .side = side});
    for (std::size_t i = 0; i < targets.size(); ++i) {
      SCOPED_TRACE(i);
      Jet slp;
      for (const double step :
           {side == Side::kExterior ? 1 : -1, side == Side::kInterior ? -1 : 1}) {
        const Vec3 beside = targets[i] + step * 1e-14 * (targets[i] - Vec3{0.5, 0.5, 0.5});
        for (const Jet& face : BoxFacePotentials({0, 0, 0}, {1, 1, 1}, beside))
          slp += {face.value / 2, 0.5 * face.gradient};
      }
      EXPECT_NEAR(got.Value(i, 0), slp.value, 1e-12);
      EXPECT_NEAR(got.Value(i, 1), dlp, 1e-12);
      EXPECT_LT(Norm(got.Gradient(i, 1)), 1e-10);
      // The single layer's gradient grows like a logarithm at an edge, but not at a face's
      // diagonal.
      EXPECT_EQ(got.results.statuses[i],
                i < 2 ? TargetStatus::kOnSurface : TargetStatus::kGradientUnbounded);
      EXPECT_EQ(std::isnan(got.Gradient(i, 0).x), i >= 2);
      if (i < 2) {
        EXPECT_LT(Norm(got.Gradient(i, 0) - slp.gradient), 1e-10);
      }
    }
  }
}

TEST(BoxSurface, HasSecondDerivativesOnFacesButNotOnEdges) {
  const GeometryPtr cube = MakeGeometry(BoxMesh({0, 0, 0}, {1, 1, 1}));
  // Inside a triangle, on a face's diagonal, on an edge and at a corner.
  const std::vector<Vec3> targets = {{0.3, 0.6, 1}, {0.4, 0.4, 1}, {1, 0.25, 1}, {1, 1, 1}};
  const Evaluation got = Evaluate({{.slp = MakeConstant(cube, 1)}}, targets,
                                  {.hessian = true, .side = Side::kExterior});

  for (std::size_t i = 0; i < 2; ++i) {
    Jet exact;
    for (const Jet& face : BoxFacePotentials({0, 0, 0}, {1, 1, 1}, targets[i] + Vec3{0, 0, 1e-14}))
      exact += face;
    EXPECT_EQ(got.results.statuses[i], TargetStatus::kOnSurface);
    EXPECT_LT(Norm(got.Hessian(i) - exact.hessian), 1e-5);
  }
  for (std::size_t i = 2; i < 4; ++i) {
    EXPECT_EQ(got.results.statuses[i], TargetStatus::kGradientUnbounded);
    for (const double entry : ToArray(got.Hessian(i))) EXPECT_TRUE(std::isnan(entry));
  }
}

TEST(BoxSurface, IsSixtyFourUnitsInTheLastPlaceThick) {
  const GeometryPtr cube = MakeGeometry(BoxMesh({0, 0, 0}, {1, 1, 1}));
  const double ulp = std::nextafter(1.0, 2.0) - 1;
  const Evaluation got =
      Evaluate({{.dlp = MakeConstant(cube, 1)}},
               {{0.3, 0.4, 1 + 63 * ulp}, {0.3, 0.4, 1 + 65 * ulp}, {0.3, 0.4, 1 - 65 * ulp}}, {});
  EXPECT_EQ(got.results.statuses,
            (std::vector{TargetStatus::kOnSurface, TargetStatus::kFine, TargetStatus::kFine}));
  EXPECT_NEAR(got.Value(0), -0.5, 1e-9);
  EXPECT_NEAR(got.Value(1), 0, 1e-9);
  EXPECT_NEAR(got.Value(2), -1, 1e-9);
}

TEST(BoxSurface, KeepsItsDigitsFarAway) {
  const GeometryPtr cube = MakeGeometry(BoxMesh({-1, -1, -1}, {1, 1, 1}));
  for (const double distance : {1e4, 1e12, 1e60, 1e150}) {
    const Evaluation got = Evaluate({{.slp = MakeConstant(cube, 1)}}, {{0, distance, 0}},
                                    {.tolerance = 1e-12, .gradient = true});
    EXPECT_NEAR(got.Value(0) * distance, 6 / core::kPi, 1e-12);
    EXPECT_NEAR(got.Gradient(0).y * distance * distance, -6 / core::kPi, 1e-12);
    if (distance > 1e100) continue;
    const Evaluation second = Evaluate({{.slp = MakeConstant(cube, 1)}}, {{0, distance, 0}},
                                       {.tolerance = 1e-12, .hessian = true});
    EXPECT_NEAR(second.Hessian(0).yy * std::pow(distance, 3), 12 / core::kPi, 1e-12);
  }
}

}  // namespace

}  // namespace layerpot::testing
