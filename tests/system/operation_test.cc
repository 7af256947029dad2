// Real servers as an operator meets them: flags, metrics, logs, draining, and replicas that die.

#include <gmock/gmock.h>
#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <climits>
#include <csignal>
#include <cstdlib>
#include <deque>
#include <filesystem>
#include <fstream>
#include <future>
#include <iterator>
#include <optional>
#include <string>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "layerpot/client.h"
#include "tests/support/scratch_folder.h"
#include "tests/support/status_matchers.h"
#include "tests/system/deployment.h"
#include "tests/system/raw_call.h"
#include "tests/system/sphere_job.h"

namespace layerpot::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using enum absl::StatusCode;

constexpr char kShape[] = "sphere:2:p=8";
constexpr double kTolerance = 1e-6;

void ExpectRight(Stream& stream, std::size_t count) {
  const std::vector<double> targets = CubeTargets(count, 0.2);
  EXPECT_LT(WorstError(targets, Must(stream.Evaluate(targets))), 2 * kTolerance);
}

Stream OpenStream(const std::string& addresses, const ConnectOptions& options = {},
                  const std::function<void(const Progress&)>& progress = nullptr) {
  return Must(SpherePotential(Must(Client::Connect(addresses, options)), kShape)
                  .OpenStream({.tolerance = kTolerance, .progress = progress}));
}

// Until each has answered more than a set-up.
void InvolveBoth(Stream& stream, const ServerProcess& first, const ServerProcess& second) {
  ASSERT_TRUE(Eventually([&] {
    ExpectRight(stream, 4000);
    return first.Answers() > 1 && second.Answers() > 1;
  }));
}

void ExpectJsonLines(const std::string& log) {
  ASSERT_TRUE(log.ends_with('\n'));
  const std::string text = R"("([^"\\]|\\["\\u])*")";
  const std::string line =
      R"(\{"time":"[-0-9T:.]+Z","level":"[a-z]+","event":"[a-z_]+"(,"[a-z_]+":()" + text +
      R"(|[-+.e0-9]+))*\})";
  const std::vector<std::string> lines = absl::StrSplit(log.substr(0, log.size() - 1), '\n');
  EXPECT_THAT(lines, ::testing::Each(::testing::MatchesRegex(line)));
}

TEST(Flags, EachHasAVariable) {
  const std::string help = RunCommand("layerpot-server --help").out;
  int count = 0;
  for (const absl::string_view line : absl::StrSplit(help, '\n')) {
    if (!absl::StartsWith(line, "  --") || absl::StartsWith(line, "  --version") ||
        absl::StartsWith(line, "  --health-check")) {
      continue;
    }
    EXPECT_THAT(std::string(line), HasSubstr("LAYERPOT_"));
    ++count;
  }
  EXPECT_GE(count, 10);
  for (const char* variable : {"LAYERPOT_THREADS=0", "LAYERPOT_MEMORY=4", "LAYERPOT_MEMORY=1XB",
                               "LAYERPOT_MEMORY=-1G", "LAYERPOT_MEMORY=nan", "LAYERPOT_KEEPALIVE=0",
                               "LAYERPOT_IDLE_TIMEOUT=soon", "LAYERPOT_LOG_LEVEL=loud"}) {
    EXPECT_EQ(RunCommand(variable + std::string(" layerpot-server --listen 127.0.0.1:0")).exit_code,
              2)
        << variable;
  }
}

TEST(Flags, MemoryTakesUnits) {
  for (const auto& [text, bytes] : {std::pair("4GiB", 0x1p32), std::pair("1.5Gi", 0x1.8p30),
                                    std::pair("500mb", 5e8), std::pair("300000000", 3e8)}) {
    const ServerProcess server(std::string("--memory ") + text);
    EXPECT_EQ(server.Metric({"layerpot_cache_budget_bytes"}), bytes) << text;
  }
}

TEST(Ports, AUsedOneFailsUnderAnyName) {
  const ServerProcess first;
  const std::string port = first.address().substr(first.address().rfind(':'));
  for (const std::string& flags :
       {"--listen " + first.address(), "--listen localhost" + port,
        "--listen 127.0.0.1:0 --metrics-listen " + first.metrics_address()}) {
    const Outcome second = RunCommand("layerpot-server " + flags);
    EXPECT_EQ(second.exit_code, 1) << flags;
    EXPECT_THAT(second.err, HasSubstr("the port is taken"));
    ExpectJsonLines(second.err);
  }
}

