#include "core/geometry/size_estimate.h"

#include <algorithm>
#include <cmath>
#include <variant>

#include "core/geometry/shapes.h"

namespace layerpot::core {
namespace {

// Fitted to the peak resident memory of registrations.
constexpr std::size_t kPatchBytes = 2000;
constexpr std::size_t kCoefficientBytes = 115;
constexpr std::size_t kNodeBytes = 115;

class Estimator {
 public:
  explicit Estimator(const SurfaceInput& input) : input_(input) {}
  const SizeEstimate& estimate() const { return estimate_; }

  void operator()(const BuiltInShape& part) {
    const absl::StatusOr<Shape> shape = Shape::Parse(part.name);
    if (shape.ok()) AddNodal(shape->patch_count(), shape->order(), shape->order() * shape->order());
  }

  void operator()(const QuadPatches& part) {
    const std::size_t order = std::clamp(part.order, 2, kMaxOrder);
    AddNodal(part.points.size() / (3 * order * order), order, order * order);
  }

  void operator()(const TrianglePatches& part) {
    const std::size_t nodes = std::max<std::size_t>(3, part.reference_nodes.size() / 2);
    AddNodal(part.points.size() / (3 * nodes), static_cast<std::size_t>(std::sqrt(2 * nodes)),
             nodes);
  }

  void operator()(const Mesh& mesh) {
    const bool has_sizes = mesh.vertex_counts.size() == mesh.corner_counts.size();
    std::size_t indices = mesh.indices.size();
    for (std::size_t face = 0; face < mesh.corner_counts.size(); ++face) {
      const std::size_t corners = mesh.corner_counts[face];
      const std::size_t vertices = has_sizes ? mesh.vertex_counts[face] : corners;
      if (corners < 3 || vertices < corners || vertices > indices) return;
      indices -= vertices;
      if (input_.smooth) {
        // Subdivision makes a quadrilateral at each corner of any other face.
        Add(corners == 4 ? 1 : corners, 4, 16);
        continue;
      }
      const bool is_quad = corners == 4;
      const std::size_t size =
          vertices == corners ? 2
                              : static_cast<std::size_t>(std::sqrt((is_quad ? 1 : 2) * vertices));
      const std::size_t order = input_.mesh_order > 0 ? std::min(input_.mesh_order, kMaxOrder)
                                                      : std::max<std::size_t>(4, size);
      Add(is_quad ? 1 : corners - 2, size, is_quad ? order * order : order * (order + 1) / 2);
    }
  }

 private:
  // `size` is the number of the shape's coefficients in each direction.
  void Add(std::size_t patches, std::size_t size, std::size_t nodes) {
    // Far beyond any limit, and far from overflow.
    constexpr std::size_t kMost = std::size_t{1} << 56;
    const std::size_t each = kPatchBytes + kCoefficientBytes * size * size + kNodeBytes * nodes;
    estimate_.patches += patches;
    estimate_.peak_bytes = std::min(kMost, estimate_.peak_bytes + patches * each);
  }

  // Stitching adds two degrees.
  void AddNodal(std::size_t patches, std::size_t order, std::size_t nodes) {
    Add(patches, order + 2, nodes);
  }

  const SurfaceInput& input_;
  SizeEstimate estimate_;
};

}  // namespace

SizeEstimate EstimateSize(const SurfaceInput& input) {
  Estimator estimator(input);
  for (const SurfacePart& part : input.parts) std::visit(estimator, part);
  return estimator.estimate();
}

}  // namespace layerpot::core
