// What users are told about a surface, in their own units. geometry.proto explains the fields.

#ifndef CORE_GEOMETRY_SURFACE_SUMMARY_H_
#define CORE_GEOMETRY_SURFACE_SUMMARY_H_

#include <array>
#include <cstddef>
#include <string>
#include <vector>

namespace layerpot::core {

// Counts of the input's own vertices and faces.
struct MeshRepairs {
  std::size_t welded_vertex_count = 0;
  double max_weld_distance = 0;
  std::size_t dropped_face_count = 0;
  std::size_t split_face_count = 0;
  std::size_t flipped_face_count = 0;
};

struct SurfaceSummary {
  std::size_t patch_count = 0;
  std::size_t node_count = 0;
  // Both 0 unless every part is a mesh.
  std::size_t vertex_count = 0;
  std::size_t face_count = 0;
  std::size_t body_count = 0;
  std::size_t open_edge_count = 0;
  // Edges between patches whose normals point to opposite sides.
  std::size_t misoriented_edge_count = 0;
  std::size_t non_manifold_edge_count = 0;
  std::size_t duplicate_face_count = 0;
  double area = 0;
  double volume = 0;
  double diameter = 0;
  double max_patch_diameter = 0;
  double max_aspect_ratio = 0;
  // In degrees.
  double max_edge_angle = 0;
  // Estimated distance between the patches and the smooth surface that they sample.
  double surface_error = 0;
  std::array<double, 3> box_min = {};
  std::array<double, 3> box_max = {};
  MeshRepairs repairs;
  // Sentences for the user: what was done, and what may be wrong.
  std::vector<std::string> notes;
  std::vector<std::string> warnings;
};

}  // namespace layerpot::core

#endif  // CORE_GEOMETRY_SURFACE_SUMMARY_H_
