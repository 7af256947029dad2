#include "core/solve/tiles/planes.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <optional>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_format.h"
#include "core/math/disjoint_sets.h"
#include "core/solve/tiles/meeting.h"
#include "core/solve/tiles/overlay.h"

namespace layerpot::core {

namespace {

// A face joins a plane only if it also lies in it to this part of its own size.
constexpr double kMostTilt = 1e-3;
// The sweep joins points up to this many times the slack apart, since each may be off by that.
constexpr double kSweepSlack = 2;
// A closed body with more panels than this is taken not to cross itself. Searching it would take
// longer than solving, and a crossing that is not cut only slows the convergence.
constexpr std::size_t kLargeBody = 500;

bool IsMergeable(const TilingContext& context, const Tile& tile) {
  return tile.is_flat && context.Traits(tile).is_uniform;
}

absl::Status ShortCircuit(const TilingContext& context, const Tile& a, const Tile& b,
                          const Vec3& point) {
  if (context.layout.is_flow) {
    return absl::InvalidArgumentError(
        absl::StrFormat("%s and %s touch at %s, so they cannot move differently. Move them apart, "
                        "or make them one body",
                        context.Traits(a).name, context.Traits(b).name, context.Place(point)));
  }
  return absl::InvalidArgumentError(absl::StrFormat(
      "short circuit: the conductors %s and %s touch at %s. Move them apart, or make them one",
      context.Traits(a).name, context.Traits(b).name, context.Place(point)));
}

// Two interfaces in one place, as of two bricks that touch: the medium that both name is a layer
// of no thickness.
std::optional<Role> Stacked(Role a, Role b) {
  if (a.front == b.front && a.back == b.back) return a;
  if (!a.is_inside_behind) std::swap(a, b);
  if (a.front != b.back) std::swap(a, b);
  if (a.front != b.back) return std::nullopt;
  a.front = b.front;
  return a;
}

// The role of a piece that all of `roles` cover.
absl::StatusOr<Role> Combine(const TilingContext& context, std::span<const Role> roles,
                             const Vec3& point) {
  const auto traits = [&](const Role& role) { return context.layout.conditions[role.condition]; };
  std::optional<Role> interface;
  std::optional<Role> other;
  for (const Role& role : roles) {
    std::optional<Role>& kept = traits(role).is_interface() ? interface : other;
    const Role before = kept.value_or(role);
    kept = traits(role).is_interface() ? Stacked(before, role) : before;
    if (kept && (traits(role).is_interface() || before.condition == role.condition ||
                 (traits(role).net && traits(role).net == traits(before).net)))
      continue;
    return absl::InvalidArgumentError(absl::StrFormat(
        "%s and %s lie on each other at %s, and %s", traits(before).name, traits(role).name,
        context.Place(point),
        kept ? "their conditions differ" : "their permittivities contradict each other"));
  }
  if (!other) return interface.value();
  if (interface) {
    other->front = interface->front;
    other->back = interface->back;
  }
  return *other;
}

// The tiles that cover the same as `members`, which lie in one plane.
absl::StatusOr<std::vector<Tile>> Retile(const TilingContext& context,
                                         std::span<const Tile* const> members,
                                         std::span<const Segment> cuts) {
  const Vec3 guide = members[0]->Normal();
  Vec3 normal;
  std::map<Role, int> labels;
  std::vector<std::pair<Role, std::uint32_t>> meanings;
  std::vector<LabelledPolygon> polygons;
  for (const Tile* tile : members) {
    const bool is_turned = Dot(tile->Normal(), guide) < 0;
    normal += (is_turned ? -1 : 1) * tile->Area() * tile->Normal();
    Role role = is_turned ? tile->role.Turned() : tile->role;
    if (!context.Traits(*tile).is_interface()) role.is_inside_behind = true;
    const auto [entry, is_new] = labels.try_emplace(role, meanings.size());
    if (is_new) meanings.emplace_back(role, tile->panel);
    polygons.push_back({CornersOf(context, *tile), entry->second});
  }
  std::vector<Tile> tiles;
  for (const OverlayPiece& piece :
       Overlay(polygons, cuts, Unit(normal), kSweepSlack * context.slack)) {
    Tile tile = Tile::Through(piece.corners);
    std::vector<Role> roles;
    roles.reserve(piece.labels.size());
    for (const int label : piece.labels) roles.push_back(meanings[label].first);
    const absl::StatusOr<Role> role = Combine(context, roles, tile.shape(0, 0));
    if (!role.ok()) return role.status();
    tile.role = *role;
    tile.panel = meanings[piece.labels[0]].second;
    tiles.push_back(std::move(tile));
  }
  return tiles;
}

// Tiles, and for each a number that those in one plane share.
struct PlanarTiles {
  void Add(Tile tile, std::size_t plane) {
    tiles.push_back(std::move(tile));
    planes.push_back(plane);
  }

