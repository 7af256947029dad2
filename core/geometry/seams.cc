#include "core/geometry/seams.h"

#include <algorithm>
#include <cstddef>
#include <optional>
#include <span>
#include <tuple>

#include "core/geometry/decay.h"
#include "core/geometry/sphere_tree.h"
#include "core/runtime/supervisor.h"

namespace layerpot::core {
namespace {

using Kind = Seam::Kind;

// Extrapolation to a side magnifies the rounding of the nodes by up to this much.
constexpr double kRoundingGrowth = 64;

// A side that has no partner yet, sampled symmetrically about its middle.
struct SideOutline {
  static constexpr std::array<double, 5> kSamples = {-1, -0.6, 0, 0.6, 1};

  SideRef ref;
  std::array<Vec3, kSamples.size()> points;
  // At the middle: the unit vector that leads into the patch, square to the side.
  Vec3 inward;
  double length = 0;
  // The patch's extent through its middle: along the side, and square to it.
  double breadth = 0;
  double depth = 0;
  // The size of the patch's last coefficients, and the patch's own size.
  double tail = 0;
  double patch_size = 0;
  // Two nodes a direction show no decay, so the twist and the turn between neighbours tell the
  // error.
  bool is_bilinear = false;

  const Vec3& middle() const { return points[kSamples.size() / 2]; }
};

SideOutline Trace(const PatchSet& set, SideRef ref) {
  const Sheet<Vec3>& sheet = set.sheets[ref.patch];
  const Analytic& analytic = set.analytic[ref.patch];
  SideOutline outline;
  outline.ref = ref;
  for (std::size_t i = 0; i < outline.points.size(); ++i) {
    const Uv at = OnSide(ref.side, SideOutline::kSamples[i]);
    outline.points[i] = analytic.shape != nullptr
                            ? set.units.ToWorking(analytic.shape->At(analytic.patch, at).r)
                            : sheet.anchor + ValueAt(sheet.series, at);
    if (i > 0) outline.length += Norm(outline.points[i] - outline.points[i - 1]);
  }
  const Tangents<Vec3> middle = TangentsAt(sheet.series, OnSide(ref.side, 0));
  const Vec3 along = (ref.side < 2 ? 1.0 : -1.0) * (ref.side % 2 == 0 ? middle.du : middle.dv);
  outline.inward = Unit(Cross(Cross(middle.du, middle.dv), along));
  outline.patch_size = std::max(Norm(middle.du), Norm(middle.dv));
  const Tangents<Vec3> center = TangentsAt(sheet.series, {0, 0});
  const Vec3& parallel = ref.side % 2 == 0 ? center.du : center.dv;
  outline.breadth = 2 * Norm(parallel);
  outline.depth = 2 * Norm(Cross(Unit(parallel), ref.side % 2 == 0 ? center.dv : center.du));
  if (!sheet.exact_rim && analytic.shape == nullptr) {
    outline.tail = MeasureDecay(sheet.series, sheet.series.nu, 1, outline.patch_size).tail;
    outline.is_bilinear = sheet.series.nu == 2;
    if (outline.is_bilinear) outline.tail = Norm(sheet.series(1, 1));
  }
  return outline;
}

struct Match {
  // Matches compare in this order, the smallest first.
  bool inexact;
  bool folded;
  bool aligned;
  double gap;
  std::size_t a;
  std::size_t b;

