#include "core/geometry/extent.h"

#include <algorithm>
#include <cmath>
#include <queue>
#include <utility>

#include "core/runtime/supervisor.h"

namespace layerpot::core {
namespace {

// In working units. `info` prints six digits.
constexpr double kBoxSlack = 1e-7;
// For one side of the box. It bounds the time where the surface touches that side along a curve.
constexpr int kMaxBoxHalvings = 2000;

// One coordinate of a part of a panel.
struct Height {
  explicit Height(Series2<double> own) : series(std::move(own)) {
    const Series2<double> bilinear = series.Resized(2, 2);
    for (int corner = 0; corner < 4; ++corner) {
      reached = std::max(reached, ValueAt(series, OnSide(corner, -1)));
      bound = std::max(bound, ValueAt(bilinear, OnSide(corner, -1)));
    }
    // The bilinear part lies between its corners, and each other term adds at most its own size.
    double along_u = 0;
    double along_v = 0;
    for (int j = 0; j < series.nv; ++j) {
      for (int i = j < 2 ? 2 : 0; i < series.nu; ++i)
        (i > j ? along_u : along_v) += std::abs(series(i, j));
    }
    bound += along_u + along_v;
    more_bent = along_u > along_v ? Axis::kU : Axis::kV;
  }

  bool operator<(const Height& other) const { return bound < other.bound; }

  Series2<double> series;
  double reached = -HUGE_VAL;
  double bound = -HUGE_VAL;
  Axis more_bent = Axis::kU;
};

// A bound on `sign` times a coordinate, by halving whichever part may reach the farthest.
double Farthest(std::span<const Panel> panels, int axis, double sign) {
  std::priority_queue<Height> open;
  double reached = -HUGE_VAL;
  const auto add = [&](Series2<double> series) {
    Height part(std::move(series));
    reached = std::max(reached, part.reached);
    if (part.bound > reached) open.push(std::move(part));
  };
  for (const Panel& panel : panels) {
    Checkpoint();
    const double center = sign * panel.root->center()[axis];
    if (center + panel.root->radius() < reached) continue;
    Series2<double> series = panel.root->shape().Map([&](const Vec3& c) { return sign * c[axis]; });
    series.c[0] += center;
    add(std::move(series));
  }
  for (int halvings = kMaxBoxHalvings;
       halvings > 0 && !open.empty() && open.top().bound > reached + kBoxSlack; --halvings) {
    const Height part = open.top();
    open.pop();
    for (const bool upper : {false, true}) add(Half(part.series, part.more_bent, upper));
  }
  return open.empty() ? reached : std::max(reached, open.top().bound);
}

}  // namespace

Box BoxRound(std::span<const Panel> panels) {
  Box box;
  for (int axis = 0; axis < 3; ++axis) {
    box.low[axis] = 0 - Farthest(panels, axis, -1);
    box.high[axis] = Farthest(panels, axis, 1);
  }
  return box;
}

}  // namespace layerpot::core
