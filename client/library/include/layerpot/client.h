// The C++ client of a Layerpot server. With error handling left out:
//
//   auto client = layerpot::Client::Connect("localhost:50051");
//   auto geometry = client->Register({.parts = {layerpot::BuiltInShape{"sphere:8:p=7"}}});
//   auto potential = geometry->Potential({.dlp = mu});
//   auto results = potential->Evaluate(targets, {.gradient = true, .tolerance = 1e-9});
//
// Client, Geometry, Potential and Operator are handles: they are cheap to copy, each keeps alive
// what it was made from, and any thread may call them at any time. Arrays may have any size. A
// handle keeps the data that it was given, and sends it again if the server has forgotten it.
//
// With several replicas, a large array of targets is shared among them. If one is lost, its
// unanswered targets go to the others, or to the first that returns.
//
// Calls block, and fail with a message that names the cause:
//   INVALID_ARGUMENT    bad input, which will fail again
//   NOT_FOUND           an id that the server does not hold, for data that this client never had
//   RESOURCE_EXHAUSTED  more than the server takes or has room for
//   UNAUTHENTICATED     a token or a certificate is missing or wrong
//   UNAVAILABLE         no server answers, even after retries
//   DEADLINE_EXCEEDED, CANCELLED   as the handle's CallOptions ask

#ifndef LAYERPOT_CLIENT_H_
#define LAYERPOT_CLIENT_H_

#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "layerpot/field.h"
#include "layerpot/operator.h"
#include "layerpot/options.h"
#include "layerpot/problem.h"
#include "layerpot/solve.h"
#include "layerpot/surface.h"

namespace layerpot {

namespace internal {
class Dispatcher;
struct Embedding;
class RemoteGeometry;
struct RemoteOperator;
class RemotePotential;
class ReplicaSet;
}  // namespace internal

// An open evaluation, for a front end that sends batch after batch: a small batch costs one round
// trip. It runs on even if its geometry is dropped. One thread at a time may use it.
class Stream {
 public:
  Stream(Stream&& other) noexcept;
  Stream& operator=(Stream&& other) noexcept;
  ~Stream();

  // `targets` has shape (n, 3). Bad targets leave the stream usable. After any other error, every
  // later call fails in the same way: open a new stream.
  absl::StatusOr<Results> Evaluate(std::span<const double> targets);

 private:
  friend class Potential;
  explicit Stream(std::unique_ptr<internal::Dispatcher> dispatcher);
  std::unique_ptr<internal::Dispatcher> dispatcher_;
};

// One or more fields on a geometry. What the server computes for them serves all later calls.
class Potential {
 public:
  // As Client::With. A stream's timeout holds for each of its batches.
  Potential With(const CallOptions& limits) const;

  // One entry for each field, and so three for each flow.
  const std::vector<FieldInfo>& info() const;

  // `targets` has shape (n, 3).
  absl::StatusOr<Results> Evaluate(std::span<const double> targets,
                                   const EvaluateOptions& options = {}) const;

  absl::StatusOr<Stream> OpenStream(const EvaluateOptions& options = {}) const;

 private:
  friend class Geometry;
  Potential(std::shared_ptr<const internal::RemotePotential> remote, CallOptions limits);
  std::shared_ptr<const internal::RemotePotential> remote_;
  CallOptions limits_;
};

// One layer at fixed targets, for density after density. The first product builds its near field on
// a server, which keeps that for all clients, and nothing of the densities. An older server answers
// UNIMPLEMENTED.
class Operator {
 public:
  // As Client::With.
  Operator With(const CallOptions& limits) const;

  // A x, for one value a node.
  absl::StatusOr<OperatorResults> Apply(std::span<const double> density) const;
  // A'y, for one value a target.
  absl::StatusOr<OperatorResults> ApplyTransposed(std::span<const double> weights) const;

