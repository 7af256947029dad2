#include "tests/system/deployment.h"

#include <arpa/inet.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <stdexcept>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/time/clock.h"

namespace layerpot::testing {
namespace {

constexpr char kEnv[] = "/usr/bin/env";
constexpr char kHaproxy[] = "/usr/sbin/haproxy";
constexpr absl::Duration kPatience = absl::Seconds(30);

void Require(bool ok, const std::string& what) {
  if (!ok) throw std::runtime_error("cannot " + what);
}

std::vector<std::string> Command(const std::string& text) {
  std::vector<std::string> words = absl::StrSplit(text, ' ', absl::SkipEmpty());
  for (std::string& word : words) {
    if (word == "layerpot") word = LAYERPOT_CLI;
    if (word == "layerpot-server") word = LAYERPOT_SERVER;
  }
  return words;
}

sockaddr_in Loopback(int port) {
  return {.sin_family = AF_INET,
          .sin_port = htons(port),
          .sin_addr = {htonl(INADDR_LOOPBACK)},
          .sin_zero = {}};
}

// Variables rather than flags, so that a test's flags win.
std::vector<std::string> ServerCommand(const std::string& prefix, const std::string& flags) {
  return Command(
      "LAYERPOT_LISTEN=127.0.0.1:0 LAYERPOT_THREADS=1 LAYERPOT_METRICS_LISTEN=127.0.0.1:0 " +
      prefix + " layerpot-server " + flags);
}

}  // namespace

Outcome RunCommand(const std::string& command, const std::string& folder) {
  return Process(kEnv, Command(command), folder).Wait();
}

bool Eventually(const std::function<bool()>& condition) {
  for (const absl::Time end = absl::Now() + kPatience; absl::Now() < end;) {
    if (condition()) return true;
    absl::SleepFor(absl::Milliseconds(10));
  }
  return false;
}

Socket::Socket(const std::string& address) {
  const int port = std::stoi(address.substr(address.rfind(':') + 1));
  const sockaddr_in v4 = Loopback(port);
  const sockaddr_in6 v6 = {.sin6_family = AF_INET6,
                           .sin6_port = htons(port),
                           .sin6_flowinfo = 0,
                           .sin6_addr = in6addr_loopback,
                           .sin6_scope_id = 0};
  const auto* peer = address.starts_with('[') ? reinterpret_cast<const sockaddr*>(&v6)
                                              : reinterpret_cast<const sockaddr*>(&v4);
  descriptor_ = socket(peer->sa_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
  const timeval timeout = absl::ToTimeval(kPatience);
  setsockopt(descriptor_, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof(timeout));
  Require(connect(descriptor_, peer, peer->sa_family == AF_INET ? sizeof(v4) : sizeof(v6)) == 0,
          "connect to " + address);
}

Socket::~Socket() { close(descriptor_); }

void Socket::Send(const std::string& bytes) const {
  Require(send(descriptor_, bytes.data(), bytes.size(), MSG_NOSIGNAL) == std::ssize(bytes), "send");
}

std::string Socket::ReadToEnd() const {
  std::string bytes;
  std::array<char, 4096> block = {};
  while (const ssize_t count = read(descriptor_, block.data(), block.size())) {
    Require(count > 0, "read to the end");
    bytes.append(block.data(), count);
  }
  return bytes;
}

ServerProcess::ServerProcess(const std::string& flags, const std::string& folder,
                             const std::string& prefix)
    : process_(kEnv, ServerCommand(prefix, flags), folder),
      address_(process_.ReadAddress()),
      metrics_address_(process_.ReadAddress("metrics on ")) {}

double ServerProcess::Metric(const std::vector<std::string>& parts) const {
  const Socket http(metrics_address_);
  http.Send("GET /metrics HTTP/1.0\r\n\r\n");
  const std::vector<std::string> lines = absl::StrSplit(http.ReadToEnd(), '\n');
  double sum = 0;
  for (const std::string& line : lines) {
    const auto in_line = [&line](const std::string& part) { return absl::StrContains(line, part); };
    if (line.starts_with('#') || !std::all_of(parts.begin(), parts.end(), in_line)) continue;
    sum += std::stod(line.substr(line.rfind(' ')));
  }
  return sum;
}

double ServerProcess::Answers() const {
  return Metric({"layerpot_response_latency_seconds_count", "/Evaluate\""});
}

Outcome ServerProcess::Stop(int signal) {
  process_.Signal(signal);
  return process_.Wait();
}

bool Proxy::Installed() { return access(kHaproxy, X_OK) == 0; }

Proxy::Proxy(const ServerProcess& first, const ServerProcess& second) {
  // It inherits a socket that listens already, so there is no port to guess and no start to await.
  const int listener = socket(AF_INET, SOCK_STREAM, 0);
  sockaddr_in address = Loopback(0);
  socklen_t size = sizeof(address);
  auto* generic = reinterpret_cast<sockaddr*>(&address);
  Require(bind(listener, generic, size) == 0 && listen(listener, SOMAXCONN) == 0 &&
              getsockname(listener, generic, &size) == 0,
          "listen");
  address_ = absl::StrCat("127.0.0.1:", ntohs(address.sin_port));
  process_.emplace(kEnv,
                   std::vector<std::string>{absl::StrCat("LAYERPOT_PROXY_LISTEN=fd@", listener),
                                            "LAYERPOT_REPLICA_1=" + first.address(),
                                            "LAYERPOT_REPLICA_2=" + second.address(), kHaproxy,
                                            "-f", LAYERPOT_HAPROXY_CONFIG},
                   "/");
  close(listener);
}

}  // namespace layerpot::testing
