#include "core/solve/tiles/arrangement.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"
#include "core/geometry/closest_point.h"
#include "core/runtime/memory.h"
#include "core/solve/tiles/first_tiles.h"
#include "core/solve/tiles/joints.h"
#include "core/solve/tiles/media.h"
#include "core/solve/tiles/planes.h"
#include "core/solve/tiles/spaces.h"

namespace layerpot::core {

namespace {

// The tiles, their joints and their links, with a copy while they are merged.
constexpr std::size_t kArrangingBytesPerPanel = 1500;
// The kinks between the patches of a smooth surface are less sharp than this, which is 2 degrees.
constexpr double kSmoothSharpness = 0.011;
// The same for flat faces, which are meant as they are.
constexpr double kFlatSharpness = 1e-4;
// Where conditions or three media meet, the exponent depends on all of them. This one is typical.
constexpr double kJunctionSharpness = 1.0 / 3;
// A tile is cut across where the sharpness of a side changes by more than this,
constexpr double kSharpnessStep = 0.15;
// unless that is within this part of the side from one of its ends.
constexpr double kLeastStretch = 0.01;

// Tiles with all that is known of how they lie.
struct Survey {
  CutTiles cut;
  std::vector<Joint> joints;
  Spaces spaces;
  std::vector<bool> is_idle;
};

absl::StatusOr<Survey> SurveyTiles(const TilingContext& context, std::vector<Tile> tiles) {
  absl::StatusOr<CutTiles> cut = MergeAndCut(context, std::move(tiles));
  if (!cut.ok()) return cut.status();
  Survey survey{.cut = *std::move(cut), .joints = {}, .spaces = {}, .is_idle = {}};
  if (survey.cut.tiles.empty())
    return absl::InvalidArgumentError("no face has an area that counts");
  survey.joints = FindJoints(context, survey.cut);
  survey.spaces = FindSpaces(context, survey.cut.tiles, survey.joints);
  absl::StatusOr<std::vector<bool>> is_idle =
      FindIdleThings(context, survey.cut.tiles, survey.spaces);
  if (!is_idle.ok()) return is_idle.status();
  survey.is_idle = *std::move(is_idle);
  return survey;
}

// Drops the tiles that have no field on either side, or that only the usual medium meets, and looks
// again at the rest.
absl::StatusOr<Survey> SurveyWithoutBuried(const TilingContext& context) {
  absl::StatusOr<Survey> survey = SurveyTiles(context, FirstTiles(context));
  if (!survey.ok()) return survey;
  const std::vector<Tile>& tiles = survey->cut.tiles;
  const auto is_buried = [&](std::size_t i) {
    const bool is_void = context.Traits(tiles[i]).is_interface() &&
                         tiles[i].role.front == tiles[i].role.back &&
                         tiles[i].role.front == context.layout.permittivity.value_or(1);
    return is_void || (survey->is_idle[2 * i] && survey->is_idle[2 * i + 1]);
  };
  std::size_t buried = 0;
  for (std::size_t i = 0; i < tiles.size(); ++i) buried += is_buried(i) ? 1 : 0;
  if (buried == 0 || (buried == tiles.size() && !context.layout.domain)) return survey;
  std::vector<Tile> rest;
  for (std::size_t i = 0; i < tiles.size(); ++i) {
    if (!is_buried(i)) rest.push_back(tiles[i]);
  }
  return SurveyTiles(context, std::move(rest));
}

absl::Status CheckSourcesOffSurface(const TilingContext& context) {
  const PanelSurface& surface = context.surface;
  for (std::size_t k = 0; k < context.layout.sources.size(); ++k) {
    Checkpoint();
    const Vec3& point = context.layout.sources[k];
    const std::optional<SurfaceFoot> foot = FindClosestPoint(
        surface, point, context.slack + surface.summary().surface_error / surface.units().length);
    if (!foot) continue;
    const std::uint32_t patch = surface.panels()[foot->panel].patch;
    return absl::InvalidArgumentError(absl::StrFormat(
        "charge %d (counting from 0) at %s lies on the surface, in %s. Move it to one side", k,
        context.Place(point),
        context.layout.conditions[context.layout.patch_conditions[patch]].name));
  }
  return absl::OkStatus();
}

// In a wedge of the angle a between two conductors the field grows as d^(pi / a - 1), and between
// a conductor and an insulator as d^(pi / 2a - 1).
double SharpnessOf(const TilingContext& context, const Survey& survey, const Joint& joint) {
  const Tile& tile = survey.cut.tiles[joint.tile];
  const ConditionTraits& traits = context.Traits(tile);
  double sharpness = 0;
  for (const std::size_t back : {0, 1}) {
    if (survey.is_idle[2 * std::size_t{joint.tile} + back]) continue;
    const Tile& other = survey.cut.tiles[joint.wedges[back].other / 2];
    const ConditionTraits& next = context.Traits(other);
    const bool is_mixed = traits.is_conductor() != next.is_conductor();
    double own = 1 - kPi / ((is_mixed ? 2.0 : 1.0) * joint.wedges[back].angle);
    if (traits.is_interface() || next.is_interface()) {
      const auto [low, high] = std::minmax(tile.role.front, tile.role.back);
      own = is_mixed || joint.sheets > 1 ? kJunctionSharpness
            : joint.sheets == 1          ? own * (high - low) / (high + low)
                                         : 0;
    } else if (traits.net && next.net && traits.net != next.net) {
      own = 1;
    }
    sharpness = std::max(sharpness, own);
  }
  return sharpness;
}

// A joint, as far as grading cares.
struct SharpStretch {
  int side = 0;
  double from = -1;
  double to = 1;
  double sharpness = 0;
};

// Cuts `tile` across wherever one of its sides goes from sharp to smooth, as at the inner corner of
// an L, so that the corner gets nodes of its own.
void AppendParts(Tile tile, std::span<const SharpStretch> stretches, Arrangement& arrangement) {
  for (std::size_t k = 1; k < stretches.size(); ++k) {
    const SharpStretch& next = stretches[k];
    if (next.side != stretches[k - 1].side || std::abs(next.from) > 1 - 2 * kLeastStretch ||
        std::abs(next.sharpness - stretches[k - 1].sharpness) <= kSharpnessStep)
      continue;
    const Axis axis = next.side % 2 == 0 ? Axis::kU : Axis::kV;
    const double at = next.side < 2 ? next.from : -next.from;
    const std::array<Tile, 2> parts = tile.Split(axis, at, arrangement.line_count++);
    for (const int upper : {0, 1}) {
      std::vector<SharpStretch> own;
      for (SharpStretch stretch : stretches) {
        if (stretch.side % 2 == next.side % 2) {
          const double sign = stretch.side < 2 ? 1 : -1;
          const double middle = sign * (at + (upper == 1 ? 1 : -1)) / 2;
          const double half = (upper == 1 ? 1 - at : 1 + at) / 2;
          stretch.from = std::max(-1.0, (stretch.from - middle) / half);
          stretch.to = std::min(1.0, (stretch.to - middle) / half);
          if (stretch.to - stretch.from > 1e-9) own.push_back(stretch);
        } else if (stretch.side == EndsOf(axis)[upper]) {
          own.push_back(stretch);
        }
      }
      AppendParts(parts[upper], own, arrangement);
    }
    return;
  }
  for (const SharpStretch& stretch : stretches) {
    if (stretch.to - stretch.from < 2 * kLeastStretch) continue;
    float& sharpness = tile.sharpness[stretch.side];
    sharpness = std::max(sharpness, static_cast<float>(stretch.sharpness));
  }
  if (tile.has_apex()) tile.sharpness[2] = std::max(tile.sharpness[1], tile.sharpness[3]);
  tile.whole = static_cast<std::uint32_t>(arrangement.tiles.size());
  arrangement.tiles.push_back(std::move(tile));
}

void TakeTiles(const TilingContext& context, const Survey& survey, Arrangement& arrangement) {
  auto joint = survey.joints.begin();
  std::vector<SharpStretch> stretches;
  for (std::size_t i = 0; i < survey.cut.tiles.size(); ++i) {
    const Tile& tile = survey.cut.tiles[i];
    stretches.clear();
    for (; joint != survey.joints.end() && joint->tile == i; ++joint) {
      if (!joint->is_clear && joint->sheets != 1) continue;
      const double sharpness = SharpnessOf(context, survey, *joint);
      stretches.push_back({joint->side, joint->from, joint->to, sharpness});
      const double crease = std::abs(1 - joint->wedges[0].angle / kPi);
      arrangement.has_edges = arrangement.has_edges ||
                              std::max(sharpness, crease) >
                                  (tile.shape.c.size() == 4 ? kFlatSharpness : kSmoothSharpness);
      if (sharpness == 1) arrangement.jump = ValueAt(tile.shape, OnSide(joint->side, 0));
    }
    if (tile.role.front > 0 || tile.role.back > 0) AppendParts(tile, stretches, arrangement);
  }
}

}  // namespace

std::size_t Arrangement::memory_bytes() const {
  std::size_t bytes = sizeof(*this) + source_media.size() * (sizeof(double) + sizeof(int));
  for (const Tile& tile : tiles) bytes += sizeof(tile) + tile.shape.memory_bytes();
  return bytes;
}

absl::StatusOr<Arrangement> Arrange(const PanelSurface& surface, const ProblemLayout& layout) {
  const ExpectedBytes expected(kArrangingBytesPerPanel * surface.panels().size());
  const TilingContext context{surface, layout, SlackOf(surface)};
  if (absl::Status status = CheckSourcesOffSurface(context); !status.ok()) return status;
  absl::StatusOr<Survey> survey = SurveyWithoutBuried(context);
  if (!survey.ok()) return survey.status();
  std::vector<Tile>& tiles = survey->cut.tiles;
  const Spaces& spaces = survey->spaces;
  const absl::StatusOr<std::vector<double>> media =
      FindMedia(context, tiles, spaces, survey->is_idle);
  if (!media.ok()) return media.status();
  for (std::size_t i = 0; i < tiles.size(); ++i) {
    tiles[i].role.front = (*media)[2 * i];
    tiles[i].role.back = (*media)[2 * i + 1];
    tiles[i].is_idle = {survey->is_idle[2 * i], survey->is_idle[2 * i + 1]};
  }
  const std::vector<int> basins = FindBasins(context, tiles, spaces, *media);
  for (std::size_t i = 0; i < tiles.size(); ++i)
    tiles[i].basin = std::max(basins[2 * i], basins[2 * i + 1]);

  Arrangement arrangement;
  arrangement.slack = context.slack;
  arrangement.line_count = NumberLines(context, survey->joints, tiles);
  arrangement.far_medium = (*media)[spaces.infinity()];
  arrangement.basin_count = std::ranges::max(basins) + 1;
  arrangement.loose_end = spaces.loose_end;
  for (std::size_t k = 0; k < layout.sources.size(); ++k) {
    arrangement.source_basins.push_back(basins[spaces.OfSource(k)]);
    if (arrangement.source_media.emplace_back((*media)[spaces.OfSource(k)]) > 0) continue;
    return absl::InvalidArgumentError(absl::StrFormat(
        "charge %d (counting from 0) at %s lies %s", k, context.Place(layout.sources[k]),
        survey->is_idle[spaces.OfSource(k)] ? "outside the domain"
                                            : "where the permittivity is 0"));
  }
  TakeTiles(context, *survey, arrangement);
  if (arrangement.tiles.empty())
    return absl::InvalidArgumentError("the permittivity is 0 on both sides of every face");
  return arrangement;
}

}  // namespace layerpot::core
