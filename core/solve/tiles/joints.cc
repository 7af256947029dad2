#include "core/solve/tiles/joints.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "core/math/disjoint_sets.h"

namespace layerpot::core {

namespace {

// Merging and cutting move a point by up to this many times the slack.
constexpr double kJointReach = 4;
// A stretch is probed at this part of its length, where symmetry puts no other corner.
constexpr double kProbePlace = 0.4729;
// Two sides run along each other if the cosine between them is above this.
constexpr double kParallel = 0.95;

// Beside a tile that is narrower than this many times the reach, a probe may find the wrong one.
constexpr double kLeastWidth = 4;

double Width(const Tile& tile) {
  return tile.Area() / std::max(tile.Length(Axis::kU), tile.Length(Axis::kV));
}

// A point of a side, with the unit vectors along the side, into the tile, and along its normal.
struct SideFrame {
  SideFrame(const Tile& tile, int side, Uv at) {
    const Tangents<Vec3> there = TangentsAt(tile.shape, at);
    point = there.value;
    along = Unit((side < 2 ? 1.0 : -1.0) * (side % 2 == 0 ? there.du : there.dv));
    normal = tile.Normal(at);
    inward = Cross(normal, along);
  }

  Vec3 point, along, inward, normal;
};

class JointFinder {
 public:
  JointFinder(const TilingContext& context, const CutTiles& cut)
      : context_(context), cut_(cut), tiles_(cut.tiles) {
    for (std::uint32_t i = 0; i < tiles_.size(); ++i) {
      for (int side = 0; side < 4; ++side) {
        if (tiles_[i].sides[side].line >= 0)
          on_line_.push_back({tiles_[i].sides[side].line, i, side});
      }
    }
    std::ranges::sort(on_line_);
  }

  void Append(std::uint32_t tile, int side, std::vector<Joint>& joints) {
    if (tiles_[tile].sides[side].line == CellSide::kCollapsed) return;
    if (!cut_.is_crowded[tile] && AppendSeam(tile, side, joints)) return;
    if (!tree_) tree_ = TreeOver(tiles_);
    const std::vector<double> breaks = Breaks(tile, side);
    for (std::size_t k = 1; k < breaks.size(); ++k)
      joints.push_back(Probe({.tile = tile,
                              .side = side,
                              .from = breaks[k - 1],
                              .to = breaks[k],
                              .wedges = {},
                              .partner_side = {}}));
  }

 private:
  struct SideOnLine {
    auto operator<=>(const SideOnLine&) const = default;
    std::int64_t line;
    std::uint32_t tile;
    int side;
  };

  static SideFrame FrameOf(const Tile& tile, const Joint& joint) {
    return {tile, joint.side,
            OnSide(joint.side, joint.from + kProbePlace * (joint.to - joint.from))};
  }

  // Notes a sheet of `tile` that leaves the joint in `direction`.
  static void AddSheet(const SideFrame& own, std::uint32_t tile, const Vec3& direction,
                       const Vec3& normal, Joint& joint) {
    const double turn = std::atan2(Dot(direction, own.normal), Dot(direction, own.inward));
    const double angle = turn > 0 ? turn : turn + 2 * kPi;
    const bool faces_away = Dot(normal, Cross(own.along, direction)) > 0;
    for (const int back : {0, 1}) {
      const auto opening = static_cast<float>(back == 1 ? 2 * kPi - angle : angle);
      if (joint.sheets == 0 || opening < joint.wedges[back].angle)
        joint.wedges[back] = {opening, 2 * tile + (faces_away == (back == 0) ? 1 : 0)};
    }
    ++joint.sheets;
  }

