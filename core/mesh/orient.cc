#include "core/mesh/orient.h"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <map>
#include <utility>
#include <vector>

#include "core/math/disjoint_sets.h"
#include "core/runtime/supervisor.h"

namespace layerpot::core {
namespace {

// Keeps the first corner. On a curved face, that is to swap the two coordinates.
void Reverse(PolyMesh& mesh, const Face& face) {
  const std::span<Corner> ring = mesh.ring(face);
  if (face.curved == nullptr) return std::reverse(ring.begin() + 1, ring.end());
  const std::span<const Uv> nodes = face.curved->nodes();
  for (std::size_t a = 0; a < nodes.size(); ++a) {
    for (std::size_t b = 0; b < a; ++b) {
      if (nodes[a].u == nodes[b].v && nodes[a].v == nodes[b].u) std::swap(ring[a], ring[b]);
    }
  }
}

// Decides which faces to flip. Sheets are named after their first faces.
class Orienter {
 public:
  Orienter(PolyMesh& mesh, const Edges& edges, std::span<const std::uint32_t> originals)
      : mesh_(mesh),
        edges_(edges),
        originals_(originals),
        flips_(mesh.faces.size()),
        is_open_(mesh.faces.size()) {}

  Orientation Run(OtherBodies others) {
    WindSheets();
    FindOpenSheets();
    std::vector<Shell> shells = ClosedSheets();
    AppendCompounds(shells);

    const std::vector<bool> wound = flips_;
    ReverseFaces(wound);
    const Nesting nesting = FindNesting(mesh_, shells, others);
    Orientation result = {.crossing_count = nesting.crossing_count};
    std::vector<bool> turned(flips_.size());
    for (std::size_t shell = 0; shell < shells.size(); ++shell) {
      if ((SignedVolume(mesh_, shells[shell]) < 0) == nesting.is_cavity[shell]) continue;
      for (const std::uint32_t face : shells[shell]) turned[face] = true;
      result.turned_cavity_count += nesting.is_cavity[shell] ? 1 : 0;
    }
    for (std::uint32_t face = 0; face < flips_.size(); ++face) {
      // A stray copy keeps its winding relative to its original.
      const std::uint32_t original = originals_[face];
      if (!is_open_[Sheet(original)])
        turned[face] = wound[face] != (wound[original] != turned[original]);
      result.flipped_count += wound[face] != turned[face] ? 1 : 0;
    }
    ReverseFaces(turned);
    return result;
  }

 private:
  std::uint32_t Sheet(std::uint32_t face) const { return mesh_.faces[face].sheet; }
  bool IsCopy(std::uint32_t face) const { return originals_[face] != face; }
  // 1 or -1, with the flips so far.
  int Direction(FaceSide side) const {
    return (mesh_.From(side) < mesh_.To(side)) != flips_[side.face] ? 1 : -1;
  }

  void ReverseFaces(const std::vector<bool>& which) {
    for (std::size_t face = 0; face < which.size(); ++face) {
      if (!which[face]) continue;
      Reverse(mesh_, mesh_.faces[face]);
      mesh_.faces[face].is_flipped = !mesh_.faces[face].is_flipped;
    }
  }

