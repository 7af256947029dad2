// Laplace's direct sums, expansions and translations, against differences of a plain sum in long
// double.

#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <vector>

#include "core/kernels/laplace/far/expansion_sum.h"
#include "core/kernels/laplace/far/source_sum.h"
#include "core/kernels/laplace/far/translation.h"
#include "tests/core/support/fixtures.h"

namespace layerpot::core {
namespace {

constexpr int kSourceCount = 301;
constexpr Sphere kSourceBall = {{0.1, -0.2, 0.3}, 0.5};
constexpr int kExpansionDegree = 26;

// Random sources in kSourceBall. Each field says which layers it has.
Sources RandomSources(const std::vector<Layers>& fields) {
  testing::Random random(1);
  std::vector<Vec3> points(kSourceCount);
  std::vector<Vec3> areas(kSourceCount);
  for (Vec3& point : points)
    point = kSourceBall.center + kSourceBall.radius * random.Uniform() * random.Direction();
  for (Vec3& area : areas) area = (1.0 / kSourceCount) * random.InCube();
  Sources sources(kSourceCount, fields);
  sources.SetPoints(points, areas);
  std::vector<double> density(kSourceCount);
  for (int field = 0; field < sources.field_count(); ++field) {
    for (double& value : density) value = random.Uniform();
    if (sources.has_charges(field)) sources.SetCharges(field, density, areas);
    if (sources.has_dipoles(field)) sources.SetDipoles(field, density);
  }
  return sources;
}

// The derivatives come from differences, and are good to about 1e-9.
Jet PlainSum(const Sources& sources, int field, const Vec3& target) {
  constexpr double kStep = 0x1p-14;
  const auto at = [&](const Vec3& steps) {
    long double sum = 0;
    for (int i = 0; i < sources.size(); ++i) {
      long double squared = 0;
      long double along = 0;
      for (int axis = 0; axis < 3; ++axis) {
        const long double r =
            static_cast<long double>(target[axis]) - sources.point(i)[axis] + kStep * steps[axis];
        squared += r * r;
        along += r * sources.dipole(field, i)[axis];
      }
      sum += (sources.charge(field, i) + along / squared) / std::sqrt(squared);
    }
    return sum;
  };
  const auto first = [&](const Vec3& a) {
    return static_cast<double>((at(a) - at(-1.0 * a)) / (2 * kStep));
  };
  const auto second = [&](const Vec3& a, const Vec3& b) {
    return static_cast<double>((at(a + b) - at(a - b) - at(b - a) + at(-1.0 * (a + b))) /
                               (4 * kStep * kStep));
  };
  const auto [x, y, z] = Frame{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
  return {static_cast<double>(at({})),
          {first(x), first(y), first(z)},
          {second(x, x), second(x, y), second(x, z), second(y, y), second(y, z), second(z, z)}};
}

void ExpectPlainSums(const Sources& sources, const Vec3& target, int derivatives,
                     const std::vector<Jet>& got) {
  for (int field = 0; field < sources.field_count(); ++field) {
    SCOPED_TRACE(::testing::Message() << "field " << field << ", derivatives " << derivatives);
    const Jet exact = PlainSum(sources, field, target);
    EXPECT_NEAR(got[field].value, exact.value, 1e-14);
    EXPECT_TRUE(derivatives < 1 || Norm(got[field].gradient - exact.gradient) < 1e-9);
    EXPECT_TRUE(derivatives < 2 || Norm(got[field].hessian - exact.hessian) < 1e-8);
  }
}

void ExpectExpansion(const Sources& sources, const Expansion& expansion, ExpansionSum::Kind kind,
                     const Vec3& target) {
  for (int derivatives = 0; derivatives <= 2; ++derivatives) {
    std::vector<Jet> got(sources.field_count());
    ExpansionSum(expansion, kind, derivatives).AddTo(target, got);
    ExpectPlainSums(sources, target, derivatives, got);
  }
}

Layers WithLayers(bool sigma, bool mu) { return {{}, {}, sigma, mu}; }

TEST(SourceSumTest, SumsAnyMixOfLayersOverRanges) {
  std::vector<Layers> many(10, WithLayers(true, true));
  many[3] = WithLayers(false, true);
  const Vec3 target = {1.2, 0.9, -0.7};
  for (const std::vector<Layers>& fields : {{WithLayers(true, false)},
                                            {WithLayers(false, true)},
                                            {WithLayers(true, true)},
                                            std::vector(2, WithLayers(true, false)),
                                            many}) {
    const Sources sources = RandomSources(fields);
    for (int derivatives = 0; derivatives <= 2; ++derivatives) {
      SourceSum sum(sources.field_count(), derivatives);
      std::vector<Jet> got(fields.size());
      sum.Add(sources, std::array{SourceRange{0, 1}, SourceRange{1, 14}}, target);
      sum.MoveTo(got);
      sum.Add(sources, std::array{SourceRange{14, kSourceCount}}, target);
      sum.MoveTo(got);
      ExpectPlainSums(sources, target, derivatives, got);
    }
  }
}

class ExpansionTest : public ::testing::Test {
 protected:
  static Expansion Moved(Translation kind, const Expansion& from, const Sphere& to) {
    Expansion moved(to, kExpansionDegree, from.field_count());
    Move move{&from, kExpansionDegree, kExpansionDegree};
    Translate(kind, {&move, 1}, moved);
    return moved;
  }

  const Sources sources = RandomSources({WithLayers(true, true), WithLayers(false, true)});
  const Expansion multipole = [this] {
    Expansion expansion(kSourceBall, kExpansionDegree, sources.field_count());
    expansion.AddSources(sources, {0, kSourceCount});
    return expansion;
  }();
};

TEST_F(ExpansionTest, AMultipoleStandsForItsSources) {
  for (const Vec3& offset : {Vec3{1, -1.5, 0.7}, Vec3{0, 0, -2}, Vec3{30, 1, 2}})
    ExpectExpansion(sources, multipole, ExpansionSum::Kind::kMultipole,
                    kSourceBall.center + offset);
}

TEST_F(ExpansionTest, AMultipoleMovesToALargerSphere) {
  for (const Vec3& shift : {Vec3{0.2, 0.1, -0.1}, Vec3{0, 0, 0.3}}) {
    ExpectExpansion(
        sources,
        Moved(Translation::kMultipoleToMultipole, multipole, {kSourceBall.center + shift, 0.8}),
        ExpansionSum::Kind::kMultipole, {2, -2, 1});
  }
}

TEST_F(ExpansionTest, ALocalExpansionComesFromAMultipoleAndMovesOn) {
  for (const Vec3& shift : {Vec3{2, -1, 1}, Vec3{0, 0, -2.5}}) {
    const Vec3 center = kSourceBall.center + shift;
    const Vec3 target = center + Vec3{0.3, 0.2, -0.1};
    const Expansion local = Moved(Translation::kMultipoleToLocal, multipole, {center, 0.5});
    ExpectExpansion(sources, local, ExpansionSum::Kind::kLocal, target);
    ExpectExpansion(sources, local, ExpansionSum::Kind::kLocal, center);
    ExpectExpansion(sources,
                    Moved(Translation::kLocalToLocal, local, {center + Vec3{0.2, 0.1, 0}, 0.25}),
                    ExpansionSum::Kind::kLocal, target);
  }
}

}  // namespace
}  // namespace layerpot::core
