#include "core/geometry/stitch.h"

#include <algorithm>
#include <cstddef>

#include "core/math/disjoint_sets.h"
#include "core/runtime/supervisor.h"

namespace layerpot::core {
namespace {

template <typename T>
void ShareCorners(const std::vector<Seam>& seams, const std::vector<bool>& joined,
                  const std::vector<Sheet<T>>& sheets, std::vector<Rim<T>>& rims) {
  const std::size_t count = 4 * sheets.size();
  DisjointSets corners = JoinCorners(sheets.size(), seams, joined);
  // The two ends of a collapsed side are one corner of one patch.
  std::vector<double> weights(count, 1);
  for (std::size_t i = 0; i < seams.size(); ++i) {
    if (joined[i] && seams[i].kind == Seam::Kind::kCollapsed)
      weights[seams[i].a.start_corner()] = weights[seams[i].a.end_corner()] = 0.5;
  }

  struct Mean {
    T base{};
    T sum{};
    double weight = 0;
    bool exact = false;
  };
  std::vector<Mean> means(count);
  for (std::size_t corner = 0; corner < count; ++corner) {
    const Sheet<T>& sheet = sheets[corner / 4];
    const T& value = sheet.corners[corner % 4];
    Mean& mean = means[corners.Find(corner)];
    if (mean.exact) continue;
    if (mean.weight == 0 || sheet.exact_rim) mean = {value, T{}, 0, sheet.exact_rim};
    mean.sum += weights[corner] * (value - mean.base);
    mean.weight += weights[corner];
  }
  for (std::size_t corner = 0; corner < count; ++corner) {
    const Mean& mean = means[corners.Find(corner)];
    rims[corner / 4].corners[corner % 4] = mean.base + (1 / mean.weight) * mean.sum;
  }
}

// The curve of a seam, or of side `a` alone if it is not joined to another.
template <typename T>
Series1<T> SharedCurve(const SurfaceLayout& layout, const Seam& seam,
                       const std::vector<Sheet<T>>& sheets, const Rim<T>& rim) {
  const bool two = seam.has_two_sides();
  const Sheet<T>& a = sheets[seam.a.patch];
  const Sheet<T>& b = two ? sheets[seam.b.patch] : a;
  const Series1<T> trace_a = Trace(a.series, seam.a.side);
  const Series1<T> trace_b = two ? TraceOfB(seam, b.series) : trace_a;
  if (a.exact_rim && b.exact_rim) return trace_b.size() < trace_a.size() ? trace_b : trace_a;
  if (a.exact_rim || b.exact_rim) return a.exact_rim ? trace_a : trace_b;

  const int order = std::min(layout.patches[seam.a.patch].element->order(),
                             layout.patches[(two ? seam.b : seam.a).patch].element->order());
  const Grid& grid = Grid::GaussWithEnds(order);
  std::vector<T> values;
  for (const double t : grid.nodes())
    values.push_back(0.5 * (ValueAt(trace_a, t) + (b.anchor - a.anchor) + ValueAt(trace_b, t)));
  values.front() = rim.corners[seam.a.side] - a.anchor;
  values.back() = rim.corners[(seam.a.side + 1) % 4] - a.anchor;
  return Interpolate(grid, values);
}

}  // namespace

template <typename T>
std::vector<Rim<T>> Stitch(const SurfaceLayout& layout, const std::vector<Seam>& seams,
                           const std::vector<bool>& joined, double negligible,
                           std::vector<Sheet<T>>& sheets) {
  std::vector<Rim<T>> rims(sheets.size());
  ShareCorners(seams, joined, sheets, rims);
  for (std::size_t i = 0; i < seams.size(); ++i) {
    Checkpoint();
    const Seam& seam = seams[i];
    if (joined[i] && seam.kind == Seam::Kind::kCollapsed) continue;
    if (joined[i] && seam.has_two_sides()) {
      const Series1<T> curve = SharedCurve(layout, seam, sheets, rims[seam.a.patch]);
      rims[seam.a.patch].sides[seam.a.side] = curve;
      rims[seam.b.patch].sides[seam.b.side] =
          seam.kind == Seam::Kind::kOpposed ? Reversed(curve) : curve;
      continue;
    }
    for (const SideRef& side : {seam.a, seam.has_two_sides() ? seam.b : seam.a}) {
      rims[side.patch].sides[side.side] =
          SharedCurve(layout, {Seam::Kind::kOpen, side, {}}, sheets, rims[side.patch]);
    }
  }

  for (std::size_t patch = 0; patch < sheets.size(); ++patch) {
    Checkpoint();
    Sheet<T>& sheet = sheets[patch];
    if (sheet.exact_rim) continue;
    const Rim<T>& rim = rims[patch];
    std::array<Series1<T>, 4> defects;
    double largest = 0;
    for (int side = 0; side < 4; ++side) {
      defects[side] = Difference(Pinned(rim.sides[side], rim.corners[side] - sheet.anchor,
                                        rim.corners[(side + 1) % 4] - sheet.anchor),
                                 Trace(sheet.series, side));
      largest = std::max(largest, Bound(defects[side]));
    }
    if (largest > negligible)
      sheet.series = Sum(sheet.series, layout.patches[patch].element->Lift(defects));
  }
  return rims;
}

template std::vector<Rim<double>> Stitch(const SurfaceLayout&, const std::vector<Seam>&,
                                         const std::vector<bool>&, double,
                                         std::vector<Sheet<double>>&);
template std::vector<Rim<Vec3>> Stitch(const SurfaceLayout&, const std::vector<Seam>&,
                                       const std::vector<bool>&, double, std::vector<Sheet<Vec3>>&);

}  // namespace layerpot::core
