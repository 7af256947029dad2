#include "bench/problem.h"

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "absl/strings/str_format.h"
#include "core/geometry/shapes.h"
#include "core/math/jet.h"
#include "core/math/vec3.h"

namespace layerpot::bench {

using core::Jet;
using core::Vec3;

Vec3 PointAt(std::span<const double> points, std::size_t i) {
  return {points[3 * i], points[3 * i + 1], points[3 * i + 2]};
}

bool IsInside(const Vec3& x) {
  const double radial = std::hypot(x.x, x.y) - 1;
  return std::hypot(radial, x.z) <
         0.5 + 0.065 * std::cos(5 * std::atan2(x.y, x.x) + 3 * std::atan2(x.z, radial));
}

namespace {

const core::Shape& WholeCruller() {
  static const auto& shape = *new core::Shape(core::Shape::Parse("cruller:1x1").value());
  return shape;
}

Jet PointCharge(const Vec3& x, int variant) {
  const Vec3 r = x - Vec3{2.6 * std::cos(0.5 + variant), 2.6 * std::sin(0.5 + variant), 0.9};
  const double value = 1 / (4 * core::kPi * Norm(r));
  return {value, (-value / SquaredNorm(r)) * r};
}

}  // namespace

std::vector<double> TargetMaker::Close(std::size_t count) {
  std::vector<double> targets;
  for (std::size_t i = 0; i < count; ++i) {
    const core::SurfaceJet spot = WholeCruller().At(0, {Uniform(-1, 1), Uniform(-1, 1)});
    const Vec3 target =
        spot.r +
        ((i % 2 == 0 ? 1 : -1) * std::exp(Uniform(std::log(1e-6), std::log(5e-2)))) * spot.Normal();
    targets.insert(targets.end(), {target.x, target.y, target.z});
  }
  return targets;
}

std::vector<double> TargetMaker::InBox(std::size_t count) {
  std::vector<double> targets;
  for (std::size_t i = 0; i < count; ++i)
    targets.insert(targets.end(),
                   {Uniform(-1.565, 1.565), Uniform(-1.565, 1.565), Uniform(-0.565, 0.565)});
  return targets;
}

GreenDensities::GreenDensities(const Nodes& nodes, int variant) {
  for (std::size_t i = 0; i < nodes.weights.size(); ++i) {
    const Jet u = PointCharge(PointAt(nodes.points, i), variant);
    sigma.push_back(Dot(u.gradient, PointAt(nodes.normals, i)));
    mu.push_back(-u.value);
  }
}

Field WaveDensities(const Nodes& nodes, int variant) {
  std::vector<double> sigma;
  std::vector<double> mu;
  for (std::size_t i = 0; i < nodes.weights.size(); ++i) {
    sigma.push_back(std::cos(Dot(PointAt(nodes.points, i), {1, 2, -1}) + variant));
    mu.push_back(std::sin(Dot(PointAt(nodes.points, i), {2, -1, 1}) + variant));
  }
  return {.slp = std::move(sigma), .dlp = std::move(mu)};
}

std::vector<double> ExactField(std::span<const double> targets, int variant) {
  std::vector<double> exact;
  for (std::size_t i = 0; i < targets.size() / 3; ++i) {
    const Jet u = IsInside(PointAt(targets, i)) ? PointCharge(PointAt(targets, i), variant) : Jet{};
    exact.insert(exact.end(), {u.value, u.gradient.x, u.gradient.y, u.gradient.z});
  }
  return exact;
}

std::string DescribeErrors(std::span<const double> targets, const Results& results,
                           int first_variant) {
  Results exact = {.values = results.values, .gradients = results.gradients};
  const std::size_t fields = results.scales.size();
  for (std::size_t field = 0; field < fields; ++field) {
    const std::vector<double> rows = ExactField(targets, first_variant + static_cast<int>(field));
    for (std::size_t i = 0; i < results.statuses.size(); ++i) {
      exact.values[i * fields + field] = rows[4 * i];
      if (!exact.gradients.empty())
        std::copy_n(&rows[4 * i + 1], 3, &exact.gradients[3 * (i * fields + field)]);
    }
  }
  return DescribeDifferences(results, exact);
}

std::string DescribeDifferences(const Results& results, const Results& reference) {
  const auto largest = [](const std::vector<double>& got, const std::vector<double>& wanted) {
    double error = 0;
    for (std::size_t i = 0; i < wanted.size() && !std::isnan(error); ++i)
      error = std::max(std::abs(got[i] - wanted[i]), error);
    return absl::StrFormat("%.0e", error);
  };
  std::string text = largest(results.values, reference.values);
  if (!reference.gradients.empty()) text += ", " + largest(results.gradients, reference.gradients);
  if (!reference.hessians.empty()) text += ", " + largest(results.hessians, reference.hessians);
  return text;
}

Mesh CrullerMesh(int rows, int cols) {
  Mesh mesh;
  const auto vertex = [&](int i, int j) {
    return static_cast<std::uint32_t>(i % rows * cols + j % cols);
  };
  for (int i = 0; i < rows; ++i) {
    for (int j = 0; j < cols; ++j) {
      const Vec3 r = WholeCruller().At(0, {2.0 * j / cols - 1, 2.0 * i / rows - 1}).r;
      mesh.vertices.insert(mesh.vertices.end(), {r.x, r.y, r.z});
      mesh.indices.insert(mesh.indices.end(),
                          {vertex(i, j), vertex(i, j + 1), vertex(i + 1, j + 1), vertex(i, j),
                           vertex(i + 1, j + 1), vertex(i + 1, j)});
    }
  }
  mesh.corner_counts.assign(mesh.indices.size() / 3, 3);
  return mesh;
}

}  // namespace layerpot::bench
