#include "core/mesh/tiling.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "core/mesh/cut.h"
#include "core/runtime/supervisor.h"

namespace layerpot::core {
namespace {

// Regular parts of the surface are polynomials after this many halvings at the latest.
constexpr int kRegularDepth = 2;

const Element& TileElement(int corners) {
  return *Element::Lagrange(corners, corners == 3 ? 15 : 16);
}

Uv Between(Uv a, Uv b, double t) { return {a.u + t * (b.u - a.u), a.v + t * (b.v - a.v)}; }

Uv Centre(const Footprint& outline) {
  return outline.At(outline.size == 3 ? Uv{1.0 / 3, 1.0 / 3} : Uv{0, 0});
}

// A tile's polynomial.
template <typename T>
class TileShape {
 public:
  TileShape(const LimitSurface<T>& limit, int domain, const Footprint& outline)
      : is_triangle_(outline.size == 3) {
    const Element& element = TileElement(outline.size);
    std::vector<T> values;
    for (const Uv& node : element.nodes())
      values.push_back(limit.At(domain, outline.At(node)).value);
    anchor_ = values[0];
    for (T& value : values) value -= anchor_;
    series_ = element.Interpolate<T>(values);
  }

  T At(Uv node) const {
    return anchor_ + ValueAt(series_, is_triangle_ ? TriangleToSquare(node) : node);
  }

 private:
  bool is_triangle_;
  T anchor_;
  Series2<T> series_;
};

// The part of `whole` that a scaling by `factor` about one of its corners leaves, starting there.
Footprint CornerPart(const Footprint& whole, int corner, double factor) {
  Footprint part = whole;
  for (int k = 0; k < whole.size; ++k)
    part.corners[k] =
        Between(whole.corners[corner], whole.corners[(corner + k) % whole.size], factor);
  return part;
}

// Only the distance along the normal counts: the rest is another parametrization.
double CapError(const LimitSurface<Vec3>& limit, int domain, const Footprint& cap) {
  const TileShape<Vec3> shape(limit, domain, cap);
  double error = 0;
  for (const double a : {0.0, 0.04, 0.13, 0.4, 0.85}) {
    for (const double b : {0.0, 0.04, 0.13, 0.4, 0.85}) {
      if (a + b == 0 || (cap.size == 3 && a + b > 1)) continue;
      const Uv node = cap.size == 3 ? Uv{a, b} : Uv{2 * a - 1, 2 * b - 1};
      const Tangents<Vec3> exact = limit.At(domain, cap.At(node));
      error = std::max(
          error, std::abs(Dot(shape.At(node) - exact.value, Unit(Cross(exact.du, exact.dv)))));
    }
  }
  return error;
}

// Gives names to new corners.
class Names {
 public:
  explicit Names(const ControlNet& net) : count_(net.vertex_count + net.face_sizes.size()) {}

  std::uint32_t count() const { return count_; }
  std::uint32_t Fresh() { return count_++; }
  std::uint32_t Middle(std::uint32_t a, std::uint32_t b) {
    const auto [entry, is_new] = middles_.try_emplace(Key(a, b), count_);
    return is_new ? Fresh() : entry->second;
  }
  std::optional<std::uint32_t> FindMiddle(std::uint32_t a, std::uint32_t b) const {
    const auto entry = middles_.find(Key(a, b));
    return entry != middles_.end() ? std::optional(entry->second) : std::nullopt;
  }

 private:
  static std::uint64_t Key(std::uint64_t a, std::uint64_t b) {
    return std::min(a, b) << 32 | std::max(a, b);
  }

