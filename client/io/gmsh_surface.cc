#include "client/io/gmsh_surface.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstddef>
#include <limits>
#include <map>
#include <tuple>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "client/io/array.h"
#include "client/io/gmsh_groups.h"
#include "client/io/gmsh_solids.h"

namespace layerpot::io {
namespace {

using Key = GmshContent::Key;

// A face's corners in ascending order. A triangle's fourth is the largest index, and a polygon
// goes by its first four.
using Corners = std::array<std::uint32_t, 4>;

Corners CornersOf(const GmshElementType& type, std::span<const std::uint32_t> nodes) {
  Corners corners = {nodes[0], nodes[1], nodes[2],
                     type.corner_count >= 4 ? nodes[3] : std::numeric_limits<std::uint32_t>::max()};
  std::sort(corners.begin(), corners.end());
  return corners;
}

class GmshSurfaceBuilder {
 public:
  // With no `selection`, all elements count.
  GmshSurfaceBuilder(const GmshContent& content, std::optional<GmshSelection> selection)
      : content_(content), selection_(std::move(selection)) {}

  GmshSurface Build() && {
    FileMesh& mesh = surface_.mesh;
    mesh.vertices = content_.vertices;
    surface_.repeats = content_.aliases;
    if (content_.repeats_for_groups) FindRepeats();
    for (const GmshElement& element : content_.elements) {
      if (Dimension(element.type) == 3 && Takes(element)) solids_.push_back(&element);
    }
    ForEachSolidFace([&](const GmshElement& solid, const GmshElementType& type) {
      SolidFace& face = solid_faces_[CornersOf(type, nodes_)];
      face.inner = face.solid != nullptr;
      face.solid = &solid;
    });
    const std::size_t left_out = AddSurfaceElements();
    const std::size_t listed = mesh.corner_counts.size();
    AddRestOfBoundary();
    const std::size_t added = mesh.corner_counts.size() - listed;
    if (!selection_ && (left_out > 0 || (added > 0 && listed > 0))) {
      mesh.notes.push_back(fmt::format(
          "the surface is the boundary of the volume mesh, which adds {} faces to the file's "
          "surface elements and leaves out {} inside the volume; --group picks another surface",
          added, left_out));
    }
    if (mesh.vertex_counts == mesh.corner_counts) mesh.vertex_counts.clear();
    mesh.regions = GmshRegions(content_, FacesByOwner());
    return std::move(surface_);
  }

 private:
  struct SolidFace {
    const GmshElement* solid = nullptr;
    // The file's surface element on the same corners, if any, and whether the mesh has that.
    const GmshElement* twin = nullptr;
    bool listed = false;
    // Whether there is a solid on each side.
    bool inner = false;
  };

  Key OwnerOf(const GmshElement& element) const { return {Dimension(element.type), element.owner}; }

  // Fills `originals_`, and the surface's list of repeats.
  void FindRepeats() {
    absl::flat_hash_map<std::vector<std::uint32_t>, const GmshElement*> first_listed;
    first_listed.reserve(content_.elements.size());
    for (const GmshElement& element : content_.elements) {
      const GmshElement* first =
          first_listed.try_emplace(content_.SignatureOf(element), &element).first->second;
      if (first->owner == element.owner) continue;
      originals_[&element] = first;
      surface_.repeats.emplace_back(element.tag, first->tag);
    }
  }

  const GmshElement* OriginalOf(const GmshElement* element) const {
    const auto found = originals_.find(element);
    return found == originals_.end() ? element : found->second;
  }

  // Whether `element` is selected, and was not taken before under another group.
  bool Takes(const GmshElement& element) {
    if (selection_ && !selection_->contains(OwnerOf(element))) return false;
    return originals_.empty() || taken_.insert(OriginalOf(&element)).second;
  }

  // A face belongs to the surface element that it is, to the solid that it bounds, and to their
  // repeats.
  std::map<Key, std::vector<std::uint32_t>> FacesByOwner() const {
    std::map<Key, std::vector<std::uint32_t>> faces;
    if (content_.groups.empty()) return faces;
    absl::flat_hash_map<const GmshElement*, std::vector<Key>> further_owners;
    for (const auto& [repeat, original] : originals_)
      further_owners[original].push_back(OwnerOf(*repeat));
    for (std::uint32_t face = 0; face < surface_.sources.size(); ++face) {
      for (const GmshElement* element : surface_.sources[face].elements) {
        if (element == nullptr) continue;
        faces[OwnerOf(*OriginalOf(element))].push_back(face);
        const auto further = further_owners.find(OriginalOf(element));
        if (further == further_owners.end()) continue;
        for (const Key& owner : further->second) faces[owner].push_back(face);
      }
    }
    return faces;
  }