  // The quick way, for a side whose neighbours in the mesh are still there.
  bool AppendSeam(std::uint32_t tile, int side, std::vector<Joint>& joints) const {
    const CellSide& own = tiles_[tile].sides[side];
    const std::size_t count = joints.size();
    double covered = 0;
    for (auto it = std::ranges::lower_bound(on_line_, SideOnLine{own.line, 0, 0});
         it != on_line_.end() && it->line == own.line; ++it) {
      const CellSide& other = tiles_[it->tile].sides[it->side];
      const auto place = [&](double t) {
        return std::clamp(2 * (t - own.from) / (own.to - own.from) - 1, -1.0, 1.0);
      };
      Joint joint{.tile = tile,
                  .side = side,
                  .from = place(other.to),
                  .to = place(other.from),
                  .wedges = {},
                  .partner_side = it->side};
      if (joint.from >= joint.to) continue;
      const double t = own.At(joint.from + kProbePlace * (joint.to - joint.from));
      const SideFrame there(tiles_[it->tile], it->side,
                            OnSide(it->side, 2 * (t - other.from) / (other.to - other.from) - 1));
      AddSheet(FrameOf(tiles_[tile], joint), it->tile, there.inward, there.normal, joint);
      covered += joint.to - joint.from;
      joints.push_back(joint);
    }
    if (covered < 2 * (1 - 1e-9)) joints.resize(count);
    std::sort(joints.begin() + static_cast<std::ptrdiff_t>(count), joints.end(),
              [](const Joint& a, const Joint& b) { return a.from < b.from; });
    return joints.size() > count;
  }

  double Reach(const Tile& tile) const {
    return kJointReach * context_.slack +
           (tile.is_flat ? 0 : 2 * context_.surface.patch_errors()[context_.Patch(tile)]);
  }

  // The ends of a side, and between them the corners of other tiles that lie on it.
  std::vector<double> Breaks(std::uint32_t index, int side) const {
    const Tile& tile = tiles_[index];
    if (!tile.is_flat) return {-1, 1};
    const Vec3 middle = ValueAt(tile.shape, OnSide(side, 0));
    const Vec3 half = ValueAt(tile.shape, OnSide(side, 1)) - middle;
    const double reach = Reach(tile);
    std::vector<double> breaks = {-1, 1};
    tree_->ForEachWithin(middle, Norm(half), [&](std::size_t other) {
      for (int k = 0; k < 4; ++k) {
        const Vec3 offset = tiles_[other].Corner(k) - middle;
        const double t = Dot(offset, half) / SquaredNorm(half);
        if (std::abs(t) < 1 && SquaredNorm(offset - t * half) <= reach * reach) breaks.push_back(t);
      }
    });
    std::ranges::sort(breaks);
    std::vector<double> apart = {-1};
    for (const double t : breaks) {
      if ((t - apart.back()) * Norm(half) > 2 * reach && (1 - t) * Norm(half) > 2 * reach)
        apart.push_back(t);
    }
    apart.push_back(1);
    return apart;
  }

  Joint Probe(Joint joint) const {
    const SideFrame own = FrameOf(tiles_[joint.tile], joint);
    const auto whole_turn = static_cast<float>(2 * kPi);
    joint.wedges = {{{whole_turn, 2 * joint.tile + 1}, {whole_turn, 2 * joint.tile}}};
    const double own_reach = Reach(tiles_[joint.tile]);
    // In a closed mesh that nothing else touches, just one neighbour runs against each side.
    const bool is_alone = !cut_.is_crowded[joint.tile];
    double nearest = HUGE_VAL;
    joint.is_clear = is_alone || Width(tiles_[joint.tile]) >= kLeastWidth * own_reach;
    tree_->ForEachWithin(own.point, own_reach, [&](std::uint32_t index) {
      const Tile& other = tiles_[index];
      const double reach = std::max(own_reach, Reach(other));
      if (index == joint.tile) return;
      if (other.is_flat && std::abs(Dot(own.point - other.shape(0, 0), other.Normal())) > reach)
        return;
      const TileFoot foot = other.Project(own.point);
      if (foot.distance > reach) return;
      const Vec3 normal = other.Normal(foot.at);
      const std::optional<int> side = SideAt(other, foot.at, own, reach);
      if (is_alone) {
        if (!side || foot.distance >= nearest ||
            Dot(SideFrame(other, *side, foot.at).along, own.along) > 0)
          return;
        nearest = foot.distance;
        joint.sheets = 0;
      } else if (Width(other) < kLeastWidth * reach) {
        joint.is_clear = false;
      }
      if (side) {
        AddSheet(own, index, SideFrame(other, *side, foot.at).inward, normal, joint);
        joint.partner_side = side;
      } else if (Norm(Cross(normal, own.along)) > kParallel) {
        for (const double sign : {-1.0, 1.0})
          AddSheet(own, index, sign * Cross(normal, own.along), normal, joint);
      }
    });
    if (joint.sheets != 1) joint.partner_side.reset();
    if (is_alone && joint.sheets == 0) joint.is_clear = false;
    return joint;
  }

