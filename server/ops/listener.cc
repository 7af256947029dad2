#include "server/ops/listener.h"

#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <climits>
#include <string>
#include <system_error>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"

namespace layerpot::ops {
namespace {

// For the store, the credentials and the metrics.
constexpr rlim_t kSpareDescriptors = 64;

void SetOption(int socket, int level, int name, int value) {
  setsockopt(socket, level, name, &value, sizeof(value));
}

// A bound socket, or -1 with errno set. `address` has a numeric host, and gets the real port.
int BindSocket(transport::Address& address) {
  addrinfo hints = {};
  hints.ai_flags = AI_NUMERICHOST;
  hints.ai_socktype = SOCK_STREAM;
  addrinfo* info = nullptr;
  if (getaddrinfo(address.host.c_str(), absl::StrCat(address.port).c_str(), &hints, &info) != 0) {
    errno = EADDRNOTAVAIL;
    return -1;
  }
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(info, &freeaddrinfo);
  const int bound = socket(info->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
  if (bound < 0) return -1;
  // The closing connections of an earlier server do not hold the port.
  SetOption(bound, SOL_SOCKET, SO_REUSEADDR, 1);
  if (info->ai_family == AF_INET6) SetOption(bound, IPPROTO_IPV6, IPV6_V6ONLY, 0);
  if (bind(bound, info->ai_addr, info->ai_addrlen) != 0 ||
      getsockname(bound, info->ai_addr, &info->ai_addrlen) != 0) {
    const int error = errno;
    close(bound);
    errno = error;
    return -1;
  }
  address.port =
      ntohs(info->ai_family == AF_INET6 ? reinterpret_cast<sockaddr_in6*>(info->ai_addr)->sin6_port
                                        : reinterpret_cast<sockaddr_in*>(info->ai_addr)->sin_port);
  return bound;
}

int FirstForbiddenDescriptor() {
  rlimit limit = {};
  getrlimit(RLIMIT_NOFILE, &limit);
  const rlim_t spare = std::min(kSpareDescriptors, limit.rlim_cur / 4);
  return static_cast<int>(std::min<rlim_t>(kMaxDescriptors, limit.rlim_cur - spare));
}

}  // namespace

void RaiseDescriptorLimit() {
  rlimit limit = {};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = std::clamp(kMaxDescriptors + kSpareDescriptors, limit.rlim_cur, limit.rlim_max);
  setrlimit(RLIMIT_NOFILE, &limit);
}

absl::StatusOr<std::unique_ptr<Listener>> Listener::Bind(const transport::Address& address) {
  std::unique_ptr<Listener> listener(new Listener(address));
  int error = EADDRNOTAVAIL;
  for (const std::string& host : transport::Resolve(address.host)) {
    transport::Address numeric = {.host = host, .port = listener->address_.port};
    if (const int bound = BindSocket(numeric); bound >= 0) {
      listener->sockets_.push_back(bound);
      listener->address_.port = numeric.port;
      continue;
    }
    error = errno;
    // "localhost" has an IPv6 address even where there is no IPv6.
    if (error != EADDRNOTAVAIL && error != EAFNOSUPPORT) return listener->Failure(error);
  }
  if (listener->sockets_.empty()) return listener->Failure(error);
  return listener;
}

Listener::~Listener() {
  for (std::jthread& thread : threads_) thread.request_stop();
  // This ends a wait in accept.
  for (const int socket : sockets_) shutdown(socket, SHUT_RDWR);
  threads_.clear();
  for (const int socket : sockets_) close(socket);
}

absl::Status Listener::Start(OnConnection on_connection, const Policy& policy, Log& log) {
  const int forbidden = policy.may_use_spare ? INT_MAX : FirstForbiddenDescriptor();
  const auto timeout =
      static_cast<int>(absl::ToInt64Milliseconds(std::min(policy.send_timeout, absl::Hours(24))));
  const auto accept_all = [on_connection = std::move(on_connection), forbidden, timeout, &log](
                              const std::stop_token& stop, int socket) {
    while (!stop.stop_requested()) {
      const int connection = accept4(socket, nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC);
      if (connection < 0) {
        if (!stop.stop_requested()) absl::SleepFor(absl::Milliseconds(10));
      } else if (connection >= forbidden) {
        // The system gives the lowest free number, so all below are in use.
        close(connection);
        log.WriteLimited(Log::Level::kWarning, "too_many_connections",
                         {{"limit", static_cast<double>(forbidden)}});
      } else {
        SetOption(connection, IPPROTO_TCP, TCP_NODELAY, 1);
        SetOption(connection, IPPROTO_TCP, TCP_USER_TIMEOUT, timeout);
        on_connection(connection);
      }
    }
  };
  for (const int socket : sockets_) {
    if (listen(socket, SOMAXCONN) != 0) return Failure(errno);
    threads_.emplace_back(accept_all, socket);
  }
  return absl::OkStatus();
}

absl::Status Listener::Failure(int error) const {
  std::string cause = std::generic_category().message(error);
  if (error == EADDRINUSE) cause = "the port is taken";
  if (error == EADDRNOTAVAIL) cause = "the host is not an address of this machine";
  return absl::UnavailableError(
      absl::StrCat("cannot listen on ", address_.ToString(), ": ", cause));
}

}  // namespace layerpot::ops
