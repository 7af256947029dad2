// Real servers and proxies on loopback. Everything throws on failure.

#ifndef TESTS_SYSTEM_DEPLOYMENT_H_
#define TESTS_SYSTEM_DEPLOYMENT_H_

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "tests/support/process.h"

namespace layerpot::testing {

// Runs "[NAME=VALUE...] PROGRAM ARGUMENTS...", split at spaces, to its end. The programs
// "layerpot" and "layerpot-server" are this build's.
Outcome RunCommand(const std::string& command, const std::string& folder = "/");

// Whether `condition` comes true within half a minute.
bool Eventually(const std::function<bool()>& condition);

// A TCP connection to a port of 127.0.0.1, or of ::1 if the address has brackets.
class Socket {
 public:
  explicit Socket(const std::string& address);
  Socket(const Socket&) = delete;
  Socket& operator=(const Socket&) = delete;
  ~Socket();

  void Send(const std::string& bytes) const;
  // All that arrives until the other side hangs up, which it must within half a minute.
  std::string ReadToEnd() const;

 private:
  int descriptor_;
};

// A layerpot-server with one thread, and with metrics. `prefix` holds variables, or a program that
// is to run the server.
class ServerProcess {
 public:
  explicit ServerProcess(const std::string& flags = "", const std::string& folder = "/",
                         const std::string& prefix = "");

  const std::string& address() const { return address_; }
  const std::string& metrics_address() const { return metrics_address_; }
  Process& process() { return process_; }

  // The sum over the series whose name and labels hold all of `parts`.
  double Metric(const std::vector<std::string>& parts) const;
  // How many messages of Evaluate streams it has answered, set-ups included.
  double Answers() const;

  Outcome Stop(int signal);

 private:
  Process process_;
  std::string address_;
  std::string metrics_address_;
};

// HAProxy with deploy/haproxy.cfg.
class Proxy {
 public:
  static bool Installed();

  Proxy(const ServerProcess& first, const ServerProcess& second);

  const std::string& address() const { return address_; }

 private:
  std::optional<Process> process_;
  std::string address_;
};

}  // namespace layerpot::testing

#endif  // TESTS_SYSTEM_DEPLOYMENT_H_
