// The promise of `tolerance` on flat triangles with linear densities, which take closed forms and
// exact multipoles.

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <iostream>
#include <vector>

#include "tests/core/support/fixtures.h"
#include "tests/core/support/reference.h"

namespace layerpot::testing {
namespace {

Vec3 VertexOf(const Mesh& mesh, std::size_t index) {
  return {mesh.vertices[3 * index], mesh.vertices[3 * index + 1], mesh.vertices[3 * index + 2]};
}

DensityPtr AtVertices(const GeometryPtr& geometry, const std::vector<double>& values) {
  return OrThrow(
      core::BuiltDensity::Create(geometry, values, {.location = DensityLocation::kVertices}));
}

// A pyramid with unrelated values at its vertices. Its base is a fan of triangles in one plane. Two
// of its rim's vertices are `gap` apart, which makes needles, and the base's hub is so near another
// side, which makes a cap.
class Pyramid {
 public:
  struct Probe {
    Vec3 point;
    double edge_distance = HUGE_VAL;
    LayerPotentials exact;
  };

  Pyramid(Random& random, double gap) {
    const std::vector<Vec3> points = {
        {1, 0, 0},     {1 - gap / 2, gap, 0}, {0, 1, 0},       {-1, 0.5, 0}, {-1, -0.5, 0},
        {0.25, -1, 0}, {-1 + gap, 0.125, 0},  {0.125, 0.25, 1}};
    const core::Frame frame{{0.75, 0.5, 0.25}, {-0.5, 0.75, 0.125}, {-0.125, -0.25, 0.875}};
    for (const Vec3& point : points) {
      const Vec3 turned = frame.ToGlobal(point);
      mesh_.vertices.insert(mesh_.vertices.end(), {turned.x, turned.y, turned.z});
      sigma_.push_back(random.Uniform());
      mu_.push_back(random.Uniform());
    }
    for (std::uint32_t k = 0; k < 6; ++k)
      mesh_.indices.insert(mesh_.indices.end(), {(k + 1) % 6, k, 6, k, (k + 1) % 6, 7});
    mesh_.corner_counts.assign(kFaces, 3);
    geometry = MakeGeometry(mesh_);
    fields = {{.slp = AtVertices(geometry, sigma_)}, {.dlp = AtVertices(geometry, mu_)}};
  }

  // Over a face, beside an edge, beside a corner, in a face's plane, or anywhere.
  Probe MakeProbe(Random& random, int face, int kind) const {
    const auto [a, b, c] = Corners(face, random.Below(3));
    const double s = random.Uniform(0.1, 0.9);
    const Vec3 normal = Unit(Cross(b - a, c - a));
    switch (kind) {
      case 0:
        return At(a + s * (b - a) + (1 - s) / 2 * (c - a) +
                  random.Sign() * random.PowerOfTen(-9, -1) * normal);
      case 1:
        return At(a + s * (b - a) + random.PowerOfTen(-7, -1) * random.Direction());
      case 2:
        return At(a + random.PowerOfTen(-7, -1) * random.Direction());
      case 3: {
        // The base, past its rim, on the line of one of its edges.
        const auto [to, from, hub] = Corners(face - face % 2, 0);
        return At(to + 0x1p-10 * (1 << random.Below(12)) * (to - (face % 2 == 0 ? hub : from)));
      }
      default:
        return At(random.PowerOfTen(0.2, face % 4 == 0 ? 6 : 1.3) * random.Direction());
    }
  }

  static constexpr int kFaces = 12;
  GeometryPtr geometry;
  std::vector<core::LayerPair> fields;

 private:
  std::array<Vec3, 3> Corners(int face, int first) const {
    const auto corner = [&](int k) {
      return VertexOf(mesh_, mesh_.indices[3 * face + (first + k) % 3]);
    };
    return {corner(0), corner(1), corner(2)};
  }

