#include "tests/core/support/fixtures.h"

#include "tests/core/support/reference.h"

namespace layerpot::testing {

GeometryPtr MakeGeometry(SurfacePart part, int mesh_order) {
  return OrThrow(core::BuiltGeometry::Create({{std::move(part)}, mesh_order}));
}

GeometryPtr MakeShape(const std::string& name) { return MakeGeometry(BuiltInShape{name}); }

DensityPtr MakeDensity(const GeometryPtr& geometry,
                       const std::function<double(const Vec3&, const Vec3&)>& function,
                       Continuity continuity) {
  std::vector<double> values;
  for (const core::Node& node : geometry->nodes())
    values.push_back(function(ToVec(node.point), ToVec(node.normal)));
  return OrThrow(core::BuiltDensity::Create(geometry, values, {.continuity = continuity}));
}

DensityPtr MakeConstant(const GeometryPtr& geometry, double value) {
  return MakeDensity(geometry, [value](const Vec3&, const Vec3&) { return value; });
}

Evaluation Evaluate(std::vector<core::LayerPair> fields, const std::vector<Vec3>& targets,
                    const core::EvaluateSettings& options) {
  std::vector<double> coordinates;
  for (const Vec3& target : targets)
    coordinates.insert(coordinates.end(), {target.x, target.y, target.z});
  const core::FieldSet set = OrThrow(core::FieldSet::Create(std::move(fields)));
  return {OrThrow(core::EvaluateOnce(set, coordinates, options)), set.Scales()};
}

Mesh BoxMesh(const Vec3& low, const Vec3& high) {
  Mesh mesh;
  for (int vertex = 0; vertex < 8; ++vertex) {
    for (int axis = 0; axis < 3; ++axis)
      mesh.vertices.push_back((vertex >> axis & 1) != 0 ? high[axis] : low[axis]);
  }
  mesh.corner_counts.assign(12, 3);
  mesh.indices = {0, 4, 6, 0, 6, 2, 1, 3, 7, 1, 7, 5, 0, 1, 5, 0, 5, 4,
                  2, 6, 7, 2, 7, 3, 0, 2, 3, 0, 3, 1, 4, 5, 7, 4, 7, 6};
  return mesh;
}

QuadPatches SamplePatches(int count, int order,
                          const std::function<Vec3(int, double, double)>& map) {
  const GaussRule gauss(order);
  QuadPatches patches{order, {}};
  for (int patch = 0; patch < count; ++patch) {
    for (const Real v : gauss.nodes) {
      for (const Real u : gauss.nodes) {
        const Vec3 point = map(patch, static_cast<double>(u), static_cast<double>(v));
        patches.points.insert(patches.points.end(), {point.x, point.y, point.z});
      }
    }
  }
  return patches;
}

}  // namespace layerpot::testing
