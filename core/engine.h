// The numerical engine, in three stages. Each is shared by all who hold it and is worth keeping:
//
//   Geometry    patches and their factorizations       once a surface
//   Potential   fits and quadrature sources            once a set of densities
//   Evaluate    targets -> values and gradients        once a batch
//
// All objects are logically immutable, and any thread may call any method at any time. Their
// expensive parts are filled in on first use; that changes a result only within
// the tolerance, and only by moving small jobs to the multipole method.
// Bad input gives INVALID_ARGUMENT, and input beyond a size limit RESOURCE_EXHAUSTED. Running out
// of memory throws std::bad_alloc on the calling thread, as does whatever the thread's supervisor
// throws (math/supervisor.h). Either leaves all objects usable.

#ifndef CORE_ENGINE_H_
#define CORE_ENGINE_H_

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
#include "core/geometry/surface_input.h"
#include "core/types.h"

namespace layerpot::core {

class Geometry {
 public:
  static absl::StatusOr<std::shared_ptr<const Geometry>> Create(const SurfaceInput& input);
  ~Geometry();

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
  // Frees that part, unless a Potential on this geometry exists.
  void DropCaches() const;

  // For the engine's own use: see engine_state.h.
  struct State;
  explicit Geometry(std::unique_ptr<State> state);
  const State& state() const { return *state_; }

 private:
  std::unique_ptr<State> state_;
};

// A scalar function on a geometry, which it keeps alive.
class Density {
 public:
  static absl::StatusOr<std::shared_ptr<const Density>> Create(
      std::shared_ptr<const Geometry> geometry, std::span<const double> values,
      const DensityOptions& options = {});
  // Continuous wherever the surface is.
  static absl::StatusOr<std::shared_ptr<const Density>> Constant(
      std::shared_ptr<const Geometry> geometry, double value);
  ~Density();

  const DensityInfo& summary() const;
  std::size_t memory_bytes() const;

  struct State;
  explicit Density(std::unique_ptr<State> state);
  const State& state() const { return *state_; }

 private:
  std::unique_ptr<State> state_;
};

// The function S[slp] + D[dlp]. One of the two may be null.
struct Field {
  std::shared_ptr<const Density> slp = nullptr;
  std::shared_ptr<const Density> dlp = nullptr;
};

class ErrorMap;

// Where the fields of a solved problem exist, and how well they are known there.
struct Domain {
  // One side of a closed surface. It takes the place of EvaluateOptions::side.
  Side side = Side::kInterior;
  // On the fields' geometry.
  std::shared_ptr<const ErrorMap> errors;
};

// Fields on one geometry that are evaluated together. Keeps their densities alive.
class Potential {
 public:
  // With a `domain`, Evaluate marks the targets beyond it, and those that its errors may spoil.
  static absl::StatusOr<std::shared_ptr<const Potential>> Create(
      std::vector<Field> fields, std::optional<Domain> domain = std::nullopt);
  ~Potential();

  // For each field, the scale that the tolerance multiplies: max|mu| + max|sigma| * diameter.
  std::span<const double> scales() const;
  std::size_t memory_bytes() const;

  // `targets` has shape (n, 3). Only the batch's size bears on a target's result. Leaves
  // Results::scales empty.
  absl::StatusOr<Results> Evaluate(std::span<const double> targets,
                                   const EvaluateOptions& options) const;

  struct State;
  const State& state() const { return *state_; }

 private:
  explicit Potential(std::unique_ptr<State> state);
  std::unique_ptr<State> state_;
};

// Tolerances with the same number of digits share what a Potential computes for them.
int ToleranceDigits(double tolerance);

// The checks that Potential::Evaluate makes, for callers that want to fail before they queue work.
// Messages number the targets from `first_target`.
absl::Status CheckOptions(const EvaluateOptions& options);
absl::Status CheckTargets(std::span<const double> targets, std::size_t first_target = 0);

}  // namespace layerpot::core

#endif  // CORE_ENGINE_H_