  Probe At(const Vec3& point) const {
    Probe probe{.point = point, .exact = {}};
    for (int face = 0; face < kFaces; ++face) {
      const auto [a, b, c] = Corners(face, 0);
      // The weights of b and c at the nearest point.
      std::array<double, 2> nearest = {};
      double distance = HUGE_VAL;
      const auto offer = [&, &a = a, &b = b, &c = c](double s, double t) {
        const double own = Norm(a + s * (b - a) + t * (c - a) - point);
        if (own < distance) nearest = {s, t};
        distance = std::min(distance, own);
      };
      const auto along = [&](const Vec3& from, const Vec3& to) {
        return std::clamp(Dot(point - from, to - from) / SquaredNorm(to - from), 0.0, 1.0);
      };
      offer(along(a, b), 0);
      offer(0, along(a, c));
      offer(1 - along(b, c), along(b, c));
      probe.edge_distance = std::min(probe.edge_distance, distance);
      const Vec3 area = Cross(b - a, c - a);
      const double s = Dot(Cross(point - a, c - a), area) / SquaredNorm(area);
      const double t = Dot(Cross(b - a, point - a), area) / SquaredNorm(area);
      if (s > 0 && t > 0 && s + t < 1) offer(s, t);

      const auto wide = [](const Vec3& x) { return Point{x.x, x.y, x.z}; };
      const Patch patch{true,
                        {{wide(0.5 * (b + c)), wide(0.5 * (b - a))}, {wide(0.5 * (c - a)), {}}}};
      const auto linear = [&](const std::vector<double>& values) {
        const auto at = [&](int k) -> Real { return values[mesh_.indices[3 * face + k]]; };
        return Chebyshev{{{(at(1) + at(2)) / 2, (at(1) - at(0)) / 2}, {(at(2) - at(0)) / 2}}};
      };
      const LayerPotentials own =
          Integrate(patch, linear(sigma_), linear(mu_), wide(point),
                    {2 * nearest[0] - 1, 2 * nearest[1] - 1, distance < 0.1});
      for (std::size_t k = 0; k < own.slp.size(); ++k) {
        probe.exact.slp[k] += own.slp[k];
        probe.exact.dlp[k] += own.dlp[k];
      }
    }
    return probe;
  }

  Mesh mesh_;
  std::vector<double> sigma_;
  std::vector<double> mu_;
};

// The parameter is the power of two by which the slivers are thin.
class FlatMeshSweep : public ::testing::TestWithParam<int> {};

TEST_P(FlatMeshSweep, KeepsThePromise) {
  Random random(GetParam());
  const double gap = std::ldexp(1.0, -GetParam());
  const Pyramid pyramid(random, gap);
  std::vector<Pyramid::Probe> probes;
  std::vector<Vec3> points;
  // Faces 0 and 1 are the needles, and 6 is the cap.
  for (const int face : {0, 1, 6, random.Below(Pyramid::kFaces)}) {
    for (int kind = 0; kind < 5; ++kind)
      points.push_back(probes.emplace_back(pyramid.MakeProbe(random, face, kind)).point);
  }

  const GeometryInfo& summary = pyramid.geometry->summary();
  const double h = summary.max_patch_diameter;
  std::array<double, 3> worst = {};
  for (int run = 0; run < 24; ++run) {
    const double tolerance = std::pow(1e-3, 1 + run % 4);
    const int derivatives = run % 3;
    const Evaluation got =
        Evaluate(pyramid.fields, points,
                 {.tolerance = tolerance,
                  .gradient = derivatives >= 1,
                  .hessian = derivatives >= 2,
                  .far_method = run < 12 ? core::FarMethod::kMultipole : core::FarMethod::kDirect});
    for (std::size_t i = 0; i < probes.size(); ++i) {
      SCOPED_TRACE(::testing::Message() << "target " << i << ", run " << run);
      EXPECT_EQ(got.results.statuses[i], TargetStatus::kFine);
      const double e = probes[i].edge_distance;
      const double shrink = std::min(1.0, summary.diameter / e);
      for (std::size_t field = 0; field < 2; ++field) {
        const Potential& exact = field == 0 ? probes[i].exact.slp : probes[i].exact.dlp;
        const auto at = [&](int k) { return static_cast<double>(exact[k]); };
        const Vec3 gradient{at(1), at(2), at(3)};
        const double scale = got.scales[field];
        // What the rounding of mu adds beside a sliver, and the reference's own beside an edge.
        const double rounding = field == 1 ? 1e-15 / gap + 1e-19 / (e * e) : 0;
        std::array<double, 3> ratios = {std::abs(got.Value(i, field) - at(0)) /
                                        (tolerance * scale * shrink)};
        if (derivatives >= 1) {
          ratios[1] = Norm(got.Gradient(i, field) - gradient) /
                      ((100 * tolerance * scale / h + rounding) * shrink * shrink);
        }
        if (derivatives >= 2) {
          ratios[2] = Norm(got.Hessian(i, field) -
                           core::Symmetric3{at(4), at(5), at(6), at(7), at(8), at(9)}) /
                      ((100 * tolerance * scale / h + rounding) / std::min(e, h / 100));
        }
        for (int order = 0; order < 3; ++order) {
          EXPECT_LE(ratios[order], 1) << "SD"[field] << ", order " << order << ", distance " << e;
          worst[order] = std::max(worst[order], ratios[order]);
        }
      }
    }
  }
  std::cout << "worst error over its bound: value " << worst[0] << ", gradient " << worst[1]
            << ", second derivative " << worst[2] << "\n";
}

INSTANTIATE_TEST_SUITE_P(Slivers, FlatMeshSweep, ::testing::Values(1, 3, 6, 9, 12));

// Green's identity for a linear function on a torus of flat faces, of which some stay rectangles
// or trapezoids if `has_quads`. Those have no closed forms.
class FacetedTorus {
 public:
  explicit FacetedTorus(bool has_quads) {
    constexpr std::uint32_t kRows = 24;
    constexpr std::uint32_t kCols = 48;
    Mesh mesh;
    std::vector<double> mu;
    for (std::uint32_t k = 0; k < kRows * kCols; ++k) {
      const std::uint32_t row = k / kCols;
      const std::uint32_t col = k % kCols;
      const double theta = 2 * core::kPi * row / kRows;
      const double phi = 2 * core::kPi * col / kCols;
      const double radial = 1 + 0.5 * std::cos(theta);
      const Vec3 point{radial * std::cos(phi), radial * std::sin(phi), 0.5 * std::sin(theta)};
      mesh.vertices.insert(mesh.vertices.end(), {point.x, point.y, point.z});
      mu.push_back(-Dot(kSlope, point));
      const std::uint32_t right = row * kCols + (col + 1) % kCols;
      const std::uint32_t above = (k + kCols) % (kRows * kCols);
      const std::uint32_t both = (right + kCols) % (kRows * kCols);
      if (has_quads && k % 5 == 0) {
        mesh.indices.insert(mesh.indices.end(), {k, right, both, above});
        mesh.corner_counts.push_back(4);
      } else {
        mesh.indices.insert(mesh.indices.end(), {k, right, both, k, both, above});
        mesh.corner_counts.insert(mesh.corner_counts.end(), {3, 3});
      }
    }

    Random random(1);
    std::vector<double> sigma;
    std::size_t first = 0;
    for (const std::uint32_t corners : mesh.corner_counts) {
      const Vec3 a = VertexOf(mesh, mesh.indices[first]);
      const Vec3 b = VertexOf(mesh, mesh.indices[first + 1]);
      const Vec3 c = VertexOf(mesh, mesh.indices[first + 2]);
      first += corners;
      const Vec3 normal = Unit(Cross(b - a, c - a));
      sigma.push_back(Dot(kSlope, normal));
      if (sigma.size() % 16 != 0) continue;
      const double height = random.Sign() * random.PowerOfTen(-11, -0.7);
      targets_.push_back((1.0 / 3) * (a + b + c) + height * normal);
      is_inside_.push_back(height < 0);
    }
    geometry = MakeGeometry(mesh);
    field_ = {
        OrThrow(core::BuiltDensity::Create(geometry, sigma, {.location = DensityLocation::kFaces})),
        AtVertices(geometry, mu)};
  }

