// What the classes of engine.h hold. For the engine's own source files.

#ifndef CORE_ENGINE_STATE_H_
#define CORE_ENGINE_STATE_H_

#include <array>
#include <cstddef>
#include <memory>
#include <mutex>
#include <vector>

#include "core/close/factorization.h"
#include "core/engine.h"
#include "core/geometry/surface.h"
#include "core/geometry/surface_density.h"
#include "core/math/lazy.h"
#include "core/potential/plan.h"
#include "core/quaternion/density_fit.h"
#include "core/quaternion/split_panel.h"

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

struct Geometry::State {
  // Whoever uses the caches or the panels' halves must hold the result, and the geometry,
  // meanwhile. That keeps DropCaches from freeing them.
  std::shared_ptr<const GeometryCaches> HoldCaches() const;

  std::unique_ptr<const Surface> surface;
  // The surface before any panel was halved.
  std::size_t bare_bytes = 0;
  Lazy<Contacts> contacts;

  // Guards the two below.
  mutable std::mutex mutex;
  mutable std::shared_ptr<const GeometryCaches> caches;
  mutable std::size_t dropped_factorizations = 0;
};

struct Density::State {
  std::shared_ptr<const Geometry> geometry;
  SurfaceDensity density;
};

struct Potential::State {
  // These two keep alive what the rest refers to.
  std::vector<Field> owners;
  std::shared_ptr<const GeometryCaches> caches;
  const Geometry* geometry = nullptr;
  std::vector<ScaledField> fields;
  std::vector<double> scales;
  // By digits, then by far method, then without and with gradients.
  std::array<std::array<Lazy<std::unique_ptr<const Plan>>, 6>, kMostDigits + 1> plans;
  Lazy<DensityFits> quaternion_fits;
  std::optional<Domain> domain;
  // D[1], if there is a domain.
  std::shared_ptr<const Potential> solid_angle;
};

}  // namespace layerpot::core

#endif  // CORE_ENGINE_STATE_H_
