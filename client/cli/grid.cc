#include "client/cli/grid.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"

namespace layerpot::cli {
namespace {

using io::Point3;

constexpr std::size_t kSlicePoints = 256;
constexpr std::size_t kMaxGridPoints = 200'000'000;
// Round the surface's box, as a share of its longest side.
constexpr double kGridMargin = 0.25;

// Empty unless `text` is finite numbers between commas.
std::vector<double> CommaSeparated(const std::string& text) {
  std::vector<double> numbers;
  for (const absl::string_view word : absl::StrSplit(text, ',')) {
    double& number = numbers.emplace_back();
    if (!absl::SimpleAtod(word, &number) || !(std::abs(number) <= 1e100)) return {};
  }
  return numbers;
}

Point3 Normalized(const Point3& v) {
  const double length = std::hypot(v[0], v[1], v[2]);
  return {v[0] / length, v[1] / length, v[2] / length};
}

// The first is horizontal, and the second climbs as steeply as the plane does.
std::array<Point3, 3> ObliqueAxes(const Point3& n) {
  const Point3 s = Normalized({-n[1], n[0], 0});
  return {s, {-n[2] * s[1], n[2] * s[0], n[0] * s[1] - n[1] * s[0]}, n};
}

GridBox BoxWithMargin(const GeometryInfo& geometry) {
  double margin = 0;
  for (int a = 0; a < 3; ++a)
    margin = std::max(margin, kGridMargin * (geometry.box_max[a] - geometry.box_min[a]));
  GridBox box;
  for (int a = 0; a < 3; ++a) {
    box.low[a] = geometry.box_min[a] - margin;
    box.high[a] = geometry.box_max[a] + margin;
  }
  return box;
}

// The box along the lattice's axes that holds `box`.
GridBox InAxesOf(const io::Lattice& lattice, const GridBox& box) {
  GridBox turned;
  for (int a = 0; a < 3; ++a) {
    for (int c = 0; c < 3; ++c) {
      const double ends[] = {lattice.axes[a][c] * box.low[c], lattice.axes[a][c] * box.high[c]};
      turned.low[a] += std::min(ends[0], ends[1]);
      turned.high[a] += std::max(ends[0], ends[1]);
    }
  }
  return turned;
}

}  // namespace

int Slice::flat_axis() const {
  for (int a = 0; a < 2; ++a) {
    if (normal[(a + 1) % 3] == 0 && normal[(a + 2) % 3] == 0) return a;
  }
  return 2;
}

absl::StatusOr<Slice> ParseSlice(const std::string& text) {
  const std::vector<std::string> sides = absl::StrSplit(absl::AsciiStrToLower(text), '=');
  const absl::string_view left = absl::StripAsciiWhitespace(sides[0]);
  std::vector<double> normal = CommaSeparated(sides[0]);
  for (int a = 0; a < 3; ++a) {
    if (left == std::string(1, "xyz"[a])) normal = {1.0 * (a == 0), 1.0 * (a == 1), 1.0 * (a == 2)};
  }
  const std::vector<double> level = CommaSeparated(sides.back());
  if (normal.size() != 3 || sides.size() > 2 || (sides.size() == 2 && level.size() != 1)) {
    return absl::InvalidArgumentError(
        absl::StrCat("'", text, "' is no plane; write z=0.5, or A,B,C=D for A x + B y + C z = D"));
  }
  double length = std::hypot(normal[0], normal[1], normal[2]);
  if (length < 1e-100) return absl::InvalidArgumentError("the plane's normal is zero");
  if (std::count(normal.begin(), normal.end(), 0.0) == 2)
    length = normal[0] + normal[1] + normal[2];
  Slice slice;
  // Adding 0 turns -0 into 0.
  for (int a = 0; a < 3; ++a) slice.normal[a] = normal[a] / length + 0.0;
  if (sides.size() == 2) slice.level = level[0] / length + 0.0;
  return slice;
}

absl::StatusOr<std::vector<std::size_t>> ParseGridCounts(const std::string& text) {
  std::vector<std::size_t> counts;
  for (const absl::string_view word : absl::StrSplit(text, absl::ByAnyChar("xX,"))) {
    std::size_t& count = counts.emplace_back();
    if (absl::SimpleAtoi(word, &count) && count > 0 && counts.size() <= 3) continue;
    return absl::InvalidArgumentError(
        absl::StrCat("'", text, "' is not a count of points, such as 64, 400x300 or 64x64x32"));
  }
  return counts;
}

absl::StatusOr<GridBox> ParseGridBox(const std::string& text) {
  const std::vector<double> ends = CommaSeparated(text);
  if (ends.size() != 6) {
    return absl::InvalidArgumentError(
        absl::StrCat("'", text, "' is not the six numbers XMIN,XMAX,YMIN,YMAX,ZMIN,ZMAX"));
  }
  GridBox box;
  for (int a = 0; a < 3; ++a) {
    box.low[a] = ends[2 * a];
    box.high[a] = ends[2 * a + 1];
    if (box.low[a] <= box.high[a]) continue;
    return absl::InvalidArgumentError(
        absl::StrFormat("%c runs from %g down to %g; the order is XMIN,XMAX,YMIN,YMAX,ZMIN,ZMAX",
                        "xyz"[a], box.low[a], box.high[a]));
  }
  return box;
}

absl::StatusOr<io::Lattice> MakeLattice(const GridArguments& grid, const GeometryInfo& geometry) {
  io::Lattice lattice;
  const int flat = grid.slice ? grid.slice->flat_axis() : -1;
  if (grid.slice && grid.slice->normal != lattice.axes[flat])
    lattice.axes = ObliqueAxes(grid.slice->normal);
  GridBox box = InAxesOf(lattice, grid.box ? *grid.box : BoxWithMargin(geometry));
  if (grid.slice) {
    box.low[flat] = box.high[flat] =
        grid.slice->level.value_or((box.low[flat] + box.high[flat]) / 2);
  }
  double longest = 0;
  for (int a = 0; a < 3; ++a) longest = std::max(longest, box.high[a] - box.low[a]);

  const double most = grid.counts.empty() ? kSlicePoints : grid.counts[0];
  double size = 1;
  for (int a = 0, given = 0; a < 3; ++a) {
    const double side = box.high[a] - box.low[a];
    double count = side > 0 ? 1 + std::round((most - 1) * side / longest) : 1;
    if (grid.counts.size() > 1 && a != flat) count = grid.counts[given++];
    if (count > 1 && side == 0)
      return absl::InvalidArgumentError(absl::StrCat("--box has no room for ", count, " points"));
    if ((size *= count) > kMaxGridPoints) {
      return absl::InvalidArgumentError(
          absl::StrCat("--grid asks for more than the limit of ", kMaxGridPoints, " points"));
    }
    lattice.counts[a] = count;
    lattice.first[a] = count > 1 ? box.low[a] : box.low[a] + side / 2;
    if (side > 0) lattice.spacing[a] = side / std::max(count - 1, 1.0);
  }
  return lattice;
}

}  // namespace layerpot::cli
