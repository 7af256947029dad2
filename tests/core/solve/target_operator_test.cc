// Operators on fixed targets, against ordinary evaluation and closed forms.

#include "core/solve/operators/target_operator.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <numeric>
#include <string>
#include <utility>
#include <vector>

#include "core/engine/engine_state.h"
#include "tests/core/support/box_potential.h"
#include "tests/core/support/fixtures.h"

namespace layerpot::core {
namespace {

using testing::GeometryPtr;
using testing::OrThrow;

constexpr std::array kBothLayers = {LayerKind::kSingle, LayerKind::kDouble};

std::shared_ptr<const TargetOperator> MakeOperator(const GeometryPtr& geometry, LayerKind layer,
                                                   const std::vector<Vec3>& targets,
                                                   const OperatorOptions& options) {
  std::vector<double> points;
  for (const Vec3& x : targets) points.insert(points.end(), {x.x, x.y, x.z});
  return OrThrow(TargetOperator::Create(geometry, layer, points, options, 1));
}

std::vector<double> Noise(std::size_t count, testing::Random& random) {
  std::vector<double> values(count);
  for (double& value : values) value = random.Sign();
  return values;
}

enum class Over { kInside, kAnywhere };

// At 1e-12 to 3 panel radii from the surface, and every fifth on it. They lie over the inside of
// panels and their first cuts, and with kAnywhere also over sides and corners.
std::vector<Vec3> TargetsAround(const GeometryPtr& geometry, int count, Over over,
                                testing::Random& random) {
  const PanelSurface& surface = *geometry->state().surface;
  const auto parameter = [&] {
    const int kind = random.Below(over == Over::kInside ? 3 : 6);
    if (kind < 3) return kind == 0 ? 0 : random.Uniform(-0.99, 0.99);
    return random.Sign() * (kind == 3 ? 1 - random.PowerOfTen(-12, -1) : 1);
  };
  std::vector<Vec3> targets;
  for (int i = 0; i < count; ++i) {
    const Cell& cell =
        *surface.panels()[random.Below(static_cast<int>(surface.panels().size()))].root;
    const double distance = i % 5 == 0 ? 0 : random.PowerOfTen(i % 2 == 0 ? -12 : -2, 0.5);
    const Vec3 foot = Round(ValueAt(cell.exact(), {parameter(), parameter()}));
    targets.push_back(surface.units().ToUser(foot + distance * cell.radius() * random.Direction()));
  }
  return targets;
}

// Compares a product with an evaluation at the tightest tolerance, and the transpose with both.
void ExpectAgreement(const GeometryPtr& geometry, const std::vector<Vec3>& targets,
                     const std::vector<double>& values, const OperatorOptions& options) {
  const auto density =
      OrThrow(BuiltDensity::Create(geometry, values, {.continuity = Continuity::kPerPatch}));
  testing::Random random(3);
  for (const LayerKind layer : kBothLayers) {
    SCOPED_TRACE(layer == LayerKind::kSingle ? "S" : "D");
    const auto map = MakeOperator(geometry, layer, targets, options);
    const OperatorResults product = OrThrow(map->Apply(values, 1));
    const testing::Evaluation expected = testing::Evaluate(
        {layer == LayerKind::kSingle ? LayerPair{.slp = density} : LayerPair{.dlp = density}},
        targets, {.tolerance = std::max(options.tolerance / 100, 1e-12), .side = options.side});
    const double allowed = options.tolerance * expected.scales[0];
    EXPECT_EQ(product.statuses, expected.results.statuses);
    for (std::size_t i = 0; i < targets.size(); ++i)
      EXPECT_NEAR(product.values[i], expected.Value(i), allowed) << "target " << i;

    // The bound grows with the sum of the weights. The errors of many do not, as their signs vary.
    const std::vector<double> weights = Noise(targets.size(), random);
    const OperatorResults transposed = OrThrow(map->ApplyTransposed(weights, 1));
    EXPECT_EQ(transposed.statuses, product.statuses);
    EXPECT_NEAR(
        std::inner_product(values.begin(), values.end(), transposed.values.begin(), 0.0),
        std::inner_product(weights.begin(), weights.end(), expected.results.values.begin(), 0.0),
        allowed * std::sqrt(static_cast<double>(targets.size())));
  }
}

int Sweeps() {
  const char* seeds = std::getenv("LAYERPOT_SWEEP_SEEDS");  // NOLINT(concurrency-mt-unsafe)
  return seeds != nullptr ? std::stoi(seeds) : 1;
}

GeometryPtr ObtuseTetrahedron(int order) {
  return testing::MakeGeometry(Mesh{.vertices = {0, 0, 0, 4, 0, 0, 1.7, 0.5, 0, 2.2, 0.1, 0.6},
                                    .corner_counts = {3, 3, 3, 3},
                                    .indices = {0, 2, 1, 0, 1, 3, 1, 2, 3, 2, 0, 3}},
                               order);
}

TEST(TargetOperatorTest, KeepsItsToleranceForNoiseAtAnyDistance) {
  testing::Random random(1);
  const auto plate = testing::MakeGeometry(testing::BoxMesh({0, 0, 0}, {1, 0.3, 1e-2}), 3);
  for (int sweep = 0; sweep < Sweeps(); ++sweep) {
    for (const auto& [geometry, options] : std::vector<std::pair<GeometryPtr, OperatorOptions>>{
             {testing::MakeShape("cruller:4x8:p=5"), {1e-3, Side::kExterior}},
             {testing::MakeShape("torus:4x6:p=7"), {1e-7, Side::kInterior}},
             {testing::MakeShape("sphere:1:p=7"), {1e-11, Side::kAverage}},
             {ObtuseTetrahedron(5), {1e-9, Side::kExterior}},
             {plate, {1e-6, Side::kInterior}}}) {
      SCOPED_TRACE(options.tolerance);
      ExpectAgreement(geometry, TargetsAround(geometry, 30, Over::kInside, random),
                      Noise(geometry->nodes().size(), random), options);
    }
  }
}

TEST(TargetOperatorTest, KeepsItsToleranceOverEdgesAndCorners) {
  testing::Random random(2);
  for (int sweep = 0; sweep < Sweeps(); ++sweep) {
    for (const auto& [geometry, options] : std::vector<std::pair<GeometryPtr, OperatorOptions>>{
             {testing::MakeShape("sphere:2:p=4"), {1e-11, Side::kExterior}},
             {testing::MakeShape("cruller:4x8:p=5"), {1e-6, Side::kAverage}},
             {ObtuseTetrahedron(3), {1e-11, Side::kInterior}},
             {ObtuseTetrahedron(2), {1e-6, Side::kAverage}}}) {
      SCOPED_TRACE(options.tolerance);
      // Continuous without stitching: linear on flat faces, and constant on curved ones.
      const bool is_flat = geometry->summary().face_count > 0;
      std::vector<double> values;
      for (const Node& node : geometry->nodes())
        values.push_back(is_flat ? 1 - node.point[0] + 3 * node.point[1] - 2 * node.point[2] : 1);
      ExpectAgreement(geometry, TargetsAround(geometry, 30, Over::kAnywhere, random), values,
                      options);
    }
  }
}

TEST(TargetOperatorTest, GivesTheClosedFormsOfABox) {
  const Vec3 low{100, 0, 0};
  const Vec3 high{130, 20, 10};
  const auto box = testing::MakeGeometry(testing::BoxMesh(low, high), 2);
  testing::Random random(4);
  std::vector<Vec3> targets;
  for (int i = 0; i < 20; ++i) {
    Vec3 target = high + random.PowerOfTen(-9, 1.5) * random.InCube();
    if (i % 2 == 0) target.x = random.Uniform(low.x, high.x);
    targets.push_back(target);
  }
  constexpr double kTolerance = 1e-12;
  const std::vector<double> ones(box->nodes().size(), 1);
  const auto product = [&](LayerKind layer) {
    return OrThrow(MakeOperator(box, layer, targets, {kTolerance})->Apply(ones, 1)).values;
  };
  const std::vector<double> single = product(LayerKind::kSingle);
  const std::vector<double> dipole = product(LayerKind::kDouble);
  for (std::size_t i = 0; i < targets.size(); ++i) {
    double exact = 0;
    for (const Jet& face : testing::BoxFacePotentials(low, high, targets[i])) exact += face.value;
    EXPECT_NEAR(single[i], exact, kTolerance * box->summary().diameter) << i;
    EXPECT_NEAR(dipole[i], Box({low, high}).Distance(targets[i]) == 0 ? -1 : 0, kTolerance) << i;
  }
}

TEST(TargetOperatorTest, TransposesByMultipolesOnAnyNumberOfThreads) {
  const auto torus = testing::MakeShape("torus:10x20:p=3");
  testing::Random random(5);
  // A cloud, a heap on one spot, and some that are very far.
  std::vector<Vec3> targets(300, Vec3{0.1, 0.2, 0.3});
  for (int i = 0; i < 1500; ++i)
    targets.push_back((i % 100 == 0 ? random.PowerOfTen(1, 25) : 2.5) * random.InCube());
  for (const LayerKind layer : kBothLayers) {
    const auto map = MakeOperator(torus, layer, targets, {1e-8});
    const std::vector<double> x = Noise(torus->nodes().size(), random);
    const std::vector<double> product = OrThrow(map->Apply(x, 1)).values;
    EXPECT_EQ(OrThrow(map->Apply(x, 2)).values, product);
    const std::vector<double> y = Noise(targets.size(), random);
    const std::vector<double> transposed = OrThrow(map->ApplyTransposed(y, 1)).values;
    EXPECT_EQ(OrThrow(map->ApplyTransposed(y, 2)).values, transposed);
    EXPECT_NEAR(std::inner_product(x.begin(), x.end(), transposed.begin(), 0.0),
                std::inner_product(y.begin(), y.end(), product.begin(), 0.0), 1e-8 * 10);
  }
}

TEST(TargetOperatorTest, TakesNoTargetsAndZerosAndRefusesBadInput) {
  const auto ball = testing::MakeShape("sphere:1:p=2");
  const std::vector<double> zeros(24);
  const auto empty = MakeOperator(ball, LayerKind::kDouble, {}, {});
  EXPECT_TRUE(OrThrow(empty->Apply(std::vector<double>(24, 1), 1)).values.empty());
  EXPECT_EQ(OrThrow(empty->ApplyTransposed({}, 1)).values, zeros);

  const auto map = MakeOperator(ball, LayerKind::kSingle, {{0, 0, 0}}, {});
  EXPECT_EQ(OrThrow(map->Apply(zeros, 1)).values, std::vector{0.0});
  const auto message = [](const auto& result) { return std::string(result.status().message()); };
  using ::testing::HasSubstr;
  EXPECT_THAT(message(map->Apply(std::vector{1.0}, 1)), HasSubstr("has 24 nodes"));
  EXPECT_THAT(message(map->ApplyTransposed(zeros, 1)), HasSubstr("has 1 targets"));
  EXPECT_THAT(message(map->ApplyTransposed(std::vector{HUGE_VAL}, 1)), HasSubstr("value 0"));
  const auto create = [&](std::vector<double> targets, double tolerance) {
    return message(TargetOperator::Create(ball, LayerKind::kSingle, targets, {tolerance}, 1));
  };
  EXPECT_THAT(create({0, 0, 0, 0, 1e200, 0}, 1e-6), HasSubstr("target 1 (counting from 0) has y"));
  EXPECT_THAT(create({0, 0}, 1e-6), HasSubstr("multiple of 3"));
  EXPECT_THAT(create({0, 0, 0}, 0.5), HasSubstr("the tolerance is 0.5"));
}

}  // namespace
}  // namespace layerpot::core
