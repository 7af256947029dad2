// Times one job on one replica and on two, of one thread each, and kills one half way.
// Exits with 1 if a number is wrong.

#include <algorithm>
#include <csignal>
#include <exception>
#include <future>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "absl/strings/str_format.h"
#include "absl/time/clock.h"
#include "layerpot/client.h"
#include "tests/system/deployment.h"
#include "tests/system/sphere_job.h"

namespace layerpot::testing {
namespace {

constexpr char kShape[] = "sphere:8:p=8";
constexpr std::size_t kTargets = 200000;
constexpr double kTolerance = 1e-9;
constexpr int kRuns = 5;

struct Run {
  double rate = 0;
  double error = 0;
};

Run Evaluate(const Potential& potential, const EvaluateOptions& options = {}) {
  static const std::vector<double> targets = CubeTargets(kTargets, 1.5);
  const absl::Time start = absl::Now();
  const Results results = potential.Evaluate(targets, options).value();
  const Run run = {.rate = kTargets / absl::ToDoubleSeconds(absl::Now() - start),
                   .error = WorstError(targets, results)};
  if (run.error > kTolerance * results.scales[0]) {
    throw std::runtime_error(absl::StrFormat("a value is off by %.1e", run.error));
  }
  return run;
}

double Median(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return values[values.size() / 2];
}

void Measure(bool proxied) {
  ServerProcess first;
  const ServerProcess second;
  const auto open = [](const std::string& addresses) {
    return SpherePotential(Client::Connect(addresses).value(), kShape);
  };
  const Potential alone = open(first.address());
  const Potential other = open(second.address());
  // What the machine can give: a whole job on each. This also warms each for every target.
  const auto separate = [&] {
    auto beside = std::async(std::launch::async, [&] { return Evaluate(other); });
    return Evaluate(alone).rate + beside.get().rate;
  };
  separate();
  std::optional<Proxy> proxy;
  if (proxied) proxy.emplace(first, second);
  const Potential shared =
      open(proxied ? proxy->address() : first.address() + "," + second.address());

  std::vector<double> one;
  std::vector<double> two;
  std::vector<double> ceiling;
  for (int i = 0; i < kRuns; ++i) {
    one.push_back(Evaluate(alone).rate);
    two.push_back(Evaluate(shared).rate);
    ceiling.push_back(separate());
  }
  const auto kill_half_way = [&first](const Progress& progress) {
    if (2 * progress.done >= progress.total) first.process().Signal(SIGKILL);
  };
  const Run killed = Evaluate(shared, {.progress = kill_half_way});
  absl::PrintF("| %s | %.0f | %.0f | %.2f | %.2f | %.0f | %.0e |\n", proxied ? "HAProxy" : "direct",
               Median(one), Median(two), Median(two) / Median(one), Median(ceiling) / Median(one),
               killed.rate, killed.error);
}

}  // namespace
}  // namespace layerpot::testing

int main() {
  absl::PrintF(
      "| targets a second | one replica | two | ratio | ratio for two separate jobs | one killed "
      "half way | its worst error |\n"
      "|---|---|---|---|---|---|---|\n");
  try {
    layerpot::testing::Measure(false);
    if (!layerpot::testing::Proxy::Installed()) throw std::runtime_error("install haproxy");
    layerpot::testing::Measure(true);
  } catch (const std::exception& error) {
    absl::FPrintF(stderr, "layerpot-replica-bench: %s\n", error.what());
    return 1;
  }
  return 0;
}
