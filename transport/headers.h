// The gRPC metadata on which clients and servers agree.

#ifndef TRANSPORT_HEADERS_H_
#define TRANSPORT_HEADERS_H_

namespace layerpot::transport {

// In requests: kBearer, then a token.
inline constexpr char kAuthorizationHeader[] = "authorization";
inline constexpr char kBearer[] = "Bearer ";

// In responses: a random name for the server process, by which a client tells replicas apart.
inline constexpr char kReplicaHeader[] = "layerpot-replica";

}  // namespace layerpot::transport

#endif  // TRANSPORT_HEADERS_H_
