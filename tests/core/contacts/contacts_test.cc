// Where surfaces cross or touch, against brute force and against shapes whose gaps are known.

#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <vector>

#include "tests/core/support/fixtures.h"

namespace layerpot::core {
namespace {

using testing::BoxMesh;
using testing::OrThrow;
using Triangle = std::array<Vec3, 3>;

Contacts ContactsOf(std::vector<SurfacePart> parts, bool as_is = false) {
  return OrThrow(BuiltGeometry::Create({.parts = std::move(parts), .as_is = as_is}))->contacts();
}

// By signed volumes, which random corners keep far from 0.
bool Pierces(const Triangle& a, const Triangle& b) {
  const auto is_left = [](const Vec3& p, const Vec3& q, const Vec3& r, const Vec3& s) {
    return Dot(Cross(q - p, r - p), s - p) > 0;
  };
  for (int k = 0; k < 3; ++k) {
    const Vec3& p = a[k];
    const Vec3& q = a[(k + 1) % 3];
    if (is_left(b[0], b[1], b[2], p) != is_left(b[0], b[1], b[2], q) &&
        is_left(p, q, b[0], b[1]) == is_left(p, q, b[1], b[2]) &&
        is_left(p, q, b[1], b[2]) == is_left(p, q, b[2], b[0]))
      return true;
  }
  return false;
}

TEST(ContactsTest, CountsTheCrossingsOfRandomTriangles) {
  testing::Random random(5);
  std::vector<Triangle> triangles(300);
  Mesh soup;
  for (Triangle& triangle : triangles) {
    const Vec3 center = random.InCube();
    for (Vec3& corner : triangle) {
      corner = center + random.PowerOfTen(-2, 0) * random.InCube();
      soup.indices.push_back(soup.indices.size());
      soup.vertices.insert(soup.vertices.end(), {corner.x, corner.y, corner.z});
    }
    soup.corner_counts.push_back(3);
  }
  std::uint64_t count = 0;
  for (std::size_t i = 0; i < triangles.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j)
      count += Pierces(triangles[i], triangles[j]) || Pierces(triangles[j], triangles[i]) ? 1 : 0;
  }
  ASSERT_GT(count, 20U);
  const Contacts found = ContactsOf({soup}, true);
  EXPECT_EQ(found.pair_count, count);
  const auto& [a, b] = found.faces;
  EXPECT_TRUE(Pierces(triangles[a], triangles[b]) || Pierces(triangles[b], triangles[a]));
}

TEST(ContactsTest, BoxesTouchAtAFaceAnEdgeOrACornerButNotAcrossAGap) {
  for (const Vec3& step : {Vec3{1, 0.25, 0.5}, Vec3{1, 1, 0.5}, Vec3{1, 1, 1}}) {
    for (const double gap : {0.0, 1e-9}) {
      const Vec3 low = step + Vec3{gap, 0, 0};
      const Contacts found =
          ContactsOf({BoxMesh({}, {1, 1, 1}), BoxMesh(low, low + Vec3{1, 1, 1})});
      EXPECT_EQ(found.pair_count > 0, gap == 0) << step.y << step.z;
      EXPECT_NEAR(found.point[0], gap == 0 ? 1 : 0, 1e-12);
    }
  }
}

// Two paraboloids that face each other, `gap` apart at a point that is no node.
TEST(ContactsTest, CurvedSheetsTouchAtATangencyButNotAcrossAGap) {
  for (const double gap : {-1e-9, 0.0, 1e-9}) {
    const Contacts found = ContactsOf({testing::SamplePatches(2, 4, [&](int k, double u, double v) {
      const double bowl = 0.3 * (std::pow(u - 0.123, 2) + std::pow(v + 0.37, 2));
      return Vec3{u, v, k == 0 ? -bowl : gap + bowl};
    })});
    ASSERT_EQ(found.pair_count, gap > 0 ? 0U : 1U) << gap;
    if (gap > 0) continue;
    EXPECT_LT(Norm(testing::ToVec(found.point) - Vec3{0.123, -0.37, 0}), 1e-4);
  }
}

TEST(ContactsTest, CurvedSheetsMayRunAlongside) {
  EXPECT_EQ(ContactsOf({testing::SamplePatches(
                           2, 5,
                           [](int k, double u, double v) {
                             return Vec3{u, v, 0.3 * u * u - 0.2 * v * v * v + 3e-9 * k};
                           })},
                       true)
                .pair_count,
            0U);
}

TEST(ContactsTest, FindsAPatchThatPassesThroughItself) {
  const Contacts found = ContactsOf({testing::SamplePatches(1, 4, [](int, double u, double v) {
    return Vec3{u * u, u * u * u - u / 2, v};
  })});
  EXPECT_EQ(found.pair_count, 1U);
  EXPECT_NEAR(found.point[0], 0.5, 1e-9);
}

TEST(ContactsTest, BuiltInShapesHaveNone) {
  for (const char* name :
       {"sphere:1:p=3", "sphere:3:p=7", "torus:3x3:p=7", "cruller:12x24:p=7", "cushion:4:p=7"})
    EXPECT_EQ(ContactsOf({BuiltInShape{name}}).pair_count, 0U) << name;
}

}  // namespace
}  // namespace layerpot::core
