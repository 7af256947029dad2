#include "core/close/contour.h"

#include <algorithm>
#include <utility>

namespace layerpot::core {

Contour TraceContour(const Cell& cell, std::span<const Cell* const> close_cells) {
  Contour contour;
  for (int index = 0; index < 4; ++index) {
    const CellSide& side = cell.side(index);
    if (side.line == CellSide::kCollapsed) continue;
    // Exact at the side's ends, so that ranges which meet there leave no sliver.
    const auto own = [&](double t) {
      return std::clamp(2 * ((t - side.from) / (side.to - side.from)) - 1, -1.0, 1.0);
    };
    absl::InlinedVector<std::pair<double, double>, 4> shared;
    for (const Cell* other : close_cells) {
      for (int k = 0; k < 4 && side.line != CellSide::kOpen; ++k) {
        const CellSide& across = other->side(k);
        if (across.line == side.line && own(across.to) < own(across.from))
          shared.emplace_back(own(across.to), own(across.from));
      }
    }
    std::sort(shared.begin(), shared.end());
    double done = -1;
    for (const auto& [from, to] : shared) {
      if (from > done) contour.push_back({index, done, from, false});
      if (from == done && done > -1) {
        contour.back().to = to;
      } else {
        contour.push_back({index, from, to, true});
      }
      done = to;
    }
    if (done < 1) contour.push_back({index, done, 1, false});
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

}  // namespace layerpot::core