  Results Check(const core::EvaluateSettings& settings) const {
    const Evaluation got = Evaluate({field_}, targets_, settings);
    const double bound = settings.tolerance * got.scales[0];
    for (std::size_t i = 0; i < targets_.size(); ++i) {
      const Vec3 slope = is_inside_[i] ? kSlope : Vec3{};
      EXPECT_EQ(got.results.statuses[i], TargetStatus::kFine) << i;
      EXPECT_NEAR(got.Value(i), Dot(slope, targets_[i]), bound) << i;
      EXPECT_LT(Norm(got.Gradient(i) - slope), 100 * bound / geometry->summary().max_patch_diameter)
          << i;
    }
    return got.results;
  }

  GeometryPtr geometry;

 private:
  static constexpr Vec3 kSlope = {0.3, -0.5, 0.8};

  core::LayerPair field_;
  std::vector<Vec3> targets_;
  std::vector<bool> is_inside_;
};

TEST(FlatMesh, KeepsGreensIdentityWithOneResultOnAnyThreads) {
  for (const bool has_quads : {false, true}) {
    const FacetedTorus torus(has_quads);
    for (const double tolerance : {1e-4, 1e-12}) {
      torus.Check(
          {.tolerance = tolerance, .gradient = true, .far_method = core::FarMethod::kDirect});
      core::EvaluateSettings settings{
          .tolerance = tolerance, .gradient = true, .job_size = 100'000};
      const Results one = torus.Check(settings);
      settings.threads = 3;
      EXPECT_EQ(torus.Check(settings).gradients, one.gradients);
    }
  }
}

TEST(FlatMesh, NeedsNoFitOnAnyInstructionSet) {
  const FacetedTorus torus(false);
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    torus.Check({.tolerance = 1e-8, .hessian = true, .job_size = 100'000});
  }
  hwy::SetSupportedTargetsForTest(0);
  EXPECT_EQ(torus.geometry->factorization_count(), 0U);
}

}  // namespace
}  // namespace layerpot::testing
