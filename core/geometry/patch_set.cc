#include "core/geometry/patch_set.h"

#include <algorithm>
#include <limits>
#include <utility>
#include <variant>

#include "absl/strings/str_format.h"
#include "core/geometry/input_check.h"
#include "core/runtime/supervisor.h"

namespace layerpot::core {
namespace {

constexpr int kDefaultMeshOrder = 4;
constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

// Widens `box` to hold a part.
void Include(const BuiltInShape& /*part*/, Box& box) {
  constexpr double kExtent = 2;
  box.Include({-kExtent, -kExtent, -kExtent});
  box.Include({kExtent, kExtent, kExtent});
}

void Include(const Mesh& mesh, Box& box) {
  for (const std::uint32_t index : mesh.indices) box.Include(PointAt(mesh.vertices, index));
}

template <typename Patches>
void Include(const Patches& part, Box& box) {
  for (std::size_t i = 0; i < part.points.size() / 3; ++i) box.Include(PointAt(part.points, i));
}

absl::Status NoArea(const char* kind, std::size_t index) {
  return absl::InvalidArgumentError(absl::StrFormat(
      "%s %d (counting from 0) has no area: its points lie on one line or curve", kind, index));
}

// Appends checked parts to a PatchSet whose units are set.
class PatchReader {
 public:
  PatchReader(PatchSet& set, const MeshPatches& meshes, int mesh_order)
      : set_(set), layout_(set.layout), meshes_(meshes), mesh_order_(mesh_order) {}

  absl::Status operator()(const BuiltInShape& part) {
    const Shape& shape =
        *set_.shapes.emplace_back(std::make_unique<Shape>(*Shape::Parse(part.name)));
    const Element& element = Element::GaussQuad(shape.order());
    std::vector<Vec3> points(element.size());
    for (std::size_t patch = 0; patch < shape.patch_count(); ++patch) {
      for (int i = 0; i < element.size(); ++i) points[i] = shape.At(patch, element.nodes()[i]).r;
      if (!AddNodalPatch(element, points)) return NoArea("patch", patch);
      set_.analytic.back() = {&shape, patch};
    }
    return absl::OkStatus();
  }

  absl::Status operator()(const QuadPatches& part) {
    return AddNodalPatches(Element::GaussQuad(part.order), part.points);
  }

  absl::Status operator()(const TrianglePatches& part) {
    auto element = Element::CustomTriangle(part.reference_nodes);
    if (!element.ok()) return element.status();
    return AddNodalPatches(*layout_.custom_elements.emplace_back(*std::move(element)), part.points);
  }

  absl::Status operator()(const Mesh& mesh) {
    const std::size_t end_face = layout_.face_count + mesh.corner_counts.size();
    std::size_t end = next_patch_;
    int order = mesh_order_ != 0 ? mesh_order_ : kDefaultMeshOrder;
    for (; end < meshes_.patches.size() && meshes_.patches[end].face < end_face; ++end) {
      if (mesh_order_ == 0) order = std::max(order, meshes_.patches[end].lagrange->order());
    }
    std::size_t node_count = layout_.node_count;
    for (std::size_t k = next_patch_; k < end; ++k)
      node_count += NodesOf(*meshes_.patches[k].lagrange, order).size();
    if (absl::Status status = CheckNodeCount(node_count); !status.ok()) return status;
    if (set_.node_points.empty()) set_.node_points.reserve(node_count);

    for (; next_patch_ < end; ++next_patch_) {
      const MeshPatches::Patch& patch = meshes_.patches[next_patch_];
      if (!AddMeshPatch(patch, order)) return NoArea("face", patch.face - layout_.face_count);
    }
    layout_.vertex_count += mesh.vertices.size() / 3;
    layout_.face_count = end_face;
    return absl::OkStatus();
  }

 private:
  static const Element& NodesOf(const Element& lagrange, int order) {
    return lagrange.is_triangle() ? Element::GaussTriangle(order) : Element::GaussQuad(order);
  }

  static Sheet<Vec3> Through(const Element& element, std::vector<Vec3> points) {
    const Vec3 anchor = points[0];
    for (Vec3& point : points) point -= anchor;
    return Sheet<Vec3>::Extrapolated(anchor, element.Interpolate<Vec3>(points));
  }

  // False if the patch is no wider than the rounding of its points.
  bool Add(const PatchLayout& patch, Sheet<Vec3> sheet) {
    Checkpoint();
    const Grid& grid = Grid::Gauss(std::max(sheet.series.nu, 3) - 1);
    double area = 0;
    double length = 0;
    for (const Tangents<Vec3>& point : SampleTangents(sheet.series, grid, grid)) {
      area = std::max(area, Norm(Cross(point.du, point.dv)));
      length = std::max({length, Norm(point.du), Norm(point.dv)});
    }
    const double noise =
        kEpsilon * (Norm(set_.units.ToUser(sheet.anchor)) / set_.units.length + 4 * length);
    if (area <= length * noise * grid.size() * grid.size()) return false;
    layout_.patches.push_back(patch);
    layout_.node_count += patch.element->size();
    set_.sheets.push_back(std::move(sheet));
    set_.analytic.emplace_back();
    return true;
  }

