// What servers hold for this client, together with the data from which it can be restored.

#ifndef CLIENT_LIBRARY_REMOTE_H_
#define CLIENT_LIBRARY_REMOTE_H_

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "client/library/connection.h"
#include "client/library/evaluate_call.h"
#include "client/library/replica_set.h"
#include "client/library/retry.h"
#include "client/library/solve_call.h"
#include "layerpot/field.h"
#include "layerpot/problem.h"
#include "layerpot/solve.h"
#include "layerpot/surface.h"

namespace layerpot::internal {

// The present state of a geometry on one replica.
absl::StatusOr<GeometryInfo> GetGeometry(const Connection& connection, const std::string& id);

// Immutable.
class RemoteGeometry {
 public:
  // `surface` is absent for a geometry that was found by its id.
  RemoteGeometry(std::shared_ptr<ReplicaSet> replicas, GeometryInfo info,
                 std::optional<Surface> surface)
      : replicas_(std::move(replicas)), info_(std::move(info)), surface_(std::move(surface)) {}

  ReplicaSet& replicas() const { return *replicas_; }
  const GeometryInfo& info() const { return info_; }

  // Runs a call that names this geometry on some replica, as RunOnAny does, and registers the
  // surface where the call gets NOT_FOUND.
  absl::Status Run(const Scope& scope, ReplicaCall call) const;

  absl::StatusOr<Contacts> FindContacts(const Scope& scope) const;
  absl::StatusOr<Nodes> ReadNodes(const Scope& scope) const;
  absl::StatusOr<Facets> ReadFacets(const Scope& scope) const;

  // Registers the surface again if the replica lacks it; see RepeatAfterNotFound. Never persists,
  // so that a drop lasts. NOT_FOUND if this client never had the surface.
  absl::Status Restore(const Connection& connection, int copies) const;

 private:
  std::shared_ptr<ReplicaSet> replicas_;
  GeometryInfo info_;
  std::optional<Surface> surface_;
};

// Immutable.
class RemotePotential {
 public:
  // Uploads the densities to one replica. Others get them when they need them.
  static absl::StatusOr<std::shared_ptr<const RemotePotential>> Create(
      std::shared_ptr<const RemoteGeometry> geometry, std::vector<Field> fields,
      const std::optional<Fluid>& fluid, const Scope& scope);

  // Solves on one replica. Others do when they need the solution.
  static absl::StatusOr<std::shared_ptr<const RemotePotential>> Solve(
      std::shared_ptr<const RemoteGeometry> geometry, Problem problem, std::vector<Density> data,
      const SolveOptions& options, const Scope& scope, SolveReport& report);
  static absl::StatusOr<std::shared_ptr<const RemotePotential>> Solve(
      std::shared_ptr<const RemoteGeometry> geometry, const FieldProblem& problem,
      const FieldOptions& options, const Scope& scope, SolveReport& report);

  ReplicaSet& replicas() const { return geometry_->replicas(); }
  const std::vector<FieldInfo>& info() const { return info_; }
  bool is_flow() const { return setup_.kernel() == v1::KERNEL_STOKES; }

  // Sends the replica what it lacks.
  absl::StatusOr<std::unique_ptr<EvaluateCall>> StartCall(const Connection& connection,
                                                          const EvaluateOptions& options) const;

 private:
  RemotePotential(std::shared_ptr<const RemoteGeometry> geometry, std::vector<Field> fields)
      : geometry_(std::move(geometry)), fields_(std::move(fields)) {}

  using SolveCall = std::function<absl::StatusOr<SolveReply>(const Connection&)>;

  // The entries of info() that one result stands for.
  std::size_t components() const { return is_flow() ? Fluid::kDensityComponents : 1; }
  absl::Status Upload(const Scope& scope);
  // Makes the call on some replica, and makes this potential its solution.
  absl::StatusOr<SolveReply> Adopt(const SolveCall& solve, const Scope& scope);
  absl::StatusOr<DensityInfo> UploadLayer(const Density& density, const Scope& scope,
                                          v1::Layer& layer) const;
  absl::Status RestoreDensities(const Connection& connection, int copies) const;
  absl::Status Restore(const Connection& connection, int copies) const;

  std::shared_ptr<const RemoteGeometry> geometry_;
  // For a solution, each set of boundary data is a dlp here.
  std::vector<Field> fields_;
  // Makes the solution again.
  SolveCall solve_;
  std::size_t solved_nodes_ = 0;
  // The geometry and the fields, by their ids. These depend on content alone, so they hold on every
  // replica.
  v1::EvaluateSetup setup_;
  std::vector<FieldInfo> info_;
};

}  // namespace layerpot::internal

#endif  // CLIENT_LIBRARY_REMOTE_H_
