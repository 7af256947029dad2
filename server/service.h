// Carries the handlers' calls over gRPC.
//
// A generated service would parse each request before its handler could count the memory, and take
// a malformed one for the end of the stream. So every method is served as a stream of bytes in
// both directions, which is the same on the wire.

#ifndef SERVER_SERVICE_H_
#define SERVER_SERVICE_H_

#include <grpcpp/impl/service_type.h>

#include "server/handlers.h"

namespace layerpot::server {

class Service final : public grpc::Service {
 public:
  // `handlers` must outlive the service.
  explicit Service(Handlers& handlers);
};

}  // namespace layerpot::server

#endif  // SERVER_SERVICE_H_
