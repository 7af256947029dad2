#include "core/solve/tiles/first_tiles.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "core/geometry/element.h"
#include "core/math/disjoint_sets.h"

namespace layerpot::core {

namespace {

// Rounding leaves faces along the axes exactly in their planes, so they need no more than this.
constexpr double kAlignedSlack = 1e-8;
// Whatever the rounding, the slack stays below this part of the width of a typical panel.
constexpr double kMostSlack = 1e-2;
// A face is taken as flat only if it is also flat to this part of its own size.
constexpr double kMostWarp = 1e-3;
// The fluxes that vanish through a closed surface do so to this part of their terms.
constexpr double kClosedFlux = 1e-4;

Tile TileOf(const Cell& cell, double slack) {
  Tile tile{.shape = cell.shape(), .role = {}, .sides = cell.sides()};
  tile.shape.c[0] += cell.center();
  double bend = std::abs(Dot(tile.shape(1, 1), cell.frame().e3));
  for (int j = 0; j < tile.shape.nv; ++j) {
    for (int i = j < 2 ? 2 : 0; i < tile.shape.nu; ++i) bend += Norm(tile.shape(i, j));
  }
  tile.is_flat = bend <= std::min(slack / 2, kMostWarp * cell.radius());
  if (!tile.is_flat) return tile;
  tile.shape = tile.shape.Resized(2, 2);
  const Vec3 normal = tile.Normal();
  if (!tile.has_apex()) tile.shape(1, 1) -= Dot(tile.shape(1, 1), normal) * normal;
  return tile;
}

// Half a turn of the square, which brings side 0 to side 2.
Tile TurnedRound(Tile tile) {
  tile.shape = Restricted(Restricted(tile.shape, Axis::kU, 1, -1), Axis::kV, 1, -1);
  std::rotate(tile.sides.begin(), tile.sides.begin() + 2, tile.sides.end());
  tile.place.half = {-tile.place.half.u, -tile.place.half.v};
  return tile;
}

// The integrals of n and of x n^T. On a closed surface they are 0 and the volume times the
// identity.
class Fluxes {
 public:
  void Add(const Tile& tile, double sign) {
    if (size_ == 0) origin_ = tile.shape(0, 0);
    const Grid& grid = Grid::Gauss(std::max(tile.shape.nu, tile.shape.nv) + 1);
    const std::vector<Tangents<Vec3>> samples = SampleTangents(tile.shape, grid, grid);
    for (std::size_t k = 0; k < samples.size(); ++k) {
      const Vec3 area = sign * grid.weights()[k % grid.size()] * grid.weights()[k / grid.size()] *
                        Cross(samples[k].du, samples[k].dv);
      const Vec3 offset = samples[k].value - origin_;
      total_ += area;
      for (int axis = 0; axis < 3; ++axis) moments_[axis] += offset[axis] * area;
      area_ += Norm(area);
      size_ += Norm(area) * Norm(offset);
    }
  }

  // 0 unless the surface is closed.
  double Volume() const {
    const double volume = (moments_[0].x + moments_[1].y + moments_[2].z) / 3;
    const double misfit = Norm(moments_[0] - Vec3{volume, 0, 0}) +
                          Norm(moments_[1] - Vec3{0, volume, 0}) +
                          Norm(moments_[2] - Vec3{0, 0, volume});
    return Norm(total_) <= kClosedFlux * area_ && misfit <= kClosedFlux * size_ ? volume : 0;
  }

