#include "core/contacts/contacts.h"

#include <algorithm>
#include <set>
#include <utility>

#include "absl/container/node_hash_map.h"
#include "core/contacts/approach.h"
#include "core/contacts/box_tree.h"
#include "core/contacts/topology.h"
#include "core/runtime/memory.h"
#include "core/runtime/supervisor.h"

namespace layerpot::core {
namespace {

// The tree, the topology and their scratch space.
constexpr std::size_t kSearchBytesPerPanel = 600;
// Neighbours whose unit normals all differ by less than this (74 degrees) are graphs over one
// plane, side by side, and cannot cross.
constexpr double kSideBySide = 1.2;
// A panel is searched for points of those that are at least this share of its size. A much smaller
// one could hide between the samples, and does the searching itself.
constexpr double kSmallestRival = 0.25;

constexpr std::array<bool, 4> kNothingShared = {};

// A point of `a` on `b`, on a side of `a` that has no vertex in common with `b`. If two convex
// polygons meet away from a common vertex, such a side of one of them meets the other.
std::optional<Vec3> MeetFarSides(const LinkedPatch& a, const ConvexPolygon& own,
                                 const LinkedPatch& b, const ConvexPolygon& other, double reach) {
  const auto is_shared = [&](int k) {
    return b.Has(a.vertices[a.polygon_corners[k % own.size()]]);
  };
  for (int k = 0; k < own.size(); ++k) {
    // Two common vertices with no seam between them: the sides lie on each other.
    if (is_shared(k) && is_shared(k + 1)) return 0.5 * (own.corner(k) + own.corner(k + 1));
    if (is_shared(k) || is_shared(k + 1)) continue;
    if (const std::optional<Vec3> point = other.Meet(own.corner(k), own.corner(k + 1), reach))
      return point;
  }
  return std::nullopt;
}

class ContactSearch {
 public:
  explicit ContactSearch(const PanelSurface& surface)
      : surface_(surface), topology_(surface), tree_(surface, topology_) {}

  Contacts Run() {
    for (std::size_t index = 0; index < surface_.panels().size(); ++index) {
      if (pairs_.size() >= Contacts::kMaxCount) break;
      SearchPanel(index);
    }
    contacts_.pair_count = std::min<std::uint64_t>(pairs_.size(), Contacts::kMaxCount);
    return contacts_;
  }

 private:
  void SearchPanel(std::size_t index) {
    Checkpoint();
    const Panel& panel = surface_.panels()[index];
    const LinkedPatch& patch = topology_.patch(panel.patch);
    std::vector<const Panel*> strangers;
    for (const std::uint32_t candidate : tree_.Candidates(index)) {
      const Panel& other = surface_.panels()[candidate];
      const LinkedPatch& other_patch = topology_.patch(other.patch);
      if (patch.polygon && other_patch.polygon) {
        if (other.patch != panel.patch)
          TestPolygons(panel.patch, *patch.polygon, other.patch, *other_patch.polygon);
      } else if (std::ranges::any_of(patch.vertices, [&](auto v) { return other_patch.Has(v); })) {
        SearchNeighbour(panel, other);
      } else if (other.root->radius() >= kSmallestRival * panel.root->radius()) {
        strangers.push_back(&other);
      }
    }
    SearchOthers(panel, kNothingShared, std::move(strangers));
    if (!patch.polygon && !panel.root->is_simple()) SearchSelf(panel);
  }

  // Half of the test of two flat patches. The other half comes with the second one's turn.
  void TestPolygons(std::uint32_t a, const ConvexPolygon& own, std::uint32_t b,
                    const ConvexPolygon& other) {
    const LinkedPatch& patch = topology_.patch(a);
    const double reach = surface_.thickness();
    for (int k = 0; k < own.size(); ++k) {
      if (patch.neighbours[patch.polygon_corners[k]] != b) continue;
      // Across a seam, they meet elsewhere only if one is folded flat onto the other.
      if (own.IsOver(k, other.Centroid(), reach))
        Record(a, b, 0.5 * (own.corner(k) + own.corner(k + 1)));
      return;
    }
    if (const std::optional<Vec3> point =
            MeetFarSides(patch, own, topology_.patch(b), other, reach))
      Record(a, b, *point);
  }

