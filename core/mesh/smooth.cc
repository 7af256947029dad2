#include "core/mesh/smooth.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "absl/strings/str_format.h"
#include "core/geometry/input_check.h"
#include "core/geometry/wording.h"
#include "core/mesh/edges.h"
#include "core/mesh/limit_surface.h"
#include "core/mesh/tiling.h"
#include "core/runtime/memory.h"
#include "core/runtime/supervisor.h"

namespace layerpot::core {
namespace {

// The work at a vertex grows with the square of its faces.
constexpr std::uint32_t kMaxValence = 500;
// A cap is sampled, and compared, this many levels above OpenSubdiv's own approximation.
constexpr int kSpareLevels = 2;
constexpr int kFirstIsolation = 6;
// What OpenSubdiv takes for each corner that it refines and each level, and the surface for each
// patch.
constexpr std::size_t kBytesPerCornerLevel = 1500;
constexpr std::size_t kBytesPerPatch = 14'000;

absl::Status CheckNet(const PolyMesh& mesh, const SurfaceInput& input) {
  std::vector<std::uint32_t> valences(mesh.points.size());
  std::vector<const Face*> last_faces(mesh.points.size());
  for (const Face& face : mesh.faces) {
    if (face.curved != nullptr)
      return FaceError(input, face.origin, "is curved; smoothing takes a mesh of polygons");
    for (const Corner& corner : mesh.ring(face)) {
      if (std::exchange(last_faces[corner.vertex], &face) == &face)
        return FaceError(input, face.origin, "uses a vertex twice, so it cannot be smoothed");
      if (std::max(++valences[corner.vertex], face.size) > kMaxValence) {
        return FaceError(input, face.origin,
                         absl::StrFormat("has more than %d corners, or a vertex with more faces "
                                         "than that, which is the limit for smoothing",
                                         kMaxValence));
      }
    }
  }
  // Each face gives a patch or more, and a triangle has the fewest nodes.
  const std::size_t order = input.mesh_order != 0 ? input.mesh_order : 5;
  return CheckNodeCount(mesh.faces.size() * order * (order + 1) / 2);
}

double Degrees(const Vec3& a, const Vec3& b) {
  return 180 / kPi * std::atan2(Norm(Cross(a, b)), Dot(a, b));
}

// Sharpens the edges at which the normal turns by more than `angle`, and the vertices at which a
// line of sharp edges does.
void MarkCreases(const PolyMesh& mesh, std::span<const int> numbers, double angle,
                 ControlNet& net) {
  // An edge of exactly this angle must not hang on rounding.
  angle += 1e-6;
  const Edges edges(mesh);
  std::vector<std::vector<Vec3>> sharp_directions(net.vertex_count);
  for (std::size_t edge = 0; edge < edges.size(); ++edge) {
    Checkpoint();
    const std::span<const FaceSide> sides = edges[edge];
    const std::uint32_t from = mesh.From(sides[0]);
    const std::uint32_t to = mesh.To(sides[0]);
    if (sides.size() == 2) {
      if (Degrees(Unit(mesh.AreaVector(mesh.faces[sides[0].face])),
                  Unit(mesh.AreaVector(mesh.faces[sides[1].face]))) <= angle) {
        continue;
      }
      net.creases.insert(net.creases.end(), {numbers[from], numbers[to]});
    }
    sharp_directions[numbers[from]].push_back(mesh.points[to] - mesh.points[from]);
    sharp_directions[numbers[to]].push_back(mesh.points[from] - mesh.points[to]);
  }
  for (int vertex = 0; vertex < net.vertex_count; ++vertex) {
    const std::vector<Vec3>& directions = sharp_directions[vertex];
    if (directions.size() == 2 && Degrees(-1.0 * directions[0], directions[1]) > angle)
      net.sharp_vertices.push_back(vertex);
  }
}

// Also gives the position of each vertex of the net, which has only those that faces use.
ControlNet MakeNet(const PolyMesh& mesh, std::optional<double> crease_angle,
                   std::vector<Vec3>& points) {
  ControlNet net;
  std::vector<int> numbers(mesh.points.size(), -1);
  for (const Face& face : mesh.faces) {
    net.face_sizes.push_back(static_cast<int>(face.size));
    for (const Corner& corner : mesh.ring(face)) {
      if (numbers[corner.vertex] < 0) {
        numbers[corner.vertex] = net.vertex_count++;
        points.push_back(mesh.points[corner.vertex]);
      }
      net.face_vertices.push_back(numbers[corner.vertex]);
    }
  }
  net.is_triangular = net.face_vertices.size() == 3 * net.face_sizes.size();
  if (crease_angle) MarkCreases(mesh, numbers, *crease_angle, net);
  return net;
}

// What OpenSubdiv may take for a net. It refines deeply only at vertices that are not regular.
std::size_t EstimateBytes(const ControlNet& net, int isolation) {
  std::vector<int> valences(net.vertex_count);
  for (const int vertex : net.face_vertices) ++valences[vertex];
  std::size_t corners = net.creases.size();
  for (const int valence : valences)
    corners += valence != (net.is_triangular ? 6 : 4) ? valence : 0;
  for (const int size : net.face_sizes) corners += !net.is_triangular && size != 4 ? size : 0;
  return kBytesPerCornerLevel * (net.face_sizes.size() + corners * isolation);
}

// Takes a density from the input's vertices to those of the pieces.
struct Subdivision {
  ControlNet net;
  // For each of the net's `face_vertices`.
  std::vector<std::uint32_t> sources;
  std::vector<Blend> blends;
  int isolation = 0;
  Tiling tiling;

