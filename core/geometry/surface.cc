#include "core/geometry/surface.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <utility>

#include "core/geometry/extent.h"
#include "core/geometry/patch_errors.h"
#include "core/geometry/stitch.h"
#include "core/geometry/survey.h"
#include "core/runtime/memory.h"

namespace layerpot::core {
namespace {

std::vector<std::array<CellSide, 4>> PlaceSides(const std::vector<Seam>& seams,
                                                std::size_t patch_count) {
  std::vector<std::array<CellSide, 4>> sides(patch_count);
  for (std::size_t i = 0; i < seams.size(); ++i) {
    const auto& [kind, a, b] = seams[i];
    if (kind == Seam::Kind::kCollapsed) sides[a.patch][a.side].line = CellSide::kCollapsed;
    if (kind != Seam::Kind::kOpposed) continue;
    sides[a.patch][a.side] = {static_cast<std::int64_t>(i), -1, 1};
    sides[b.patch][b.side] = {static_cast<std::int64_t>(i), 1, -1};
  }
  return sides;
}

}  // namespace

absl::StatusOr<std::unique_ptr<const PanelSurface>> PanelSurface::Create(const SurfaceInput& input,
                                                                         MeshPatches meshes) {
  absl::StatusOr<PatchSet> set = ReadPatches(input, std::move(meshes));
  if (!set.ok()) return set.status();
  return std::unique_ptr<const PanelSurface>(new PanelSurface(*std::move(set)));
}

PanelSurface::PanelSurface(PatchSet set) : units_(set.units), seams_(FindSeams(set)) {
  first_cut_ = static_cast<std::int64_t>(seams_.size());
  patch_errors_ = EstimatePatchErrors(set, seams_);
  const std::vector<Rim<Vec3>> rims =
      Stitch(set.layout, seams_, std::vector<bool>(seams_.size(), true), 0.0, set.sheets);
  nodes_ = MakeNodes(set, seams_);
  set.node_points = std::vector<Vec3>();
  summary_ = Summarize(set, seams_, nodes_);
  for (const double error : patch_errors_)
    summary_.surface_error = std::max(summary_.surface_error, error * units_.length);

  const std::vector<std::array<CellSide, 4>> sides = PlaceSides(seams_, set.sheets.size());
  for (std::uint32_t patch = 0; patch < set.sheets.size(); ++patch) {
    AppendPanels({.index = patch,
                  .is_triangle = set.layout.patches[patch].element->is_triangle(),
                  .sheet = set.sheets[patch],
                  .rim = rims[patch],
                  .sides = sides[patch],
                  .spare_line = first_cut_ + patch},
                 &bytes_, panels_);
  }
  IndexPanels();
  layout_ = std::move(set.layout);
  MeasureBox();

  bytes_ += nodes_.size() * sizeof(Node) + patch_errors_.size() * sizeof(double) +
            seams_.capacity() * sizeof(Seam) + layout_.patches.capacity() * sizeof(PatchLayout) +
            layout_.patch_vertices.capacity() * sizeof(std::uint32_t);
}

std::unique_ptr<const PanelSurface> PanelSurface::OfParts(
    const PanelSurface& whole, std::int64_t first_cut,
    absl::FunctionRef<std::vector<Panel>(ByteCounter*)> make_parts) {
  std::unique_ptr<PanelSurface> surface(new PanelSurface);
  surface->units_ = whole.units_;
  surface->summary_ = whole.summary_;
  surface->first_cut_ = first_cut;
  surface->thickness_ = whole.thickness_;
  surface->panels_ = make_parts(&surface->bytes_);
  surface->IndexPanels();
  return surface;
}

void PanelSurface::IndexPanels() {
  std::vector<Sphere> spheres;
  spheres.reserve(panels_.size());
  for (const Panel& panel : panels_)
    spheres.push_back({panel.root->center(), panel.root->radius()});
  tree_ = SphereTree(spheres);
  bytes_ += panels_.capacity() * sizeof(Panel) + tree_.memory_bytes();
}

int PanelSurface::CountRivals(std::size_t panel) const {
  constexpr int kMost = 10'000;
  const Cell& cell = *panels_[panel].root;
  double reach = (kNeighbourhood - 1) * cell.radius();
  int count = 0;
  tree_.ForEachWithin(cell.center(), reach, [&](std::size_t other) {
    if (4 * panels_[other].root->radius() >= cell.radius() && ++count == kMost) reach = -HUGE_VAL;
  });
  return count;
}

void PanelSurface::MeasureBox() {
  const Box own = BoxRound(panels_);
  const Box box = {units_.ToUser(own.low), units_.ToUser(own.high)};
  summary_.box_min = ToArray(box.low);
  summary_.box_max = ToArray(box.high);
  const Vec3 extent = Max(box.high, -1.0 * box.low);
  // The factor keeps a coordinate that is a power of two from falling below it by rounding, or
  // by the error of a curved patch.
  const double largest =
      std::max({extent.x, extent.y, extent.z}) * (1 + 1e-14) + summary_.surface_error;
  thickness_ =
      std::ldexp(64 * std::numeric_limits<double>::epsilon(), std::ilogb(largest)) / units_.length;
}

}  // namespace layerpot::core
