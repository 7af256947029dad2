// The C++ client of a Layerpot server. With error handling left out:
//
//   auto client = layerpot::Client::Connect("localhost:50051");
//   auto geometry = client->Register({.parts = {layerpot::BuiltInShape{"sphere:8:p=7"}}});
//   auto potential = geometry->Potential({.dlp = mu});
//   auto results = potential->Evaluate(targets, {.gradient = true, .tolerance = 1e-9});
//
// Client, Geometry and Potential are handles: they are cheap to copy, each keeps alive what it was
// made from, and any thread may call them at any time. Arrays may have any size. A handle keeps the
// data that it was given, and sends it again if the server has forgotten it.
//
// Calls block, and fail with a message that names the cause:
//   INVALID_ARGUMENT    bad input, which will fail again
//   NOT_FOUND           an id that the server does not hold, for data that this client never had
//   RESOURCE_EXHAUSTED  more than the server takes or has room for
//   UNAVAILABLE         the server does not answer

#ifndef LAYERPOT_CLIENT_H_
#define LAYERPOT_CLIENT_H_

#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "layerpot/field.h"
#include "layerpot/surface.h"

namespace layerpot {

namespace internal {
class Connection;
struct Embedding;
class EvaluateCall;
class RemoteGeometry;
class RemotePotential;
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
  explicit Stream(std::unique_ptr<internal::EvaluateCall> call);
  std::unique_ptr<internal::EvaluateCall> call_;
};

// One or more fields on a geometry. What the server computes for them serves all later calls.
class Potential {
 public:
  // One entry for each field.
  const std::vector<FieldInfo>& info() const;

  // `targets` has shape (n, 3).
  absl::StatusOr<Results> Evaluate(std::span<const double> targets,
                                   const EvaluateOptions& options = {}) const;

  absl::StatusOr<Stream> OpenStream(const EvaluateOptions& options = {}) const;

 private:
  friend class Geometry;
  explicit Potential(std::shared_ptr<const internal::RemotePotential> remote);
  std::shared_ptr<const internal::RemotePotential> remote_;
};

// A surface that a server holds, shared with all its other clients.
class Geometry {
 public:
  // As it was when this handle was made. Client::Find gives the present state.
  const GeometryInfo& info() const;

  absl::StatusOr<Nodes> ReadNodes() const;

  // Uploads the densities of one field.
  absl::StatusOr<layerpot::Potential> Potential(Field field) const;
  // The same for several fields, which are then evaluated together.
  absl::StatusOr<layerpot::Potential> Potentials(std::vector<Field> fields) const;

 private:
  friend class Client;
  explicit Geometry(std::shared_ptr<const internal::RemoteGeometry> remote);
  std::shared_ptr<const internal::RemoteGeometry> remote_;
};

struct ConnectOptions {
  // How long to wait for each address. One that refuses the connection fails at once.
  absl::Duration timeout = absl::Seconds(5);
};

class Client {
 public:
  // `addresses` is HOST:PORT[,HOST:PORT...]. Uses the first server that answers.
  static absl::StatusOr<Client> Connect(std::string_view addresses,
                                        const ConnectOptions& options = {});

  // Sends a surface. The server builds it unless it holds the same one already.
  absl::StatusOr<Geometry> Register(Surface surface) const;

  // A geometry that this or another client has registered.
  absl::StatusOr<Geometry> Find(std::string_view id) const;

  // All registered geometries, ordered by id.
  absl::StatusOr<std::vector<GeometryInfo>> List() const;

  // Removes a geometry and its densities, for every client.
  absl::Status Drop(std::string_view id) const;

 private:
  friend struct internal::Embedding;
  explicit Client(std::shared_ptr<const internal::Connection> connection);
  std::shared_ptr<const internal::Connection> connection_;
};

}  // namespace layerpot

#endif  // LAYERPOT_CLIENT_H_
