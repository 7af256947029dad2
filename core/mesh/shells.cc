#include "core/mesh/shells.h"

#include <algorithm>
#include <array>
#include <utility>

#include "core/geometry/sphere_tree.h"
#include "core/mesh/cut.h"
#include "core/runtime/supervisor.h"

namespace layerpot::core {
namespace {

// How many faces of a shell are asked where they lie.
constexpr std::size_t kSampleFaces = 24;

Series2<Vec3> ShapeOf(const PolyMesh& mesh, const Element& lagrange,
                      std::span<const Corner> piece) {
  std::vector<Vec3> points;
  for (const Corner& corner : piece) points.push_back(mesh.points[corner.vertex]);
  return lagrange.Interpolate<Vec3>(points);
}

struct Extent {
  Box box;
  // The lowest and the highest vertex along each axis.
  std::array<Vec3, 6> extremes;
};

Extent MeasureExtent(const PolyMesh& mesh, const Shell& shell) {
  Extent extent;
  bool is_curved = false;
  for (const std::uint32_t face : shell) {
    is_curved = is_curved || mesh.faces[face].curved != nullptr;
    for (const Corner& corner : mesh.ring(mesh.faces[face])) {
      const Vec3& point = mesh.points[corner.vertex];
      for (int axis = 0; axis < 3; ++axis) {
        if (point[axis] < extent.box.low[axis]) extent.extremes[2 * axis] = point;
        if (point[axis] > extent.box.high[axis]) extent.extremes[2 * axis + 1] = point;
      }
      extent.box.Include(point);
    }
  }
  // Curved faces reach beyond their vertices.
  const double margin = is_curved ? 0.2 * Norm(extent.box.high - extent.box.low) : 0;
  extent.box.low -= {margin, margin, margin};
  extent.box.high += {margin, margin, margin};
  return extent;
}

// The shells whose boxes hold the vertices of another, and those others.
void FindCandidates(std::span<const Extent> extents, double rounding, std::vector<bool>& is_outer,
                    std::vector<bool>& is_inner) {
  std::vector<Sphere> spheres;
  for (const Extent& extent : extents)
    spheres.push_back({extent.box.center(), Norm(extent.box.high - extent.box.low) / 2});
  const SphereTree tree(spheres);
  for (std::size_t inner = 0; inner < extents.size(); ++inner) {
    Checkpoint();
    tree.ForEachWithin(spheres[inner].center, rounding, [&](std::size_t outer) {
      const auto holds = [&](const Vec3& x) { return extents[outer].box.Distance(x) <= rounding; };
      if (outer != inner && std::ranges::all_of(extents[inner].extremes, holds))
        is_outer[outer] = is_inner[inner] = true;
    });
  }
}

}  // namespace

void AppendShellPatches(const PolyMesh& mesh, std::span<const std::uint32_t> faces,
                        std::uint32_t index, std::vector<ShellPatch>& patches) {
  for (const std::uint32_t face : faces) {
    Checkpoint();
    ForEachPiece(
        mesh, mesh.faces[face], [&](const Element& lagrange, std::span<const Corner> piece) {
          patches.push_back({ShapeOf(mesh, lagrange, piece), lagrange.is_triangle(), index});
        });
  }
}

FacePoint PointOn(const PolyMesh& mesh, std::uint32_t face) {
  FacePoint result = {mesh.points[mesh.From({face, 0})], {}};
  ForEachPiece(mesh, mesh.faces[face], [&](const Element& lagrange, std::span<const Corner> piece) {
    const Tangents<Vec3> at = TangentsAt(ShapeOf(mesh, lagrange, piece), {0.07, -0.29});
    if (Norm(Cross(at.du, at.dv)) > Norm(result.normal)) result = {at.value, Cross(at.du, at.dv)};
  });
  return {result.point, Unit(result.normal)};
}

double SignedVolume(const PolyMesh& mesh, const Shell& shell) {
  const Vec3& origin = mesh.points[mesh.From({shell[0], 0})];
  double volume = 0;
  for (const std::uint32_t index : shell) {
    Checkpoint();
    ForEachPiece(
        mesh, mesh.faces[index], [&](const Element& lagrange, std::span<const Corner> piece) {
          if (piece.size() == 3) {
            const Vec3& a = mesh.points[piece[0].vertex];
            volume += Dot(a - origin, Cross(mesh.points[piece[1].vertex] - a,
                                            mesh.points[piece[2].vertex] - a)) /
                      6;
            return;
          }
          const Grid& grid = Grid::Gauss((3 * lagrange.order() - 1) / 2);
          const auto samples = SampleTangents(ShapeOf(mesh, lagrange, piece), grid, grid);
          for (std::size_t k = 0; k < samples.size(); ++k) {
            volume += grid.weights()[k % grid.size()] * grid.weights()[k / grid.size()] *
                      Dot(samples[k].value - origin, Cross(samples[k].du, samples[k].dv)) / 3;
          }
        });
  }
  return volume;
}

Nesting FindNesting(const PolyMesh& mesh, std::span<const Shell> shells, OtherBodies others) {
  Nesting nesting = {std::vector<bool>(shells.size())};
  if (shells.empty()) return nesting;
  std::vector<ShellPatch> patches = others();
  for (ShellPatch& patch : patches) patch.shell = shells.size();
  std::vector<Extent> extents;
  for (const Shell& shell : shells) extents.push_back(MeasureExtent(mesh, shell));
  std::vector<bool> is_outer(shells.size());
  std::vector<bool> is_inner(shells.size(), !patches.empty());
  FindCandidates(extents, RayRounding(mesh), is_outer, is_inner);
  for (std::uint32_t shell = 0; shell < shells.size(); ++shell) {
    if (is_outer[shell]) AppendShellPatches(mesh, shells[shell], shell, patches);
  }
  const RayCaster caster(std::move(patches), RayRounding(mesh));

  for (std::uint32_t own = 0; own < shells.size(); ++own) {
    if (!is_inner[own]) continue;
    const Shell& shell = shells[own];
    std::vector<Vec3> samples(extents[own].extremes.begin(), extents[own].extremes.end());
    const std::size_t count = std::min(shell.size(), kSampleFaces);
    for (std::size_t k = 0; k < count; ++k)
      samples.push_back(PointOn(mesh, shell[k * shell.size() / count]).point);
    // For each other shell: the samples inside it, and those on it.
    absl::flat_hash_map<std::uint32_t, std::array<std::size_t, 2>> tallies;
    for (const Vec3& sample : samples) {
      for (const auto& [other, place] : caster.Locate(sample)) {
        if (other != own && place != Place::kOutside)
          ++tallies[other][place == Place::kInside ? 0 : 1];
      }
      // Outside all others at one point, so inside none.
      if (tallies.empty()) break;
    }
    bool crosses = false;
    for (const auto& [other, tally] : tallies) {
      if (tally[0] == 0) continue;
      if (tally[0] + tally[1] == samples.size()) {
        nesting.is_cavity[own] = !nesting.is_cavity[own];
      } else {
        crosses = true;
      }
    }
    nesting.crossing_count += crosses ? 1 : 0;
  }
  return nesting;
}

double RayRounding(const PolyMesh& mesh) {
  return 8 * std::max(mesh.Rounding(mesh.box.low), mesh.Rounding(mesh.box.high));
}

}  // namespace layerpot::core
