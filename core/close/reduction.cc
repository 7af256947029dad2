#include "core/close/reduction.h"

#include <algorithm>
#include <array>
#include <utility>

#include "core/close/harmonics.h"
#include "core/geometry/closest_point.h"

namespace layerpot::core {
namespace {

// The part of the gradient's budget that one vortex line may take.
constexpr double kVortexShare = 0.1;

// A bound on the series out to the `reach` of an edge.
double GrowthOf(const Series1<double>& series, double reach) {
  double bound = 0;
  for (auto c = series.rbegin(); c != series.rend(); ++c)
    bound = bound * (2 * reach - 1) + std::abs(*c);
  return bound;
}

}  // namespace

ReducedCell::ReducedCell(const Cell& cell, std::span<const Layers> fields, HarmonicFit fit,
                         const Budget& budget)
    : cell_(cell), fit_(std::move(fit)), budget_(budget) {
  for (int side = 0; side < 4; ++side) edges_.emplace_back(cell, side);
  if (!budget.has_gradient()) return;
  for (const Layers& field : fields) {
    for (int side = 0; side < 4; ++side) traces_.push_back(Trace(field.mu, side));
  }
}

std::size_t ReducedCell::memory_bytes() const {
  std::size_t bytes = sizeof(*this) + fit_.coefficients.size() * sizeof(double);
  for (const EdgeCurve& edge : edges_) bytes += sizeof(edge) + 2 * edge.curve.size() * sizeof(Vec3);
  for (const Series1<double>& trace : traces_)
    bytes += sizeof(Series1<double>) + trace.size() * sizeof(double);
  return bytes;
}

double ReducedCell::FreeDirection(const LocalTarget& target) const {
  const Box& bounds = cell_.bounds();
  const Vec3 point = cell_.radius() * target.point;
  if (point.z > bounds.high.z) return 1;
  if (point.z < bounds.low.z) return -1;
  return FindFoot(cell_, target.exact, 0.05).height() >= 0 ? 1 : -1;
}

void ReducedCell::PlaceContour(const LocalTarget& target, const Contour& contour, JumpLookup jumps,
                               ReductionWorkspace& workspace, std::span<FieldValue> sums) const {
  const std::size_t fields = budget_.has_gradient() ? sums.size() : 0;
  EdgeRule& rule = workspace.rule;
  workspace.jumps.resize(fields);
  workspace.strengths.resize(fields);
  rule.Clear();
  for (const ContourPiece& piece : contour) {
    const EdgeCurve& edge = edges_[piece.side];
    double strongest = 0;
    for (std::size_t field = 0; field < fields; ++field) {
      const Series1<double>* strength = VortexStrength(
          cell_, piece, field, traces_[4 * field + piece.side], jumps, workspace.jumps[field]);
      if (strength != nullptr) strongest = std::max(strongest, GrowthOf(*strength, edge.reach));
      workspace.strengths[field] = strength;
    }
    const int begin = rule.count();
    rule.Append(
        edge, piece.from, piece.to, target, fit_.edge_tolerance,
        strongest > 0 ? kVortexShare * budget_.gradient * cell_.radius() / strongest : 1e100);
    for (std::size_t field = 0; field < fields; ++field) {
      if (workspace.strengths[field] == nullptr) continue;
      sums[field].gradient += cell_.frame().ToGlobal(
          (1 / cell_.radius()) * rule.VortexTerm(begin, *workspace.strengths[field]));
    }
  }
}

void ReducedCell::AddTo(const ExactVec3& exact_target, const Contour& contour, JumpLookup jumps,
                        ReductionWorkspace& workspace, std::span<FieldValue> sums) const {
  const LocalTarget target(cell_, exact_target);
  PlaceContour(target, contour, jumps, workspace, sums);
  const EdgeRule& rule = workspace.rule;
  const auto& facts = Harmonics();
  const int count = HarmonicCount(fit_.degree);

  // potentials[i] is W of harmonic i about the target.
  static thread_local std::array<Vec3, kMaxHarmonics> moments;
  std::array<double, kMaxHarmonics> potentials;
  HarmonicMoments(rule.nodes(), rule.count(), fit_.degree, moments.data());
  potentials[0] = rule.SolidAngleTerm(FreeDirection(target));
  for (int i = 1; i < count; ++i) {
    const std::array<HarmonicPair, 3>& rotation = facts[i].rotation;
    potentials[i] =
        (rotation[0].Of(moments).x + rotation[1].Of(moments).y + rotation[2].Of(moments).z) /
        facts[i].degree;
  }
  // gradients[i] is its gradient, without the vortex line.
  static thread_local std::array<Vec3, kMaxHarmonics> gradients;
  for (int i = 1; i < count && budget_.has_gradient(); ++i) {
    const auto& [x, y, z] = facts[i].gradient;
    const Vec3 mx = x.Of(moments);
    const Vec3 my = y.Of(moments);
    const Vec3 mz = z.Of(moments);
    gradients[i] = {x.Of(potentials) - (my.z - mz.y), y.Of(potentials) - (mz.x - mx.z),
                    z.Of(potentials) - (mx.y - my.x)};
  }

  const HarmonicShift shift(target.point, fit_.degree);
  std::array<double, kMaxHarmonics> shifted;
  for (std::size_t field = 0; field < sums.size(); ++field) {
    shift.Apply(&fit_.coefficients[field * count], shifted.data());
    double value = 0;
    for (int i = count - 1; i >= 0; --i) value += shifted[i] * potentials[i];
    sums[field].value += value;
    if (!budget_.has_gradient()) continue;
    Vec3 gradient;
    for (int i = count - 1; i > 0; --i) gradient += shifted[i] * gradients[i];
    sums[field].gradient += cell_.frame().ToGlobal((1 / cell_.radius()) * gradient);
  }
}

}  // namespace layerpot::core
