// Searches a curved piece of surface for a point that lies on one of several others.
//
// Boxes cannot tell two curved sheets 1e-9 apart from two that touch, short of 1e9 boxes. So the
// search samples the distance to the others, which is smooth where the sheets run alongside. A
// rectangle of parameters is clear if its least distance is well above the second differences of
// the samples; a crossing makes a kink, and so is never clear. Other rectangles are halved, the
// nearest first, and Newton's method starts from each. Only a point that it finds on both pieces
// counts as a contact.

#ifndef CORE_CONTACTS_APPROACH_H_
#define CORE_CONTACTS_APPROACH_H_

#include <array>
#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "core/geometry/cell.h"
#include "core/quadrature/subdivision.h"

namespace layerpot::core {

// A simple cell, and the part of its panel that it covers.
struct SimplePiece {
  std::shared_ptr<const Cell> cell;
  SubSquare part;
};

// The pieces may refer to `panel`.
std::vector<SimplePiece> CutIntoSimplePieces(const Cell& panel);

struct Meeting {
  // Which of the others.
  std::size_t other = 0;
  Vec3 point;
};

// A point of `piece` within `reach` of one of the simple cells `others`. It keeps a little away
// from the corners of the piece's panel that `shared` marks, and from the sides between two such.
std::optional<Meeting> FindMeeting(const SimplePiece& piece, const std::array<bool, 4>& shared,
                                   std::span<const Cell* const> others, double reach);

}  // namespace layerpot::core

#endif  // CORE_CONTACTS_APPROACH_H_
