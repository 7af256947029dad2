// For programs of this project that run a server inside their own process. Not a public header.

#ifndef CLIENT_LIBRARY_EMBED_H_
#define CLIENT_LIBRARY_EMBED_H_

#include <memory>

#include "layerpot/client.h"

namespace grpc {
class Channel;
}  // namespace grpc

namespace layerpot::internal {

struct Embedding {
  static Client Connect(const std::shared_ptr<grpc::Channel>& channel);
};

}  // namespace layerpot::internal

#endif  // CLIENT_LIBRARY_EMBED_H_
