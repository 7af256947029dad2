// Short ways to build and evaluate things in tests of the engine. They throw on any error.

#ifndef TESTS_CORE_SUPPORT_FIXTURES_H_
#define TESTS_CORE_SUPPORT_FIXTURES_H_

#include <array>
#include <functional>
#include <memory>
#include <random>
#include <stdexcept>
#include <utility>
#include <vector>

#include "core/engine/engine.h"
#include "core/engine/prepared_fields.h"
#include "core/math/jet.h"

namespace layerpot::testing {

using core::Vec3;
using GeometryPtr = std::shared_ptr<const core::BuiltGeometry>;
using DensityPtr = std::shared_ptr<const core::BuiltDensity>;

template <typename T>
T OrThrow(absl::StatusOr<T> result) {
  if (!result.ok()) throw std::runtime_error(result.status().ToString());
  return *std::move(result);
}

inline Vec3 ToVec(const std::array<double, 3>& a) { return {a[0], a[1], a[2]}; }

inline Vec3 Narrow(const std::array<long double, 3>& a) {
  return {static_cast<double>(a[0]), static_cast<double>(a[1]), static_cast<double>(a[2])};
}

GeometryPtr MakeGeometry(SurfacePart part, int mesh_order = 0);
GeometryPtr MakeShape(const std::string& name);

DensityPtr MakeDensity(const GeometryPtr& geometry,
                       const std::function<double(const Vec3& point, const Vec3& normal)>& function,
                       Continuity continuity = Continuity::kAuto);
DensityPtr MakeConstant(const GeometryPtr& geometry, double value);

struct Evaluation {
  Results results;
  std::vector<double> scales;

  double Value(std::size_t target, std::size_t field = 0) const {
    return results.values[target * scales.size() + field];
  }
  Vec3 Gradient(std::size_t target, std::size_t field = 0) const {
    const double* gradient = &results.gradients[3 * (target * scales.size() + field)];
    return {gradient[0], gradient[1], gradient[2]};
  }
  core::Symmetric3 Hessian(std::size_t target, std::size_t field = 0) const {
    const double* h = &results.hessians[6 * (target * scales.size() + field)];
    return {h[0], h[1], h[2], h[3], h[4], h[5]};
  }
};

Evaluation Evaluate(std::vector<core::LayerPair> fields, const std::vector<Vec3>& targets,
                    const core::EvaluateSettings& options);

// The box from `low` to `high` as 12 triangles with outward normals.
Mesh BoxMesh(const Vec3& low, const Vec3& high);

// Patches that sample `map`(patch, u, v) at Gauss nodes.
QuadPatches SamplePatches(int count, int order,
                          const std::function<Vec3(int, double, double)>& map);

// Seeded, and the same with every standard library.
class Random {
 public:
  explicit Random(unsigned seed) : engine_(seed) {}

  double Uniform(double low = -1, double high = 1) {
    return low + (high - low) * 0x1p-53 * static_cast<double>(engine_() >> 11);
  }
  int Below(int limit) { return static_cast<int>(engine_() % limit); }
  double Sign() { return Below(2) == 0 ? 1 : -1; }
  double PowerOfTen(double low, double high) { return std::pow(10.0, Uniform(low, high)); }
  Vec3 InCube() { return {Uniform(), Uniform(), Uniform()}; }
  Vec3 Direction() { return Unit(InCube()); }

 private:
  std::mt19937_64 engine_;
};

}  // namespace layerpot::testing

#endif  // TESTS_CORE_SUPPORT_FIXTURES_H_
