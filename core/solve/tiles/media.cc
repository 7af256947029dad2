#include "core/solve/tiles/media.h"

#include <algorithm>
#include <map>
#include <optional>
#include <string>
#include <utility>

#include "absl/strings/str_format.h"

namespace layerpot::core {

namespace {

// The spaces, joined across the tiles that `is_open` accepts.
template <typename Predicate>
DisjointSets JoinedAcross(const Spaces& spaces, std::span<const Tile> tiles,
                          const Predicate& is_open) {
  DisjointSets sets = spaces.Joined();
  for (std::size_t i = 0; i < tiles.size(); ++i) {
    if (is_open(tiles[i])) sets.Join(2 * i, 2 * i + 1);
  }
  return sets;
}

// A room is inside the solid if an odd number of boundaries lie between it and infinity.
absl::StatusOr<std::vector<bool>> FindRoomsBeyondDomain(const TilingContext& context,
                                                        std::span<const Tile> tiles,
                                                        const Spaces& spaces, DisjointSets& rooms) {
  // Item 2 r says that room r is outside, and 2 r + 1 that it is inside. A set holds together.
  DisjointSets claims(2 * spaces.thing_count());
  for (std::size_t i = 0; i < tiles.size(); ++i) {
    if (context.Traits(tiles[i]).is_interface()) continue;
    const std::size_t front = 2 * rooms.Find(2 * i);
    const std::size_t back = 2 * rooms.Find(2 * i + 1);
    claims.Join(front, back + 1);
    claims.Join(front + 1, back);
    if (claims.Find(front) != claims.Find(front + 1)) continue;
    return absl::FailedPreconditionError(absl::StrFormat(
        "the surface is open: both sides of %s at %s lie in one part of space. A domain needs a "
        "closed boundary; without one, each face is a sheet",
        context.Traits(tiles[i]).name, context.Place(tiles[i].shape(0, 0))));
  }
  const std::size_t outside = claims.Find(2 * rooms.Find(spaces.infinity()));
  std::vector<bool> is_beyond(spaces.thing_count());
  for (std::size_t thing = 0; thing < is_beyond.size(); ++thing) {
    is_beyond[thing] = (claims.Find(2 * rooms.Find(thing)) == outside) ==
                       (context.layout.domain == Side::kInterior);
  }
  return is_beyond;
}

// Gives each space one permittivity, from the firmest claim on it.
class MediumMap {
 public:
  MediumMap(const TilingContext& context, std::span<const Tile> tiles, const Spaces& spaces)
      : context_(context),
        tiles_(tiles),
        spaces_(spaces),
        sets_(spaces.thing_count()),
        claims_(spaces.thing_count()) {}

  absl::Status FollowInterfaces() {
    for (std::size_t face = 0; face < spaces_.face_count; ++face) {
      if (context_.Traits(tiles_[face / 2]).is_interface()) claims_[face] = {Given(face), face / 2};
    }
    for (const SpaceLink& link : spaces_.links) {
      const Claim a = Of(link.a);
      const Claim b = Of(link.b);
      if (a.is_known() && b.is_known() && a.value != b.value) {
        // Round the loose end of an interface its two media meet, and nearness decides.
        if (spaces_.loose_end && link.length > 0) continue;

        return Contradiction(link.point, a, Describe(b));
      }
      sets_.Join(link.a, link.b);
      Of(link.a) = a.is_known() ? a : b;
    }
    return absl::OkStatus();
  }

  // Takes what the user says of the media beside conductors, and of the outermost one.
  absl::Status FollowStatements(const std::vector<bool>& is_idle) {
    for (std::size_t face = 0; face < spaces_.face_count; ++face) {
      if (!Of(face).is_known() && !is_idle[face]) Of(face) = {Given(face), face / 2};
    }
    for (std::size_t i = 0; i < tiles_.size(); ++i) {
      const Claim stated{tiles_[i].role.stated, i};
      if (!stated.is_known()) continue;
      std::optional<Claim> other;
      bool agrees = false;
      for (const std::size_t face : {2 * i, 2 * i + 1}) {
        if (is_idle[face]) continue;
        if (!Of(face).is_known()) Of(face) = stated;
        other = Of(face);
        agrees = agrees || other->value == stated.value;
      }
      if (other && !agrees && !spaces_.loose_end)
        return Contradiction(tiles_[i].shape(0, 0), *other,
                             absl::StrFormat("%s gives it %g",
                                             context_.layout.medium_names.at(
                                                 {tiles_[i].role.condition, stated.value}),
                                             stated.value));
    }
    const std::optional<double>& given = context_.layout.permittivity;
    Claim& outermost = Of(spaces_.infinity());
    if (is_idle[spaces_.infinity()] || !given || !outermost.is_known() || outermost.value == *given)
      return absl::OkStatus();
    return Contradiction(tiles_[outermost.tile].shape(0, 0), outermost,
                         absl::StrFormat("%g is given for the whole medium", *given));
  }