  // The side of `tile` that runs along `own` within `reach` of `at`.
  static std::optional<int> SideAt(const Tile& tile, Uv at, const SideFrame& own, double reach) {
    const Tangents<Vec3> point = TangentsAt(tile.shape, at);
    const double area = Norm(Cross(point.du, point.dv));
    const std::array<double, 4> gaps = {1 + at.v, 1 - at.u, 1 - at.v, 1 + at.u};
    std::optional<int> nearest;
    for (int side = 0; side < 4; ++side) {
      const Vec3& along = side % 2 == 0 ? point.du : point.dv;
      const double distance = gaps[side] * area / Norm(along);
      if (tile.sides[side].line == CellSide::kCollapsed || !(distance <= reach) ||
          std::abs(Dot(Unit(along), own.along)) < kParallel)
        continue;
      nearest = side;
      reach = distance;
    }
    return nearest;
  }

  const TilingContext& context_;
  const CutTiles& cut_;
  std::span<const Tile> tiles_;
  std::vector<SideOnLine> on_line_;
  std::optional<SphereTree> tree_;
};

bool IsStraight(const TilingContext& context, const Tile& tile, int side) {
  if (tile.is_flat) return true;
  Series1<Vec3> curve = Trace(tile.shape, side);
  curve[0] = curve[1] = {};
  return Bound(curve) <= context.slack;
}

}  // namespace

std::vector<Joint> FindJoints(const TilingContext& context, const CutTiles& cut) {
  JointFinder finder(context, cut);
  std::vector<Joint> joints;
  for (std::uint32_t tile = 0; tile < cut.tiles.size(); ++tile) {
    Checkpoint();
    for (int side = 0; side < 4; ++side) finder.Append(tile, side, joints);
  }
  return joints;
}

// Curved sides keep the lines of their seams. On a straight line, the parameter is the length.
std::int64_t NumberLines(const TilingContext& context, std::span<const Joint> joints,
                         std::span<Tile> tiles) {
  DisjointSets lines(4 * tiles.size());
  std::vector<bool> is_shared(4 * tiles.size());
  std::int64_t next = 0;
  for (const Joint& joint : joints) {
    next = std::max(next, tiles[joint.tile].sides[joint.side].line + 1);
    const FaceIndex other = joint.wedges[0].other;
    if (!joint.partner_side || other % 2 != 0) continue;
    lines.Join(4 * joint.tile + joint.side, 4 * (other / 2) + *joint.partner_side);
    is_shared[4 * joint.tile + joint.side] = true;
  }
  const auto end = [&](std::size_t index, int which) {
    return tiles[index / 4].Corner((static_cast<int>(index) + which) % 4);
  };
  std::vector<std::int64_t> numbers(4 * tiles.size(), CellSide::kOpen);
  for (std::size_t index = 0; index < numbers.size(); ++index) {
    CellSide& side = tiles[index / 4].sides[index % 4];
    if (side.line == CellSide::kCollapsed ||
        !IsStraight(context, tiles[index / 4], static_cast<int>(index % 4)))
      continue;
    side = {};
    if (!is_shared[index]) continue;
    const std::size_t first = lines.Find(index);
    if (numbers[first] == CellSide::kOpen) numbers[first] = next++;
    const Vec3 along = Unit(end(first, 1) - end(first, 0));
    side = {numbers[first], Dot(end(index, 0) - end(first, 0), along),
            Dot(end(index, 1) - end(first, 0), along)};
  }
  return next;
}

}  // namespace layerpot::core
