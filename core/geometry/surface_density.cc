#include "core/geometry/surface_density.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_format.h"
#include "core/geometry/decay.h"
#include "core/geometry/stitch.h"
#include "core/runtime/supervisor.h"

namespace layerpot::core {
namespace {

// Relative to the largest value: a jump and a coefficient that are rounding and nothing else.
constexpr double kRoundingJump = 5e-14;
constexpr double kRoundingTerm = 4e-16;

absl::Status CheckValues(const SurfaceLayout& layout, std::span<const double> values,
                         DensityLocation location) {
  const bool at_nodes = location == DensityLocation::kNodes;
  const bool at_faces = location == DensityLocation::kFaces;
  const char* places = at_nodes ? "nodes" : at_faces ? "faces" : "vertices";
  const std::size_t expected = at_nodes   ? layout.node_count
                               : at_faces ? layout.face_count
                                          : layout.vertex_count;
  if (expected == 0) {
    return absl::InvalidArgumentError(
        absl::StrFormat("a density at %s needs a mesh; this surface takes %d values at its nodes",
                        places, layout.node_count));
  }
  if (values.size() != expected) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the density has %d values, but the surface has %d %s", values.size(), expected, places));
  }
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (std::abs(values[i]) <= kMaxMagnitude) continue;
    return absl::InvalidArgumentError(absl::StrFormat(
        "density value %d (counting from 0) is %g; values must be finite and at most %g in size", i,
        values[i], kMaxMagnitude));
  }
  return absl::OkStatus();
}

// The polynomial of one patch over `unit`, of no higher degree than its nodes can hold.
Series2<double> ReadPatch(const SurfaceLayout& layout, const PatchLayout& patch,
                          std::span<const double> values, DensityLocation location, double unit) {
  if (location == DensityLocation::kFaces) return {1, 1, {values[patch.face] / unit}};
  const Element& element = *patch.element;
  std::vector<double> own;
  if (location == DensityLocation::kNodes) {
    for (int i = 0; i < element.size(); ++i) own.push_back(values[patch.first_node + i] / unit);
    return element.Interpolate<double>(own);
  }
  for (int i = 0; i < patch.lagrange->size(); ++i)
    own.push_back(values[layout.patch_vertices[patch.first_vertex + i]] / unit);
  Series2<double> series = patch.lagrange->Interpolate<double>(own);
  if (patch.lagrange->order() <= element.order()) return series;
  own.clear();
  for (const Uv& node : element.nodes())
    own.push_back(ValueAt(series, element.is_triangle() ? TriangleToSquare(node) : node));
  return element.Interpolate<double>(own);
}

// Whether a triangle's values lie on a polynomial that has degrees to spare, and so is exact. On a
// square, symmetry alone can cancel the last coefficients.
bool IsOfLowerDegree(const PatchLayout& patch, const Series2<double>& series) {
  return patch.element->is_triangle() && Envelope(series, Axis::kV).back() <= kRoundingJump;
}

// Across a seam between two patches, or along a collapsed side.
Series1<double> JumpAt(const Seam& seam, const std::vector<Sheet<double>>& sheets) {
  Series1<double> jump = Trace(sheets[seam.a.patch].series, seam.a.side);
  if (seam.has_two_sides())
    return Difference(std::move(jump), TraceOfB(seam, sheets[seam.b.patch].series));
  jump[0] = 0;
  return jump;
}

// A jump is interpolation error if the last coefficients on its two sides are large enough to
// explain it, and it is either tiny, or small on a density whose coefficients do fall.
bool IsInterpolationError(double jump, const Decay& a, const Decay& b) {
  return jump <= 4 * (a.tail + b.tail) && (jump <= 1e-3 || (jump <= 0.1 && a.falls && b.falls));
}

}  // namespace

SurfaceDensity SurfaceDensity::OfPanels(std::vector<Series2<double>> panels, double max_abs,
                                        const SurfaceDensity* jumps_like) {
  SurfaceDensity density;
  density.summary_.max_abs = max_abs;
  density.panels_ = std::move(panels);
  for (Series2<double>& series : density.panels_) {
    for (double& c : series.c) c = max_abs > 0 ? c / max_abs : 0;
    series = Trimmed(series, kRoundingTerm);
    density.bytes_ += sizeof(series) + series.memory_bytes();
  }
  if (jumps_like == nullptr) return density;
  for (const Series1<double>& jump : jumps_like->jumps_) density.broken_.push_back(!jump.empty());
  return density;
}