 private:
  friend class Geometry;
  Operator(std::shared_ptr<const internal::RemoteOperator> remote, CallOptions limits);
  std::shared_ptr<const internal::RemoteOperator> remote_;
  CallOptions limits_;
};

// A solved boundary value problem.
struct Solution {
  // Has a field for each set of data. Its domain takes the place of EvaluateOptions::side. A
  // replica that lacks it solves the problem again, and is not used if it gets another solution.
  Potential potential;
  SolveReport report;
};

// A surface that a server holds, shared with all its other clients.
class Geometry {
 public:
  // As Client::With.
  Geometry With(const CallOptions& limits) const;

  // As it was when this handle was made. Client::Find gives the present state.
  const GeometryInfo& info() const;

  // The first call, of any client, searches the surface. UNIMPLEMENTED on an older server.
  absl::StatusOr<Contacts> FindContacts() const;
  absl::StatusOr<Nodes> ReadNodes() const;
  absl::StatusOr<Facets> ReadFacets() const;

  // Uploads the densities of one field.
  absl::StatusOr<layerpot::Potential> Potential(Field field) const;
  // The same for several fields, which are then evaluated together.
  absl::StatusOr<layerpot::Potential> Potentials(std::vector<Field> fields) const;
  // Stokes flows, as in Flows({{.slp = fx}, {.slp = fy}, {.slp = fz}}).
  absl::StatusOr<layerpot::Potential> Flows(std::vector<Field> components,
                                            const Fluid& fluid = {}) const;

  // `targets` has shape (n, 3). They may be the points of the nodes. This makes no call, so it is
  // the products that refuse bad values.
  absl::StatusOr<layerpot::Operator> Operator(LayerKind layer, std::span<const double> targets,
                                              const OperatorOptions& options = {}) const;

  // Solves for each set of boundary data. Also fails with FAILED_PRECONDITION if the surface bounds
  // no solid, and ABORTED if GMRES does not converge. Later solves on this geometry start warm.
  absl::StatusOr<Solution> Solve(Problem problem, std::vector<Density> data,
                                 const SolveOptions& options = {}) const;

  // Solves a problem with a condition on each region, and fails in the same ways, or with
  // UNIMPLEMENTED on an older server. Without a time limit, a call that has a deadline takes 70% of
  // the time that is left as one. What the problem's functions throw passes through. The solution
  // keeps copies of them, and an evaluation that solves again calls those from any thread, one at a
  // time.
  absl::StatusOr<Solution> Solve(const FieldProblem& problem,
                                 const FieldOptions& options = {}) const;

 private:
  friend class Client;
  Geometry(std::shared_ptr<const internal::RemoteGeometry> remote, CallOptions limits);
  std::shared_ptr<const internal::RemoteGeometry> remote_;
  CallOptions limits_;
};

class Client {
 public:
  // `addresses` is HOST:PORT[,HOST:PORT...]. A host may be a name with several addresses, or a
  // load balancer. One server must answer now; the others are used once they do.
  static absl::StatusOr<Client> Connect(std::string_view addresses,
                                        const ConnectOptions& options = {});

  // A copy of this handle with other limits on its calls. Handles made from it inherit them.
  Client With(const CallOptions& limits) const;

  // Sends a surface to every replica. Each builds it unless it holds the same one already.
  absl::StatusOr<Geometry> Register(Surface surface, const RegisterOptions& options = {}) const;

  // A geometry that this or another client has registered.
  absl::StatusOr<Geometry> Find(std::string_view id) const;

  // The geometries of all replicas, ordered by id.
  absl::StatusOr<std::vector<GeometryInfo>> List() const;

  // Removes a geometry and its densities from the replicas that answer, for every client.
  absl::Status Drop(std::string_view id) const;

 private:
  friend struct internal::Embedding;
  Client(std::shared_ptr<internal::ReplicaSet> replicas, CallOptions limits);
  std::shared_ptr<internal::ReplicaSet> replicas_;
  CallOptions limits_;
};

}  // namespace layerpot

#endif  // LAYERPOT_CLIENT_H_
