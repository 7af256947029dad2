// The client against scripted servers, which fail exactly where a test wants them to.

#include <gmock/gmock.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include <algorithm>
#include <atomic>
#include <deque>
#include <functional>
#include <memory>
#include <random>
#include <stop_token>
#include <string>
#include <thread>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "client/library/replica_set.h"
#include "layerpot/client.h"
#include "layerpot/v1/service.grpc.pb.h"
#include "tests/support/status_matchers.h"

namespace layerpot {
namespace {

using testing::Fails;
using testing::Must;
using enum absl::StatusCode;

// Answers each target with its x, and its coordinates as the gradient.
class FakeServer final : public v1::LayerpotService::Service {
 public:
  // Runs before each response, which it may spoil. An error ends the call.
  using Script = std::function<grpc::Status(grpc::ServerContext&, v1::ResultBatch&)>;

  // With several `backends`, it acts as a proxy that deals calls out to them in turn.
  explicit FakeServer(Script script = nullptr, int backends = 1)
      : script_(std::move(script)), backends_(backends) {
    server_ = grpc::ServerBuilder()
                  .AddListeningPort("127.0.0.1:0", grpc::InsecureServerCredentials(), &port_)
                  .RegisterService(this)
                  .BuildAndStart();
  }
  ~FakeServer() override { server_->Shutdown(std::chrono::system_clock::now()); }

  int port() const { return port_; }
  std::string address() const { return absl::StrCat("127.0.0.1:", port_); }
  void Forget() {
    for (Backend& backend : backends_) backend.geometry = backend.density = false;
  }

  std::atomic<bool> keeps_densities = true;
  // Counts down with each probe, which fails if it was above 0.
  std::atomic<int> failing_probes = 0;
  std::atomic<std::size_t> answered = 0;
  std::atomic<int> streams = 0;
  std::atomic<int> persisted = 0;

 private:
  struct Backend {
    std::atomic<bool> geometry = false;
    std::atomic<bool> density = false;
  };

  Backend& Next() { return backends_[calls_++ % backends_.size()]; }
  static grpc::Status FoundIf(bool found) {
    return found ? grpc::Status::OK : grpc::Status(grpc::StatusCode::NOT_FOUND, "no such id");
  }

  grpc::Status ListGeometries(grpc::ServerContext*, const v1::ListGeometriesRequest*,
                              v1::ListGeometriesResponse*) override {
    return failing_probes-- > 0 ? grpc::Status(grpc::StatusCode::UNAVAILABLE, "scripted")
                                : grpc::Status::OK;
  }

  grpc::Status GetGeometry(grpc::ServerContext*, const v1::GetGeometryRequest*,
                           v1::GetGeometryResponse*) override {
    return FoundIf(Next().geometry);
  }

  grpc::Status RegisterGeometry(grpc::ServerContext*,
                                grpc::ServerReader<v1::RegisterGeometryRequest>* reader,
                                v1::RegisterGeometryResponse*) override {
    for (v1::RegisterGeometryRequest request; reader->Read(&request);) {
      persisted += request.persist() ? 1 : 0;
    }
    Next().geometry = true;
    return grpc::Status::OK;
  }

  grpc::Status UploadDensity(grpc::ServerContext*, grpc::ServerReader<v1::UploadDensityRequest>*,
                             v1::UploadDensityResponse*) override {
    Backend& backend = Next();
    backend.density = backend.geometry && keeps_densities;
    return FoundIf(backend.geometry);
  }

  grpc::Status Evaluate(
      grpc::ServerContext* context,
      grpc::ServerReaderWriter<v1::EvaluateResponse, v1::EvaluateRequest>* stream) override {
    if (!Next().density) return FoundIf(false);
    ++streams;
    v1::EvaluateRequest request;
    v1::EvaluateResponse response;
    stream->Read(&request);
    response.mutable_ready()->add_scales(1);
    stream->Write(response);
    for (std::size_t done = 0; stream->Read(&request);) {
      const auto& points = request.targets().points();
      for (int i = 0; i < points.size();) {
        v1::ResultBatch& batch = *response.mutable_results();
        batch.Clear();
        batch.set_first_target(done);
        for (; i < points.size() && batch.values_size() < 100; i += 3, ++done) {
          batch.add_values(points[i]);
          batch.mutable_gradients()->Add(points.begin() + i, points.begin() + i + 3);
          batch.add_statuses(v1::TARGET_STATUS_FINE);
        }
        grpc::Status status = script_ ? script_(*context, batch) : grpc::Status::OK;
        if (!status.ok()) return status;
        answered += batch.statuses_size();
        stream->Write(response);
      }
    }
    return grpc::Status::OK;
  }

