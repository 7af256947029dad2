// layerpot-server: serves until SIGTERM or SIGINT, and then drains.

#include <pthread.h>

#include <chrono>
#include <csignal>
#include <cstdio>
#include <future>
#include <iostream>
#include <string>
#include <variant>

#include "absl/status/status.h"
#include "absl/time/time.h"
#include "server/flags.h"
#include "server/ops/affinity.h"
#include "server/ops/health_check.h"
#include "server/ops/listener.h"
#include "server/ops/log.h"
#include "server/server.h"

namespace layerpot::server {
namespace {

constexpr int kFailure = 1;
constexpr int kUsage = 2;

// Mounted secrets change without a signal.
constexpr absl::Duration kReloadInterval = absl::Seconds(5);

// Call before any thread starts, so that all inherit the mask and only ToldToStop sees the signals.
sigset_t BlockSignals() {
  sigset_t signals;
  sigemptyset(&signals);
  for (const int signal : {SIGHUP, SIGINT, SIGTERM}) sigaddset(&signals, signal);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  // A reader of the log may go away, and the store may reach a limit on file size.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  return signals;
}

// Waits for any of `signals`, for `timeout` at most.
bool ToldToStop(const sigset_t& signals, absl::Duration timeout) {
  const timespec time = absl::ToTimespec(timeout);
  const int signal = sigtimedwait(&signals, nullptr, &time);
  return signal == SIGINT || signal == SIGTERM;
}

int Serve(const Flags& flags, ops::Log& log) {
  const sigset_t signals = BlockSignals();
  ops::RaiseDescriptorLimit();
  ServerOptions options = flags.server;
  options.log = &log;
  options.owns_process = true;
  const absl::StatusOr<std::unique_ptr<Server>> started = Server::Start(options);
  if (!started.ok()) {
    log.Write(ops::Log::Level::kError, "start_failed",
              {{"message", std::string(started.status().message())}});
    return absl::IsInvalidArgument(started.status()) ? kUsage : kFailure;
  }
  Server& server = **started;
  std::cout << "listening on " << server.address() << '\n';
  if (!server.metrics_address().empty()) {
    std::cout << "metrics on " << server.metrics_address() << '\n';
  }
  std::cout.flush();

  while (!ToldToStop(signals, kReloadInterval)) server.ReloadCredentials();
  const std::future<void> drained =
      std::async(std::launch::async, [&] { server.Shutdown(flags.drain_timeout); });
  while (drained.wait_for(std::chrono::seconds(0)) != std::future_status::ready) {
    if (ToldToStop(signals, absl::Milliseconds(10))) server.Shutdown(absl::ZeroDuration());
  }
  return 0;
}

int Main(int argc, const char* const* argv) {
  ops::UndoOpenMpBinding();
  const std::variant<Flags, int> parsed = ParseFlags(argc, argv, LAYERPOT_VERSION);
  if (const int* code = std::get_if<int>(&parsed)) return *code == 0 ? 0 : kUsage;
  const auto& flags = std::get<Flags>(parsed);
  // Never destroyed, since gRPC's threads may log until the process ends.
  static ops::Log& log = *new ops::Log(
      flags.log_level, [](const std::string& line) { std::fputs(line.c_str(), stderr); });
  ops::CaptureGrpcLog(log);
  if (!flags.health_check) return Serve(flags, log);

  const absl::Status health = ops::CheckHealth(flags.server.listen, flags.server.security);
  std::cout << (health.ok() ? "serving" : health.message()) << '\n';
  return health.ok() ? 0 : kFailure;
}

}  // namespace
}  // namespace layerpot::server

int main(int argc, char** argv) { return layerpot::server::Main(argc, argv); }
