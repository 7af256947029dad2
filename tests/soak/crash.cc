#include <atomic>
#include <csignal>
#include <future>
#include <set>
#include <thread>
#include <utility>

#include "absl/strings/str_format.h"
#include "tests/soak/problem.h"
#include "tests/soak/server.h"
#include "tests/soak/trials.h"
#include "tests/support/scratch_folder.h"

namespace layerpot::soak {
namespace {

using Clock = std::chrono::steady_clock;
using Promises = std::vector<std::pair<std::string, Problem>>;

// Registers new surfaces until the server is gone.
Promises RegisterUntilKilled(const Client& client, std::atomic<int>& count) {
  for (Promises promises;;) {
    const int number = ++count;
    const Problem problem = Problem::Cube(1 + 1e-5 * number, 1 + number % 3);
    const absl::StatusOr<Geometry> geometry = client.Register(problem.surface(), {.persist = true});
    if (absl::IsUnavailable(geometry.status())) return promises;
    Require(geometry.value().info().persistent, "the server did not promise to keep a geometry");
    promises.emplace_back(geometry->info().id, problem);
  }
}

void CheckUsable(const Client& client, const std::string& id, const Problem& problem) {
  const Geometry geometry = client.Find(id).value();
  const Potential potential =
      geometry.Potential(problem.MakeField(geometry.ReadNodes().value(), 0)).value();
  std::mt19937 random;
  const std::vector<double> targets = problem.MakeTargets(2, random);
  problem.Check(targets, std::vector{0}, {}, potential.Evaluate(targets).value());
}

}  // namespace

void RunCrashes(std::chrono::seconds duration) {
  constexpr int kWriters = 3;
  const testing::ScratchFolder store;
  std::mt19937 random;
  std::atomic<int> count = 0;
  std::set<std::string> promised;
  // The last that each writer was promised before the kill.
  Promises latest;
  const Clock::time_point end = Clock::now() + duration;
  for (int kills = 0;; ++kills) {
    Server server({"--threads", "2", "--store", store.path()});
    const Client client =
        Client::Connect(server.address(), {.retry_for = absl::ZeroDuration()}).value();
    std::set<std::string> missing = promised;
    const std::vector<GeometryInfo> listed = client.List().value();
    for (const GeometryInfo& info : listed) missing.erase(info.id);
    Require(missing.empty(), absl::StrFormat("%d promised geometries are lost", missing.size()));
    for (const auto& [id, problem] : std::exchange(latest, {})) CheckUsable(client, id, problem);
    if (Clock::now() > end && !promised.empty()) {
      absl::PrintF("%d kills, %d geometries promised, none lost\n", kills, promised.size());
      return;
    }

    std::vector<std::future<Promises>> writers(kWriters);
    for (auto& writer : writers)
      writer = std::async(std::launch::async, RegisterUntilKilled, client, std::ref(count));
    std::this_thread::sleep_for(std::chrono::microseconds(random() % 100'000));
    server.process().Signal(SIGKILL);
    const std::string log = server.process().Wait().err;
    Require(log.find("store_file_skipped") == std::string::npos, "a kill damaged a file: " + log);
    for (auto& writer : writers) {
      const Promises promises = writer.get();
      for (const auto& [id, problem] : promises) promised.insert(id);
      if (!promises.empty()) latest.push_back(promises.back());
    }
  }
}

}  // namespace layerpot::soak