  // A space that nothing speaks of has the medium on the other side of most of its wall.
  std::vector<double> Finish(const std::vector<bool>& is_idle) {
    const bool has_domain = context_.layout.domain.has_value();
    const double usual = context_.layout.permittivity.value_or(1);
    if (!Of(spaces_.infinity()).is_known()) Of(spaces_.infinity()).value = usual;
    for (bool is_growing = !has_domain; is_growing;) {
      std::map<std::pair<std::size_t, double>, double> areas;
      for (std::size_t face = 0; face < spaces_.face_count; ++face) {
        if (!Of(face).is_known() && Of(face ^ 1).is_known())
          areas[{sets_.Find(face), Of(face ^ 1).value}] += tiles_[face / 2].Area();
      }
      std::map<std::size_t, double> most;
      for (const auto& [key, area] : areas) {
        if (area <= most[key.first]) continue;
        most[key.first] = area;
        Of(key.first).value = key.second;
      }
      is_growing = !areas.empty();
    }
    std::vector<double> media;
    for (std::size_t thing = 0; thing < spaces_.thing_count(); ++thing)
      media.push_back(has_domain && is_idle[thing] ? 0
                      : Of(thing).is_known()       ? Of(thing).value
                                                   : usual);
    return media;
  }

 private:
  struct Claim {
    bool is_known() const { return value != kUnknownMedium; }

    double value = kUnknownMedium;
    std::size_t tile = 0;
  };

  Claim& Of(std::size_t thing) { return claims_[sets_.Find(thing)]; }
  double Given(std::size_t face) const {
    return face % 2 == 0 ? tiles_[face / 2].role.front : tiles_[face / 2].role.back;
  }
  std::string Describe(const Claim& claim) const {
    return absl::StrFormat("%s gives it %g", context_.Traits(tiles_[claim.tile]).name, claim.value);
  }
  absl::Status Contradiction(const Vec3& point, const Claim& claim,
                             const std::string& other) const {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the permittivities contradict each other in the space beside %s: %s, but %s",
        context_.Place(point), Describe(claim), other));
  }

  const TilingContext& context_;
  std::span<const Tile> tiles_;
  const Spaces& spaces_;
  DisjointSets sets_;
  std::vector<Claim> claims_;
};

}  // namespace

absl::StatusOr<std::vector<bool>> FindIdleThings(const TilingContext& context,
                                                 std::span<const Tile> tiles,
                                                 const Spaces& spaces) {
  DisjointSets rooms = JoinedAcross(
      spaces, tiles, [&](const Tile& tile) { return context.Traits(tile).is_interface(); });
  if (context.layout.domain) return FindRoomsBeyondDomain(context, tiles, spaces, rooms);
  std::vector<bool> has_field(spaces.thing_count(), !spaces.is_certain);
  std::vector<std::optional<std::uint32_t>> nets(spaces.thing_count());
  for (std::size_t thing = 0; thing < spaces.thing_count(); ++thing) {
    const std::size_t room = rooms.Find(thing);
    const ConditionTraits* traits =
        thing < spaces.face_count ? &context.Traits(tiles[thing / 2]) : nullptr;
    if (traits != nullptr && traits->is_interface()) continue;
    if (traits == nullptr || !traits->net || (nets[room] && nets[room] != traits->net)) {
      has_field[room] = true;
    } else {
      nets[room] = traits->net;
    }
  }
  std::vector<bool> is_idle;
  for (std::size_t thing = 0; thing < spaces.thing_count(); ++thing)
    is_idle.push_back(!has_field[rooms.Find(thing)]);
  return is_idle;
}

absl::StatusOr<std::vector<double>> FindMedia(const TilingContext& context,
                                              std::span<const Tile> tiles, const Spaces& spaces,
                                              const std::vector<bool>& is_idle) {
  MediumMap map(context, tiles, spaces);
  if (absl::Status status = map.FollowInterfaces(); !status.ok()) return status;
  if (absl::Status status = map.FollowStatements(is_idle); !status.ok()) return status;
  return map.Finish(is_idle);
}

std::vector<int> FindBasins(const TilingContext& context, std::span<const Tile> tiles,
                            const Spaces& spaces, std::span<const double> media) {
  DisjointSets parts = JoinedAcross(spaces, tiles, [&](const Tile& tile) {
    return context.Traits(tile).is_interface() && tile.role.front > 0 && tile.role.back > 0;
  });
  std::vector<bool> is_held(spaces.thing_count());
  is_held[parts.Find(spaces.infinity())] = true;
  for (std::size_t face = 0; face < spaces.face_count; ++face) {
    if (context.Traits(tiles[face / 2]).is_conductor()) is_held[parts.Find(face)] = true;
  }
  std::map<std::size_t, int> numbers;
  std::vector<int> basins(spaces.thing_count(), -1);
  for (std::size_t thing = 0; thing < basins.size(); ++thing) {
    if (media[thing] > 0 && !is_held[parts.Find(thing)])
      basins[thing] = numbers.try_emplace(parts.Find(thing), numbers.size()).first->second;
  }
  return basins;
}

}  // namespace layerpot::core