TEST(Metrics, FollowTheWork) {
  const ServerProcess server;
  {
    Stream stream = OpenStream(server.address());
    ExpectRight(stream, 100);
    ExpectRight(stream, 23);
    EXPECT_EQ(server.Metric({"layerpot_open_calls"}), 1);
  }
  EXPECT_EQ(server.Metric({"layerpot_requests_total", "/Evaluate\"", "\"OK\""}), 1);
  EXPECT_EQ(server.Metric({"layerpot_request_duration_seconds_count", "/Evaluate\""}), 1);
  EXPECT_EQ(server.Answers(), 3);
  EXPECT_EQ(server.Metric({"layerpot_open_calls"}), 0);
  EXPECT_EQ(server.Metric({"layerpot_targets_total"}), 123);
  EXPECT_EQ(server.Metric({"layerpot_geometries"}), 1);
  for (const char* name :
       {"layerpot_cache_hits_total", "layerpot_cache_bytes", "process_resident_memory_bytes"}) {
    EXPECT_GT(server.Metric({name}), 0) << name;
  }
}

TEST(Metrics, AreServedOverIpv6) {
  std::ifstream interfaces("/proc/net/if_inet6");
  if (!absl::StrContains(std::string(std::istreambuf_iterator<char>(interfaces), {}), " lo\n")) {
    GTEST_SKIP() << "loopback has no IPv6 here";
  }
  const ServerProcess server("--metrics-listen [::1]:0 --memory 1GiB");
  EXPECT_THAT(server.metrics_address(), ::testing::StartsWith("[::1]:"));
  EXPECT_EQ(server.Metric({"layerpot_cache_budget_bytes"}), 0x1p30);
}

TEST(Metrics, SpeakHttpWhateverOtherClientsDo) {
  const ServerProcess server("--metrics-listen localhost:0");
  const Socket mute(server.metrics_address());
  const auto ask = [&server](const std::string& line) {
    const Socket http(server.metrics_address());
    http.Send(line + "\r\nHost: localhost\r\n\r\n");
    return http.ReadToEnd();
  };
  const std::string page = ask("GET /metrics?a=b HTTP/1.1");
  EXPECT_THAT(page, ::testing::StartsWith("HTTP/1.1 200 OK\r\n"));
  const std::size_t length = page.size() - page.find("\r\n\r\n") - 4;
  EXPECT_THAT(page, HasSubstr("Content-Length: " + std::to_string(length) + "\r\n"));
  EXPECT_THAT(page, HasSubstr("# TYPE layerpot_targets_total counter\n"));
  EXPECT_THAT(ask("HEAD /metrics HTTP/1.1"), ::testing::EndsWith("\r\n\r\n"));
  EXPECT_THAT(ask("GET / HTTP/1.1"), HasSubstr("404"));
  EXPECT_THAT(ask("DELETE /metrics HTTP/1.1"), HasSubstr("405"));
  EXPECT_THAT(ask("hello"), HasSubstr("400"));
  EXPECT_EQ(mute.ReadToEnd(), "");
}

// The fewest processors that any thread of a process may run on.
int LeastProcessors(pid_t process) {
  int least = INT_MAX;
  for (const auto& thread :
       std::filesystem::directory_iterator("/proc/" + std::to_string(process) + "/task")) {
    cpu_set_t set;
    if (sched_getaffinity(std::stoi(thread.path().filename()), sizeof(set), &set) == 0) {
      least = std::min(least, CPU_COUNT(&set));
    }
  }
  return least;
}

TEST(OpenMpVariables, LeaveTheServerAllItsProcessors) {
  const int all = LeastProcessors(getpid());
  if (all == 1) GTEST_SKIP() << "there is only one processor";
  for (const char* variables : {"OMP_PROC_BIND=true", "OMP_PLACES=threads"}) {
    ServerProcess server("", "/", variables + std::string(" LAYERPOT_THREADS="));
    Stream stream = OpenStream(server.address());
    ExpectRight(stream, 100);
    EXPECT_EQ(LeastProcessors(server.process().id()), all) << variables;
  }
}

TEST(OpenMpVariables, LeaveTheCliAllItsProcessors) {
  const int all = LeastProcessors(getpid());
  if (all == 1) GTEST_SKIP() << "there is only one processor";
  // Its output is more than a pipe holds, so it is still there after the first line.
  Process cli("/usr/bin/env", {"OMP_PROC_BIND=true", LAYERPOT_CLI, "nodes", "sphere:8:p=7"}, "/");
  ASSERT_NE(cli.ReadLine(), "");
  EXPECT_EQ(LeastProcessors(cli.id()), all);
}