  void SearchNeighbour(const Panel& panel, const Panel& other) {
    const Cell& a = *panel.root;
    const Cell& b = *other.root;
    if (a.radius() > b.radius()) return;
    if (a.is_simple() && b.is_simple() &&
        Norm(a.frame().e3 - b.frame().e3) + a.bend() + b.bend() < kSideBySide)
      return;
    SearchOthers(panel, topology_.SharedCorners(panel, other), {&other});
  }

  // Records each of `others` that `panel` meets. They are searched as one sheet, since the distance
  // to each alone has a kink at its rim.
  void SearchOthers(const Panel& panel, const std::array<bool, 4>& shared,
                    std::vector<const Panel*> others) {
    if (others.empty()) return;
    for (const SimplePiece& piece : PiecesOf(panel)) {
      const OrientedBox box = OrientedBox::Round(*piece.cell);
      while (true) {
        std::vector<const Cell*> cells;
        std::vector<const Panel*> owners;
        for (const Panel* other : others) {
          for (const SimplePiece& part : PiecesOf(*other)) {
            if (!box.MayMeet(OrientedBox::Round(*part.cell), surface_.thickness())) continue;
            cells.push_back(part.cell.get());
            owners.push_back(other);
          }
        }
        const std::optional<Meeting> meeting =
            FindMeeting(piece, shared, cells, surface_.thickness());
        if (!meeting) break;
        Record(panel.patch, owners[meeting->other]->patch, meeting->point);
        std::erase(others, owners[meeting->other]);
      }
    }
  }

  // A strongly bent panel may pass through itself.
  void SearchSelf(const Panel& panel) {
    const std::vector<SimplePiece>& pieces = PiecesOf(panel);
    for (const SimplePiece& piece : pieces) {
      const OrientedBox box = OrientedBox::Round(*piece.cell);
      std::vector<const Cell*> cells;
      for (const SimplePiece& other : pieces) {
        if (!piece.part.Touches(other.part) &&
            box.MayMeet(OrientedBox::Round(*other.cell), surface_.thickness()))
          cells.push_back(other.cell.get());
      }
      if (const std::optional<Meeting> meeting = FindMeeting(
              piece, topology_.SharedCorners(panel, panel), cells, surface_.thickness()))
        return Record(panel.patch, panel.patch, meeting->point);
    }
  }

  const std::vector<SimplePiece>& PiecesOf(const Panel& panel) {
    std::vector<SimplePiece>& pieces = pieces_[&panel];
    if (pieces.empty()) pieces = CutIntoSimplePieces(*panel.root);
    return pieces;
  }

  void Record(std::uint32_t a, std::uint32_t b, const Vec3& point) {
    const SurfaceLayout& layout = surface_.layout();
    const auto face = [&](std::uint32_t patch) -> std::uint64_t {
      return layout.face_count > 0 ? layout.patches[patch].face : patch;
    };
    const std::array<std::uint64_t, 2> faces = {std::min(face(a), face(b)),
                                                std::max(face(a), face(b))};
    if (pairs_.empty())
      contacts_ = {.faces = faces, .point = ToArray(surface_.units().ToUser(point))};
    pairs_.insert(faces);
  }

  const PanelSurface& surface_;
  Topology topology_;
  BoxTree tree_;
  absl::node_hash_map<const Panel*, std::vector<SimplePiece>> pieces_;
  std::set<std::array<std::uint64_t, 2>> pairs_;
  Contacts contacts_;
};

}  // namespace

Contacts FindContacts(const PanelSurface& surface) {
  const ExpectedBytes expected(kSearchBytesPerPanel * surface.panels().size());
  return ContactSearch(surface).Run();
}

}  // namespace layerpot::core