  // Calls `visit` with each face of each solid in `nodes_`.
  template <typename Visit>
  void ForEachSolidFace(Visit visit) {
    std::map<std::tuple<GmshSolid, int, bool>, std::vector<GmshSolidFace>> tables;
    for (const GmshElement* solid : solids_) {
      const GmshElementType& type = solid->type;
      std::vector<GmshSolidFace>& faces = tables[{type.solid, type.degree, type.incomplete}];
      if (faces.empty()) faces = FacesOfSolid(type);
      const std::span<const std::uint32_t> nodes = content_.NodesOf(*solid);
      for (const GmshSolidFace& face : faces) {
        nodes_.clear();
        for (const int place : face.nodes) nodes_.push_back(nodes[place]);
        visit(*solid, face.type);
      }
    }
  }

  // Returns how many are left out because they lie inside the volume.
  std::size_t AddSurfaceElements() {
    std::size_t left_out = 0;
    for (const GmshElement& element : content_.elements) {
      if (Dimension(element.type) != 2) continue;
      const std::span<const std::uint32_t> nodes = content_.NodesOf(element);
      const auto found = solid_faces_.find(CornersOf(element.type, nodes));
      SolidFace* face = found == solid_faces_.end() ? nullptr : &found->second;
      if (face != nullptr && face->twin == nullptr) face->twin = &element;
      if (!Takes(element)) continue;
      if (!selection_ && face != nullptr && face->inner) {
        ++left_out;
        continue;
      }
      nodes_.assign(nodes.begin(), nodes.end());
      if (selection_ && selection_->at(OwnerOf(element))) TurnOver(element.type, nodes_);
      const bool bounds = face != nullptr && !face->inner;
      if (bounds) face->listed = true;
      AddFace(element.type, &element, bounds ? face->solid : nullptr);
    }
    return left_out;
  }

  void AddRestOfBoundary() {
    ForEachSolidFace([&](const GmshElement& solid, const GmshElementType& type) {
      const SolidFace& face = solid_faces_.at(CornersOf(type, nodes_));
      if (face.inner || face.listed) return;
      if (IsInsideOut(solid.type, content_.NodesOf(solid), content_.vertices))
        TurnOver(type, nodes_);
      AddFace(type, face.twin, &solid);
    });
  }

  // Adds the face on `nodes_`.
  void AddFace(const GmshElementType& type, const GmshElement* element, const GmshElement* solid) {
    FileMesh& mesh = surface_.mesh;
    if (type.MimicsCompleteType()) {
      std::vector<double> boundary;
      for (const std::size_t node : nodes_) {
        boundary.insert(boundary.end(), &mesh.vertices[3 * node], &mesh.vertices[3 * node] + 3);
      }
      const std::vector<double> inner = CompleteElement(type, boundary);
      for (std::size_t i = 0; i < inner.size() / 3; ++i) nodes_.push_back(mesh.vertex_count() + i);
      mesh.vertices.insert(mesh.vertices.end(), inner.begin(), inner.end());
      mesh.added_vertex_count += inner.size() / 3;
    }
    mesh.indices.insert(mesh.indices.end(), nodes_.begin(), nodes_.end());
    mesh.corner_counts.push_back(type.corner_count);
    mesh.vertex_counts.push_back(nodes_.size());
    GmshFaceSource& source = surface_.sources.emplace_back();
    source.type = type;
    if (element != nullptr) source.surface_tag = OriginalOf(element)->tag;
    if (solid != nullptr) source.solid_tag = OriginalOf(solid)->tag;
    source.elements = {element, solid};
  }

  const GmshContent& content_;
  std::optional<GmshSelection> selection_;
  std::vector<const GmshElement*> solids_;
  absl::flat_hash_map<Corners, SolidFace> solid_faces_;
  // For each repeat, the element as it was first listed; and which of all originals are taken.
  absl::flat_hash_map<const GmshElement*, const GmshElement*> originals_;
  absl::flat_hash_set<const GmshElement*> taken_;
  // Scratch for one face.
  std::vector<std::uint32_t> nodes_;
  GmshSurface surface_;
};

}  // namespace

absl::StatusOr<GmshSurface> FindGmshSurface(const InputFile& file, const GmshContent& content,
                                            std::span<const std::string> groups) {
  std::optional<GmshSelection> selection;
  if (!groups.empty()) {
    absl::StatusOr<GmshSelection> selected = SelectGmshGroups(file, content, groups);
    if (!selected.ok()) return selected.status();
    selection = *std::move(selected);
  }
  GmshSurface surface = GmshSurfaceBuilder(content, std::move(selection)).Build();
  if (!AllFinite(surface.mesh.vertices)) return file.Error("its coordinates are too large");
  return surface;
}

}  // namespace layerpot::io
