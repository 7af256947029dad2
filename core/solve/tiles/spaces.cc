#include "core/solve/tiles/spaces.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "core/quadrature/subdivision.h"

namespace layerpot::core {

namespace {

// A crossing is located to this part of its tile, or to the slack.
constexpr double kCrossingSize = 1e-8;
// Crossings that are fewer than this many such sizes apart cannot be told apart.
constexpr double kCrossingGap = 40;
// Nor can the side of one whose cosine to the normal is below this.
constexpr double kGrazing = 0.05;
// A line that runs along a tile would take this many parts of it, and more.
constexpr int kMaxCrossingParts = 4000;
constexpr int kMaxTries = 24;

struct Ray {
  double DistanceTo(const Vec3& point) const { return Norm(Cross(point - origin, direction)); }
  Vec3 At(double distance) const { return origin + distance * direction; }

  Vec3 origin;
  Vec3 direction;
};

struct Hit {
  double distance = 0;
  double size = 0;
  // What the line sees before it and after it.
  std::size_t before = 0;
  std::size_t after = 0;
  bool is_clear = true;
};

// Points of a sequence that covers the square evenly, and that no symmetry favours.
Uv Scattered(int index) {
  const auto step = [index](double rate) { return 2 * std::fmod(0.3 + rate * index, 1.0) - 1; };
  return {step(0.7548776662466927), step(0.5698402909980532)};
}

class LineCaster {
 public:
  LineCaster(const TilingContext& context, std::span<const Tile> tiles, Spaces& spaces)
      : context_(context), tiles_(tiles), tree_(TreeOver(tiles)), spaces_(spaces) {}

  // Links what lies along the whole line. Returns its crossings if all were clear.
  std::optional<std::vector<Hit>> Cast(const Ray& ray, std::optional<std::size_t> at_origin) {
    std::vector<Hit> hits;
    Search(0, ray, hits);
    if (at_origin) hits.push_back({0, 0, *at_origin, *at_origin});
    std::ranges::sort(hits, {}, &Hit::distance);
    for (std::size_t k = 1; k < hits.size(); ++k) {
      if (hits[k].distance - hits[k - 1].distance <
          kCrossingGap * (hits[k].size + hits[k - 1].size))
        hits[k].is_clear = hits[k - 1].is_clear = false;
    }
    const double far =
        4 * tree_.nodes()[0].bounds.radius + Norm(ray.origin - tree_.nodes()[0].bounds.center);
    Hit last{-far, 0, spaces_.infinity(), spaces_.infinity()};
    hits.push_back({far, 0, spaces_.infinity(), spaces_.infinity()});
    for (const Hit& hit : hits) {
      if (last.is_clear && hit.is_clear) {
        const double shown = last.after == spaces_.infinity() ? hit.distance : last.distance;
        spaces_.links.push_back(
            {last.after, hit.before, hit.distance - last.distance, ray.At(shown)});
      }
      last = hit;
    }
    if (!std::ranges::all_of(hits, &Hit::is_clear)) return std::nullopt;
    return hits;
  }

 private:
  void Search(std::uint32_t index, const Ray& ray, std::vector<Hit>& hits) const {
    const SphereTree::Node& node = tree_.nodes()[index];
    if (ray.DistanceTo(node.bounds.center) > node.bounds.radius + context_.slack) return;
    if (node.children == 0) return Cross(tree_.order()[node.begin], ray, hits);
    Search(node.children, ray, hits);
    Search(node.children + 1, ray, hits);
  }