  void WindSheets() {
    // Item 2 f is face f as it is, and 2 f + 1 the same flipped. A set holds what fits together.
    DisjointSets fits(2 * mesh_.faces.size());
    std::vector<FaceSide> pair;
    for (std::size_t edge = 0; edge < edges_.size(); ++edge) {
      Checkpoint();
      pair.clear();
      for (const FaceSide& side : edges_[edge]) {
        if (!IsCopy(side.face)) pair.push_back(side);
      }
      if (pair.size() != 2) continue;
      const std::size_t clash = Direction(pair[0]) == Direction(pair[1]) ? 1 : 0;
      for (const std::size_t flip : {0, 1})
        fits.Join(2 * pair[0].face + flip, 2 * pair[1].face + (flip ^ clash));
    }
    // By sheet: the area that is wound as its first face is, less the rest, and the whole.
    std::vector<double> lead(mesh_.faces.size());
    std::vector<double> area(mesh_.faces.size());
    for (std::uint32_t face = 0; face < mesh_.faces.size(); ++face) {
      const std::size_t set = fits.Find(2 * face);
      mesh_.faces[face].sheet = set / 2;
      flips_[face] = set % 2 == 1;
      const double own = Norm(mesh_.AreaVector(mesh_.faces[face]));
      lead[set / 2] += flips_[face] ? -own : own;
      area[set / 2] += own;
      // A one-sided sheet has no inside.
      if (set == fits.Find(2 * face + 1)) is_open_[set / 2] = true;
    }
    for (std::uint32_t face = 0; face < mesh_.faces.size(); ++face) {
      if (lead[Sheet(face)] < -1e-9 * area[Sheet(face)]) flips_[face] = !flips_[face];
      if (IsCopy(face)) flips_[face] = flips_[originals_[face]];
    }
  }

  void FindOpenSheets() {
    std::vector<std::uint32_t> sheets;
    for (std::size_t edge = 0; edge < edges_.size(); ++edge) {
      sheets.clear();
      for (const FaceSide& side : edges_[edge]) sheets.push_back(Sheet(side.face));
      std::sort(sheets.begin(), sheets.end());
      for (std::size_t k = 0; k < sheets.size(); ++k) {
        if (k + 1 < sheets.size() && sheets[k] == sheets[k + 1]) {
          ++k;
        } else {
          is_open_[sheets[k]] = true;
        }
      }
    }
  }

  std::vector<Shell> ClosedSheets() const {
    std::vector<Shell> shells;
    std::vector<std::uint32_t> places(mesh_.faces.size());
    for (std::uint32_t face = 0; face < mesh_.faces.size(); ++face) {
      if (is_open_[Sheet(face)]) continue;
      if (Sheet(face) == face) {
        places[face] = shells.size();
        shells.emplace_back();
      }
      shells[places[Sheet(face)]].push_back(face);
    }
    return shells;
  }

  // Open sheets that hang together, and the edges at which they meet.
  struct Compound {
    std::map<std::uint32_t, Shell> sheets;
    std::vector<std::vector<FaceSide>> joints;
    bool is_open = false;
  };

  bool IsLoose(std::uint32_t face) const { return is_open_[Sheet(originals_[face])]; }

  void AppendCompounds(std::vector<Shell>& shells) {
    DisjointSets groups(mesh_.faces.size());
    std::vector<std::vector<FaceSide>> joints;
    std::vector<FaceSide> sides;
    for (std::size_t edge = 0; edge < edges_.size(); ++edge) {
      sides.clear();
      for (const FaceSide& side : edges_[edge]) {
        if (!IsLoose(side.face)) continue;
        sides.push_back(side);
        groups.Join(Sheet(sides[0].face), Sheet(side.face));
      }
      const bool is_plain = sides.size() == 2 && Sheet(sides[0].face) == Sheet(sides[1].face) &&
                            Direction(sides[0]) != Direction(sides[1]);
      if (!sides.empty() && !is_plain) joints.push_back(sides);
    }
    std::map<std::size_t, Compound> compounds;
    for (std::vector<FaceSide>& joint : joints) {
      Compound& compound = compounds[groups.Find(Sheet(joint[0].face))];
      compound.is_open = compound.is_open || joint.size() % 2 == 1;
      if (!compound.is_open) compound.joints.push_back(std::move(joint));
    }
    std::erase_if(compounds, [](const auto& entry) { return entry.second.is_open; });
    for (std::uint32_t face = 0; face < mesh_.faces.size() && !compounds.empty(); ++face) {
      const auto found = compounds.find(groups.Find(Sheet(face)));
      if (found != compounds.end()) found->second.sheets[Sheet(face)].push_back(face);
    }
    for (const auto& [group, compound] : compounds) {
      if (!Wind(compound)) continue;
      Shell& shell = shells.emplace_back();
      for (const auto& [sheet, faces] : compound.sheets)
        shell.insert(shell.end(), faces.begin(), faces.end());
    }
  }

