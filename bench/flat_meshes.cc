#include "bench/flat_meshes.h"

#include <cmath>
#include <cstddef>
#include <iostream>
#include <optional>
#include <random>
#include <span>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "bench/problem.h"
#include "client/io/read.h"
#include "core/math/vec3.h"
#include "tests/support/shared_files.h"

namespace layerpot::bench {
namespace {

constexpr std::size_t kMeshTargets = 20'000;
// So many of them are checked against a tolerance of 1e-12.
constexpr std::size_t kCheckedMeshTargets = 200;
// Waves and distances are those on the cruller, which is about this wide.
constexpr double kCrullerDiameter = 4;

core::Vec3 MeshVertex(const Mesh& mesh, std::size_t index) {
  return {mesh.vertices[3 * index], mesh.vertices[3 * index + 1], mesh.vertices[3 * index + 2]};
}

Field WavesAtVertices(const Mesh& mesh, double unit) {
  std::vector<double> sigma;
  std::vector<double> mu;
  for (std::size_t i = 0; i < mesh.vertices.size() / 3; ++i) {
    sigma.push_back(std::cos(Dot(MeshVertex(mesh, i), {1, 2, -1}) / unit));
    mu.push_back(std::sin(Dot(MeshVertex(mesh, i), {2, -1, 1}) / unit));
  }
  const DensityOptions options = {.location = DensityLocation::kVertices};
  return {.slp = Density(sigma, options), .dlp = Density(mu, options)};
}

// Over any point of any face, on both sides, at log-uniform distances from 1e-6 to 5e-2 units.
std::vector<double> TargetsOverFaces(const Mesh& mesh, double unit, unsigned seed) {
  std::mt19937_64 engine(seed);
  const auto uniform = [&](double low, double high) {
    return std::uniform_real_distribution<>(low, high)(engine);
  };
  std::vector<double> targets;
  for (std::size_t i = 0; i < kMeshTargets; ++i) {
    const std::size_t first = 3 * (engine() % mesh.corner_counts.size());
    const core::Vec3 a = MeshVertex(mesh, mesh.indices[first]);
    const core::Vec3 b = MeshVertex(mesh, mesh.indices[first + 1]);
    const core::Vec3 c = MeshVertex(mesh, mesh.indices[first + 2]);
    const double from_a = std::sqrt(uniform(0, 1));
    const core::Vec3 spot = a + from_a * (b - a + uniform(0, 1) * (c - b));
    const double height = unit * std::exp(uniform(std::log(1e-6), std::log(5e-2)));
    const core::Vec3 target = spot + (i % 2 == 0 ? height : -height) * Unit(Cross(b - a, c - a));
    targets.insert(targets.end(), {target.x, target.y, target.z});
  }
  return targets;
}

void AddMeshRows(const Programs& programs, const std::string& name, const Mesh& mesh, Rows& rows) {
  const ServerProcess server(programs, 1);
  std::optional<Geometry> geometry;
  double setup = Time([&] { geometry = server.client().Register({.parts = {mesh}}).value(); });
  const double unit = geometry->info().diameter / kCrullerDiameter;
  const Field waves = WavesAtVertices(mesh, unit);
  std::optional<Potential> potential;
  setup += Time([&] { potential = geometry->Potential(waves).value(); });

  std::vector<double> targets;
  Results results;
  const auto run = [&](unsigned seed) {
    targets = TargetsOverFaces(mesh, unit, seed);
    return Time([&] { results = potential->Evaluate(targets, {.gradient = true}).value(); });
  };
  const double cold = setup + run(1);
  const double warm = run(2);
  const double peak = server.PeakGibibytes();
  const Results finer = potential
                            ->Evaluate(std::span(targets).first(3 * kCheckedMeshTargets),
                                       {.gradient = true, .tolerance = 1e-12})
                            .value();
  rows.push_back({absl::StrCat(name, ", linear densities, 20,000 close targets, cold"), cold});
  rows.push_back({"the same, warm", warm, std::nullopt,
                  absl::StrCat(DescribeDifferences(results, finer), " (from 1e-12)")});
  rows.push_back(
      {.workload = "the same, peak memory", .amount = peak, .unit = Row::Unit::kGibibytes});
}

}  // namespace

Rows BenchFlatMeshes(const Programs& programs) {
  Rows rows;
  for (const char* name : {"bunny.off", "1bpi.vert"}) {
    const std::optional<std::string> path = testing::SharedMesh(name);
    if (!path) {
      std::cerr << "layerpot-bench: skipping " << name << ", which is not in the shared folder\n";
      continue;
    }
    const io::FileMesh file = io::ReadMesh(*path).value();
    AddMeshRows(programs, name,
                {file.vertices, file.corner_counts, file.vertex_counts, file.indices}, rows);
  }
  return rows;
}

}  // namespace layerpot::bench