  auto operator<=>(const Match&) const = default;
};

// The widest gap that `outline` can have with a side whose tail is no larger.
double Reach(const SideOutline& outline, double rounding) {
  return rounding +
         std::min(0.25 * outline.length, outline.is_bilinear ? HUGE_VAL : 8 * outline.tail);
}

std::optional<Match> Compare(const SideOutline& a, const SideOutline& b, double rounding) {
  double opposed_gap = 0;
  double aligned_gap = 0;
  for (std::size_t i = 0; i < a.points.size(); ++i) {
    opposed_gap = std::max(opposed_gap, Norm(a.points[i] - b.points[a.points.size() - 1 - i]));
    aligned_gap = std::max(aligned_gap, Norm(a.points[i] - b.points[i]));
  }
  const double gap = std::min(opposed_gap, aligned_gap);
  const bool folded = Norm(a.inward - b.inward) < 0.02;
  double explained = 4 * (a.tail + b.tail);
  if (const double turn = Norm(a.inward + b.inward); (a.is_bilinear || b.is_bilinear) && turn < 1) {
    explained += turn * (a.patch_size + b.patch_size);
  }
  // However bent a narrow strip is, its own width is no gap.
  explained = folded ? 0
                     : std::min({explained, 0.25 * std::min(a.length, b.length),
                                 0.4 * std::min(a.depth, b.depth)});
  if (gap > rounding + explained) return std::nullopt;
  return Match{gap > rounding, folded, aligned_gap < opposed_gap, gap, 0, 0};
}

// Pairs up `sides` by their positions. Those that find no partner become open or collapsed.
void MatchByPosition(const PatchSet& set, const std::vector<SideRef>& sides,
                     std::vector<Seam>& seams) {
  const double rounding = kRoundingGrowth * set.rounding;
  std::vector<SideOutline> outlines;
  std::vector<Sphere> spheres;
  for (const SideRef& side : sides) {
    Checkpoint();
    const SideOutline outline = Trace(set, side);
    // A mesh's corners are exact, so its side is a point only if they are the same.
    const double blur = set.sheets[side.patch].exact_rim
                            ? 0
                            : rounding + std::min(outline.tail, 1e-3 * outline.breadth);
    if (outline.length <= std::max(blur, 1e-14 * outline.patch_size)) {
      seams.push_back({Kind::kCollapsed, side, {}});
      continue;
    }
    outlines.push_back(outline);
    spheres.push_back({outline.middle(), Reach(outline, rounding)});
  }

  const SphereTree tree(spheres);
  std::vector<Match> matches;
  for (std::size_t a = 0; a < outlines.size(); ++a) {
    Checkpoint();
    tree.ForEachWithin(spheres[a].center, spheres[a].radius, [&](std::size_t b) {
      // A side shorter than the rounding matches whatever is near it.
      if (b <= a || std::min(outlines[a].length, outlines[b].length) < 4 * rounding) return;
      if (std::optional<Match> match = Compare(outlines[a], outlines[b], rounding)) {
        match->a = a;
        match->b = b;
        matches.push_back(*match);
      }
    });
  }
  std::sort(matches.begin(), matches.end());
  std::vector<bool> taken(outlines.size());
  for (const Match& match : matches) {
    if (taken[match.a] || taken[match.b]) continue;
    taken[match.a] = taken[match.b] = true;
    seams.push_back({match.aligned ? Kind::kAligned : Kind::kOpposed, outlines[match.a].ref,
                     outlines[match.b].ref});
  }
  for (std::size_t a = 0; a < outlines.size(); ++a) {
    if (!taken[a]) seams.push_back({Kind::kOpen, outlines[a].ref, {}});
  }
}

struct MeshSide {
  // The side's two corners, the lower name first, and the lowest name between them.
  std::array<std::uint32_t, 3> key;
  std::uint32_t sheet;
  bool backwards;
  SideRef ref;
};

MeshSide DescribeSide(const PatchSet& set, SideRef ref) {
  const PatchLayout& patch = set.layout.patches[ref.patch];
  const std::uint32_t* vertices = &set.vertex_names[patch.first_vertex];
  const int corners = patch.lagrange->is_triangle() ? 3 : 4;
  const int side = std::min(ref.side, corners - 1);
  const int inner = set.layout.is_smoothed ? 0 : patch.lagrange->order() - 2;
  const std::uint32_t from = vertices[side];
  const std::uint32_t to = vertices[(side + 1) % corners];
  const std::uint32_t* between = vertices + corners + side * inner;
  return {{std::min(from, to), std::max(from, to),
           inner > 0 ? *std::min_element(between, between + inner) : from + to},
          patch.sheet,
          from > to,
          ref};
}

// Joins the first of `sides` with the last, and so on inward, while `may_join` allows it. Returns
// those that are left.
template <typename MayJoin>
std::span<MeshSide> JoinEnds(std::span<MeshSide> sides, const MayJoin& may_join,
                             std::vector<Seam>& seams) {
  while (sides.size() >= 2 && may_join(sides.front(), sides.back())) {
    seams.push_back(
        {sides.front().backwards == sides.back().backwards ? Kind::kAligned : Kind::kOpposed,
         sides.front().ref, sides.back().ref});
    sides = sides.subspan(1, sides.size() - 2);
  }
  return sides;
}

// Pairs up the sides of one edge, sorted by sheet and direction, and appends the others to `rest`.
// Bodies that touch along the edge each close by themselves. After that, any opposed pairs will do.
void PairUp(std::span<MeshSide> sides, std::vector<Seam>& seams, std::vector<SideRef>& rest) {
  const auto are_opposed = [](const MeshSide& a, const MeshSide& b) {
    return a.backwards != b.backwards;
  };
  // A curved side that returns to its first corner does not show its direction in its corners.
  if (sides[0].key[0] != sides[0].key[1]) {
    std::size_t left = 0;
    for (std::size_t begin = 0, end = 0; begin < sides.size(); begin = end) {
      while (end < sides.size() && sides[end].sheet == sides[begin].sheet) ++end;
      for (const MeshSide side : JoinEnds(sides.subspan(begin, end - begin), are_opposed, seams))
        sides[left++] = side;
    }
    sides = sides.first(left);
    std::stable_partition(sides.begin(), sides.end(),
                          [](const MeshSide& side) { return !side.backwards; });
    sides = JoinEnds(
        sides, [](const MeshSide&, const MeshSide&) { return true; }, seams);
  }
  for (const MeshSide& side : sides) rest.push_back(side.ref);
}

void MatchByVertices(std::vector<MeshSide> sides, std::vector<Seam>& seams,
                     std::vector<SideRef>& rest) {
  std::stable_sort(sides.begin(), sides.end(), [](const MeshSide& a, const MeshSide& b) {
    return std::tie(a.key[0], a.key[1], a.key[2], a.sheet, a.backwards) <
           std::tie(b.key[0], b.key[1], b.key[2], b.sheet, b.backwards);
  });
  for (std::size_t begin = 0, end = 0; begin < sides.size(); begin = end) {
    Checkpoint();
    while (end < sides.size() && sides[end].key == sides[begin].key) ++end;
    PairUp(std::span(sides).subspan(begin, end - begin), seams, rest);
  }
}

}  // namespace

std::vector<Seam> FindSeams(const PatchSet& set) {
  std::vector<Seam> seams;
  std::vector<MeshSide> mesh_sides;
  std::vector<SideRef> rest;
  for (std::uint32_t patch = 0; patch < set.sheets.size(); ++patch) {
    const PatchLayout& layout = set.layout.patches[patch];
    for (int side = 0; side < 4; ++side) {
      if (layout.element->is_triangle() && side == kApexSide) {
        seams.push_back({Kind::kCollapsed, {patch, side}, {}});
      } else if (layout.lagrange != nullptr) {
        mesh_sides.push_back(DescribeSide(set, {patch, side}));
      } else {
        rest.push_back({patch, side});
      }
    }
  }
  MatchByVertices(std::move(mesh_sides), seams, rest);
  MatchByPosition(set, rest, seams);
  return seams;
}

DisjointSets JoinCorners(std::size_t patch_count, const std::vector<Seam>& seams,
                         const std::vector<bool>& joined) {
  DisjointSets corners(4 * patch_count);
  for (std::size_t i = 0; i < seams.size(); ++i) {
    const auto& [kind, a, b] = seams[i];
    if (!joined[i] || kind == Seam::Kind::kOpen) continue;
    if (kind == Seam::Kind::kCollapsed) {
      corners.Join(a.start_corner(), a.end_corner());
      continue;
    }
    const bool opposed = kind == Seam::Kind::kOpposed;
    corners.Join(a.start_corner(), opposed ? b.end_corner() : b.start_corner());
    corners.Join(a.end_corner(), opposed ? b.start_corner() : b.end_corner());
  }
  return corners;
}

}  // namespace layerpot::core