  bool AddNodalPatch(const Element& element, std::vector<Vec3> points) {
    set_.node_points.insert(set_.node_points.end(), points.begin(), points.end());
    for (Vec3& point : points) point = set_.units.ToWorking(point);
    return Add({.element = &element, .first_node = layout_.node_count},
               Through(element, std::move(points)));
  }

  absl::Status AddNodalPatches(const Element& element, const std::vector<double>& coordinates) {
    if (absl::Status status = CheckNodeCount(layout_.node_count + coordinates.size() / 3);
        !status.ok())
      return status;
    std::vector<Vec3> points(element.size());
    for (std::size_t patch = 0; patch < coordinates.size() / 3 / points.size(); ++patch) {
      for (std::size_t i = 0; i < points.size(); ++i)
        points[i] = PointAt(coordinates, patch * points.size() + i);
      if (!AddNodalPatch(element, points)) return NoArea("patch", patch);
    }
    // Gauss nodes that are all single-precision numbers have been rounded to them.
    if (std::all_of(coordinates.begin(), coordinates.end(),
                    [](double x) { return x == static_cast<float>(x); }) &&
        !element.is_triangle()) {
      set_.rounding = std::max(set_.rounding, (Norm(set_.units.origin) / set_.units.length + 1) *
                                                  std::numeric_limits<float>::epsilon());
    }
    return absl::OkStatus();
  }

  bool AddMeshPatch(const MeshPatches::Patch& patch, int order) {
    const Element& lagrange = *patch.lagrange;
    const bool is_triangle = lagrange.is_triangle();
    const Element& element = NodesOf(lagrange, order);
    const std::size_t first_vertex = next_vertex_;
    std::vector<Vec3> vertices(lagrange.size());
    for (Vec3& vertex : vertices)
      vertex = set_.units.ToWorking(meshes_.points[meshes_.point_indices[next_vertex_++]]);
    Sheet<Vec3> sheet = Through(lagrange, vertices);
    sheet.corners = {vertices[0], vertices[1], vertices[2], vertices[is_triangle ? 2 : 3]};
    sheet.exact_rim = true;
    for (const Uv& node : element.nodes()) {
      set_.node_points.push_back(set_.units.ToUser(
          sheet.anchor + ValueAt(sheet.series, is_triangle ? TriangleToSquare(node) : node)));
    }
    return Add({&element, layout_.node_count, &lagrange, first_vertex, patch.face, patch.sheet,
                patch.is_flipped},
               std::move(sheet));
  }

  PatchSet& set_;
  SurfaceLayout& layout_;
  const MeshPatches& meshes_;
  int mesh_order_;
  std::size_t next_patch_ = 0;
  std::size_t next_vertex_ = 0;
};

}  // namespace

absl::StatusOr<PatchSet> ReadPatches(const SurfaceInput& input, MeshPatches meshes) {
  if (absl::Status status = CheckSurfaceInput(input); !status.ok()) return status;
  const auto is_mesh = [](const SurfacePart& part) { return std::holds_alternative<Mesh>(part); };
  if (meshes.patches.empty() && std::any_of(input.parts.begin(), input.parts.end(), is_mesh))
    return absl::InternalError("the meshes have not been made into patches");
  Box box;
  for (const SurfacePart& part : input.parts)
    std::visit([&box](const auto& kind) { Include(kind, box); }, part);
  if (Norm(box.high - box.low) < kMinSurfaceSize) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the surface has no area: all its points lie within %g of each other", kMinSurfaceSize));
  }

  PatchSet set;
  set.units = Units::For(box);
  set.rounding = kEpsilon * Norm(Max(box.high, -1.0 * box.low)) / set.units.length;
  PatchReader reader(set, meshes, input.mesh_order);
  for (std::size_t i = 0; i < input.parts.size(); ++i) {
    if (const absl::Status status = std::visit(reader, input.parts[i]); !status.ok())
      return InPart(input, i, status);
  }
  set.layout.patch_vertices = std::move(meshes.value_indices);
  set.layout.vertex_map = std::move(meshes.vertex_map);
  set.layout.is_smoothed = meshes.smoothing_error.has_value();
  set.layout.weld_distance = meshes.weld_distance / set.units.length;
  set.layout.mesh_face_count = set.layout.face_count;
  set.vertex_names = std::move(meshes.point_indices);
  set.smoothing_error = meshes.smoothing_error.value_or(0) / set.units.length;
  set.mesh_summary = std::move(meshes.summary);
  if (!std::all_of(input.parts.begin(), input.parts.end(), is_mesh))
    set.layout.vertex_count = set.layout.face_count = 0;
  return set;
}

}  // namespace layerpot::core