  std::vector<Tile> tiles;
  std::vector<std::size_t> planes;
};

// Grows a plane from each face in turn, the largest first, across the seams of the mesh. Testing
// against the mean plane so far keeps a finely cut cylinder from passing for flat.
class PlaneGrower {
 public:
  PlaneGrower(const TilingContext& context, std::span<const Tile> tiles)
      : context_(context), tiles_(tiles), is_taken_(tiles.size()) {
    for (std::uint32_t i = 0; i < tiles.size(); ++i) {
      for (const CellSide& side : tiles[i].sides) {
        if (side.line >= 0 && IsMergeable(context, tiles[i])) on_line_.emplace_back(side.line, i);
      }
    }
    std::ranges::sort(on_line_);
  }

  // Empty if `seed` is in a plane already.
  std::vector<const Tile*> Grow(std::size_t seed) {
    if (is_taken_[seed]) return {};
    is_taken_[seed] = true;
    std::vector<const Tile*> members = {&tiles_[seed]};
    if (!IsMergeable(context_, tiles_[seed])) return members;
    Vec3 normal;
    Vec3 moment;
    double area = 0;
    for (std::size_t k = 0; k < members.size(); ++k) {
      const Tile& tile = *members[k];
      const double own = tile.Area();
      normal += own * tile.Normal();
      moment += own * tile.shape(0, 0);
      area += own;
      for (const CellSide& side : tile.sides) {
        for (auto it = std::ranges::lower_bound(on_line_, std::pair(side.line, 0U));
             it != on_line_.end() && it->first == side.line; ++it) {
          const Tile& other = tiles_[it->second];
          if (is_taken_[it->second] || other.role.condition != tile.role.condition ||
              !LiesIn(other, (1 / area) * moment, Unit(normal)))
            continue;
          is_taken_[it->second] = true;
          members.push_back(&other);
        }
      }
    }
    return members;
  }

 private:
  bool LiesIn(const Tile& tile, const Vec3& point, const Vec3& normal) const {
    double height = std::abs(Dot(tile.shape(0, 0) - point, normal));
    double rise = 0;
    for (const auto& [u, v] : {Uv{1, 1}, Uv{1, -1}, Uv{-1, 1}, Uv{-1, -1}}) {
      const double own =
          Dot(u * tile.shape(1, 0) + v * tile.shape(0, 1) + u * v * tile.shape(1, 1), normal);
      height = std::max(height, std::abs(Dot(tile.shape(0, 0) - point, normal) + own));
      rise = std::max(rise, std::abs(own));
    }
    return height <= context_.slack && rise <= kMostTilt * tile.Length(Axis::kV) &&
           Dot(tile.Normal(), normal) > 0;
  }

  const TilingContext& context_;
  std::span<const Tile> tiles_;
  std::vector<bool> is_taken_;
  std::vector<std::pair<std::int64_t, std::uint32_t>> on_line_;
};

absl::StatusOr<PlanarTiles> MergeAcrossSeams(const TilingContext& context,
                                             std::span<const Tile> tiles) {
  std::vector<std::pair<double, std::size_t>> seeds;
  for (std::size_t i = 0; i < tiles.size(); ++i) seeds.emplace_back(-tiles[i].Area(), i);
  std::ranges::sort(seeds);
  PlaneGrower grower(context, tiles);
  PlanarTiles result;
  for (const auto& [size, seed] : seeds) {
    Checkpoint();
    const std::vector<const Tile*> members = grower.Grow(seed);
    const std::size_t plane = result.tiles.size();
    // The two panels of an obtuse triangle are cut for a reason.
    const bool is_one_patch = std::ranges::all_of(members, [&](const Tile* tile) {
      return context.Patch(*tile) == context.Patch(*members[0]);
    });
    if (!is_one_patch) {
      absl::StatusOr<std::vector<Tile>> merged = Retile(context, members, {});
      if (!merged.ok()) return merged.status();
      if (merged->size() < members.size()) {
        for (Tile& tile : *merged) result.Add(std::move(tile), plane);
        continue;
      }
    }
    for (const Tile* tile : members) result.Add(*tile, plane);
  }
  return result;
}

// Looks at each two tiles that may meet, other than as neighbours in a large closed mesh.
class MeetingSearch {
 public:
  MeetingSearch(const TilingContext& context, PlanarTiles given)
      : context_(context),
        tiles_(std::move(given.tiles)),
        planes_(tiles_.size()),
        outlines_(tiles_.size()),
        is_crowded_(tiles_.size()),
        is_spoilt_(tiles_.size()),
        is_double_(tiles_.size()) {
    for (std::size_t i = 0; i < tiles_.size(); ++i) planes_.Join(i, given.planes[i]);
    FindPlainBodies();
    for (std::size_t i = 0; i < tiles_.size(); ++i)
      is_crowded_[i] = !is_plain_[context.Body(tiles_[i])];
  }

