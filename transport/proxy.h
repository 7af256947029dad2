// Whether gRPC reaches a host through an HTTP proxy.

#ifndef TRANSPORT_PROXY_H_
#define TRANSPORT_PROXY_H_

#include <string>

namespace layerpot::transport {

// Reads the environment as gRPC does: the first that is set of grpc_proxy, https_proxy and
// http_proxy names the proxy, and the first of no_grpc_proxy and no_proxy lists the endings of
// names that do not use it. Unlike gRPC, this also leaves out loopback, which no proxy can reach.
bool UsesProxy(const std::string& host);

}  // namespace layerpot::transport

#endif  // TRANSPORT_PROXY_H_