  // By how many sides the two directions differ.
  int Imbalance(std::span<const FaceSide> joint) const {
    int sum = 0;
    for (const FaceSide& side : joint) sum += Direction(side);
    return std::abs(sum);
  }

  void Flip(const Shell& faces) {
    for (const std::uint32_t face : faces) flips_[face] = !flips_[face];
  }

  // Returns whether the compound is then a consistently wound shell.
  bool Wind(const Compound& compound) {
    std::vector<ShellPatch> patches;
    for (const auto& [sheet, faces] : compound.sheets) AppendShellPatches(mesh_, faces, 0, patches);
    const RayCaster caster(std::move(patches), RayRounding(mesh_));
    // A wall has the same on both sides. Each other sheet has the solid on one.
    std::map<std::uint32_t, std::vector<std::size_t>> walls;
    std::vector<std::uint32_t> inward;
    for (const auto& [sheet, faces] : compound.sheets) {
      const auto area = [&](std::uint32_t face) {
        return Norm(mesh_.AreaVector(mesh_.faces[face]));
      };
      const std::uint32_t face = *std::ranges::max_element(faces, {}, area);
      const FacePoint at = PointOn(mesh_, face);
      const Vec3 step = (flips_[face] ? -1e-6 : 1e-6) * std::sqrt(area(face)) * at.normal;
      const Place ahead = caster.Locate(at.point + step)[0];
      const Place behind = caster.Locate(at.point - step)[0];
      if (ahead == Place::kInside && behind == Place::kOutside) {
        inward.push_back(sheet);
      } else if (ahead != Place::kOutside || behind != Place::kInside) {
        walls[sheet];
      }
    }
    if (walls.size() == compound.sheets.size()) return false;
    const auto is_balanced = [&] {
      return std::ranges::all_of(compound.joints,
                                 [&](const auto& at) { return Imbalance(at) == 0; });
    };
    // Bodies that run through each other have sheets with solid ahead, and rightly so.
    if (walls.empty() && is_balanced()) return true;
    for (const std::uint32_t sheet : inward) Flip(compound.sheets.at(sheet));

    for (std::size_t joint = 0; joint < compound.joints.size(); ++joint) {
      for (const FaceSide& side : compound.joints[joint]) {
        if (const auto wall = walls.find(Sheet(side.face)); wall != walls.end())
          wall->second.push_back(joint);
      }
    }
    // Each copy of a wall turns against its original, and then whatever else helps.
    for (const auto& [sheet, joints] : walls) {
      if (IsCopy(sheet) && WindsAsOriginal(sheet)) Flip(compound.sheets.at(sheet));
    }
    for (const auto& [sheet, joints] : walls) {
      const auto imbalance = [this, &compound, &joints = joints] {
        int sum = 0;
        for (const std::size_t joint : joints) sum += Imbalance(compound.joints[joint]);
        return sum;
      };
      const int before = imbalance();
      Flip(compound.sheets.at(sheet));
      if (imbalance() >= before) Flip(compound.sheets.at(sheet));
    }
    return is_balanced();
  }

  bool WindsAsOriginal(std::uint32_t copy) const {
    const std::uint32_t original = originals_[copy];
    const double along =
        Dot(mesh_.AreaVector(mesh_.faces[copy]), mesh_.AreaVector(mesh_.faces[original]));
    return (along > 0) == (flips_[copy] == flips_[original]);
  }

  PolyMesh& mesh_;
  const Edges& edges_;
  std::span<const std::uint32_t> originals_;
  // By face.
  std::vector<bool> flips_;
  // By sheet.
  std::vector<bool> is_open_;
};

}  // namespace

Orientation Orient(PolyMesh& mesh, const Edges& edges, std::span<const std::uint32_t> originals,
                   OtherBodies others) {
  return Orienter(mesh, edges, originals).Run(others);
}

}  // namespace layerpot::core
