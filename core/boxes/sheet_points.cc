#include "core/boxes/sheet_points.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/quadrature/subdivision.h"

namespace layerpot::core {
namespace {

// Within kShellReach, a panel must be at least this part of the radius wide.
constexpr double kLeastWidth = 0.25;
// Points lie this many radii apart, over the degree.
constexpr double kSpacing = 1.4;
// An apex has no normal.
constexpr double kShortOfApex = 1 - 1e-4;

// A lower bound, from the cell's box.
double GapTo(const Cell& cell, const Vec3& point) {
  return cell.bounds().Distance(cell.frame().ToLocal(point - cell.center()));
}

// A lower bound on the distance to a side, from the chords of its parts.
double GapToSide(const Cell& cell, int side, const Vec3& point) {
  constexpr int kParts = 4;
  const Series1<Vec3> curve = Trace(cell.shape(), side);
  const Vec3 offset = point - cell.center();
  double bend = 0;
  for (std::size_t k = 2; k < curve.size(); ++k)
    bend += static_cast<double>(k * k * (k * k - 1)) / 3 * Norm(curve[k]);
  double gap = HUGE_VAL;
  for (int part = 0; part < kParts; ++part) {
    const Vec3 start = ValueAt(curve, 2.0 * part / kParts - 1);
    gap = std::min(
        gap, std::sqrt(SquaredGap({start, ValueAt(curve, 2.0 * (part + 1) / kParts - 1)}, offset)));
  }
  return gap - bend / (2 * kParts * kParts);
}

bool IsCoarseAndWhole(const Plan& plan, const Cell& cell, const Sphere& ball) {
  if (cell.area() <
      kLeastWidth * ball.radius * std::max(cell.length(Axis::kU), cell.length(Axis::kV)))
    return false;
  Series1<double> jump;
  for (int side = 0; side < 4; ++side) {
    const std::int64_t line = cell.side(side).line;
    if (line == CellSide::kCollapsed) continue;
    const bool is_broken = line == CellSide::kOpen ||
                           std::ranges::any_of(plan.fields(), [&](const ScaledField& field) {
                             return field.Jump(line, jump) != Crossing::kContinuous;
                           });
    if (is_broken && !(GapToSide(cell, side, ball.center) > kShellReach * ball.radius))
      return false;
  }
  return true;
}

// The longest line along each direction, from the corners and the middle of `part`.
Uv LengthsOf(const Cell& cell, const SubSquare& part) {
  Uv speeds;
  for (const Uv at : {Uv{0, 0}, {-1, -1}, {1, -1}, {1, 1}, {-1, 1}}) {
    const Tangents<Vec3> there = TangentsAt(cell.shape(), part.ToWhole(at));
    speeds = {std::max(speeds.u, Norm(there.du)), std::max(speeds.v, Norm(there.dv))};
  }
  return {2 * part.half.u * speeds.u, 2 * part.half.v * speeds.v};
}

Grid EvenGrid(double middle, double half, int count) {
  std::vector<double> nodes(count);
  for (int i = 0; i < count; ++i) nodes[i] = middle + half * (2.0 * i / (count - 1) - 1);
  return Grid(std::move(nodes));
}

// A rectangle of the cell's square that holds all of it within `reach` of `offset`, if there is
// any.
std::optional<SubSquare> PartWithin(const Cell& cell, const Vec3& offset, double reach) {
  constexpr int kCount = 7;
  // A pass that leaves more than this of the area is the last.
  constexpr double kLeastGain = 0.5;
  for (SubSquare part;;) {
    const Uv lengths = LengthsOf(cell, part);
    const double slack = (lengths.u + lengths.v) / (2 * (kCount - 1));
    Box kept;
    for (int k = 0; k < kCount * kCount; ++k) {
      const int row = k / kCount;
      const Uv at = {2.0 * (k % kCount) / (kCount - 1) - 1, 2.0 * row / (kCount - 1) - 1};
      if (Norm(ValueAt(cell.shape(), part.ToWhole(at)) - offset) <= reach + slack)
        kept.Include({at.u, at.v, 0});
    }
    if (kept.low.x > kept.high.x) return std::nullopt;
    const Vec3 step = {1.0 / (kCount - 1), 1.0 / (kCount - 1), 0};
    kept = {Max(kept.low - step, {-1, -1, 0}), Min(kept.high + step, {1, 1, 0})};
    const Vec3 half = 0.5 * (kept.high - kept.low);
    part = {part.ToWhole({kept.center().x, kept.center().y}),
            {part.half.u * half.x, part.half.v * half.y}};
    if (half.x * half.y > kLeastGain) return part;
  }
}

// The grid in the t of a grading, and the grading's slope at each node.
std::pair<Grid, std::vector<double>> Ungraded(const Grid& grid, const GradedPart& grading) {
  std::vector<double> nodes;
  std::vector<double> slopes;
  for (const double u : grid.nodes()) {
    nodes.push_back(grading.is_plain() ? u : grading.Inverse(u));
    slopes.push_back(grading.is_plain() ? 1 : grading.Slope(nodes.back()));
  }
  return {Grid(std::move(nodes)), std::move(slopes)};
}

// `places` is the grid of `u` and `v`, about `offset`.
void AppendSeams(const Grid& u, const Grid& v, std::span<const Tangents<Vec3>> places,
                 const Vec3& offset, double radius, SheetPoints& sheet) {
  const auto line = [&](double place, int first, int step, int count) {
    for (int k = 1; k < count && std::abs(place) > 2 * kShortOfApex - 1; ++k) {
      const std::array chord = {1 / radius * (places[first + (k - 1) * step].value - offset),
                                1 / radius * (places[first + k * step].value - offset)};
      if (Norm(chord[0]) < 1 + Norm(chord[1] - chord[0])) sheet.seams.push_back(chord);
    }
  };
  line(v.nodes().front(), 0, 1, u.size());
  line(v.nodes().back(), (v.size() - 1) * u.size(), 1, u.size());
  line(u.nodes().front(), 0, u.size(), v.size());
  line(u.nodes().back(), u.size() - 1, u.size(), v.size());
}

void AppendPanel(const SourceCell& source, const Sphere& ball, double spacing, SheetPoints& sheet) {
  const Cell& cell = source.cell();
  const Vec3 offset = ball.center - cell.center();
  const double reach = kSheetReach * ball.radius + spacing / 2;
  std::optional<SubSquare> part = PartWithin(cell, offset, reach);
  if (!part) return;
  if (cell.apex() != 0) part->half.v *= kShortOfApex;
  const Uv lengths = LengthsOf(cell, *part);
  const auto grid = [&](Axis axis, double middle, double half, double length) {
    int terms = cell.shape().terms(axis);
    for (const Layers& field : source.fields())
      terms = std::max({terms, field.sigma.terms(axis), field.mu.terms(axis)});
    return EvenGrid(
        middle, half,
        std::min(2 + static_cast<int>(std::max(length / spacing, terms * std::sqrt(half))),
                 kMaxGridSize));
  };
  const Grid u = grid(Axis::kU, part->middle.u, part->half.u, lengths.u);
  const Grid v = grid(Axis::kV, part->middle.v, part->half.v, lengths.v);
  const std::vector<Tangents<Vec3>> places = SampleTangents(cell.shape(), u, v);
  AppendSeams(u, v, places, offset, ball.radius, sheet);
  std::vector<std::size_t> kept;
  for (std::size_t k = 0; k < places.size(); ++k) {
    if (Norm(places[k].value - offset) > reach) continue;
    kept.push_back(k);
    sheet.points.push_back(1 / ball.radius * (places[k].value - offset));
    sheet.normals.push_back(Unit(Cross(places[k].du, places[k].dv)));
  }
  if (kept.empty()) return;
  const std::size_t fields = source.fields().size();
  const std::size_t first = sheet.points.size() - kept.size();
  sheet.jumps.resize(sheet.points.size() * fields);
  const auto [tu, u_slopes] = Ungraded(u, source.fields()[0].grading[0]);
  const auto [tv, v_slopes] = Ungraded(v, source.fields()[0].grading[1]);
  for (std::size_t field = 0; field < fields; ++field) {
    const std::vector<double> sigma = Sample(source.fields()[field].sigma, tu, tv);
    const std::vector<Tangents<double>> mu = SampleTangents(source.fields()[field].mu, tu, tv);
    for (std::size_t i = 0; i < kept.size(); ++i) {
      const std::size_t k = kept[i];
      const Uv slope = {u_slopes[k % u.size()], v_slopes[k / u.size()]};
      const Vec3& normal = sheet.normals[first + i];
      const auto& [point, du, dv] = places[k];
      const Vec3 along =
          1 / Dot(Cross(du, dv), normal) *
          (mu[k].du / slope.u * Cross(dv, normal) + mu[k].dv / slope.v * Cross(normal, du));
      sheet.jumps[(first + i) * fields + field] = {
          mu[k].value, ball.radius * (along - sigma[k] / (slope.u * slope.v) * normal)};
    }
  }
}

}  // namespace

std::optional<std::vector<std::uint32_t>> PanelsIn(const Plan& plan, const Sphere& ball) {
  std::vector<std::uint32_t> panels;
  double reach = kShellReach * ball.radius;
  plan.surface().tree().ForEachWithin(ball.center, reach, [&](std::uint32_t panel) {
    const Cell& cell = plan.root(panel).cell();
    const double gap = GapTo(cell, ball.center);
    if (gap > reach) return;
    if (!IsCoarseAndWhole(plan, cell, ball)) reach = -HUGE_VAL;
    if (gap <= kSheetReach * ball.radius) panels.push_back(panel);
  });
  return reach > 0 ? std::optional(std::move(panels)) : std::nullopt;
}

SheetPoints SampleSheet(const Plan& plan, const Sphere& ball, std::span<const std::uint32_t> panels,
                        int degree) {
  SheetPoints sheet;
  for (const std::uint32_t panel : panels)
    AppendPanel(plan.root(panel), ball, kSpacing * ball.radius / degree, sheet);
  return sheet;
}

}  // namespace layerpot::core