  Script script_;
  std::vector<Backend> backends_;
  std::atomic<std::size_t> calls_ = 0;
  int port_ = 0;
  std::unique_ptr<grpc::Server> server_;
};

grpc::Status Hang(grpc::ServerContext& context, v1::ResultBatch& /*batch*/) {
  while (!context.IsCancelled()) absl::SleepFor(absl::Milliseconds(1));
  return grpc::Status::CANCELLED;
}

FakeServer::Script FailWith(grpc::StatusCode code) {
  return [code](grpc::ServerContext&, v1::ResultBatch&) { return grpc::Status(code, "scripted"); };
}

Surface AnySurface() { return {.parts = {BuiltInShape{"any"}}}; }

Potential Upload(const std::string& addresses, const ConnectOptions& options = {}) {
  const Geometry geometry = Must(Must(Client::Connect(addresses, options)).Register(AnySurface()));
  return Must(geometry.Potential({.slp = std::vector{1.0}}));
}

std::vector<double> Numbered(std::size_t count) {
  std::vector<double> targets(3 * count);
  for (std::size_t i = 0; i < targets.size(); ++i) targets[i] = static_cast<double>(i);
  return targets;
}

void ExpectEcho(const absl::StatusOr<Results>& results, std::size_t count) {
  ASSERT_TRUE(results.ok()) << results.status();
  ASSERT_TRUE(results->gradients == Numbered(count));
  ASSERT_EQ(results->values.size(), count);
  for (std::size_t i = 0; i < count; ++i) ASSERT_EQ(results->values[i], 3 * i);
}

absl::StatusOr<Results> Evaluate(const Potential& potential, std::size_t count) {
  return potential.Evaluate(Numbered(count), {.gradient = true});
}

TEST(Replicas, ShareAJobWithoutWaste) {
  // Nobody answers until all have targets.
  std::atomic<int> busy = 0;
  const auto together = [&busy](grpc::ServerContext& context, v1::ResultBatch& batch) {
    if (batch.first_target() == 0) ++busy;
    while (busy < 3 && !context.IsCancelled()) absl::SleepFor(absl::Milliseconds(1));
    return grpc::Status::OK;
  };
  const FakeServer a(together), b(together), c(together);
  const Potential potential =
      Upload(absl::StrCat(a.address(), ",", b.address(), ", ", c.address()));
  ExpectEcho(Evaluate(potential.With({.timeout = absl::Seconds(30)}), 30000), 30000);
  EXPECT_EQ(a.answered + b.answered + c.answered, 30000);
}

TEST(Replicas, AnswerEachTargetOnceHoweverCallsBreak) {
  std::deque<FakeServer> servers;
  std::string addresses;
  for (unsigned seed = 0; seed < 3; ++seed) {
    const auto flaky = [seed, count = std::make_shared<std::atomic<unsigned>>()](auto&, auto&) {
      const bool breaks = std::mt19937(3 * ++*count + seed)() % 16 == 0;
      return breaks ? grpc::Status(grpc::StatusCode::UNAVAILABLE, "scripted") : grpc::Status::OK;
    };
    addresses += (seed == 0 ? "" : ",") + servers.emplace_back(flaky).address();
  }
  std::vector<std::size_t> reports;
  const auto record = [&reports](const Progress& progress) { reports.push_back(progress.done); };
  Stream stream = Must(Upload(addresses).OpenStream({.gradient = true, .progress = record}));
  for (const std::size_t count : {1, 700, 1024, 5001, 20000, 3}) {
    reports.clear();
    ExpectEcho(stream.Evaluate(Numbered(count)), count);
    EXPECT_TRUE(std::is_sorted(reports.begin(), reports.end()));
    EXPECT_EQ(reports.back(), count);
    for (FakeServer& server : servers) server.Forget();
  }
  EXPECT_GT(servers[0].streams + servers[1].streams + servers[2].streams, 10);
}

TEST(Replicas, OneThatRefusesLeavesTheJobToTheOthers) {
  const FakeServer full(FailWith(grpc::StatusCode::RESOURCE_EXHAUSTED));
  const FakeServer fine;
  ExpectEcho(Evaluate(Upload(full.address() + "," + fine.address()), 20000), 20000);
  const int before = full.streams;
  EXPECT_THAT(Evaluate(Upload(full.address()), 20000).status(),
              Fails(kResourceExhausted, "scripted"));
  EXPECT_EQ(full.streams, before + 1);
}

TEST(Replicas, AnIdIsFoundOnWhicheverHasIt) {
  const FakeServer a, b;
  Must(Must(Client::Connect(b.address())).Register(AnySurface()));
  for (int i = 0; i < 8; ++i) {
    const Geometry found = Must(Must(Client::Connect(a.address() + "," + b.address())).Find("g"));
    ExpectEcho(Evaluate(Must(found.Potential({.slp = std::vector{1.0}})), 5000), 5000);
  }
  EXPECT_EQ(a.answered, 0);
}

TEST(Replicas, AllAreAskedToPersistButNotWhenDataIsSentAgain) {
  FakeServer a, b;
  const Geometry geometry = Must(Must(Client::Connect(a.address() + "," + b.address()))
                                     .Register(AnySurface(), {.persist = true}));
  a.Forget();
  b.Forget();
  Must(geometry.Potential({.slp = std::vector{1.0}}));
  EXPECT_EQ(a.persisted, 1);
  EXPECT_EQ(b.persisted, 1);
}

TEST(Replicas, ANameIsLookedUpAgain) {
  const FakeServer server;
  // A fake server gives no name, so each spelling of its address counts as a replica.
  std::vector<std::string> hosts = {"127.0.0.1", "::ffff:127.0.0.1"};
  const auto set = Must(internal::ReplicaSet::Open({.addresses = {{"pods.test", server.port()}},
                                                    .options = {},
                                                    .resolve = [&](auto&) { return hosts; }}));
  ASSERT_EQ(set->Current().size(), 2);
  hosts = {"127.0.0.1", "::ffff:7f00:1", "0::ffff:7f00:1"};
  ASSERT_TRUE(set->Survey(internal::Scope()).ok());
  EXPECT_EQ(set->Current().size(), 3);
}

TEST(Replicas, EachGetsASecondTryAtConnectingAndNoThird) {
  FakeServer a, b;
  a.failing_probes = b.failing_probes = 1;
  Must(Must(Client::Connect(a.address() + "," + b.address()))
           .Register(AnySurface(), {.persist = true}));
  EXPECT_EQ(a.persisted, 1);
  EXPECT_EQ(b.persisted, 1);
  a.failing_probes = 2;
  EXPECT_THAT(Client::Connect(a.address()).status(), Fails(kUnavailable, "scripted"));
}

TEST(Resending, ReachesAllBackendsOfAProxyThatDealsCallsOut) {
  for (int backends = 1; backends <= 8; ++backends) {
    SCOPED_TRACE(backends);
    FakeServer proxy(nullptr, backends);
    const Potential potential = Upload(proxy.address());
    ExpectEcho(Evaluate(potential, 10), 10);
    proxy.Forget();
    ExpectEcho(Evaluate(potential, 10), 10);
  }
}

TEST(Resending, DoesNotGoOnForEver) {
  FakeServer server;
  server.keeps_densities = false;
  EXPECT_THAT(Evaluate(Upload(server.address()), 1).status(), Fails(kResourceExhausted, "cache"));
}

TEST(Retries, BackOffAndEnd) {
  const FakeServer server(FailWith(grpc::StatusCode::UNAVAILABLE));
  EXPECT_THAT(
      Evaluate(Upload(server.address(), {.retry_for = absl::Milliseconds(400)}), 1).status(),
      Fails(kUnavailable, "lost the server at " + server.address()));
  EXPECT_GE(server.streams, 2);
  EXPECT_LE(server.streams, 8);
}

TEST(BadServers, GiveErrorsRatherThanWrongNumbers) {
  const std::vector<std::function<void(v1::ResultBatch&)>> faults = {
      [](v1::ResultBatch& batch) { batch.set_first_target(batch.first_target() + 1); },
      [](v1::ResultBatch& batch) { batch.add_values(0); },
      [](v1::ResultBatch& batch) { batch.clear_gradients(); },
      [](v1::ResultBatch& batch) { batch.MergeFrom(v1::ResultBatch(batch)); }};
  for (const auto& fault : faults) {
    const FakeServer server([&fault](grpc::ServerContext&, v1::ResultBatch& batch) {
      fault(batch);
      return grpc::Status::OK;
    });
    EXPECT_THAT(Evaluate(Upload(server.address()), 50).status(), Fails(kInternal, "protocol"));
  }
}

TEST(Limits, EndCallsThatHang) {
  const FakeServer server(Hang);
  const Potential potential = Upload(server.address());
  for (const std::size_t count : {1, 200000}) {
    EXPECT_THAT(Evaluate(potential.With({.timeout = absl::Milliseconds(30)}), count).status(),
                Fails(kDeadlineExceeded, "time limit"));
    std::stop_source source;
    const std::jthread canceller([&source] {
      absl::SleepFor(absl::Milliseconds(30));
      source.request_stop();
    });
    EXPECT_THAT(Evaluate(potential.With({.stop = source.get_token()}), count).status(),
                Fails(kCancelled, "cancelled"));
  }
}

TEST(Limits, EndRetriesToo) {
  const FakeServer server(FailWith(grpc::StatusCode::UNAVAILABLE));
  const Potential potential = Upload(server.address(), {.retry_for = absl::InfiniteDuration()});
  EXPECT_EQ(Evaluate(potential.With({.timeout = absl::Milliseconds(100)}), 1).status().code(),
            kDeadlineExceeded);
}

TEST(Limits, AreInheritedAndATimeoutHoldsForEachBatch) {
  const FakeServer server;
  std::stop_source source;
  const Client client = Must(Client::Connect(server.address()))
                            .With({.timeout = absl::Seconds(1), .stop = source.get_token()});
  const Potential potential =
      Must(Must(client.Register(AnySurface())).Potential({.slp = std::vector{1.0}}));
  Stream stream = Must(potential.OpenStream({.gradient = true}));
  absl::SleepFor(absl::Milliseconds(1200));
  ExpectEcho(stream.Evaluate(Numbered(5)), 5);
  EXPECT_EQ(server.streams, 1);

  source.request_stop();
  EXPECT_EQ(stream.Evaluate(Numbered(5)).status().code(), kCancelled);
  EXPECT_EQ(client.List().status().code(), kCancelled);
  ExpectEcho(Evaluate(potential.With({}), 5), 5);
}

}  // namespace
}  // namespace layerpot
