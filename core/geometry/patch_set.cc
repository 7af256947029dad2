#include "core/geometry/patch_set.h"

#include <algorithm>
#include <limits>
#include <numeric>
#include <span>
#include <string>
#include <utility>
#include <variant>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "core/geometry/input_check.h"
#include "core/geometry/polygon.h"

namespace layerpot::core {
namespace {

constexpr int kDefaultMeshOrder = 4;
constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

Vec3 PointAt(const std::vector<double>& coordinates, std::size_t index) {
  return {coordinates[3 * index], coordinates[3 * index + 1], coordinates[3 * index + 2]};
}

// Checks a part, and widens `box` to hold it.
absl::Status Survey(const BuiltInShape& part, Box& box) {
  const absl::StatusOr<Shape> shape = Shape::Parse(part.name);
  if (!shape.ok()) return shape.status();
  constexpr double kExtent = 2;
  box.Include({-kExtent, -kExtent, -kExtent});
  box.Include({kExtent, kExtent, kExtent});
  return CheckNodeCount(shape->patch_count() * shape->order() * shape->order());
}

absl::Status Survey(const Mesh& mesh, Box& box) {
  if (absl::Status status = CheckPart(mesh); !status.ok()) return status;
  for (const std::uint32_t index : mesh.indices) box.Include(PointAt(mesh.vertices, index));
  return absl::OkStatus();
}

template <typename Patches>
absl::Status Survey(const Patches& part, Box& box) {
  if (absl::Status status = CheckPart(part); !status.ok()) return status;
  for (std::size_t i = 0; i < part.points.size() / 3; ++i) box.Include(PointAt(part.points, i));
  return absl::OkStatus();
}

absl::Status NoArea(const char* kind, std::size_t index) {
  return absl::InvalidArgumentError(absl::StrFormat(
      "%s %d (counting from 0) has no area: its points lie on one line or curve", kind, index));
}

// Appends checked parts to a PatchSet whose units are set.
class Reader {
 public:
  Reader(PatchSet& set, int mesh_order) : set_(set), layout_(set.layout), mesh_order_(mesh_order) {}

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
    const int order = MeshOrder(mesh);
    std::size_t first = 0;
    for (std::size_t face = 0; face < mesh.corner_counts.size();
         first += FaceSize(mesh, face), ++face) {
      const std::span<const std::uint32_t> indices(&mesh.indices[first], FaceSize(mesh, face));
      std::vector<Vec3> points;
      for (const std::uint32_t index : indices)
        points.push_back(set_.units.ToWorking(PointAt(mesh.vertices, index)));

      const bool curved = indices.size() != mesh.corner_counts[face];
      std::vector<std::vector<int>> pieces(1, std::vector<int>(indices.size()));
      std::iota(pieces[0].begin(), pieces[0].end(), 0);
      if (!curved) pieces = CutPolygon(points);
      if (pieces.empty()) {
        return absl::InvalidArgumentError(
            absl::StrFormat("face %d (counting from 0) has no area, or crosses itself", face));
      }
      for (const std::vector<int>& piece : pieces) {
        const int size = static_cast<int>(piece.size());
        const Element& lagrange =
            *Element::Lagrange(curved ? static_cast<int>(mesh.corner_counts[face]) : size, size);
        std::vector<Vec3> vertices;
        for (const int k : piece) {
          vertices.push_back(points[k]);
          layout_.patch_vertices.push_back(layout_.vertex_count + indices[k]);
        }
        if (!AddMeshPatch(lagrange, vertices, order, layout_.face_count + face))
          return NoArea("face", face);
      }
      if (absl::Status status = CheckNodeCount(layout_.node_count); !status.ok()) return status;
    }
    layout_.vertex_count += mesh.vertices.size() / 3;
    layout_.face_count += mesh.corner_counts.size();
    return absl::OkStatus();
  }

 private:
  int MeshOrder(const Mesh& mesh) const {
    if (mesh_order_ != 0) return mesh_order_;
    int order = kDefaultMeshOrder;
    for (std::size_t face = 0; face < mesh.vertex_counts.size(); ++face) {
      const Element* lagrange = Element::Lagrange(static_cast<int>(mesh.corner_counts[face]),
                                                  static_cast<int>(mesh.vertex_counts[face]));
      if (lagrange != nullptr) order = std::max(order, lagrange->order());
    }
    return order;
  }

  static Sheet<Vec3> Through(const Element& element, std::vector<Vec3> points) {
    const Vec3 anchor = points[0];
    for (Vec3& point : points) point -= anchor;
    return Sheet<Vec3>::Extrapolated(anchor, element.Interpolate<Vec3>(points));
  }

  // False if the patch is no wider than the rounding of its points.
  bool Add(const PatchLayout& patch, Sheet<Vec3> sheet) {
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

  bool AddMeshPatch(const Element& lagrange, const std::vector<Vec3>& vertices, int order,
                    std::size_t face) {
    const bool is_triangle = lagrange.is_triangle();
    const Element& element =
        is_triangle ? Element::GaussTriangle(order) : Element::GaussQuad(order);
    Sheet<Vec3> sheet = Through(lagrange, vertices);
    sheet.corners = {vertices[0], vertices[1], vertices[2], vertices[is_triangle ? 2 : 3]};
    sheet.exact_rim = true;
    for (const Uv& node : element.nodes()) {
      set_.node_points.push_back(set_.units.ToUser(
          sheet.anchor + ValueAt(sheet.series, is_triangle ? TriangleToSquare(node) : node)));
    }
    return Add({&element, layout_.node_count, &lagrange,
                layout_.patch_vertices.size() - vertices.size(), face},
               std::move(sheet));
  }

  PatchSet& set_;
  SurfaceLayout& layout_;
  int mesh_order_;
};

// Calls `visit` on each part, and says in an error which of several parts it is about.
template <typename Visit>
absl::Status ForEachPart(const SurfaceInput& input, Visit&& visit) {
  for (std::size_t i = 0; i < input.parts.size(); ++i) {
    absl::Status status = std::visit(visit, input.parts[i]);
    if (status.ok()) continue;
    if (input.parts.size() == 1) return status;
    return {status.code(),
            absl::StrCat("part ", i + 1, " of ", input.parts.size(), ": ", status.message())};
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<PatchSet> ReadPatches(const SurfaceInput& input) {
  if (input.parts.empty()) return absl::InvalidArgumentError("the surface has no parts");
  if (absl::Status status = CheckMeshOptions(input); !status.ok()) return status;
  Box box;
  absl::Status status = ForEachPart(input, [&box](const auto& part) { return Survey(part, box); });
  if (!status.ok()) return status;
  if (Norm(box.high - box.low) < kMinSurfaceSize) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the surface has no area: all its points lie within %g of each other", kMinSurfaceSize));
  }

  PatchSet set;
  set.units = Units::For(box);
  set.rounding = kEpsilon * Norm(Max(box.high, -1.0 * box.low)) / set.units.length;
  status = ForEachPart(input, Reader(set, input.mesh_order));
  if (!status.ok()) return status;
  const auto is_mesh = [](const SurfacePart& part) { return std::holds_alternative<Mesh>(part); };
  if (!std::all_of(input.parts.begin(), input.parts.end(), is_mesh))
    set.layout.vertex_count = set.layout.face_count = 0;
  return set;
}

}  // namespace layerpot::core
