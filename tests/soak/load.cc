#include <csignal>
#include <filesystem>
#include <map>
#include <memory>
#include <numeric>
#include <sstream>
#include <thread>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "tests/soak/problem.h"
#include "tests/soak/server.h"
#include "tests/soak/trials.h"
#include "tests/support/scratch_folder.h"

namespace layerpot::soak {
namespace {

using Clock = std::chrono::steady_clock;
using std::chrono::seconds;

constexpr int kClients = 32;
constexpr int kBudgetMebibytes = 128;

// A shorter run has not settled, and may not have done some of everything.
constexpr seconds kLongRun{120};

class Crowd {
 public:
  Crowd(std::string address, Clock::time_point end) : address_(std::move(address)), end_(end) {
    for (auto& client : clients_) Start(client);
  }

  // Kills one client and starts another, and stops one in place of the one that was stopped before.
  void Disturb() {
    clients_[stopped_]->Signal(SIGCONT);
    auto& victim = clients_[random_() % kClients];
    victim->Signal(SIGKILL);
    Collect(*victim, 128 + SIGKILL);
    ++counts_["killed-clients"];
    Start(victim);
    stopped_ = random_() % kClients;
    clients_[stopped_]->Signal(SIGSTOP);
  }

  std::map<std::string, std::size_t> Finish() {
    clients_[stopped_]->Signal(SIGCONT);
    for (auto& client : clients_) Collect(*client, 0);
    return counts_;
  }

 private:
  void Start(std::unique_ptr<testing::Process>& client) {
    const seconds left = std::chrono::ceil<seconds>(end_ - Clock::now());
    client = std::make_unique<testing::Process>(
        std::filesystem::read_symlink("/proc/self/exe"),
        std::vector<std::string>{"client", address_, absl::StrCat(++seed_),
                                 absl::StrCat(left.count())},
        ".");
  }

  void Collect(testing::Process& client, int expected_code) {
    const testing::Outcome outcome = client.Wait();
    Require(outcome.exit_code == 0 || outcome.exit_code == expected_code,
            absl::StrCat("a client ended with ", outcome.exit_code, ": ", outcome.err));
    std::istringstream words(outcome.out);
    for (std::string word; words >> word;) {
      std::size_t count = 1;
      if (word == "targets") words >> count;
      counts_[word] += count;
    }
  }

  std::string address_;
  Clock::time_point end_;
  std::vector<std::unique_ptr<testing::Process>> clients_{kClients};
  std::size_t stopped_ = 0;
  unsigned seed_ = 0;
  std::mt19937 random_;
  std::map<std::string, std::size_t> counts_;
};

// Nothing that the clients left behind may keep the server from a job that takes most of its
// budget.
void CheckRecovery(Server& server) {
  const Client client = Client::Connect(server.address()).value();
  const Problem problem = Problem::Sphere(20);
  const Geometry geometry = client.Register(problem.surface()).value();
  const Potential potential =
      geometry.Potential(problem.MakeField(geometry.ReadNodes().value(), 0)).value();
  std::mt19937 random;
  const std::vector<double> targets = problem.MakeTargets(100, random);
  problem.Check(targets, std::vector{0}, {}, potential.Evaluate(targets).value());
}

}  // namespace

void RunLoad(seconds duration) {
  const testing::ScratchFolder store;
  Server server({"--threads", "2", "--memory", absl::StrCat(kBudgetMebibytes, "MiB"), "--store",
                 store.path()});
  const Clock::time_point end = Clock::now() + duration;
  Crowd crowd(server.address(), end);
  std::vector<double> resident;
  while (Clock::now() + seconds(1) < end) {
    std::this_thread::sleep_for(seconds(1));
    resident.push_back(server.ResidentMebibytes());
    crowd.Disturb();
  }
  std::map<std::string, std::size_t> counts = crowd.Finish();
  CheckRecovery(server);
  const double peak = server.PeakMebibytes();
  const int threads = server.Threads();
  server.process().Signal(SIGTERM);
  const testing::Outcome outcome = server.process().Wait();

  for (const auto& [word, count] : counts) absl::PrintF("%-16s%d\n", word, count);
  absl::PrintF("peak resident   %.0f MiB, with a budget of %d MiB\n", peak, kBudgetMebibytes);
  absl::PrintF("threads at end  %d\n", threads);
  Require(outcome.exit_code == 0,
          absl::StrCat("the server ended with ", outcome.exit_code, ": ", outcome.err));
  if (kIsSanitized) return;
  Require(counts["targets"] > 0 && counts["bad-requests"] > 0, "the clients got nothing done");
  Require(peak <= kBudgetMebibytes + kAllowanceMebibytes, "the server took too much memory");
  if (duration < kLongRun) return;

  std::vector<double> means;
  for (std::size_t part = 0, size = resident.size() / 5; part < 5; ++part) {
    const std::span<const double> samples(&resident[part * size], size);
    means.push_back(std::accumulate(samples.begin(), samples.end(), 0.0) /
                    static_cast<double>(size));
    absl::PrintF("mean resident   %.0f MiB in fifth %d\n", means.back(), part + 1);
  }
  Require(means[4] <= 1.05 * std::max(means[1], means[2]), "the server's memory keeps growing");
  Require(counts["cancelled"] > 0 && counts["streams"] > 0 && counts["drops"] > 0,
          "the load was not mixed");
  Require(counts["refused"] <= counts["jobs"] / 20, "the server refused jobs that fit its budget");
}

}  // namespace layerpot::soak
