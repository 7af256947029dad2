#include "bench/conductors.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <map>
#include <numbers>
#include <random>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"

namespace layerpot::bench {
namespace {

using io::Point;

// Where a side is cut, from 0 to 1.
std::vector<double> CutsOf(double length, const Grading& grading) {
  const double scale = std::min(1.0, grading.width / length);
  std::vector<double> end;
  for (int i = 0; 2 * i <= grading.cells; ++i)
    end.push_back(scale * std::pow(2.0 * i / grading.cells, grading.power) / 2);
  const double rest = 1 - 2 * end.back();
  const bool is_long = scale < 0.99;
  const int between =
      is_long ? std::max(1, static_cast<int>(std::round(rest * length / grading.middle)))
              : grading.cells % 2;
  std::vector<double> cuts = end;
  for (int i = 1; i <= between; ++i) cuts.push_back(end.back() + rest * i / between);
  for (auto cut = end.rbegin() + 1; cut != end.rend(); ++cut) cuts.push_back(1 - *cut);
  return cuts;
}

Point Between(const Point& a, const Point& b, double t) {
  return {std::lerp(a[0], b[0], t), std::lerp(a[1], b[1], t), std::lerp(a[2], b[2], t)};
}

std::string PanelLine(const std::string& name, const Polygon& corners) {
  std::string line = (corners.size() == 3 ? "T " : "Q ") + name;
  for (const Point& p : corners)
    absl::StrAppendFormat(&line, " %.12g %.12g %.12g", p[0], p[1], p[2]);
  return line + "\n";
}

std::string CutQuadrilateral(const std::string& name, const Polygon& c, const Grading& grading) {
  const std::vector<double> u = CutsOf(io::Length(io::Minus(c[1], c[0])), grading);
  const std::vector<double> v = CutsOf(io::Length(io::Minus(c[3], c[0])), grading);
  const auto at = [&](std::size_t i, std::size_t j) {
    return Between(Between(c[0], c[1], u[i]), Between(c[3], c[2], u[i]), v[j]);
  };
  std::string lines;
  for (std::size_t i = 1; i < u.size(); ++i) {
    for (std::size_t j = 1; j < v.size(); ++j)
      lines += PanelLine(name, {at(i - 1, j - 1), at(i, j - 1), at(i, j), at(i - 1, j)});
  }
  return lines;
}

// Calls visit(at) for each side of the box from 0 to `size`. at(u, v) is its point that far from a
// corner, with a normal that points out.
template <typename Visit>
void ForEachSideOfBox(const Point& size, Visit visit) {
  for (std::size_t axis = 0; axis < 3; ++axis) {
    for (const std::size_t is_far : {0, 1}) {
      const std::size_t first = (axis + 2 - is_far) % 3;
      const std::size_t second = (axis + 1 + is_far) % 3;
      visit([&](double u, double v) {
        Point point = {};
        point[axis] = is_far * size[axis];
        point[first] = u * size[first];
        point[second] = v * size[second];
        return point;
      });
    }
  }
}

}  // namespace

std::string PanelLines(const std::string& name, const Polygon& corners, const Grading& grading) {
  if (corners.size() == 4) return CutQuadrilateral(name, corners, grading);
  if (grading.cells == 1) return PanelLine(name, corners);
  Grading half = grading;
  half.cells /= 2;
  std::string lines;
  for (std::size_t i = 0; i < 3; ++i) {
    const Point& own = corners[i];
    lines += CutQuadrilateral(name,
                              {own, Between(own, corners[(i + 1) % 3], 0.5), io::Centre(corners),
                               Between(own, corners[(i + 2) % 3], 0.5)},
                              half);
  }
  return lines;
}

std::string BusCrossing(int bars, const Grading& grading) {
  std::string text = "0 bus crossing\n";
  const double length = 2 * bars + 1;
  for (int bar = 0; bar < 2 * bars; ++bar) {
    const bool is_low = bar < bars;
    const double across = 2 * (bar % bars) + 1;
    const Point corner = is_low ? Point{across, 0, 0} : Point{0, across, 2};
    ForEachSideOfBox(is_low ? Point{1, length, 1} : Point{length, 1, 1}, [&](const auto& at) {
      Polygon side = {at(0, 0), at(1, 0), at(1, 1), at(0, 1)};
      for (Point& point : side) point = io::Plus(point, corner);
      text += PanelLines(absl::StrCat(bar), side, grading);
    });
  }
  return text;
}

std::string BumpySphere(int cells) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> jitter(-0.2, 0.2);
  std::string vertices;
  std::map<std::array<std::int64_t, 3>, std::size_t> numbers;
  const auto vertex = [&](Point p) {
    const auto [entry, is_new] = numbers.try_emplace(
        {std::lround(p[0]), std::lround(p[1]), std::lround(p[2])}, numbers.size() + 1);
    if (!is_new) return entry->second;
    // The vertex stays on its sides of the cube, whose cells then span equal angles.
    for (double& x : p) {
      const bool is_free = x > 0.5 && x < cells - 0.5;
      x = std::tan(((x + (is_free ? jitter(random) : 0)) / cells - 0.5) * std::numbers::pi / 2);
    }
    const double length = io::Length(p);
    const double x = p[0] / length, y = p[1] / length, z = p[2] / length;
    const double r = 1 + 0.15 * std::sin(5 * x) * std::sin(4 * y + 1) * std::sin(3 * z + 2) +
                     0.01 * std::sin(31 * x + 1) * std::sin(29 * y) * std::sin(37 * z + 2);
    absl::StrAppendFormat(&vertices, "v %.9g %.9g %.9g\n", r * x, r * y, r * z);
    return entry->second;
  };
  std::string faces;
  const double n = cells;
  ForEachSideOfBox({n, n, n}, [&](const auto& at) {
    for (int cell = 0; cell < cells * cells; ++cell) {
      const auto corner = [&](int i, int j) {
        const int row = cell / cells;
        return vertex(at((row + i) / n, (cell % cells + j) / n));
      };
      const std::array c = {corner(0, 0), corner(1, 0), corner(1, 1), corner(0, 1)};
      absl::StrAppendFormat(&faces, "f %d %d %d\nf %d %d %d\n", c[0], c[1], c[2], c[0], c[2], c[3]);
    }
  });
  return vertices + faces;
}

}  // namespace layerpot::bench
