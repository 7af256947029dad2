// What an evaluation starts from. Each is shared by all who hold it, and is worth keeping:
//
//   BuiltGeometry    patches and their factorizations     once a surface
//   BuiltDensity     a polynomial on each panel           once a density
//   PreparedFields   rules, fits and expansions           once a set of fields and a tolerance
//
// All objects are logically immutable, and any thread may call any method at any time. Their
// expensive parts are filled in on first use; that changes a result only within
// the tolerance, and only by moving small jobs to the multipole method.
// Bad input gives INVALID_ARGUMENT, and input beyond a size limit RESOURCE_EXHAUSTED. Running out
// of memory throws std::bad_alloc on the calling thread, as does whatever the thread's supervisor
// throws (runtime/supervisor.h). Either leaves all objects usable.

#ifndef CORE_ENGINE_ENGINE_H_
#define CORE_ENGINE_ENGINE_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "core/engine/composition.h"
#include "core/evaluate/settings.h"
#include "core/geometry/node.h"
#include "core/geometry/surface_input.h"
#include "core/kernels/kernel.h"
#include "layerpot/surface.h"

namespace layerpot::core {

class BuiltGeometry {
 public:
  static absl::StatusOr<std::shared_ptr<const BuiltGeometry>> Create(const SurfaceInput& input);
  ~BuiltGeometry();

  const GeometryInfo& summary() const;
  // The points at which densities are given, in their order.
  std::span<const Node> nodes() const;
  // Where the surface crosses or touches itself. The first call searches.
  const Contacts& contacts() const;
  // As TilePanels in geometry/facets.h. Empty once `cursor`, which starts at 0, is at the end.
  Facets NextFacets(std::size_t enough_vertices, std::size_t& cursor) const;
  // The indices of `targets`, of shape (n, 3), in an order that keeps neighbours together. A batch
  // is evaluated in this order, so whoever cuts a job into batches does well to follow it too.
  std::vector<std::size_t> SpatialOrder(std::span<const double> targets) const;
  // Patch factorizations computed so far.
  std::size_t factorization_count() const;
  std::size_t memory_bytes() const;
  // The part of memory_bytes() that evaluations have added, and that can be computed again.
  std::size_t cache_bytes() const;
  // Frees that part, unless PreparedFields on this geometry exist.
  void DropCaches() const;

  // For the engine's own use: see engine_state.h.
  struct State;
  explicit BuiltGeometry(std::unique_ptr<State> state);
  const State& state() const { return *state_; }

 private:
  std::unique_ptr<State> state_;
};

// A scalar function on a geometry, which it keeps alive.
class BuiltDensity {
 public:
  static absl::StatusOr<std::shared_ptr<const BuiltDensity>> Create(
      std::shared_ptr<const BuiltGeometry> geometry, std::span<const double> values,
      const DensityOptions& options = {});
  // Continuous wherever the surface is.
  static absl::StatusOr<std::shared_ptr<const BuiltDensity>> Constant(
      std::shared_ptr<const BuiltGeometry> geometry, double value);
  ~BuiltDensity();

  const DensityInfo& summary() const;
  std::size_t memory_bytes() const;

  struct State;
  explicit BuiltDensity(std::unique_ptr<State> state);
  const State& state() const { return *state_; }

 private:
  std::unique_ptr<State> state_;
};

// The function S[slp] + D[dlp]. One of the two may be null.
struct LayerPair {
  std::shared_ptr<const BuiltDensity> slp = nullptr;
  std::shared_ptr<const BuiltDensity> dlp = nullptr;
};

class ErrorMap;

// Where the fields of a solved problem exist, and how well they are known there.
struct Domain {
  // One side of a closed surface. It takes the place of EvaluateSettings::side.
  Side side = Side::kInterior;
  // On the fields' geometry. Null if their composition knows its errors itself.
  std::shared_ptr<const ErrorMap> errors = nullptr;
  // That surface, if it is not the fields' own.
  std::shared_ptr<const BuiltGeometry> boundary = nullptr;
};

// Fields on one geometry that are evaluated together. Cheap to copy, and keeps their densities
// alive.
class FieldSet {
 public:
  // With a `domain`, evaluations mark the targets beyond it, and those that its errors may spoil.
  static absl::StatusOr<FieldSet> Create(std::vector<LayerPair> fields,
                                         std::optional<Domain> domain = std::nullopt);

  // Each three of `components` are one flow's.
  static absl::StatusOr<FieldSet> OfFlows(std::vector<LayerPair> components, const Fluid& fluid,
                                          std::optional<Domain> domain = std::nullopt);

  // The fields that `composition` makes from these.
  FieldSet ComposedBy(std::shared_ptr<const Composition> composition) const;

  const std::shared_ptr<const BuiltGeometry>& geometry() const { return geometry_; }
  std::span<const LayerPair> fields() const { return fields_; }
  const std::optional<Domain>& domain() const { return domain_; }
  // Null if the fields are the layers themselves.
  const Composition* composition() const { return composition_.get(); }
  const std::optional<Fluid>& fluid() const { return fluid_; }
  const Kernel& kernel() const;
  // How many fields an evaluation gives.
  std::size_t size() const {
    return composition_ ? composition_->Scales().size()
                        : fields_.size() / kernel().shape().densities;
  }
  // For each field, the scale that the tolerance multiplies: max|mu| + max|sigma| * diameter.
  std::vector<double> Scales() const;

 private:
  FieldSet() = default;

  std::shared_ptr<const BuiltGeometry> geometry_;
  std::vector<LayerPair> fields_;
  std::optional<Domain> domain_;
  std::optional<Fluid> fluid_;
  std::shared_ptr<const Composition> composition_;
};

// Tolerances with the same number of digits share what is prepared for them.
int ToleranceDigits(double tolerance);

// The checks that PreparedFields::Evaluate makes, for callers that want to fail before they queue
// work. Messages number the targets from `first_target`.
absl::Status CheckOptions(const EvaluateSettings& options);
absl::Status CheckOptions(const FieldSet& fields, const EvaluateSettings& options);
absl::Status CheckFluid(const Fluid& fluid);
absl::Status CheckTargets(std::span<const double> targets, std::size_t first_target = 0);

}  // namespace layerpot::core

#endif  // CORE_ENGINE_ENGINE_H_