 private:
  Vec3 origin_;
  Vec3 total_;
  std::array<Vec3, 3> moments_;
  double area_ = 0;
  double size_ = 0;
};

// The tiles of each interface, in groups that hang together by their corners.
std::vector<std::vector<Tile*>> InterfacePieces(const TilingContext& context,
                                                std::vector<Tile>& tiles) {
  DisjointSets sets(tiles.size());
  absl::flat_hash_map<std::pair<std::uint32_t, std::array<double, 3>>, std::size_t> firsts;
  for (std::size_t i = 0; i < tiles.size(); ++i) {
    for (int k = 0; k < 4 && context.Traits(tiles[i]).is_interface(); ++k) {
      const Cell& cell = *context.surface.panels()[tiles[i].panel].root;
      // The sum with 1 rounds away what a corner at 0 is off by.
      const Vec3 corner = Round(ValueAt(cell.exact(), OnSide(k, -1))) + Vec3{1, 1, 1};
      sets.Join(i, firsts.try_emplace({tiles[i].role.condition, ToArray(corner)}, i).first->second);
    }
  }
  std::map<std::size_t, std::vector<Tile*>> pieces;
  for (std::size_t i = 0; i < tiles.size(); ++i) {
    if (context.Traits(tiles[i]).is_interface()) pieces[sets.Find(i)].push_back(&tiles[i]);
  }
  std::vector<std::vector<Tile*>> all;
  all.reserve(pieces.size());
  for (auto& [first, piece] : pieces) all.push_back(std::move(piece));
  return all;
}

// Repairs may have turned an interface, as they do a body within another.
void OrientInterface(const TilingContext& context, std::span<Tile* const> piece) {
  const ConditionTraits& traits = context.Traits(*piece[0]);
  const auto patch = [&](const Tile& tile) -> const PatchLayout& {
    return context.surface.layout().patches[context.Patch(tile)];
  };
  // For each sheet, the area that is wound as it was given, less the rest.
  absl::flat_hash_map<std::uint32_t, double> leads;
  for (const Tile* tile : piece)
    leads[patch(*tile).sheet] += patch(*tile).is_flipped ? -tile->Area() : tile->Area();
  const auto given = [&](const Tile& tile) {
    return (traits.as_wound ? patch(tile).is_flipped : leads[patch(tile).sheet] < 0) ? -1.0 : 1.0;
  };
  Fluxes repaired;
  Fluxes as_given;
  for (const Tile* tile : piece) {
    if (traits.as_wound) break;
    repaired.Add(*tile, 1);
    as_given.Add(*tile, given(*tile));
  }
  for (Tile* tile : piece) {
    const double outward = repaired.Volume() != 0  ? repaired.Volume()
                           : as_given.Volume() < 0 ? -given(*tile)
                                                   : given(*tile);
    tile->role.front = traits.outside;
    tile->role.back = traits.inside;
    if (outward < 0) tile->role = tile->role.Turned();
  }
}

}  // namespace

double SlackOf(const PanelSurface& surface) {
  std::vector<double> widths;
  bool is_aligned = true;
  for (const Panel& panel : surface.panels()) {
    const Vec3& normal = panel.root->frame().e3;
    is_aligned = is_aligned && std::ranges::count(ToArray(normal), 0.0) == 2;
    widths.push_back(panel.root->area() / (2 * panel.root->radius()));
  }
  const auto median = widths.begin() + std::ssize(widths) / 2;
  std::ranges::nth_element(widths, median);
  return std::max(surface.thickness(),
                  std::min({surface.layout().weld_distance, kMostSlack * *median,
                            is_aligned ? kAlignedSlack : HUGE_VAL}));
}

std::vector<Tile> FirstTiles(const TilingContext& context) {
  std::vector<Tile> tiles;
  const std::vector<Panel>& panels = context.surface.panels();
  const std::int64_t spare_line =
      context.surface.first_cut() + std::ssize(context.surface.layout().patches);
  for (std::uint32_t index = 0; index < panels.size(); ++index) {
    Checkpoint();
    Tile tile = TileOf(*panels[index].root, context.slack);
    tile.panel = index;
    tile.role = {.condition = context.layout.patch_conditions[panels[index].patch],
                 .stated = context.layout.patch_media[panels[index].patch]};
    if (tile.sides[0].line != CellSide::kCollapsed) {
      tiles.push_back(std::move(tile));
    } else if (!tile.has_apex()) {
      tiles.push_back(TurnedRound(std::move(tile)));
    } else {
      const auto [lower, upper] = tile.Split(Axis::kV, 0, spare_line + index);
      tiles.insert(tiles.end(), {TurnedRound(lower), upper});
    }
  }
  for (const std::vector<Tile*>& piece : InterfacePieces(context, tiles))
    OrientInterface(context, piece);
  return tiles;
}

}  // namespace layerpot::core
