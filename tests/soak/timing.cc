#include <algorithm>
#include <functional>
#include <stop_token>
#include <thread>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "tests/soak/problem.h"
#include "tests/soak/server.h"
#include "tests/soak/trials.h"

namespace layerpot::soak {
namespace {

using Clock = std::chrono::steady_clock;
using std::chrono::milliseconds;

double MillisecondsSince(Clock::time_point start) {
  return std::chrono::duration<double, std::milli>(Clock::now() - start).count();
}

Potential Prepare(const Client& client, const Problem& problem) {
  const Geometry geometry = client.Register(problem.surface()).value();
  return geometry.Potential(problem.MakeField(geometry.ReadNodes().value(), 0)).value();
}

void TimeWith(int threads) {
  Server server({"--threads", absl::StrCat(threads), "--memory", "8GiB"});
  const Client client = Client::Connect(server.address()).value();
  const Client other = Client::Connect(server.address()).value();
  std::mt19937 random;
  const Problem small = Problem::Sphere(8);
  const Potential potential = Prepare(client, small);
  const EvaluateOptions options = {.gradient = true};
  potential.Evaluate(small.MakeTargets(30000, random), options).value();

  const auto time_small_jobs = [&] {
    std::vector<double> times;
    for (const auto end = Clock::now() + milliseconds(3000); Clock::now() < end;) {
      const std::vector<double> targets = small.MakeTargets(100, random);
      const Clock::time_point start = Clock::now();
      const Results results = potential.Evaluate(targets, options).value();
      times.push_back(MillisecondsSince(start));
      small.Check(targets, std::vector{0}, options, results);
      std::this_thread::sleep_for(milliseconds(20));
    }
    std::sort(times.begin(), times.end());
    return absl::StrFormat("%.1f ms | %.1f ms", times[times.size() / 2], times.back());
  };
  const auto beside = [&](const char* name, const std::function<absl::Status(CallOptions)>& work) {
    std::stop_source stop;
    absl::Status status;
    std::jthread large([&] { status = work({.stop = stop.get_token()}); });
    const std::string times = time_small_jobs();
    stop.request_stop();
    const double rest = server.MillisecondsToRest();
    large.join();
    Require(absl::IsCancelled(status), absl::StrCat(name, " ended too early: ", status.ToString()));
    absl::PrintF("| %d | %s | %s | %.0f ms |\n", threads, name, times, rest);
  };
  absl::PrintF("| %d | nothing | %s | |\n", threads, time_small_jobs());

  const Problem medium = Problem::Sphere(17);
  const std::vector<double> million = medium.MakeTargets(1'000'000, random);
  const Potential streamed = Prepare(other, medium);
  beside("a million targets, cold", [&](const CallOptions& limits) {
    return streamed.With(limits).Evaluate(million, options).status();
  });
  const Potential planned = Prepare(other, Problem::Sphere(90));
  beside("the first use of 2.4 million nodes", [&](const CallOptions& limits) {
    return planned.With(limits).Evaluate(million, {.gradient = true, .tolerance = 1e-12}).status();
  });
  beside("registering 12 million nodes", [&](const CallOptions& limits) {
    return other.With(limits).Register(Problem::Sphere(200).surface()).status();
  });
  const Surface mesh = Problem::Cube(1, 410).surface();
  beside("registering a million faces",
         [&](const CallOptions& limits) { return other.With(limits).Register(mesh).status(); });
}

}  // namespace

void RunTiming() {
  absl::PrintF("| threads | beside | 100 targets, median | slowest | work stops after |\n");
  absl::PrintF("|---|---|---|---|---|\n");
  for (const int threads : {1, 2}) TimeWith(threads);
}

}  // namespace layerpot::soak
