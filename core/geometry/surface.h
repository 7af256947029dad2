// A surface of curved or flat quadrilaterals and triangles, open or closed, stitched and indexed.

#ifndef CORE_GEOMETRY_SURFACE_H_
#define CORE_GEOMETRY_SURFACE_H_

#include <cstddef>
#include <memory>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "core/geometry/node.h"
#include "core/geometry/panel.h"
#include "core/geometry/patch_set.h"
#include "core/geometry/seams.h"
#include "core/geometry/sphere_tree.h"
#include "core/geometry/surface_input.h"
#include "core/runtime/memory.h"
#include "layerpot/surface.h"

namespace layerpot::core {

// A panel's neighbourhood is the ball of this many radii about its centre.
inline constexpr double kNeighbourhood = 3;

// Everything is in working coordinates, but for nodes() and summary(). Thread-safe.
class PanelSurface {
 public:
  // `meshes` stands in for the parts that are meshes: see BuildSurface in core/mesh.
  static absl::StatusOr<std::unique_ptr<const PanelSurface>> Create(const SurfaceInput& input,
                                                                    MeshPatches meshes = {});

  // The same surface as `whole`, in the panels that `make_parts` returns. Their cells count their
  // bytes with its argument. It has no layout, seams or nodes. Lines below `first_cut` count as
  // seams.
  static std::unique_ptr<const PanelSurface> OfParts(
      const PanelSurface& whole, std::int64_t first_cut,
      absl::FunctionRef<std::vector<Panel>(ByteCounter*)> make_parts);

  const Units& units() const { return units_; }
  const SurfaceLayout& layout() const { return layout_; }
  const std::vector<Seam>& seams() const { return seams_; }
  // Lines below this number are seams between patches. The others are cuts through one patch.
  std::int64_t first_cut() const { return first_cut_; }
  const std::vector<Panel>& panels() const { return panels_; }
  // Over the spheres of the panels.
  const SphereTree& tree() const { return tree_; }
  // How many panels of its size or more are near a panel: about 14 on a plain grid, and many more
  // among slivers or in a stack of sheets. Their errors may add up at one target.
  int CountRivals(std::size_t panel) const;
  // For each patch, its estimated distance from the surface that it samples.
  const std::vector<double>& patch_errors() const { return patch_errors_; }
  const std::vector<Node>& nodes() const { return nodes_; }
  const GeometryInfo& summary() const { return summary_; }

  // A target this close to the surface is on it: 64 units in the last place of its largest
  // coordinate.
  double thickness() const { return thickness_; }
  std::size_t memory_bytes() const { return bytes_; }
  // Frees the halves of all panels, which nothing may be using. `bytes` is what memory_bytes() was
  // before the first was made.
  void ForgetHalves(std::size_t bytes) const {
    for (const Panel& panel : panels_) panel.root->ForgetChildren();
    bytes_ -= bytes_ - bytes;
  }

 private:
  explicit PanelSurface(PatchSet set);
  PanelSurface() = default;
  void IndexPanels();
  void MeasureBox();

  Units units_;
  SurfaceLayout layout_;
  std::vector<Seam> seams_;
  std::int64_t first_cut_ = 0;
  std::vector<Panel> panels_;
  SphereTree tree_;
  std::vector<double> patch_errors_;
  std::vector<Node> nodes_;
  GeometryInfo summary_;
  double thickness_ = 0;
  mutable ByteCounter bytes_ = 0;
};

}  // namespace layerpot::core

#endif  // CORE_GEOMETRY_SURFACE_H_