  absl::Status Search() {
    if (is_plain_.size() == 1 && is_plain_[0] && context_.layout.conditions.size() == 1)
      return absl::OkStatus();
    const SphereTree tree = TreeOver(tiles_);
    absl::Status status;
    for (std::size_t i = 0; i < tiles_.size() && status.ok(); ++i) {
      Checkpoint();
      const Sphere bounds = tiles_[i].Bounds();
      tree.ForEachWithin(bounds.center, bounds.radius + context_.slack, [&](std::size_t j) {
        if (j > i) status.Update(Meet(i, j));
      });
    }
    return status;
  }

  absl::StatusOr<CutTiles> Cut() && {
    std::map<std::size_t, std::vector<std::size_t>> spoilt;
    for (std::size_t i = 0; i < tiles_.size(); ++i) {
      if (is_spoilt_[i]) spoilt[planes_.Find(i)];
    }
    CutTiles result;
    for (std::size_t i = 0; i < tiles_.size(); ++i) {
      if (const auto plane = spoilt.find(planes_.Find(i)); plane != spoilt.end()) {
        plane->second.push_back(i);
      } else if (!is_double_[i]) {
        result.tiles.push_back(std::move(tiles_[i]));
        result.is_crowded.push_back(is_crowded_[i]);
      }
    }
    for (const auto& [plane, indices] : spoilt) {
      std::vector<const Tile*> members;
      std::vector<Segment> cuts;
      for (const std::size_t i : indices) {
        members.push_back(&tiles_[i]);
        cuts.insert(cuts.end(), cuts_[i].begin(), cuts_[i].end());
      }
      absl::StatusOr<std::vector<Tile>> tiles = Retile(context_, members, cuts);
      if (!tiles.ok()) return tiles.status();
      result.tiles.insert(result.tiles.end(), tiles->begin(), tiles->end());
    }
    result.is_crowded.resize(result.tiles.size(), true);
    return result;
  }

 private:
  void FindPlainBodies() {
    const PanelSurface& surface = context_.surface;
    is_plain_.assign(surface.summary().body_count, surface.summary().non_manifold_edge_count == 0);
    std::vector<std::size_t> sizes(is_plain_.size());
    for (const Panel& panel : surface.panels()) {
      const std::uint32_t body =
          surface.nodes()[surface.layout().patches[panel.patch].first_node].body;
      // Curved panels are never cut, so any number of them makes a body large.
      sizes[body] += panel.root->shape().c.size() > 4 ? kLargeBody : 1;
      for (const CellSide& side : panel.root->sides()) {
        if (side.line == CellSide::kOpen) is_plain_[body] = false;
      }
    }
    for (std::size_t body = 0; body < sizes.size(); ++body)
      is_plain_[body] = is_plain_[body] && sizes[body] > kLargeBody;
  }

  bool MustKeepApart(const Tile& a, const Tile& b) const {
    const ConditionTraits& first = context_.Traits(a);
    const ConditionTraits& second = context_.Traits(b);
    if (a.role.condition == b.role.condition || !first.is_conductor() || !second.is_conductor())
      return false;
    if (!first.may_jump || !second.may_jump) return true;
    const bool are_neighbours = context_.Body(a) == context_.Body(b) &&
                                context_.surface.summary().non_manifold_edge_count == 0;
    return first.net && second.net && first.net != second.net && !are_neighbours;
  }

  const Outline& OutlineOf(std::size_t i) {
    if (!outlines_[i]) outlines_[i].emplace(CornersOf(context_, tiles_[i]), tiles_[i].Normal());
    return *outlines_[i];
  }

