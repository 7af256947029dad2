#include "tests/soak/server.h"

#include <chrono>
#include <cstdlib>
#include <ctime>
#include <thread>
#include <utility>

#include "tests/soak/problem.h"

namespace layerpot::soak {
namespace {

std::vector<std::string> OnLoopback(std::vector<std::string> flags) {
  flags.insert(flags.end(), {"--listen", "127.0.0.1:0"});
  return flags;
}

}  // namespace

Server::Server(std::vector<std::string> flags)
    : process_(LAYERPOT_SERVER, OnLoopback(std::move(flags)), "."),
      address_(process_.ReadAddress()) {}

double Server::ProcessorSeconds() const {
  clockid_t clock = 0;
  timespec time = {};
  Require(clock_getcpuclockid(process_.id(), &clock) == 0 && clock_gettime(clock, &time) == 0,
          "the server has died");
  return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

double Server::MillisecondsToRest() const {
  const auto start = std::chrono::steady_clock::now();
  while (true) {
    const std::chrono::duration<double, std::milli> elapsed =
        std::chrono::steady_clock::now() - start;
    const double before = ProcessorSeconds();
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
    if (ProcessorSeconds() - before < 0.005) return elapsed.count();
  }
}

}  // namespace layerpot::soak
