// Layerpot's engine inside your own process, with no server and no gRPC. It takes and returns the
// same types as layerpot/client.h. With error handling left out:
//
//   auto geometry = layerpot::local::Geometry::Create({.parts = {layerpot::BuiltInShape{name}}});
//   auto potential = geometry->Potential({.dlp = mu});
//   auto results = potential->Evaluate(targets, {.gradient = true, .tolerance = 1e-9});
//
// Geometry, Potential and Operator are handles: they are cheap to copy, each keeps alive what it
// was made from, and any thread may call them at any time. What they compute on first use is kept
// until the last copy is gone. No budget bounds it, and running out of memory throws
// std::bad_alloc.
//
// Calls fail with a message that names the cause:
//   INVALID_ARGUMENT    bad input
//   RESOURCE_EXHAUSTED  a surface past the limits on size

#ifndef LAYERPOT_CORE_H_
#define LAYERPOT_CORE_H_

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "layerpot/field.h"
#include "layerpot/operator.h"
#include "layerpot/problem.h"
#include "layerpot/solve.h"
#include "layerpot/surface.h"

namespace layerpot::local {

// Later releases may add members at the end, so initialise them by name.
struct Options {
  // The most OpenMP threads that a call uses. 0 means one a processor.
  int threads = 0;
};

// One or more fields on a geometry.
class Potential {
 public:
  // One entry for each field, and so three for each flow.
  const std::vector<FieldInfo>& info() const;

  // `targets` has shape (n, 3).
  absl::StatusOr<Results> Evaluate(std::span<const double> targets,
                                   const EvaluateOptions& options = {}) const;

 private:
  friend class Geometry;
  struct State;
  explicit Potential(std::shared_ptr<const State> state);
  std::shared_ptr<const State> state_;
};

// One layer at fixed targets, for density after density. It keeps nothing of them.
class Operator {
 public:
  // A x, for one value a node.
  absl::StatusOr<OperatorResults> Apply(std::span<const double> density) const;
  // A'y, for one value a target.
  absl::StatusOr<OperatorResults> ApplyTransposed(std::span<const double> weights) const;

 private:
  friend class Geometry;
  struct State;
  explicit Operator(std::shared_ptr<const State> state);
  std::shared_ptr<const State> state_;
};

// A solved boundary value problem.
struct Solution {
  // Has a field for each set of data. Its domain takes the place of EvaluateOptions::side.
  Potential potential;
  SolveReport report;
};

class Geometry {
 public:
  static absl::StatusOr<Geometry> Create(const Surface& surface, const Options& options = {});

  // Its id is empty.
  GeometryInfo info() const;
  Nodes nodes() const;
  // The first call searches the surface.
  Contacts FindContacts() const;

  absl::StatusOr<local::Potential> Potential(const Field& field) const;
  // The same for several fields, which are then evaluated together.
  absl::StatusOr<local::Potential> Potentials(const std::vector<Field>& fields) const;
  // Stokes flows, as in Flows({{.slp = fx}, {.slp = fy}, {.slp = fz}}).
  absl::StatusOr<local::Potential> Flows(const std::vector<Field>& components,
                                         const Fluid& fluid = {}) const;

  // Builds the near field of `targets`, of shape (n, 3). They may be the points of the nodes.
  absl::StatusOr<local::Operator> Operator(LayerKind layer, std::span<const double> targets,
                                           const OperatorOptions& options = {}) const;

  // Solves for each set of boundary data. Also fails with FAILED_PRECONDITION if the surface bounds
  // no solid, and ABORTED if GMRES does not converge. The next solve with the same tolerance starts
  // warm.
  absl::StatusOr<Solution> Solve(Problem problem, const std::vector<Density>& data,
                                 const SolveOptions& options = {}) const;

  // Solves a problem with a condition on each region, and fails in the same ways. What the
  // problem's functions throw passes through.
  absl::StatusOr<Solution> Solve(const FieldProblem& problem,
                                 const FieldOptions& options = {}) const;

 private:
  struct State;
  explicit Geometry(std::shared_ptr<State> state);
  absl::StatusOr<local::Potential> Make(const std::vector<Field>& fields,
                                        const std::optional<Fluid>& fluid) const;
  std::shared_ptr<State> state_;
};

}  // namespace layerpot::local

#endif  // LAYERPOT_CORE_H_
