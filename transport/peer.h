// gRPC's names of peers, such as "ipv4:127.0.0.1:40000" or "ipv6:%5B::1%5D:40000".

#ifndef TRANSPORT_PEER_H_
#define TRANSPORT_PEER_H_

#include <string_view>

namespace layerpot::transport {

inline bool IsLoopbackPeer(std::string_view peer) {
  return peer.starts_with("ipv4:127.") || peer.starts_with("ipv6:%5B::1%5D:");
}

}  // namespace layerpot::transport

#endif  // TRANSPORT_PEER_H_