  std::uint32_t count_;
  absl::flat_hash_map<std::uint64_t, std::uint32_t> middles_;
};

// Calls visit(tile, level) for each domain, where `level` is how often its face has been halved.
template <typename Visit>
void ForEachDomain(const ControlNet& net, Names& names, const Visit& visit) {
  const int regular = net.is_triangular ? 3 : 4;
  Tile tile;
  tile.outline = {regular, {Uv{0, 0}, {1, 0}, {regular == 3 ? 0.0 : 1.0, 1}, {0, 1}}};
  const int* vertices = net.face_vertices.data();
  for (const int size : net.face_sizes) {
    Checkpoint();
    const auto name = [&](int k) -> std::uint32_t { return vertices[k % size]; };
    for (int k = 0; k < (size == regular ? 1 : size); ++k, ++tile.domain) {
      if (size == regular) {
        tile.outline.names = {name(0), name(1), name(2), name(3)};
      } else {
        tile.outline.names = {name(k), names.Middle(name(k), name(k + 1)),
                              net.vertex_count + tile.face,
                              names.Middle(name(k), name(k + size - 1))};
      }
      visit(tile, size == regular ? 0 : 1);
    }
    vertices += size;
    ++tile.face;
  }
}

std::array<Footprint, 4> Quarters(const Footprint& whole, Names& names) {
  const int size = whole.size;
  const std::uint32_t centre = size == 4 ? names.Fresh() : 0;
  std::array<Footprint, 4> quarters;
  quarters[3].size = size;
  for (int k = 0; k < size; ++k) {
    quarters[k] = CornerPart(whole, k, 0.5);
    quarters[k].names = {whole.names[k], names.Middle(whole.names[k], whole.names[(k + 1) % size]),
                         centre};
    quarters[k].names[size - 1] = names.Middle(whole.names[k], whole.names[(k + size - 1) % size]);
    if (size == 4) continue;
    quarters[3].corners[k] = quarters[k].corners[1];
    quarters[3].names[k] = quarters[k].names[1];
  }
  return quarters;
}

void Refine(const Tile& tile, int level, bool must_split, const Grading& grading, Names& names,
            std::vector<Tile>& tiles) {
  for (int k = 0; k < tile.outline.size; ++k) {
    const std::uint32_t name = tile.outline.names[k];
    must_split = must_split || (name < grading.levels.size() && grading.levels[name] > level);
  }
  if (!must_split) return tiles.push_back(tile);
  for (const Footprint& quarter : Quarters(tile.outline, names))
    Refine({tile.face, tile.domain, quarter, {}}, level + 1, false, grading, names, tiles);
}

// A point of a tile's reference element.
struct Mark {
  Uv at;
  std::uint32_t name;
  bool is_middle;
};

// Cuts a quadrilateral's `ring`, which has middles, into lists of 3 or 4 marks.
std::vector<std::vector<Mark>> CutQuad(std::vector<Mark> ring, Names& names) {
  std::rotate(ring.begin(), std::ranges::find(ring, true, &Mark::is_middle), ring.end());
  if (ring.size() == 5) return {{ring[0], ring[1], ring[2]}, {ring[0], ring[2], ring[3], ring[4]}};
  if (ring.size() == 6 && ring[3].is_middle)
    return {{ring[0], ring[1], ring[2], ring[3]}, {ring[3], ring[4], ring[5], ring[0]}};
  // A fan about the centre, with a cut to each middle and otherwise to every second mark.
  const Mark centre = {{0, 0}, names.Fresh(), false};
  ring.push_back(ring[0]);
  std::vector<std::vector<Mark>> pieces;
  for (std::size_t k = 0; k + 1 < ring.size(); ++k) {
    pieces.push_back({centre, ring[k], ring[k + 1]});
    if (!ring[k + 1].is_middle) pieces.back().push_back(ring[++k + 1]);
  }
  return pieces;
}

// A bicubic stays one on a rectangle, and has degree 6 on any other part.
const Element& PieceElement(const Footprint& piece, int tile_corners) {
  const auto runs_along_an_axis = [&](int side) {
    const Uv& from = piece.corners[side];
    const Uv& to = piece.corners[(side + 1) % piece.size];
    return from.u == to.u || from.v == to.v;
  };
  if (tile_corners == 3 ||
      (piece.size == 4 && std::ranges::all_of(std::array{0, 1, 2, 3}, runs_along_an_axis)))
    return TileElement(tile_corners);
  return *Element::Lagrange(piece.size, piece.size == 3 ? 28 : 49);
}

std::vector<Piece> CutAtMiddles(const Footprint& tile, Names& names) {
  const std::span<const Uv> reference = TileElement(tile.size).nodes();
  std::vector<Mark> ring;
  std::array<int, 4> corners = {};
  for (int k = 0; k < tile.size; ++k) {
    const int next = (k + 1) % tile.size;
    corners[k] = static_cast<int>(ring.size());
    ring.push_back({reference[k], tile.names[k], false});
    if (const auto middle = names.FindMiddle(tile.names[k], tile.names[next]))
      ring.push_back({Between(reference[k], reference[next], 0.5), *middle, true});
  }
  std::vector<std::vector<Mark>> parts;
  if (tile.size == 3) {
    for (const auto& [a, b, c] :
         SplitTriangle(static_cast<int>(ring.size()), {corners[0], corners[1], corners[2]}))
      parts.push_back({ring[a], ring[b], ring[c]});
  } else {
    parts = ring.size() == 4 ? std::vector<std::vector<Mark>>{ring} : CutQuad(ring, names);
  }
  std::vector<Piece> pieces;
  for (const std::vector<Mark>& marks : parts) {
    Footprint outline;
    for (const Mark& mark : marks) {
      outline.corners[outline.size] = mark.at;
      outline.names[outline.size++] = mark.name;
    }
    pieces.push_back({outline, &PieceElement(outline, tile.size)});
  }
  return pieces;
}

}  // namespace

Uv Footprint::At(Uv node) const {
  if (size == 3) {
    const Uv base = Between(corners[0], corners[1], node.u);
    return {base.u + node.v * (corners[2].u - corners[0].u),
            base.v + node.v * (corners[2].v - corners[0].v)};
  }
  const double s = (1 + node.u) / 2;
  return Between(Between(corners[0], corners[1], s), Between(corners[3], corners[2], s),
                 (1 + node.v) / 2);
}

Grading Grade(const ControlNet& net, const LimitSurface<Vec3>& limit, double tolerance,
              int max_level) {
  Grading grading = {std::vector<int>(net.vertex_count + net.face_sizes.size())};
  Names names(net);
  // A level that one face raises holds for all at that vertex, so the second pass has the errors.
  for (const bool is_final : {false, true}) {
    ForEachDomain(net, names, [&](const Tile& tile, int level) {
      for (int k = 0; k < tile.outline.size; ++k) {
        const std::uint32_t name = tile.outline.names[k];
        if (name >= grading.levels.size() ||
            limit.Depth(tile.domain, Centre(CornerPart(tile.outline, k, 1e-4))) <= kRegularDepth) {
          continue;
        }
        int& own = grading.levels[name];
        const auto error = [&] {
          return CapError(limit, tile.domain,
                          CornerPart(tile.outline, k, std::ldexp(1.0, level - own)));
        };
        // A cap holds one extraordinary vertex.
        own = std::max(own, level + 1);
        if (is_final) grading.error = std::max(grading.error, error());
        while (!is_final && own < max_level && error() > tolerance) ++own;
      }
    });
  }
  return grading;
}

Tiling MakeTiling(const ControlNet& net, const LimitSurface<Vec3>& limit, const Grading& grading) {
  Tiling tiling;
  Names names(net);
  ForEachDomain(net, names, [&](const Tile& tile, int level) {
    const bool must_split = limit.Depth(tile.domain, Centre(tile.outline)) > level;
    Refine(tile, level, must_split, grading, names, tiling.tiles);
  });
  for (Tile& tile : tiling.tiles) {
    Checkpoint();
    tile.pieces = CutAtMiddles(tile.outline, names);
  }
  tiling.name_count = names.count();
  return tiling;
}

template <typename T>
std::vector<T> SamplePieces(const Tiling& tiling, const LimitSurface<T>& limit) {
  std::vector<T> values;
  for (const Tile& tile : tiling.tiles) {
    Checkpoint();
    const TileShape<T> shape(limit, tile.domain, tile.outline);
    for (const Piece& piece : tile.pieces) {
      for (const Uv& node : piece.lagrange->nodes())
        values.push_back(shape.At(piece.outline.At(node)));
    }
  }
  return values;
}

template std::vector<double> SamplePieces(const Tiling&, const LimitSurface<double>&);
template std::vector<Vec3> SamplePieces(const Tiling&, const LimitSurface<Vec3>&);

}  // namespace layerpot::core
