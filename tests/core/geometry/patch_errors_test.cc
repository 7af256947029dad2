// The estimated error and the box of curved meshes, against the exact shapes that they sample.

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "client/io/gmsh_elements.h"
#include "core/geometry/element.h"
#include "tests/core/support/fixtures.h"

namespace layerpot::core {
namespace {

struct ExactShape {
  // Of the unit square.
  std::function<Vec3(double, double)> at;
  std::function<double(const Vec3&)> distance;
};

ExactShape Ring() {
  return {[](double s, double t) {
            const double out = 1 + 0.4 * std::cos(3 * t);
            return Vec3{out * std::cos(2 * s), out * std::sin(2 * s), 0.4 * std::sin(3 * t)};
          },
          [](const Vec3& x) { return std::abs(std::hypot(std::hypot(x.x, x.y) - 1, x.z) - 0.4); }};
}

ExactShape Lens() {
  return {[](double s, double t) {
            return 5 * Unit({s - 0.5, t - 0.5, 2});
          },
          [](const Vec3& x) { return std::abs(Norm(x) - 5); }};
}

ExactShape Wave() {
  return {[](double s, double t) {
            return Vec3{s, t, 0.05 * std::sin(5 * s + 2 * t)};
          },
          [](const Vec3& x) { return std::abs(x.z - 0.05 * std::sin(5 * x.x + 2 * x.y)); }};
}

// Returns the largest distance from the shape.
double AddFaces(const ExactShape& shape, int corners, int degree, Mesh& mesh) {
  constexpr int kCells = 6;
  const io::GmshElementType type = io::GmshFaceType(corners, degree, false);
  testing::Random random(1);
  double error = 0;
  for (int face = 0; face < kCells * kCells * (5 - corners); ++face) {
    const int row = face / kCells % kCells;
    const bool is_upper = face >= kCells * kCells;
    std::vector<Vec3> points;
    for (Uv at : Element::Lagrange(corners, type.node_count)->nodes()) {
      if (corners == 4) at = {(1 + at.u) / 2, (1 + at.v) / 2};
      if (is_upper) at = {1 - at.u, 1 - at.v};
      points.push_back(shape.at((face % kCells + at.u) / kCells, (row + at.v) / kCells));
      mesh.indices.push_back(mesh.indices.size());
      mesh.vertices.insert(mesh.vertices.end(),
                           {points.back().x, points.back().y, points.back().z});
    }
    mesh.corner_counts.push_back(corners);
    mesh.vertex_counts.push_back(type.node_count);
    for (int sample = 0; sample < 50; ++sample) {
      const double u = random.Uniform(0, 1);
      const std::vector<double> weights =
          io::ShapeFunctions(type, u, random.Uniform(0, corners == 3 ? 1 - u : 1));
      Vec3 point;
      for (std::size_t k = 0; k < points.size(); ++k) point += weights[k] * points[k];
      error = std::max(error, shape.distance(point));
    }
  }
  return error;
}

TEST(PatchErrorsTest, AreNearTheTrueDistanceOnCurvedMeshes) {
  for (const ExactShape& shape : {Ring(), Lens(), Wave()}) {
    for (const int corners : {3, 4}) {
      for (int degree = 2; degree <= 5; ++degree) {
        Mesh mesh;
        const double error = AddFaces(shape, corners, degree, mesh);
        const double ratio = testing::MakeGeometry(mesh)->summary().surface_error / error;
        EXPECT_TRUE(ratio > 1 && ratio < 6) << ratio << " for " << corners << ", " << degree;
      }
    }
  }
}

TEST(ExtentTest, TheBoxTouchesTheSurface) {
  const GeometryInfo torus = testing::MakeShape("torus:5x7:p=10")->summary();
  for (int axis = 0; axis < 3; ++axis) {
    EXPECT_NEAR(torus.box_max[axis], axis < 2 ? 1.5 : 0.5, 1e-6);
    EXPECT_NEAR(torus.box_min[axis], axis < 2 ? -1.5 : -0.5, 1e-6);
  }
}

}  // namespace
}  // namespace layerpot::core