  void Cross(std::uint32_t index, const Ray& ray, std::vector<Hit>& hits) const {
    const Tile& tile = tiles_[index];
    // Bounds on the map's derivatives.
    Uv speed;
    for (int j = 0; j < tile.shape.nv; ++j) {
      for (int i = 0; i < tile.shape.nu; ++i) {
        speed.u += i * i * Norm(tile.shape(i, j));
        speed.v += j * j * Norm(tile.shape(i, j));
      }
    }
    const double size = std::max(kCrossingSize * (speed.u + speed.v), 2 * context_.slack);
    const std::size_t first = hits.size();
    int parts = 0;
    const auto serve = [&](const SubSquare& part) {
      const Vec3 point = ValueAt(tile.shape, part.middle);
      const double radius = speed.u * part.half.u + speed.v * part.half.v;
      if (ray.DistanceTo(point) > radius + size) return true;
      if (radius > size && ++parts < kMaxCrossingParts) return false;
      const double cosine = Dot(tile.Normal(part.middle), ray.direction);
      const Hit hit{Dot(point - ray.origin, ray.direction), size,
                    2 * index + (cosine > 0 ? 1U : 0U), 2 * index + (cosine > 0 ? 0U : 1U),
                    std::abs(cosine) > kGrazing && radius <= size};
      const auto is_same = [&](const Hit& other) {
        return std::abs(other.distance - hit.distance) < 2 * kCrossingGap * size;
      };
      if (std::none_of(hits.begin() + static_cast<std::ptrdiff_t>(first), hits.end(), is_same))
        hits.push_back(hit);
      return true;
    };
    Subdivide(SubSquare{}, serve, [&](const SubSquare& part, bool upper) {
      return part.Half(speed.u * part.half.u > speed.v * part.half.v ? Axis::kU : Axis::kV, upper);
    });
  }

  const TilingContext& context_;
  std::span<const Tile> tiles_;
  SphereTree tree_;
  Spaces& spaces_;
};

void LinkRoundJoints(const TilingContext& context, std::span<const Tile> tiles,
                     std::span<const Joint> joints, Spaces& spaces, DisjointSets& walls) {
  for (const Joint& joint : joints) {
    const Tile& tile = tiles[joint.tile];
    const auto point = [&] {
      return ValueAt(tile.shape, OnSide(joint.side, (joint.from + joint.to) / 2));
    };
    if (!joint.is_clear) continue;
    if (joint.sheets == 0 && context.Traits(tile).is_interface()) {
      spaces.loose_end = point();
      continue;
    }
    for (const std::size_t back : {0, 1}) {
      const std::size_t own = 2 * std::size_t{joint.tile} + back;
      if (walls.Find(own) == walls.Find(joint.wedges[back].other)) continue;
      walls.Join(own, joint.wedges[back].other);
      spaces.links.push_back({own, joint.wedges[back].other, 0, point()});
    }
  }
}

}  // namespace

DisjointSets Spaces::Joined() const {
  DisjointSets sets(thing_count());
  for (const SpaceLink& link : links) sets.Join(link.a, link.b);
  return sets;
}

Spaces FindSpaces(const TilingContext& context, std::span<const Tile> tiles,
                  std::span<const Joint> joints) {
  Spaces spaces{.face_count = 2 * tiles.size(),
                .source_count = context.layout.sources.size(),
                .links = {},
                .loose_end = {}};
  // A wall is a set of faces that hang together. One clear line through it places it.
  DisjointSets walls(spaces.thing_count());
  LinkRoundJoints(context, tiles, joints, spaces, walls);
  std::vector<bool> is_placed(spaces.thing_count());
  LineCaster caster(context, tiles, spaces);
  int sequence = 0;
  std::vector<int> tries(spaces.thing_count());
  for (std::size_t thing = 0; thing < spaces.infinity(); ++thing) {
    const std::size_t wall = walls.Find(thing);
    const bool is_source = thing >= spaces.face_count;
    // A wall's tries are spread over its tiles.
    for (int attempt = 0; attempt < (is_source ? kMaxTries : 2); ++attempt) {
      if (is_placed[wall] || ++tries[wall] > 2 * kMaxTries) break;
      Checkpoint();
      const Uv at = Scattered(++sequence);
      const Uv tilt = Scattered(++sequence);
      const Vec3 wobble = Unit({tilt.u, tilt.v, at.u});
      const Tile& tile = tiles[is_source ? 0 : thing / 2];
      const Uv inside = {at.u / 2, at.v / 2};
      const auto hits =
          is_source
              ? caster.Cast({context.layout.sources[thing - spaces.face_count], wobble}, thing)
              : caster.Cast({ValueAt(tile.shape, inside), Unit(tile.Normal(inside) + 0.5 * wobble)},
                            {});
      for (const Hit& hit : hits.value_or(std::vector<Hit>()))
        is_placed[walls.Find(hit.before)] = is_placed[walls.Find(hit.after)] = true;
    }
  }
  for (std::size_t thing = 0; thing < spaces.infinity(); ++thing)
    spaces.is_certain = spaces.is_certain && is_placed[walls.Find(thing)];
  std::ranges::stable_sort(spaces.links, {}, &SpaceLink::length);
  return spaces;
}

}  // namespace layerpot::core