SurfaceDensity SurfaceDensity::OfPanels(std::vector<Series2<double>> panels, double max_abs,
                                        std::vector<bool> broken) {
  SurfaceDensity density = OfPanels(std::move(panels), max_abs);
  density.broken_ = std::move(broken);
  return density;
}

absl::StatusOr<SurfaceDensity> SurfaceDensity::Create(const PanelSurface& surface,
                                                      std::span<const double> values,
                                                      const DensityOptions& options) {
  const SurfaceLayout& layout = surface.layout();
  if (absl::Status status = CheckValues(layout, values, options.location); !status.ok())
    return status;
  SurfaceDensity density;
  DensityInfo& summary = density.summary_;
  const bool at_vertices = options.location == DensityLocation::kVertices;
  std::vector<double> mapped;
  if (at_vertices && layout.vertex_map) values = mapped = layout.vertex_map(values);
  // A vertex that no face uses, or a face that was dropped, must not widen the tolerance.
  if (at_vertices) {
    for (const std::size_t vertex : layout.patch_vertices)
      summary.max_abs = std::max(summary.max_abs, std::abs(values[vertex]));
  } else if (options.location == DensityLocation::kFaces) {
    for (const PatchLayout& patch : layout.patches)
      summary.max_abs = std::max(summary.max_abs, std::abs(values[patch.face]));
  } else {
    for (const double value : values) summary.max_abs = std::max(summary.max_abs, std::abs(value));
  }

  std::vector<Sheet<double>> sheets;
  std::vector<Decay> decays;
  for (const PatchLayout& patch : layout.patches) {
    Checkpoint();
    Series2<double> series = ReadPatch(layout, patch, values, options.location,
                                       summary.max_abs > 0 ? summary.max_abs : 1);
    decays.push_back(MeasureDecay(series, series.nu, 0, 1));
    // A subdivision's values between the vertices are meant, and not samples.
    const bool is_meant =
        at_vertices && layout.is_smoothed && patch.element->order() >= patch.lagrange->order();
    const double error = is_meant || IsOfLowerDegree(patch, series) ? 0 : decays.back().error;
    summary.relative_error = std::max(summary.relative_error, error);
    density.errors_.push_back(static_cast<float>(error));
    sheets.push_back(Sheet<double>::Extrapolated(0, std::move(series)));
  }

  const std::vector<Seam>& seams = surface.seams();
  std::vector<bool> joined(seams.size());
  double largest_defect = 0;
  for (std::size_t i = 0; i < seams.size(); ++i) {
    const Seam& seam = seams[i];
    if (seam.kind != Seam::Kind::kOpposed && seam.kind != Seam::Kind::kCollapsed) continue;
    Checkpoint();
    const double jump = Bound(JumpAt(seam, sheets));
    const bool is_error =
        (at_vertices && layout.is_smoothed) ||
        (options.location == DensityLocation::kNodes &&
         IsInterpolationError(jump, decays[seam.a.patch],
                              decays[(seam.has_two_sides() ? seam.b : seam.a).patch]));
    joined[i] = jump <= kRoundingJump || options.continuity == Continuity::kContinuous ||
                (options.continuity == Continuity::kAuto && is_error);
    if (joined[i]) largest_defect = std::max(largest_defect, jump);
  }
  if (largest_defect > kRoundingJump) Stitch(layout, seams, joined, kRoundingJump / 4, sheets);

  for (std::size_t i = 0; i < seams.size(); ++i) {
    if (!seams[i].has_two_sides()) continue;
    ++(joined[i] ? summary.continuous_edge_count : summary.jump_edge_count);
    if (joined[i]) continue;
    density.jumps_.resize(seams.size());
    density.jumps_[i] = JumpAt(seams[i], sheets);
    density.bytes_ += density.jumps_[i].size() * sizeof(double);
  }
  for (const Panel& panel : surface.panels()) {
    Checkpoint();
    density.panels_.push_back(Trimmed(panel.map(sheets[panel.patch].series), kRoundingTerm));
    density.bytes_ += sizeof(Series2<double>) + density.panels_.back().memory_bytes();
  }
  density.bytes_ +=
      density.jumps_.size() * sizeof(Series1<double>) + density.errors_.capacity() * sizeof(float);
  return density;
}

}  // namespace layerpot::core