TEST(Log, HoldsOnlyJsonLinesWhateverClientsSend) {
  ServerProcess server("--log-level debug", "/", "GRPC_VERBOSITY=debug");
  {
    const Client client = Must(Client::Connect(server.address()));
    EXPECT_FALSE(client.Register({.parts = {BuiltInShape{"x\"}\n{\"event\":\"forged\"}"}}}).ok());
    EXPECT_EQ(RawClient(server.address()).Call("no.Such/\"Method").status.code(), kUnimplemented);
  }
  EXPECT_EQ(server.Metric({"layerpot_requests_total", "\"unknown\"", "UNIMPLEMENTED"}), 1);
  const std::string log = server.Stop(SIGTERM).err;
  ExpectJsonLines(log);
  EXPECT_THAT(log, HasSubstr("forged"));
  EXPECT_THAT(log, ::testing::Not(HasSubstr(R"("event":"forged")")));
  EXPECT_THAT(log, HasSubstr(R"("event":"grpc")"));
}

TEST(Draining, FinishesOpenCallsAndRefusesNewOnes) {
  ServerProcess server;
  std::promise<void> watching;
  auto watch = std::async(std::launch::async, [&] {
    return RawClient(server.address()).Call(kHealthWatch, "", [&] { watching.set_value(); });
  });
  watching.get_future().wait();
  {
    Stream stream = OpenStream(server.address(), {.retry_for = absl::ZeroDuration()});
    server.process().Signal(SIGTERM);
    EXPECT_TRUE(Eventually([&] { return !Client::Connect(server.address()).ok(); }));
    ExpectRight(stream, 50000);
  }
  const Outcome outcome = server.process().Wait();
  EXPECT_EQ(outcome.exit_code, 0);
  EXPECT_THAT(outcome.err, HasSubstr(R"("event":"stopped","cancelled_calls":0)"));
  EXPECT_THAT(watch.get().messages, ElementsAre(kServing, kNotServing));
}

TEST(Draining, EndsAtItsTimeoutOrASecondSignal) {
  for (const bool twice : {false, true}) {
    ServerProcess server(twice ? "--drain-timeout inf" : "--drain-timeout 50ms");
    Stream stream = OpenStream(server.address(), {.retry_for = absl::ZeroDuration()});
    if (twice) server.process().Signal(SIGINT);
    const Outcome outcome = server.Stop(SIGTERM);
    EXPECT_EQ(outcome.exit_code, 0);
    EXPECT_THAT(stream.Evaluate(CubeTargets(1, 0.2)).status(), Fails(kUnavailable, "lost the"));
  }
}

TEST(IdleClients, LoseTheirConnectionsAndStreamsButNotTheirJobs) {
  const ServerProcess server("--idle-timeout 1s");
  const Socket mute(server.address());
  const RawClient client(server.address());
  ASSERT_TRUE(client.Call(kHealthCheck).status.ok());
  Stream stream = OpenStream(server.address());
  ExpectRight(stream, 10);

  EXPECT_NO_THROW(mute.ReadToEnd());
  EXPECT_TRUE(Eventually([&] { return !client.Connected(); }));
  EXPECT_TRUE(Eventually([&] {
    return server.Metric({"layerpot_requests_total", "/Evaluate\"", "UNAVAILABLE"}) > 0;
  }));
  ExpectRight(stream, 10);
}

TEST(DeadClients, AreDroppedWhenTheyAnswerNoPing) {
  const ServerProcess server("--keepalive 200ms");
  const Socket dead(server.address());
  // HTTP/2's preface, empty settings, and the acknowledgement of the server's.
  using std::string_literals::operator""s;
  dead.Send("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\4\0\0\0\0\0\0\0\0\4\1\0\0\0\0"s);
  EXPECT_THAT(dead.ReadToEnd(), HasSubstr("\0\0\x08\x06\0"s)) << "the header of a ping";
}

TEST(TooManyConnections, AreRefusedUntilOthersEnd) {
  const ServerProcess server("", "/", "prlimit --nofile=64");
  Stream stream = OpenStream(server.address());
  {
    std::deque<Socket> crowd;
    for (int i = 0; i < 100; ++i) crowd.emplace_back(server.address());
    EXPECT_EQ(crowd.back().ReadToEnd(), "");
    ExpectRight(stream, 10);
    EXPECT_EQ(server.Metric({"layerpot_open_calls"}), 1);
  }
  EXPECT_TRUE(Eventually([&] { return Client::Connect(server.address()).ok(); }));
}

