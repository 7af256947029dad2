// The CLI against a real layerpot-server on loopback.

#include <cmath>
#include <csignal>
#include <deque>
#include <string>

#include "tests/client/cli/fixture.h"

namespace layerpot::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::MatchesRegex;
using ::testing::StartsWith;

class Server {
 public:
  Server() : process_(LAYERPOT_SERVER, {"--listen", "127.0.0.1:0", "--threads", "2"}, "/") {
    const std::string line = process_.ReadLine();
    EXPECT_THAT(line, MatchesRegex("listening on 127\\.0\\.0\\.1:[1-9][0-9]*"));
    address_ = line.substr(line.rfind(' ') + 1);
  }

  const std::string& address() const { return address_; }
  std::string flag() const { return " --server " + address_; }

  Outcome Stop(int signal) {
    process_.Signal(signal);
    return process_.Wait();
  }

 private:
  Process process_;
  std::string address_;
};

class WithServer : public CliTest {
 protected:
  int Factorizations(const std::string& geometry, const Server& server) const {
    const std::string info = Output("info " + geometry + server.flag());
    const std::string label = "factorizations";
    return std::stoi(info.substr(info.find(label) + label.size()));
  }
};

TEST_F(WithServer, RegistersListsEvaluatesAndDrops) {
  const Server server;
  const std::string printed = Output("register tet.obj" + server.flag());
  ASSERT_THAT(printed, MatchesRegex("g1-[0-9a-f]{64}\n"));
  const std::string id = printed.substr(0, printed.size() - 1);
  EXPECT_EQ(Output("register tet.obj"), printed);
  EXPECT_THAT(Output("list" + server.flag()), StartsWith(id));

  ExpectFailure("info sphere:2:p=99" + server.flag(), 1, "sphere:2:p=99");
  const std::string eval = "eval " + id + " --dlp 1 --targets inside.csv" + server.flag();
  EXPECT_THAT(ParseCsv(Output(eval)).values, AllNear({-1}, 1e-9));

  EXPECT_EQ(Output("drop " + id + server.flag()), "");
  EXPECT_EQ(Output("list" + server.flag()), "");
  ExpectFailure(eval, 1, "no geometry has the id '" + id);
}

TEST_F(WithServer, FourClientsShareOneGeometryAndItsFactorizations) {
  // A spiral over the sphere, on both sides, from 1e-2 to 1e-8 away.
  io::Array targets = {.shape = {200, 3}, .values = {}};
  for (int i = 0; i < 200; ++i) {
    const double radius = 1 + (i % 2 == 0 ? 1 : -1) * std::pow(10.0, -2 - i % 7);
    const double z = (i + 0.5) / 100 - 1;
    const double ring = radius * std::sqrt(1 - z * z);
    targets.values.insert(targets.values.end(),
                          {ring * std::cos(2.4 * i), ring * std::sin(2.4 * i), radius * z});
  }
  WriteNpy("close.npy", targets);
  const std::string shape = "sphere:3:p=7";
  const std::string eval =
      "eval " + shape + " --slp x*y --dlp exp(z) --gradient --tol 1e-8 --targets close.npy";
  const std::string embedded = Output(eval + " --threads 1");
  ASSERT_EQ(ParseCsv(embedded).values.size(), 200 * 8);

  const Server alone;
  EXPECT_EQ(Output(eval + alone.flag()), embedded);
  const int factorizations = Factorizations(shape, alone);
  EXPECT_GT(factorizations, 0);

  const Server shared;
  std::deque<Process> clients;
  for (int i = 0; i < 4; ++i)
    clients.emplace_back(LAYERPOT_CLI, Words(eval + shared.flag()), folder());
  for (Process& client : clients) {
    const Outcome outcome = client.Wait();
    EXPECT_EQ(outcome.exit_code, 0) << outcome.err;
    EXPECT_EQ(outcome.out, embedded);
  }
  EXPECT_THAT(Output("list" + shared.flag()), MatchesRegex("g1-[^\n]*\n"));
  EXPECT_EQ(Factorizations(shape, shared), factorizations);
}

TEST_F(WithServer, ServerEndsCleanlyOnASignal) {
  for (const int signal : {SIGTERM, SIGINT}) {
    Server server;
    Output("list" + server.flag());
    const Outcome outcome = server.Stop(signal);
    EXPECT_EQ(outcome.exit_code, 0);
    EXPECT_THAT(outcome.err, HasSubstr("stopped"));
    ExpectFailure("list" + server.flag(), 1, "no Layerpot server answers at " + server.address());
  }
}

TEST_F(WithServer, ServerRefusesAUsedPortAndBadFlags) {
  const Server first;
  const Outcome second = Process(LAYERPOT_SERVER, {"--listen", first.address()}, "/").Wait();
  EXPECT_EQ(second.exit_code, 1);
  EXPECT_THAT(second.err, HasSubstr("cannot listen on " + first.address()));
  for (const char* flags : {"--listen 127.0.0.1", "--listen 127.0.0.1:65536", "--threads 0"}) {
    EXPECT_EQ(Process(LAYERPOT_SERVER, Words(flags), "/").Wait().exit_code, 2) << flags;
  }
}

}  // namespace
}  // namespace layerpot::testing
