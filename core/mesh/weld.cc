#include "core/mesh/weld.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numeric>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "core/mesh/edges.h"
#include "core/runtime/supervisor.h"

namespace layerpot::core {
namespace {

// Relative to the box's diagonal: the default tolerance, the most that single precision raises it
// to, and the widest gap that is reported as a crack.
constexpr double kDefaultTolerance = 1e-7;
constexpr double kMostAutomatic = 1e-5;
constexpr double kWidestCrack = 1e-3;
// The most that coordinates with few decimal digits raise it to. Six digits are 1e-5 of a
// coordinate just above 1.
constexpr double kMostForText = 1e-4;
constexpr double kStep = 16;
constexpr std::uint32_t kNone = std::numeric_limits<std::uint32_t>::max();

struct OpenVertex {
  std::uint32_t vertex;
  // The mean direction from its open sides into their faces.
  Vec3 inward;
  // The shortest of all sides at it.
  double shortest;
  int open_side_count = 0;
};

// In ascending order.
std::vector<std::uint32_t> VerticesOf(const PolyMesh& mesh, std::span<const FaceSide> sides) {
  std::vector<bool> is_used(mesh.points.size());
  for (const FaceSide& side : sides) {
    is_used[mesh.From(side)] = is_used[mesh.To(side)] = true;
    for (const Corner& corner : mesh.Between(side)) is_used[corner.vertex] = true;
  }
  std::vector<std::uint32_t> vertices;
  for (std::uint32_t vertex = 0; vertex < is_used.size(); ++vertex) {
    if (is_used[vertex]) vertices.push_back(vertex);
  }
  return vertices;
}

std::vector<OpenVertex> Describe(const PolyMesh& mesh, std::span<const FaceSide> open) {
  std::vector<OpenVertex> vertices;
  std::vector<std::uint32_t> place(mesh.points.size(), kNone);
  for (const std::uint32_t vertex : VerticesOf(mesh, open)) {
    place[vertex] = vertices.size();
    vertices.push_back({vertex, {}, HUGE_VAL});
  }
  const auto for_each_vertex = [&](FaceSide side, const auto& visit) {
    for (const std::uint32_t end : {mesh.From(side), mesh.To(side)}) {
      if (place[end] != kNone) visit(vertices[place[end]]);
    }
    for (const Corner& corner : mesh.Between(side)) {
      if (place[corner.vertex] != kNone) visit(vertices[place[corner.vertex]]);
    }
  };
  for (const FaceSide& side : open) {
    Checkpoint();
    const Vec3 inward = mesh.Inward(side);
    for_each_vertex(side, [&](OpenVertex& own) {
      own.inward += inward;
      ++own.open_side_count;
    });
  }
  for (const FaceSide& side : mesh.AllSides()) {
    if (mesh.From(side) == mesh.To(side)) continue;
    for_each_vertex(side, [&](OpenVertex& own) {
      const double length = Norm(mesh.points[mesh.To(side)] - mesh.points[mesh.From(side)]);
      own.shortest = std::min(own.shortest, length / (1.0 + mesh.Between(side).size()));
    });
  }
  for (OpenVertex& own : vertices) own.inward = Unit(own.inward);
  return vertices;
}

bool LooksLikeAWeld(const OpenVertex& a, const OpenVertex& b, double gap) {
  // The directions tell only where the faces at each vertex form one fan.
  const bool is_stacked =
      std::max(a.open_side_count, b.open_side_count) <= 2 && Norm(a.inward - b.inward) <= 0.02;
  return gap <= 0.1 * std::min(a.shortest, b.shortest) && !is_stacked;
}

// Pairs of a vertex and the one that it is merged into.
using Welds = std::vector<std::array<std::uint32_t, 2>>;

Welds FindEqual(const PolyMesh& mesh, std::span<const FaceSide> open) {
  absl::flat_hash_map<std::array<double, 3>, std::uint32_t> firsts;
  Welds welds;
  for (const std::uint32_t vertex : VerticesOf(mesh, open)) {
    Checkpoint();
    const auto [first, is_new] = firsts.try_emplace(ToArray(mesh.points[vertex]), vertex);
    if (!is_new) welds.push_back({vertex, first->second});
  }
  return welds;
}

// Each vertex goes to the nearest earlier one within `reach` that stays, so welds form no chains.
// Gaps beyond `trusted` must look like welds.
Welds FindNear(const PolyMesh& mesh, std::span<const OpenVertex> vertices, double reach,
               double trusted) {
  // The vertices that stay, as one list for each cell of a grid.
  using GridCell = std::array<std::int64_t, 3>;
  const auto cell_of = [&](const Vec3& point, double shift) {
    GridCell cell;
    for (int axis = 0; axis < 3; ++axis)
      cell[axis] = std::llround((point[axis] - mesh.box.low[axis] + shift) / (6 * reach));
    return cell;
  };
  absl::flat_hash_map<GridCell, std::uint32_t> heads;
  std::vector<std::uint32_t> next(vertices.size(), kNone);
  Welds welds;
  for (std::uint32_t own = 0; own < vertices.size(); ++own) {
    Checkpoint();
    const Vec3& point = mesh.points[vertices[own].vertex];
    const GridCell low = cell_of(point, -reach);
    const GridCell high = cell_of(point, reach);
    std::uint32_t best = kNone;
    double best_gap = reach;
    for (int k = 0; k < 8; ++k) {
      const GridCell cell = {low[0] + (k & 1), low[1] + (k >> 1 & 1), low[2] + (k >> 2)};
      if (cell[0] > high[0] || cell[1] > high[1] || cell[2] > high[2]) continue;
      const auto head = heads.find(cell);
      // A crowd is of vertices that refused each other, and must not take quadratic time.
      int tries = 256;
      for (std::uint32_t other = head == heads.end() ? kNone : head->second;
           other != kNone && tries-- > 0; other = next[other]) {
        const double gap = Norm(mesh.points[vertices[other].vertex] - point);
        if (gap > best_gap) continue;
        if (gap > trusted && !LooksLikeAWeld(vertices[own], vertices[other], gap)) continue;
        best = other;
        best_gap = gap;
      }
    }
    if (best != kNone) {
      welds.push_back({vertices[own].vertex, vertices[best].vertex});
    } else {
      next[own] = std::exchange(heads.try_emplace(cell_of(point, 0), kNone).first->second, own);
    }
  }
  return welds;
}

int SignificantDigits(double x) {
  std::array<char, 32> text = {};
  const char* end = std::to_chars(text.begin(), text.end(), x, std::chars_format::scientific).ptr;
  return static_cast<int>(std::count_if(text.cbegin(), std::find(text.cbegin(), end, 'e'),
                                        [](char c) { return c >= '0' && c <= '9'; }));
}

// If the coordinates were rounded to a few decimal digits, a unit in the last place of the largest,
// in the user's units. Otherwise 0.
double DecimalRounding(const PolyMesh& mesh) {
  // Fewer digits are typed and meant. More are within the default tolerance.
  constexpr int kFewestDigits = 5;
  constexpr int kMostDigits = 8;
  // Rounding leaves many coordinates with all digits, where a gap that is meant leaves one or two.
  constexpr std::size_t kFewestRounded = 3;
  std::array<absl::flat_hash_set<double>, kMostDigits + 1> by_digits;
  double largest = 0;
  for (const Corner& corner : mesh.corners) {
    for (const double x : ToArray(mesh.units.ToUser(mesh.points[corner.vertex]))) {
      const int digits = SignificantDigits(x);
      if (digits > kMostDigits) return 0;
      if (by_digits[digits].size() < kFewestRounded) by_digits[digits].insert(std::abs(x));
      largest = std::max(largest, std::abs(x));
    }
  }
  int digits = kMostDigits;
  while (digits >= kFewestDigits && by_digits[digits].empty()) --digits;
  if (digits < kFewestDigits || by_digits[digits].size() < kFewestRounded) return 0;
  return std::pow(10.0, std::floor(std::log10(largest)) + 1 - digits);
}

// Returns the sides that are open afterwards.
std::vector<FaceSide> Apply(const Welds& welds, PolyMesh& mesh) {
  std::vector<std::uint32_t> target(mesh.points.size());
  std::iota(target.begin(), target.end(), 0);
  for (const auto& [vertex, into] : welds) target[vertex] = into;
  mesh.Merge(target);
  return Edges(mesh).OpenSides();
}

}  // namespace

WeldTolerance::WeldTolerance(const PolyMesh& mesh, std::optional<double> relative)
    : is_cautious(!relative) {
  const double diagonal = Norm(mesh.box.high - mesh.box.low);
  const Vec3 extent = Max(mesh.units.ToUser(mesh.box.high), -1.0 * mesh.units.ToUser(mesh.box.low));
  const double largest = Norm(extent) / mesh.units.length;
  rounding = 16 * std::numeric_limits<double>::epsilon() * largest;
  distance = relative ? *relative * diagonal : std::max(kDefaultTolerance * diagonal, rounding);
  const auto is_single = [&](const Corner& corner) {
    const Vec3 point = mesh.units.ToUser(mesh.points[corner.vertex]);
    return std::ranges::all_of(ToArray(point), [](double x) {
      return std::abs(x) <= std::numeric_limits<float>::max() && x == static_cast<float>(x);
    });
  };
  if (!relative && std::all_of(mesh.corners.begin(), mesh.corners.end(), is_single)) {
    distance = std::max(distance, std::min(2 * std::numeric_limits<float>::epsilon() * largest,
                                           kMostAutomatic * diagonal));
  }
  if (!relative) {
    distance = std::max(
        distance, std::min(2 * DecimalRounding(mesh) / mesh.units.length, kMostForText * diagonal));
  }
}

std::vector<FaceSide> Weld(PolyMesh& mesh, const WeldTolerance& tolerance) {
  std::vector<FaceSide> open = Edges(mesh).OpenSides();
  if (const Welds welds = FindEqual(mesh, open); !welds.empty()) open = Apply(welds, mesh);
  if (open.empty() || tolerance.distance == 0) return open;

  const double trusted = tolerance.is_cautious ? tolerance.rounding : HUGE_VAL;
  std::vector<OpenVertex> vertices = Describe(mesh, open);
  // Neighbouring needles look as if they lay on top of each other until others have joined them, so
  // the last step is repeated.
  int repeats = 3;
  for (double reach = tolerance.rounding; !open.empty(); reach *= kStep) {
    const double limit = std::min(reach, std::max(tolerance.distance, tolerance.rounding));
    const Welds welds = FindNear(mesh, vertices, limit, trusted);
    if (!welds.empty()) {
      open = Apply(welds, mesh);
      vertices = Describe(mesh, open);
    }
    if (reach >= tolerance.distance && (welds.empty() || repeats-- == 0)) break;
  }
  return open;
}

std::optional<double> MeasureCracks(const PolyMesh& mesh, std::span<const FaceSide> open) {
  if (open.empty()) return std::nullopt;
  const std::vector<OpenVertex> vertices = Describe(mesh, open);
  const Welds welds =
      FindNear(mesh, vertices, kWidestCrack * Norm(mesh.box.high - mesh.box.low), 0);
  if (8 * welds.size() < vertices.size()) return std::nullopt;
  double widest = 0;
  for (const auto& [vertex, into] : welds)
    widest = std::max(widest, Norm(mesh.points[vertex] - mesh.points[into]));
  return widest > 0 ? std::optional(widest) : std::nullopt;
}

}  // namespace layerpot::core