  std::vector<double> Apply(std::span<const double> given) const {
    // Where welded vertices disagree, the net takes the mean over the corners there.
    const std::vector<double> values = WithBlends(given, blends);
    std::vector<double> means(net.vertex_count);
    std::vector<int> counts(net.vertex_count);
    for (std::size_t k = 0; k < sources.size(); ++k) {
      const int vertex = net.face_vertices[k];
      means[vertex] += (values[sources[k]] - means[vertex]) / ++counts[vertex];
    }
    const ExpectedBytes room(EstimateBytes(net, isolation));
    return SamplePieces(tiling, LimitSurface<double>(net, means, isolation));
  }
};

// `samples` are in the mesh's working coordinates.
MeshPatches Assemble(const PolyMesh& mesh, const Tiling& tiling, std::span<const Vec3> samples) {
  MeshPatches result;
  result.points.resize(tiling.name_count);
  for (const Tile& tile : tiling.tiles) {
    const Face& face = mesh.faces[tile.face];
    for (const Piece& piece : tile.pieces) {
      result.patches.push_back({piece.lagrange, face.origin, face.sheet, face.is_flipped});
      for (int k = 0; k < piece.lagrange->size(); ++k) {
        const std::uint32_t sample = result.value_indices.size();
        const std::uint32_t point =
            k < piece.outline.size ? piece.outline.names[k] : result.points.size();
        if (k >= piece.outline.size) result.points.emplace_back();
        result.points[point] = mesh.units.ToUser(samples[sample]);
        result.point_indices.push_back(point);
        result.value_indices.push_back(sample);
      }
    }
  }
  return result;
}

}  // namespace

absl::StatusOr<MeshPatches> Smooth(const PolyMesh& mesh, const SurfaceInput& input,
                                   GeometryInfo& summary) {
  if (absl::Status status = CheckNet(mesh, input); !status.ok()) return status;
  const auto subdivision = std::make_shared<Subdivision>();
  std::vector<Vec3> points;
  const ControlNet& net = subdivision->net = MakeNet(mesh, input.crease_angle, points);
  for (const Face& face : mesh.faces) {
    for (const Corner& corner : mesh.ring(face)) subdivision->sources.push_back(corner.source);
  }
  subdivision->blends = mesh.blends;

  const double diagonal = Norm(mesh.box.high - mesh.box.low);
  const double tolerance = SmoothTolerance(input) * diagonal;
  const ExpectedBytes room(EstimateBytes(net, kMaxIsolation));
  std::optional<LimitSurface<Vec3>> limit;
  Grading grading;
  for (const int isolation : {kFirstIsolation, kMaxIsolation}) {
    limit.emplace(net, points, subdivision->isolation = isolation);
    grading = Grade(net, *limit, tolerance, isolation - kSpareLevels);
    if (grading.error <= tolerance) break;
  }
  const Tiling& tiling = subdivision->tiling = MakeTiling(net, *limit, grading);
  std::size_t patch_count = 0;
  for (const Tile& tile : tiling.tiles) patch_count += tile.pieces.size();
  if (absl::Status status = CheckNodeCount(patch_count); !status.ok()) return status;
  const ExpectedBytes patch_room(kBytesPerPatch * patch_count);

  MeshPatches result = Assemble(mesh, tiling, SamplePieces(tiling, *limit));
  result.smoothing_error = grading.error * mesh.units.length;
  result.vertex_map = [subdivision](std::span<const double> values) {
    return subdivision->Apply(values);
  };

  summary.notes.push_back(absl::StrFormat(
      "smoothed %s into %s of their %s surface, with %s%s", Counted(mesh.faces.size(), "face"),
      Counted(patch_count, "patch", "patches"), net.is_triangular ? "Loop" : "Catmull-Clark",
      Counted(std::ranges::count_if(grading.levels, [](int level) { return level > 0; }),
              "extraordinary vertex", "extraordinary vertices"),
      input.crease_angle ? " and " + Counted(net.creases.size() / 2, "sharp edge") : ""));
  if (grading.error > tolerance) {
    summary.warnings.push_back(absl::StrFormat(
        "at extraordinary vertices the patches are up to %.1e of the mesh's size from the limit "
        "surface, although the smoothing tolerance is %g; %d halvings are the most",
        grading.error / diagonal, SmoothTolerance(input), kMaxIsolation - kSpareLevels));
  }
  return result;
}

}  // namespace layerpot::core
