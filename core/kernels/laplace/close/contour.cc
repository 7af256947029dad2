#include "core/kernels/laplace/close/contour.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace layerpot::core {
namespace {

// The parameter of `side` at the parameter `t` of its line, within [-1, 1], as a multiple of 2^-51
// and a rest. It is exact at the side's ends, so that ranges which meet there leave no sliver.
DoubleDouble OwnParameter(const CellSide& side, double t) {
  const double length = side.to - side.from;
  const double from_start = 2 * ((t - side.from) / length);
  if (from_start <= 0 || from_start >= 2) return {from_start <= 0 ? -1.0 : 1.0};
  const double rounded = (from_start + 2) - 2;
  const DoubleDouble missed = 2 * ExactSum(t, -side.from) - rounded * ExactSum(side.to, -side.from);
  return {rounded - 1, missed.hi / length};
}

}  // namespace

Contour TraceContour(const Cell& cell, std::span<const Cell* const> close_cells) {
  Contour contour;
  for (int index = 0; index < 4; ++index) {
    const CellSide& side = cell.side(index);
    if (side.line == CellSide::kCollapsed) continue;
    absl::InlinedVector<std::pair<DoubleDouble, DoubleDouble>, 4> shared;
    for (const Cell* other : close_cells) {
      for (int k = 0; k < 4 && side.line != CellSide::kOpen; ++k) {
        const CellSide& across = other->side(k);
        if (across.line != side.line) continue;
        const DoubleDouble from = OwnParameter(side, across.to);
        const DoubleDouble to = OwnParameter(side, across.from);
        if (from.hi < to.hi) shared.emplace_back(from, to);
      }
    }
    std::ranges::sort(shared, {}, [](const auto& range) { return range.first.hi; });
    DoubleDouble done = {-1};
    const auto extend = [&](DoubleDouble end, bool is_shared) {
      if (done.hi == -1 || contour.back().is_shared != is_shared)
        contour.push_back(
            {.side = index, .from = done.hi, .is_shared = is_shared, .from_rest = done.lo});
      contour.back().to = end.hi;
      contour.back().to_rest = end.lo;
      done = end;
    };
    for (const auto& [from, to] : shared) {
      if (from.hi > done.hi) extend(from, false);
      extend(to, true);
    }
    if (done.hi < 1) extend({1}, false);
  }
  return contour;
}

const Series1<double>* VortexStrength(const Cell& cell, const ContourPiece& piece,
                                      std::size_t field, const Series1<double>& trace,
                                      JumpLookup jumps, Series1<double>& storage) {
  const CellSide& side = cell.side(piece.side);
  const Crossing crossing =
      piece.is_shared ? jumps(field, side.line, storage) : Crossing::kUnknownJump;
  if (crossing == Crossing::kUnknownJump)
    return trace.size() > 1 || trace[0] != 0 ? &trace : nullptr;
  // Of the two cells, the one that runs with the line carries the jump.
  if (side.from > side.to || crossing == Crossing::kContinuous) return nullptr;
  if (storage.size() > 1 && side.to - side.from < 2)
    storage = Restricted(storage, side.from, side.to);
  return &storage;
}

void ForEachRest(const Cell& cell, const ExactVec3& target, const Contour& contour,
                 absl::FunctionRef<void(const ContourPiece&, double, const LineNode&)> visit) {
  for (const ContourPiece& piece : contour) {
    for (const auto& [t, step] :
         {std::pair(piece.from, -piece.from_rest), std::pair(piece.to, piece.to_rest)}) {
      if (step == 0) continue;
      const Uv at = OnSide(piece.side, t);
      const Tangents<Vec3> point = TangentsAt(cell.shape(), at);
      visit(piece, t,
            {Round(ValueAt(cell.exact(), at) - target),
             (piece.side < 2 ? step : -step) * (piece.side % 2 == 0 ? point.du : point.dv)});
    }
  }
}

void AddVortexRests(const Cell& cell, std::span<const Layers> fields, const ExactVec3& target,
                    const Contour& contour, JumpLookup jumps, std::span<Jet> sums) {
  Series1<double> storage;
  ForEachRest(
      cell, target, contour, [&](const ContourPiece& piece, double t, const LineNode& node) {
        const Vec3 unit =
            (1 / (4 * kPi * std::pow(Norm(node.offset), 3))) * Cross(node.dr, node.offset);
        for (std::size_t field = 0; field < fields.size(); ++field) {
          const Series1<double> trace = Trace(fields[field].mu, piece.side);
          if (const auto* strength = VortexStrength(cell, piece, field, trace, jumps, storage))
            sums[field] += ValueAt(*strength, t) * InverseSquareField(unit, node.offset);
        }
      });
}

}  // namespace layerpot::core
