#include "core/geometry/panel.h"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>

#include "core/runtime/memory.h"

namespace layerpot::core {
namespace {

struct Edge {
  // In the patch's reference element.
  Uv start;
  Series1<ExactVec3> curve;
  CellSide side;

  double Chord() const { return Norm(Round(ValueAt(curve, 1) - ValueAt(curve, -1))); }
};

Series1<ExactVec3> ExactCurve(const Series1<Vec3>& bulge, const ExactVec3& start,
                              const ExactVec3& end) {
  Series1<ExactVec3> curve(bulge.size());
  std::transform(bulge.begin(), bulge.end(), curve.begin(), Widen);
  return Pinned(std::move(curve), start, end);
}

Uv Between(Uv from, Uv to, double t) {
  return {(from.u * (1 - t) + to.u * (1 + t)) / 2, (from.v * (1 - t) + to.v * (1 + t)) / 2};
}

// Blends what each side lacks linearly across the square, which makes the sides exactly `edges`.
void FitToEdges(const std::vector<Edge>& edges, Series2<ExactVec3>& map) {
  const auto terms = [&](int side) {
    return static_cast<int>(std::max(edges[side].curve.size(), edges[side + 2].curve.size()));
  };
  map = map.Resized(std::max(map.nu, terms(0)), std::max(map.nv, terms(1)));
  for (const int side : {0, 2, 1, 3}) {
    Series1<ExactVec3> defect = Difference(edges[side].curve, Trace(map, side));
    if (side >= 2) defect = Reversed(std::move(defect));
    const double slope = side == 0 || side == 3 ? -0.5 : 0.5;
    for (int k = 0; k < static_cast<int>(defect.size()); ++k) {
      (side % 2 == 0 ? map(k, 0) : map(0, k)) += 0.5 * defect[k];
      (side % 2 == 0 ? map(k, 1) : map(1, k)) += slope * defect[k];
    }
  }
}

// `edges` are the four sides of a quadrilateral or the three of a triangle.
Panel MakePanel(const StitchedPatch& patch, std::vector<Edge> edges, bool is_whole,
                ByteCounter* bytes) {
  std::ptrdiff_t turn = 0;
  if (patch.is_triangle) {
    // Of sides that are equal but for rounding, the first wins.
    for (const int k : {1, 2}) {
      if (edges[k].Chord() < 0.999 * edges[turn].Chord()) turn = k;
    }
  } else if (edges[1].side.line == CellSide::kCollapsed ||
             edges[3].side.line == CellSide::kCollapsed) {
    turn = 1;
  }
  std::rotate(edges.begin(), edges.begin() + turn, edges.end());
  if (patch.is_triangle) {
    edges.insert(edges.begin() + kApexSide,
                 {edges[2].start, {ValueAt(edges[2].curve, -1)}, {CellSide::kCollapsed}});
  }

  PanelMap map{patch.is_triangle, std::nullopt};
  if (turn != 0 || !is_whole)
    map.corners = {edges[0].start, edges[1].start, edges[2].start, edges[3].start};
  Series2<ExactVec3> exact = map(patch.sheet.series).Map(Widen);
  exact.c[0] += Widen(patch.sheet.anchor);
  FitToEdges(edges, exact);
  const std::array<CellSide, 4> sides = {edges[0].side, edges[1].side, edges[2].side,
                                         edges[3].side};
  return {patch.index, map, std::make_unique<const Cell>(std::move(exact), sides, bytes)};
}

// If the corner opposite edges[0] is wider than 120 degrees, appends the two halves of the
// triangle.
bool AppendHalves(const StitchedPatch& patch, const std::vector<Edge>& edges, ByteCounter* bytes,
                  std::vector<Panel>& panels) {
  const ExactVec3 top = ValueAt(edges[2].curve, -1);
  const Vec3 a = Round(ValueAt(edges[0].curve, -1) - top);
  const Vec3 b = Round(ValueAt(edges[0].curve, 1) - top);
  if (Dot(a, b) >= -0.501 * Norm(a) * Norm(b)) return false;

  // The foot is placed to a small part of the altitude, with no more digits than that takes. So
  // Restricted forms its middle and half-length exactly, and so does the halving of its two parts.
  const double aspect = SquaredNorm(a - b) / Norm(Cross(a, b));
  const int bits = std::ilogb(std::min(aspect, 0x1p38)) + 6;
  const double fraction =
      std::clamp(2 * Dot(a, a - b) / SquaredNorm(a - b) - 1, -1 + 1e-12, 1 - 1e-12);
  const double t = std::ldexp(std::round(std::ldexp(fraction, bits)), -bits);
  const Uv foot = Between(edges[0].start, edges[1].start, t);
  const Series2<Vec3> strip =
      Reparametrized(patch.sheet.series, true, {foot, edges[2].start, edges[2].start, foot});
  const Series1<ExactVec3> altitude = ExactCurve(Trace(strip, 0), ValueAt(edges[0].curve, t), top);

  const Edge before{edges[0].start, Restricted(edges[0].curve, -1, t), edges[0].side.Part(-1, t)};
  const Edge after{foot, Restricted(edges[0].curve, t, 1), edges[0].side.Part(t, 1)};
  const Edge up{foot, altitude, {patch.spare_line, -1, 1}};
  const Edge down{edges[2].start, Reversed(altitude), {patch.spare_line, 1, -1}};
  panels.push_back(MakePanel(patch, {before, up, edges[2]}, false, bytes));
  panels.push_back(MakePanel(patch, {after, edges[1], down}, false, bytes));
  return true;
}

}  // namespace

void AppendPanels(const StitchedPatch& patch, ByteCounter* bytes, std::vector<Panel>& panels) {
  std::vector<Edge> edges;
  for (int side = 0; side < 4; ++side) {
    if (patch.is_triangle && side == kApexSide) continue;
    const Uv start = OnSide(side, -1);
    edges.push_back({patch.is_triangle ? SquareToTriangle(start) : start,
                     ExactCurve(patch.rim.sides[side], Widen(patch.rim.corners[side]),
                                Widen(patch.rim.corners[(side + 1) % 4])),
                     patch.sides[side]});
  }
  // Three turns bring the edges back to where they were.
  for (int turn = 0; patch.is_triangle && turn < 3; ++turn) {
    if (AppendHalves(patch, edges, bytes, panels)) return;
    std::rotate(edges.begin(), edges.begin() + 1, edges.end());
  }
  panels.push_back(MakePanel(patch, std::move(edges), true, bytes));
}

}  // namespace layerpot::core
