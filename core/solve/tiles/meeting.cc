#include "core/solve/tiles/meeting.h"

#include <algorithm>
#include <cmath>
#include <memory>

#include "core/contacts/approach.h"
#include "core/contacts/box_tree.h"
#include "core/geometry/element.h"

namespace layerpot::core {

namespace {

// The cell of a tile's panel, or one that is made for a merged tile.
std::shared_ptr<const Cell> CellOf(const TilingContext& context, const Tile& tile) {
  if (tile.is_merged)
    return std::make_shared<const Cell>(tile.shape.Map(Widen), tile.sides, nullptr);
  return {std::shared_ptr<const void>(), context.surface.panels()[tile.panel].root.get()};
}

}  // namespace

std::vector<Vec3> CornersOf(const TilingContext& context, const Tile& tile) {
  std::vector<Vec3> corners;
  corners.reserve(4);
  const Cell& cell = *context.surface.panels()[tile.panel].root;
  for (int k = 0; k < (tile.has_apex() ? 3 : 4); ++k) {
    corners.push_back(tile.is_merged
                          ? tile.Corner(k)
                          : Round(ValueAt(cell.exact(), tile.place.ToWhole(OnSide(k, -1)))));
  }
  return corners;
}

bool Outline::Holds(const Outline& other, double slack) const {
  return std::ranges::all_of(other.corners_, [&](const Vec3& corner) {
    return std::abs(Dot(corner - corners_[0], normal_)) <= slack;
  });
}

double Outline::Overlap(const Outline& other) const {
  double overlap = HUGE_VAL;
  for (const auto& [a, b] : {std::pair(this, &other), std::pair(&other, this)}) {
    for (std::size_t side = 0; side < a->corners_.size(); ++side) {
      const Vec3 inward = a->Inward(side);
      double deepest = -HUGE_VAL;
      for (const Vec3& corner : b->corners_)
        deepest = std::max(deepest, Dot(corner - a->corners_[side], inward));
      overlap = std::min(overlap, deepest);
    }
  }
  return overlap;
}

double Outline::Depth(const Vec3& point) const {
  double depth = HUGE_VAL;
  for (std::size_t side = 0; side < corners_.size(); ++side)
    depth = std::min(depth, Dot(point - corners_[side], Inward(side)));
  return depth;
}

std::optional<Segment> Outline::Trace(const Outline& other, double slack) const {
  const auto height = [&](const Vec3& point) {
    const double own = Dot(point - corners_[0], normal_);
    return std::abs(own) <= slack ? 0 : own;
  };
  std::optional<Segment> trace;
  const auto include = [&trace](const Vec3& point) {
    if (!trace) trace = {point, point};
    auto& [from, to] = *trace;
    if (Norm(point - to) > Norm(point - from)) std::swap(from, to);
    if (Norm(point - from) > Norm(to - from)) to = point;
  };
  for (std::size_t k = 0; k < other.corners_.size(); ++k) {
    const Vec3& a = other.corners_[k];
    const Vec3& b = other.corners_[(k + 1) % other.corners_.size()];
    if (height(a) == 0) include(a);
    if (height(a) * height(b) < 0) include(a + height(a) / (height(a) - height(b)) * (b - a));
  }
  for (std::size_t side = 0; trace && side < corners_.size(); ++side) {
    auto& [from, to] = *trace;
    const double first = Dot(from - corners_[side], Inward(side));
    const double last = Dot(to - corners_[side], Inward(side));
    if (std::max(first, last) < -slack) return std::nullopt;
    if (std::min(first, last) >= -slack) continue;
    const Vec3 crossing = from + std::clamp(first / (first - last), 0.0, 1.0) * (to - from);
    (first < last ? from : to) = crossing;
  }
  return trace;
}

std::optional<Vec3> CurvedContact(const TilingContext& context, const Tile& a, const Tile& b) {
  const bool is_a_smaller = a.Bounds().radius < b.Bounds().radius;
  const std::shared_ptr<const Cell> smaller = CellOf(context, is_a_smaller ? a : b);
  const std::shared_ptr<const Cell> larger = CellOf(context, is_a_smaller ? b : a);
  const std::vector<SimplePiece> parts = CutIntoSimplePieces(*larger);
  for (const SimplePiece& piece : CutIntoSimplePieces(*smaller)) {
    std::vector<const Cell*> cells;
    for (const SimplePiece& part : parts) {
      if (OrientedBox::Round(*piece.cell).MayMeet(OrientedBox::Round(*part.cell), context.slack))
        cells.push_back(part.cell.get());
    }
    if (const auto meeting = FindMeeting(piece, {}, cells, context.surface.thickness()))
      return meeting->point;
  }
  return std::nullopt;
}

}  // namespace layerpot::core
