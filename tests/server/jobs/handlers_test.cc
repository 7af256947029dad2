// Whole calls, within the budget and the limits.

#include <gtest/gtest.h>

#include <cmath>
#include <future>
#include <random>
#include <vector>

#include "layerpot/v1/evaluate.pb.h"
#include "server/rpc/limits.h"
#include "server/rpc/parsed_size.h"
#include "tests/server/cache/entries.h"
#include "tests/server/local_server.h"
#include "tests/support/status_matchers.h"

namespace layerpot::server {
namespace {

using testing::Fails;
using testing::Must;
using enum absl::StatusCode;

// D[value] at targets close to the unit sphere, inside and outside by turns.
Script Job(const std::string& id, double value, int count, int batches = 1) {
  Script script;
  v1::EvaluateRequest request;
  request.mutable_setup()->set_geometry_id(id);
  request.mutable_setup()->add_fields()->mutable_dlp()->set_constant(value);
  script.requests.push_back(request.SerializeAsString());
  std::mt19937 random(count);
  std::normal_distribution<double> normal;
  for (int batch = 0; batch < batches; ++batch) {
    request.mutable_targets()->Clear();
    for (int i = 0; i < count; ++i) {
      const double x = normal(random), y = normal(random), z = normal(random);
      const double factor = (i % 2 == 0 ? 0.995 : 1.005) / std::hypot(x, y, z);
      for (const double c : {x, y, z}) request.mutable_targets()->add_points(factor * c);
    }
    script.requests.push_back(request.SerializeAsString());
  }
  return script;
}

void ExpectGaussLaw(const Script& script, double value, int total) {
  int done = 0;
  for (const std::string& bytes : script.responses) {
    v1::EvaluateResponse response;
    ASSERT_TRUE(response.ParseFromString(bytes));
    for (const double result : response.results().values())
      ASSERT_NEAR(result, done++ % 2 == 0 ? -value : 0, 1e-9 * value);
  }
  EXPECT_EQ(done, total);
}

// The memory that a job leaves behind if nothing is evicted.
std::size_t WarmBytes(const std::string& shape, int count) {
  LocalServer server(kAmple, 2);
  Script script = Job(Add(server, shape).id, 1, count);
  EXPECT_TRUE(server.Run("Evaluate", script).ok());
  return server.resources.cache().used();
}

TEST(Budget, AStreamThatOutgrowsItDropsItsCachesAndGoesOn) {
  const std::size_t budget = WarmBytes("sphere:2:p=6", 300) * 2 / 3;
  LocalServer server(budget + kMebibyte / 2, 2);
  const GeometryHandle geometry = Add(server);
  Script script = Job(geometry.id, 3, 300);
  EXPECT_EQ(server.Run("Evaluate", script), absl::OkStatus());
  ExpectGaussLaw(script, 3, 300);
  EXPECT_GT(server.resources.cache().evictions(), 0);
}

// Opens streams of one client, each within the last, until one is refused. Calls `meanwhile` then.
absl::Status OpenStreams(LocalServer& server, const std::string& id, int number,
                         const std::function<void(int)>& meanwhile) {
  Script script = Job(id, 1 + number, 0, 0);
  script.name = "greedy";
  absl::Status refusal;
  script.on_response = [&] { refusal = OpenStreams(server, id, number + 1, meanwhile); };
  const absl::Status status = server.Run("Evaluate", script);
  if (!status.ok()) meanwhile(number);
  return status.ok() ? refusal : status;
}

TEST(Budget, OneClientLeavesMemoryAndStreamsForAnother) {
  for (const auto& [budget, most, limit] :
       {std::tuple(32 * kMebibyte, 31, "of the server's memory is 16.0 MiB"),
        std::tuple(2048 * kMebibyte, 450, "has 450 streams open")}) {
    LocalServer server(budget, 1);
    const std::string id = Add(server, "sphere:1:p=4").id;
    const auto serve_another = [&, most = most](int open) {
      EXPECT_EQ(open, most);
      Script other = Job(id, 1, 10);
      other.name = "modest";
      EXPECT_EQ(server.Run("Evaluate", other), absl::OkStatus());
    };
    for (int round = 0; round < 2; ++round)
      EXPECT_THAT(OpenStreams(server, id, 0, serve_another), Fails(kResourceExhausted, limit));
  }
}

TEST(Budget, AStreamWhosePlanCannotFitIsRefused) {
  LocalServer server(kAmple, 2);
  Script script = Job(Add(server, "sphere:8:p=6").id, 1, 2);
  Cache& cache = server.resources.cache();
  Cache::Reservation others;
  script.on_response = [&] { others = {cache, cache.budget() - cache.used() - kMebibyte / 2}; };
  EXPECT_THAT(server.Run("Evaluate", script), Fails(kResourceExhausted, "the evaluation needs"));
}

TEST(Budget, AStreamBetweenBatchesKeepsItsDataAndRebuildsTheRest) {
  LocalServer server(kAmple, 1);
  const std::string id = Add(server).id;
  Script script = Job(id, 2, 4, /*batches=*/2);
  script.on_response = [&] {
    EvictAll(server.resources.cache());
    EXPECT_EQ(Must(server.registry.FindGeometry(id)).geometry->cache_bytes(), 0);
  };
  EXPECT_EQ(server.Run("Evaluate", script), absl::OkStatus());
  ExpectGaussLaw(script, 2, 8);
  EvictAll(server.resources.cache());
  EXPECT_EQ(server.resources.cache().used(), 0);
}

TEST(Budget, StreamsThatCompeteAllGetTheirNumbers) {
  constexpr int kStreams = 4;
  LocalServer server(WarmBytes("sphere:2:p=6", 60) + kStreams * kMebibyte / 2, 3);
  const GeometryHandle geometry = Add(server);
  std::vector<std::future<void>> streams;
  for (int k = 1; k <= kStreams; ++k) {
    streams.push_back(std::async(std::launch::async, [&, k] {
      Script script = Job(geometry.id, 1 + k % 3, 20, /*batches=*/3);
      EXPECT_EQ(server.Run("Evaluate", script), absl::OkStatus());
      ExpectGaussLaw(script, 1 + k % 3, 60);
    }));
  }
  Script cancelled = Job(geometry.id, 9, 20, /*batches=*/2000);
  std::atomic<int> polls = 0;
  cancelled.is_cancelled = [&] { return ++polls > 5; };
  EXPECT_THAT(server.Run("Evaluate", cancelled), Fails(kCancelled, ""));
  for (auto& stream : streams) stream.get();
  EXPECT_GT(server.resources.cache().evictions(), 0);
  EXPECT_EQ(server.resources.cache().reserved(), 0);
}

TEST(Budget, CountsARequestBeforeItIsParsed) {
  v1::EvaluateRequest request;
  for (int i = 0; i < 200000; ++i) request.mutable_setup()->add_fields();
  Script script;
  script.requests = {request.SerializeAsString()};
  EXPECT_GE(ParsedSize(*request.GetDescriptor(), script.requests[0]), request.SpaceUsedLong());
  EXPECT_THAT(LocalServer(8 * kMebibyte, 1).Run("Evaluate", script),
              Fails(kResourceExhausted, "the request needs"));
}

TEST(Handlers, RefuseAMalformedBatchAndDoNotTakeItForTheEnd) {
  LocalServer server(kAmple, 1);
  Script script = Job(Add(server).id, 1, 2);
  script.requests.back().pop_back();
  EXPECT_THAT(server.Run("Evaluate", script),
              Fails(kInvalidArgument, "not a well-formed EvaluateRequest"));
}

TEST(Handlers, RefuseStreamsPastTheLimitButStillList) {
  LocalServer server(kAmple, 1);
  const std::string id = Add(server).id;
  // Each stream opens the next from within its first response.
  std::size_t depth = 0;
  std::function<void()> open = [&] {
    Script script = Job(id, 1, 0, /*batches=*/0);
    script.on_response = open;
    if (++depth <= kMaxStreams) {
      EXPECT_TRUE(server.Run("Evaluate", script).ok());
      return;
    }
    EXPECT_THAT(server.Run("Evaluate", script), Fails(kResourceExhausted, "limit of 900 streams"));
    Script list;
    list.requests = {""};
    EXPECT_TRUE(server.Run("ListGeometries", list).ok());
  };
  open();
  EXPECT_EQ(depth, kMaxStreams + 1);
  EXPECT_EQ(server.handlers.open_streams(), 0);
}

}  // namespace
}  // namespace layerpot::server
