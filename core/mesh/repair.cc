#include "core/mesh/repair.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <string>
#include <vector>

#include "absl/strings/str_format.h"
#include "core/geometry/wording.h"
#include "core/mesh/duplicates.h"
#include "core/mesh/edges.h"
#include "core/mesh/null_faces.h"
#include "core/mesh/orient.h"
#include "core/mesh/t_junctions.h"
#include "core/mesh/weld.h"

namespace layerpot::core {
namespace {

void ReportWelds(const PolyMesh& mesh, GeometryInfo& summary) {
  MeshRepairs& repairs = summary.repairs;
  std::vector<bool> is_welded(mesh.points.size());
  for (const Face& face : mesh.faces) {
    for (const Corner& corner : mesh.ring(face)) {
      if (corner.is_inserted || corner.vertex == corner.source || is_welded[corner.source])
        continue;
      is_welded[corner.source] = true;
      ++repairs.welded_vertex_count;
      repairs.max_weld_distance = std::max(
          repairs.max_weld_distance,
          mesh.units.length * Norm(mesh.points[corner.vertex] - mesh.points[corner.source]));
    }
  }
  if (repairs.welded_vertex_count == 0) return;
  summary.notes.push_back(
      "welded " + Counted(repairs.welded_vertex_count, "duplicate vertex", "duplicate vertices") +
      (repairs.max_weld_distance > 0
           ? absl::StrFormat(", moving none by more than %.2g", repairs.max_weld_distance)
           : ""));
}

// Welds, drops and mends.
void Close(PolyMesh& mesh, const WeldTolerance& tolerance, GeometryInfo& summary) {
  MeshRepairs& repairs = summary.repairs;
  const std::size_t face_count = mesh.faces.size();
  CollapseNullSides(mesh);
  DropNullFaces(mesh);
  std::vector<FaceSide> open = Weld(mesh, tolerance);
  const std::size_t welded_face_count = mesh.faces.size();
  DropNullFaces(mesh);
  if (mesh.faces.size() != welded_face_count) open = Edges(mesh).OpenSides();
  repairs.dropped_face_count = face_count - mesh.faces.size();
  repairs.split_face_count = MendTJunctions(mesh, open, tolerance);

  ReportWelds(mesh, summary);
  if (repairs.dropped_face_count > 0)
    summary.notes.push_back("dropped " + Counted(repairs.dropped_face_count, "face") +
                            " with no area");
  if (repairs.split_face_count > 0)
    summary.notes.push_back("split " + Counted(repairs.split_face_count, "face") +
                            " at T-junctions");
}

void ReportCracks(const PolyMesh& mesh, const Edges& edges, GeometryInfo& summary) {
  const std::optional<double> width = MeasureCracks(mesh, edges.OpenSides());
  if (!width) return;
  const double relative = *width / Norm(mesh.box.high - mesh.box.low);
  summary.warnings.push_back(absl::StrFormat(
      "open edges face each other across gaps of up to %.2g; if these are cracks, a weld tolerance "
      "of %.0e closes them",
      *width * mesh.units.length, std::pow(10.0, std::ceil(std::log10(2 * relative)))));
}

void ReportDuplicates(const PolyMesh& mesh, GeometryInfo& summary) {
  const std::vector<std::uint32_t> originals = FindOriginals(mesh, SameBy::kPositions);
  std::string example;
  for (std::size_t face = 0; face < originals.size(); ++face) {
    if (originals[face] == face || summary.duplicate_face_count++ > 0) continue;
    example = absl::StrFormat("face %d repeats face %d", mesh.faces[face].origin,
                              mesh.faces[originals[face]].origin);
  }
  if (summary.duplicate_face_count == 0) return;
  summary.warnings.push_back(
      absl::StrFormat("the mesh has %s (%s, counting from 0); every copy is integrated",
                      Counted(summary.duplicate_face_count, "duplicate face"), example));
}

void ReportOrientation(const Orientation& orientation, GeometryInfo& summary) {
  summary.repairs.flipped_face_count = orientation.flipped_count;
  if (orientation.flipped_count > 0) {
    summary.notes.push_back("flipped " + Counted(orientation.flipped_count, "face") +
                            ", so that the winding is consistent and closed bodies point outward");
  }
  if (orientation.turned_cavity_count > 0) {
    summary.notes.push_back("took " + Counted(orientation.turned_cavity_count, "body", "bodies") +
                            " inside another to be hollow: a cavity's normals point into it");
  }
  if (orientation.crossing_count > 0) {
    summary.warnings.push_back(
        "found " + Counted(orientation.crossing_count, "body", "bodies") +
        " partly inside another; such a body is taken as solid, and not as a cavity");
  }
}

}  // namespace

GeometryInfo Repair(PolyMesh& mesh, const SurfaceInput& input, const WeldTolerance& tolerance,
                    OtherBodies others) {
  GeometryInfo summary;
  if (!input.as_is) Close(mesh, tolerance, summary);
  const Edges edges(mesh);
  for (std::size_t edge = 0; edge < edges.size(); ++edge)
    summary.non_manifold_edge_count += edges[edge].size() > 2 ? 1 : 0;
  ReportDuplicates(mesh, summary);
  if (input.as_is) return summary;

  ReportCracks(mesh, edges, summary);
  std::vector<std::uint32_t> originals(mesh.faces.size());
  std::iota(originals.begin(), originals.end(), 0);
  if (summary.duplicate_face_count > 0) originals = FindOriginals(mesh, SameBy::kVertices);
  ReportOrientation(Orient(mesh, edges, originals, others), summary);
  return summary;
}

}  // namespace layerpot::core
