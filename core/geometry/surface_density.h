// A density as polynomials on the panels of a surface, stitched where it is continuous.

#ifndef CORE_GEOMETRY_SURFACE_DENSITY_H_
#define CORE_GEOMETRY_SURFACE_DENSITY_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "core/geometry/surface.h"
#include "core/quadrature/series.h"
#include "layerpot/field.h"

namespace layerpot::core {

class SurfaceDensity {
 public:
  static absl::StatusOr<SurfaceDensity> Create(const PanelSurface& surface,
                                               std::span<const double> values,
                                               const DensityOptions& options);

  // Takes a polynomial for each panel as it is, with `max_abs` as its size. They approximate a
  // function that is continuous, except where `jumps_like` jumps, so their other jumps carry no
  // vortex line.
  static SurfaceDensity OfPanels(std::vector<Series2<double>> panels, double max_abs,
                                 const SurfaceDensity* jumps_like = nullptr);
  // The same, for a function that jumps across the lines that `broken` marks.
  static SurfaceDensity OfPanels(std::vector<Series2<double>> panels, double max_abs,
                                 std::vector<bool> broken);

  const DensityInfo& summary() const { return summary_; }
  // The density over summary().max_abs, which keeps later work clear of overflow and underflow.
  const Series2<double>& OnPanel(std::size_t panel) const { return panels_[panel]; }
  // In the same unit: DensityInfo::relative_error, on one patch.
  double ErrorOnPatch(std::size_t patch) const { return errors_.empty() ? 0 : errors_[patch]; }
  // In the same unit: side `a` minus side `b` of the seam with this line number. Null where the
  // density is continuous, which it is across every cut.
  const Series1<double>* Jump(std::int64_t line) const {
    return static_cast<std::size_t>(line) < jumps_.size() && !jumps_[line].empty() ? &jumps_[line]
                                                                                   : nullptr;
  }
  // Whether the density jumps across this line by an amount that Jump does not know.
  bool IsBroken(std::int64_t line) const {
    return static_cast<std::size_t>(line) < broken_.size() && broken_[line];
  }
  std::size_t memory_bytes() const { return bytes_; }

 private:
  DensityInfo summary_;
  std::vector<Series2<double>> panels_;
  std::vector<Series1<double>> jumps_;
  std::vector<bool> broken_;
  std::vector<float> errors_;
  std::size_t bytes_ = 0;
};

}  // namespace layerpot::core

#endif  // CORE_GEOMETRY_SURFACE_DENSITY_H_
