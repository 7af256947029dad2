// HOST:PORT, and what a host stands for.

#ifndef TRANSPORT_ADDRESS_H_
#define TRANSPORT_ADDRESS_H_

#include <optional>
#include <string>
#include <vector>

namespace layerpot::transport {

struct Address {
  // A name or a numeric address, without brackets.
  std::string host;
  int port = 0;

  std::string ToString() const;
};

// Takes ports from 0 to 65535. An IPv6 host stands in brackets.
std::optional<Address> ParseAddress(const std::string& text);

// The distinct numeric addresses of a host, or none if it is unknown. May wait for DNS.
std::vector<std::string> Resolve(const std::string& host);

// Whether `host` is "localhost" or a numeric loopback address. Asks no DNS.
bool IsLoopback(const std::string& host);

}  // namespace layerpot::transport

#endif  // TRANSPORT_ADDRESS_H_
