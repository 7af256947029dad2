// The layers of a tile's polynomials, against plain subdivision.

#include "core/solve/tile_operators/tile_moments.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "tests/core/support/fixtures.h"

namespace layerpot::core {
namespace {

// S and D of one density. Halves the parameters until the target is far from each part.
std::array<double, 2> Reference(const TileElement& element, const Series2<double>& density,
                                const Vec3& target) {
  // What is left out round a target on the tile is of this size.
  constexpr double kSmallest = 1e-10;
  const Grid& gauss = Grid::Gauss(12);
  const auto at = [&](Uv t) { return ValueAt(element.tile.shape, element.ToSquare(t)); };
  const auto lengths = [&](const SubSquare& part) {
    const auto side = [&](Uv a, Uv b) { return Norm(at(part.ToWhole(a)) - at(part.ToWhole(b))); };
    return Uv{side({-1, -1}, {1, -1}) + side({-1, 1}, {1, 1}),
              side({-1, -1}, {-1, 1}) + side({1, -1}, {1, 1})};
  };
  std::array<long double, 2> sums = {};
  const auto serve = [&](const SubSquare& part) {
    const double size = lengths(part).u + lengths(part).v;
    if (size < kSmallest) return true;
    if (Norm(at(part.middle) - target) < size) return false;
    for (int k = 0; k < gauss.size() * gauss.size(); ++k) {
      const Uv t = part.ToWhole({gauss.nodes()[k % gauss.size()], gauss.nodes()[k / gauss.size()]});
      const Tangents<Vec3> there = TangentsAt(element.tile.shape, element.ToSquare(t));
      const Vec3 area = Cross(there.du, there.dv);
      const Vec3 chord = target - there.value;
      const double weight = gauss.weights()[k % gauss.size()] * gauss.weights()[k / gauss.size()] *
                            part.half.u * part.half.v * ValueAt(density, t) /
                            (4 * kPi * Norm(chord));
      sums[0] += weight * Norm(area) * element.Damping(0, t.u) * element.Damping(1, t.v);
      // Nearer than this the numerator is rounding, and the true one adds nothing.
      if (Norm(chord) > 1e-7)
        sums[1] += weight * element.grading[0].Slope(t.u) * element.grading[1].Slope(t.v) *
                   Dot(area, chord) / SquaredNorm(chord);
    }
    return true;
  };
  Subdivide(SubSquare{}, serve, [&](const SubSquare& part, bool upper) {
    return part.Half(lengths(part).u > lengths(part).v ? Axis::kU : Axis::kV, upper);
  });
  return {static_cast<double>(sums[0]), static_cast<double>(sums[1])};
}

Tile Curved() {
  return {.shape = Interpolate<Vec3>(7, 7,
                                     [](Uv at) {
                                       return Unit({0.4 * at.u, 0.5 * at.v + 0.1 * at.u, 1});
                                     }),
          .role = {}};
}

std::vector<TileElement> Elements() {
  const auto flat = [](std::vector<Vec3> corners) { return Tile::Through(corners); };
  const Tile square = flat({{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}});
  const Tile triangle = flat({{0, 0, 0}, {1, 0, 0.2}, {0.4, 0.9, 0}});
  return {{square, {}, {1, 1}},
          {square, {{{3, 3}, {3, 3}}}, {4, 4}, {{{true, true}, {true, true}}}},
          {square, {{{3, 3}, {2, 1}}}, {11, 8}, {{{true, true}, {}}}},
          {flat({{0, 0, 0}, {1, 0, 0}, {1, 0.004, 0}, {0, 0.004, 0}}),
           {{{3, 3}, {2, 2}}},
           {7, 3},
           {{{true, true}, {}}}},
          {flat({{0, 0, 0}, {0.1, 0.3, 0}, {0.1, 0.7, 0}, {0, 1, 0}}),
           {{{1, 1}, {3, 3}}},
           {2, 6},
           {{{}, {true, true}}}},
          {flat({{0, 0, 0}, {1, 0, 0}, {0.6, 0.7, 0}, {0.3, 0.9, 0}}),
           {{{3, 3}, {3, 3}}},
           {2, 3},
           {{{true, true}, {true, true}}}},
          {triangle, {{{3, 3}, {3, 3}}}, {2, 2}, {{{true, true}, {true, false}}}},
          {triangle, {}, {1, 1}},
          {triangle, {}, {3, 2}},
          {triangle, {{{3, 3}, {3, 3}}}, {5, 5}, {{{true, true}, {true, true}}}},
          {flat({{0, 0, 0}, {1, 0, 0}, {0.6, 0.02, 0}}), {}, {2, 4}},
          {Curved(), {}, {7, 7}},
          {Curved(), {{{2, 1}, {1, 3}}}, {5, 6}, {{{true, false}, {false, true}}}}};
}

TEST(TileMomentsTest, KeepTheirToleranceOnAndNearTilesOfAllShapes) {
  testing::Random random(4);
  int number = 0;
  for (const TileElement& element : Elements()) {
    SCOPED_TRACE(number++);
    std::vector<TilePoint> own;
    element.AppendPoints(element.GridAlong(Axis::kU), element.GridAlong(Axis::kV), own);
    const int count = static_cast<int>(PadToLanes(own.size())) + 24;
    Matrix targets(3, count);
    for (int i = 0; i < count; ++i) {
      const Vec3 base =
          ValueAt(element.tile.shape, element.ToSquare({random.Uniform(), random.Uniform()}));
      const Vec3 point =
          i < element.Size() ? own[i].point : base + random.PowerOfTen(-4, 1) * random.Direction();
      for (int axis = 0; axis < 3; ++axis) targets[axis][i] = point[axis];
    }
    // Its terms fall as those of a solved density do.
    std::vector<double> values;
    for (int i = 0; i < element.Size(); ++i) {
      const Uv t = element.Parameters(GridKind::kNodes, i);
      values.push_back(1 / (2.5 - t.u + 0.4 * t.v * t.v));
    }
    std::vector<int> columns;
    std::vector<std::array<double, 2>> expected;
    std::array<double, 2> sizes = {0, 0.2};
    for (int i = 0; i < count; i += i < element.Size() ? 1 + element.Size() / 7 : 1) {
      columns.push_back(i);
      expected.push_back(Reference(element, element.Interpolate(values.data()),
                                   {targets[0][i], targets[1][i], targets[2][i]}));
      if (element.tile.is_flat && i < element.Size()) expected.back()[1] = 0;
      sizes[0] = std::max(sizes[0], expected.back()[0]);
    }
    for (const double tolerance : {1e-4, 1e-7}) {
      std::array<Matrix, 2> layers = {Matrix(element.Size(), count), Matrix(element.Size(), count)};
      TileMoments(element, RuleTable(tolerance),
                  {.targets = targets, .single = &layers[0], .dipole = &layers[1]});
      // S alone may take other ways.
      if (tolerance > 1e-5)
        TileMoments(element, RuleTable(tolerance), {.targets = targets, .single = &layers[0]});
      for (const int layer : {0, 1}) {
        double worst = 0;
        for (std::size_t k = 0; k < columns.size(); ++k) {
          double sum = 0;
          for (int node = 0; node < element.Size(); ++node)
            sum += values[node] * layers[layer][node][columns[k]];
          worst = std::max(worst, std::abs(sum - expected[k][layer]) / sizes[layer]);
        }
        EXPECT_LT(worst, 3 * tolerance) << "layer " << layer;
      }
    }
  }
}

}  // namespace
}  // namespace layerpot::core
