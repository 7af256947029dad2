// layerpot-server: serves until SIGTERM or SIGINT.

#include <pthread.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <csignal>
#include <iostream>

#include "absl/status/status.h"
#include "absl/time/time.h"
#include "server/server.h"

namespace {

constexpr int kFailure = 1;
constexpr int kUsage = 2;

// How long open calls may run on after a signal.
constexpr absl::Duration kGrace = absl::Seconds(2);

}  // namespace

int main(int argc, char** argv) {
  layerpot::server::ServerOptions options = {.listen = "127.0.0.1:50051"};
  CLI::App app("Evaluates Laplace layer potentials for gRPC clients.", "layerpot-server");
  app.set_version_flag("--version", "layerpot-server " LAYERPOT_VERSION);
  app.add_option("--listen", options.listen, "Where to listen; port 0 picks a free one")
      ->type_name("HOST:PORT")
      ->check([](const std::string& text) { return text.empty() ? "must be HOST:PORT" : ""; })
      ->capture_default_str();
  app.add_option("--threads", options.threads, "Compute threads (default: one a processor)")
      ->check(CLI::Range(1, layerpot::server::kMaxThreads));
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : kUsage;
  }

  // Blocked before any thread starts, so that all inherit the mask and only sigwait sees them.
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);

  const auto server = layerpot::server::Server::Start(options);
  if (!server.ok()) {
    std::cerr << "layerpot-server: " << server.status().message() << '\n';
    return absl::IsInvalidArgument(server.status()) ? kUsage : kFailure;
  }
  std::cout << "listening on " << (*server)->address() << '\n' << std::flush;

  int received = 0;
  sigwait(&signals, &received);
  (*server)->Shutdown(kGrace);
  return 0;
}
