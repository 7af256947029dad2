// How much memory a message will take, before it is parsed. Two bytes on the wire can become a
// hundred, so the limit on a request's length is no bound on that.

#ifndef SERVER_RPC_PARSED_SIZE_H_
#define SERVER_RPC_PARSED_SIZE_H_

#include <google/protobuf/descriptor.h>

#include <cstddef>
#include <optional>
#include <string_view>

namespace layerpot::server {

// An upper estimate, or nothing if `bytes` is no message. `type` must not contain itself.
std::optional<std::size_t> ParsedSize(const google::protobuf::Descriptor& type,
                                      std::string_view bytes);

}  // namespace layerpot::server

#endif  // SERVER_RPC_PARSED_SIZE_H_