  absl::Status Meet(std::size_t i, std::size_t j) {
    const Tile& a = tiles_[i];
    const Tile& b = tiles_[j];
    const bool must_keep_apart = MustKeepApart(a, b);
    if (!must_keep_apart && context_.Body(a) == context_.Body(b) && is_plain_[context_.Body(a)])
      return absl::OkStatus();
    std::optional<Vec3> point;
    if (a.is_flat && b.is_flat) {
      point = a.Area() > b.Area() ? MeetFlat(i, j) : MeetFlat(j, i);
    } else if (must_keep_apart) {
      point = CurvedContact(context_, a, b);
    }
    if (point || !a.is_flat || !b.is_flat) is_crowded_[i] = is_crowded_[j] = true;
    if (point && must_keep_apart) return ShortCircuit(context_, a, b, *point);
    if (!(IsMergeable(context_, a) && IsMergeable(context_, b)) && AreDoubles(a, b))
      is_double_[context_.Traits(a).is_interface() && !context_.Traits(b).is_interface() ? i : j] =
          true;
    return absl::OkStatus();
  }

  // Tiles that cannot be cut may still be copies of each other.
  bool AreDoubles(const Tile& a, const Tile& b) const {
    const double reach = kSweepSlack * context_.slack;
    return Norm(a.Bounds().center - b.Bounds().center) < a.Bounds().radius / 2 &&
           std::ranges::all_of(std::array<Uv, 3>{{{-1, -1}, {1, -1}, {0.3, 0.9}}}, [&](Uv at) {
             return b.Project(ValueAt(a.shape, at)).distance <= reach &&
                    a.Project(ValueAt(b.shape, at)).distance <= reach;
           });
  }

  // Notes what must be merged or cut, and returns a point that the two have in common.
  std::optional<Vec3> MeetFlat(std::size_t larger, std::size_t smaller) {
    const double slack = context_.slack;
    if (!OutlineOf(larger).Holds(OutlineOf(smaller), slack)) {
      const std::optional<Vec3> point = NoteCut(larger, smaller);
      const std::optional<Vec3> other = NoteCut(smaller, larger);
      return point ? point : other;
    }
    const double overlap = OutlineOf(larger).Overlap(OutlineOf(smaller));
    if (overlap < -slack) return std::nullopt;
    const Tile& a = tiles_[larger];
    const Tile& b = tiles_[smaller];
    const bool is_new =
        planes_.Find(larger) != planes_.Find(smaller) && a.role.condition == b.role.condition;
    if (IsMergeable(context_, a) && IsMergeable(context_, b) &&
        (is_new || overlap > kSweepSlack * slack)) {
      planes_.Join(larger, smaller);
      is_spoilt_[larger] = true;
    }
    return ValueAt(b.shape, b.Project(ValueAt(a.shape, a.Project(b.shape(0, 0)).at)).at);
  }

  std::optional<Vec3> NoteCut(std::size_t tile, std::size_t by) {
    const double slack = context_.slack;
    const std::optional<Segment> trace = OutlineOf(tile).Trace(OutlineOf(by), slack);
    if (!trace) return std::nullopt;
    const Vec3 middle = 0.5 * ((*trace)[0] + (*trace)[1]);
    if (IsMergeable(context_, tiles_[tile]) && Norm((*trace)[1] - middle) > kSweepSlack * slack) {
      cuts_[tile].push_back(*trace);
      if (OutlineOf(tile).Depth(middle) > kSweepSlack * slack) is_spoilt_[tile] = true;
    }
    return middle;
  }

  const TilingContext& context_;
  std::vector<Tile> tiles_;
  DisjointSets planes_;
  // For each body: whether it is large and closed, with two faces at each edge.
  std::vector<bool> is_plain_;
  std::vector<std::optional<Outline>> outlines_;
  absl::flat_hash_map<std::size_t, std::vector<Segment>> cuts_;
  std::vector<bool> is_crowded_;
  // Whether a tile's plane must be tiled again.
  std::vector<bool> is_spoilt_;
  std::vector<bool> is_double_;
};

}  // namespace

absl::StatusOr<CutTiles> MergeAndCut(const TilingContext& context, std::vector<Tile> tiles) {
  absl::StatusOr<PlanarTiles> merged = MergeAcrossSeams(context, tiles);
  if (!merged.ok()) return merged.status();
  tiles = {};
  MeetingSearch search(context, *std::move(merged));
  if (absl::Status status = search.Search(); !status.ok()) return status;
  return std::move(search).Cut();
}

}  // namespace layerpot::core