class Replicas : public ::testing::TestWithParam<bool> {
 protected:
  void SetUp() override {
    if (!GetParam()) return;
    if (!Proxy::Installed()) GTEST_SKIP() << "haproxy is not installed";
    addresses_ = proxy_.emplace(first_, second_).address();
  }

  ServerProcess first_;
  ServerProcess second_;
  std::optional<Proxy> proxy_;
  std::string addresses_ = first_.address() + "," + second_.address();
};

INSTANTIATE_TEST_SUITE_P(, Replicas, ::testing::Bool(), [](const auto& instance) {
  return instance.param ? "Haproxy" : "Direct";
});

TEST_P(Replicas, AJobSurvivesOneThatIsKilledHalfWay) {
  bool armed = false;
  Stream stream = OpenStream(addresses_, {}, [&](const Progress& progress) {
    if (armed && 2 * progress.done >= progress.total) first_.process().Signal(SIGKILL);
  });
  InvolveBoth(stream, first_, second_);
  // Stopped, it is sure to hold unanswered targets when it dies.
  first_.process().Signal(SIGSTOP);
  armed = true;
  ExpectRight(stream, 100000);
  EXPECT_EQ(first_.process().Wait().exit_code, 128 + SIGKILL);
}

TEST_P(Replicas, TheCliRegistersAndDropsOnAll) {
  const std::string id =
      RunCommand(std::string("layerpot register ") + kShape + " --server " + addresses_).out;
  ASSERT_THAT(id, HasSubstr("g1-"));
  for (const ServerProcess* server : {&first_, &second_}) {
    EXPECT_EQ(Must(Must(Client::Connect(server->address())).List()).size(), 1);
  }
  const std::string drop = "layerpot drop " + id.substr(0, id.size() - 1);
  EXPECT_EQ(RunCommand(drop + " --server " + addresses_).exit_code, 0);
  EXPECT_EQ(RunCommand("layerpot list --server " + addresses_).out, "");
}

TEST(Store, KeepsWhatTheCliRegistersAndNothingElse) {
  const ScratchFolder store;
  std::string id;
  {
    const ServerProcess server("--store " + store.path());
    id = RunCommand("layerpot register sphere:1:p=4 --server " + server.address()).out;
    const Client client = Must(Client::Connect(server.address()));
    EXPECT_FALSE(Must(client.Register({.parts = {BuiltInShape{kShape}}})).info().persistent);
  }
  const ServerProcess restarted("--store " + store.path());
  const std::vector<GeometryInfo> kept = Must(Must(Client::Connect(restarted.address())).List());
  ASSERT_EQ(kept.size(), 1);
  EXPECT_EQ(kept[0].id + "\n", id);
}

TEST(FrozenReplica, IsGivenUpWhenItAnswersNoPing) {
  ServerProcess first;
  const ServerProcess second;
  Stream stream =
      OpenStream(first.address() + "," + second.address(), {.keepalive = absl::Seconds(1)});
  InvolveBoth(stream, first, second);
  first.process().Signal(SIGSTOP);
  ExpectRight(stream, 50000);
}

TEST(RestartedServer, GetsTheDataAgainAndFinishesTheJob) {
  std::optional<ServerProcess> server(std::in_place);
  const std::string address = server->address();
  Stream stream = OpenStream(address);
  server.reset();
  auto job = std::async(std::launch::async, [&stream] { ExpectRight(stream, 5000); });
  ASSERT_EQ(job.wait_for(std::chrono::milliseconds(200)), std::future_status::timeout);
  server.emplace("--listen " + address);
  job.get();
}

TEST(Cli, GivesUpAtItsTimeout) {
  const ServerProcess server;
  const Outcome outcome = RunCommand(
      "layerpot eval cruller:36x48:p=7 --dlp H --targets nodes --gradient --tol 1e-12 --timeout "
      "1s --server " +
      server.address());
  EXPECT_EQ(outcome.exit_code, 1);
  EXPECT_THAT(outcome.err, HasSubstr("time limit"));
  EXPECT_TRUE(Eventually([&] { return server.Metric({"layerpot_open_calls"}) == 0; }));
}

}  // namespace
}  // namespace layerpot::testing
