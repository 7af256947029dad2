// What the classes of engine.h hold. For the engine's own source files.

#ifndef CORE_ENGINE_ENGINE_STATE_H_
#define CORE_ENGINE_ENGINE_STATE_H_

#include <array>
#include <cstddef>
#include <memory>
#include <vector>

#include "core/engine/engine.h"
#include "core/evaluate/plan.h"
#include "core/geometry/surface.h"
#include "core/geometry/surface_density.h"
#include "core/kernels/factorization.h"
#include "core/kernels/laplace/quaternion/split_panel.h"
#include "core/runtime/lazy.h"
#include "core/runtime/mutex.h"

namespace layerpot::core {

// Tolerances run from 10^-kFewestDigits to 10^-kMostDigits. A plan serves one power of ten.
inline constexpr int kFewestDigits = 3;
inline constexpr int kMostDigits = 12;

// What evaluations add to a geometry, beside the halves of its panels.
struct GeometryCaches {
  std::size_t factorization_count() const;
  std::size_t memory_bytes() const;

  Factorizations factorizations;
  Lazy<SplitPanels> split_panels;
};

struct BuiltGeometry::State {
  // Whoever uses the caches or the panels' halves must hold the result, and the geometry,
  // meanwhile. That keeps DropCaches from freeing them.
  std::shared_ptr<const GeometryCaches> HoldCaches() const;

  std::unique_ptr<const PanelSurface> surface;
  // The surface before any panel was halved.
  std::size_t bare_bytes = 0;
  Lazy<Contacts> contacts;

  mutable Mutex mutex;
  mutable std::shared_ptr<const GeometryCaches> caches ABSL_GUARDED_BY(mutex);
  mutable std::size_t dropped_factorizations ABSL_GUARDED_BY(mutex) = 0;
};

struct BuiltDensity::State {
  std::shared_ptr<const BuiltGeometry> geometry;
  SurfaceDensity density;
};

// The fields of `set` in working units.
std::vector<ScaledField> ScaleFields(const FieldSet& set);

}  // namespace layerpot::core

#endif  // CORE_ENGINE_ENGINE_STATE_H_
