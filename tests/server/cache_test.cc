// The cache by itself, under the registry, and under whole calls.

#include "server/cache.h"

#include <gtest/gtest.h>

#include <cmath>
#include <future>
#include <memory>
#include <random>
#include <vector>

#include "layerpot/v1/evaluate.pb.h"
#include "server/parsed_size.h"
#include "server/registry.h"
#include "tests/server/local_server.h"
#include "tests/support/status_matchers.h"

namespace layerpot::server {
namespace {

using ::testing::ElementsAre;
using testing::Fails;
using testing::Must;
using enum absl::StatusCode;
using enum Cache::Kind;

constexpr std::size_t kAmple = 1024 * kMebibyte;

Cache::Item Put(Cache& cache, const std::string& key, Cache::Kind kind,
                std::shared_ptr<const void> parent = nullptr) {
  return cache.Insert(key, {.kind = kind,
                            .object = std::make_shared<int>(),
                            .weigh = [](const void*) { return 10 * kMebibyte; },
                            .parent = std::move(parent)});
}

std::vector<std::string> Keys(const Cache& cache) {
  std::vector<std::string> keys;
  for (const auto& [key, item] : cache.List("", "", 100)) keys.push_back(key);
  return keys;
}

// The keys in the order in which ever larger needs evict them.
std::vector<std::string> EvictAll(Cache& cache) {
  std::vector<std::string> order;
  for (std::vector<std::string> before = Keys(cache);; before = Keys(cache)) {
    const Cache::Reservation need(cache, cache.budget() - cache.used() + 1);
    if (!cache.MakeRoom(0)) return order;
    const std::vector<std::string> after = Keys(cache);
    std::set_difference(before.begin(), before.end(), after.begin(), after.end(),
                        std::back_inserter(order));
  }
}

TEST(Cache, EvictsWhatIsRecomputableThenTheOldestDataAndNeverWhatIsUsed) {
  Cache cache(kAmple, nullptr);
  const Cache::Pin pinned_data = Put(cache, "pinned data", kData).pin;
  const Cache::Pin idle_stream = Put(cache, "plan of an idle stream", kRecomputable).pin;
  const auto computing = Put(cache, "plan in use", kRecomputable).object;
  for (const char* key : {"data used again", "old data"}) Put(cache, key, kData);
  for (const char* key : {"plan used again", "old plan"}) Put(cache, key, kRecomputable);
  cache.Find("data used again");
  cache.Find("plan used again");
  EXPECT_THAT(EvictAll(cache), ElementsAre("old plan", "plan used again", "old data",
                                           "data used again", "plan of an idle stream"));
  EXPECT_EQ(cache.evictions(), 5);
}

TEST(Cache, EvictsAParentAfterItsChildren) {
  Cache cache(kAmple, nullptr);
  Put(cache, "child", kData, Put(cache, "parent", kData).object);
  EXPECT_THAT(EvictAll(cache), ElementsAre("child", "parent"));
  EXPECT_EQ(cache.used(), 0);
}

TEST(Cache, CountsARetiredFamilyUntilItsLastUserGoes) {
  Cache cache(kAmple, nullptr);
  Cache::Item head = Put(cache, "head", kData);
  for (const char* key : {"1/a", "11/a"}) Put(cache, key, kData);
  const std::size_t used = cache.used();
  cache.Retire(head.pin, "1/");
  cache.Sweep();
  EXPECT_EQ(cache.Find("head").object, nullptr);
  EXPECT_EQ(cache.used(), used);
  head = {};
  cache.Sweep();
  EXPECT_THAT(Keys(cache), ElementsAre("11/a"));
}

TEST(Cache, EvictsForResidentMemoryThatItDoesNotCount) {
  // Frees nothing before it is trimmed.
  struct Wasteful final : ProcessMemory {
    std::size_t ResidentBytes() override { return resident; }
    void Trim() override { resident = kProcessAllowance + 2 * cache->used(); }
    std::size_t resident = kAmple;
    const Cache* cache = nullptr;
  };
  auto owned = std::make_unique<Wasteful>();
  Wasteful& process = *owned;
  Cache cache(100 * kMebibyte, std::move(owned));
  process.cache = &cache;
  for (const char* key : {"a", "b", "c", "d", "e", "f"}) Put(cache, key, kData);
  EXPECT_TRUE(cache.MakeRoom(0));
  EXPECT_LE(process.resident, cache.budget() + kProcessAllowance);
  EXPECT_THAT(Keys(cache), ElementsAre("d", "e", "f"));
}

TEST(Cache, DoesNotGiveAwayMemoryThatIsBeingFilled) {
  struct Steady final : ProcessMemory {
    std::size_t ResidentBytes() override { return kProcessAllowance; }
    void Trim() override {}
  };
  constexpr std::ptrdiff_t kRequest = 60 * kMebibyte;
  Cache cache(100 * kMebibyte, std::make_unique<Steady>());
  cache.AddArriving(kRequest);
  EXPECT_FALSE(cache.MakeRoom(0, kRequest));
  cache.AddArriving(-kRequest);
  EXPECT_TRUE(cache.MakeRoom(0, kRequest));
}

core::SurfaceInput Shape(const std::string& name) { return {.parts = {BuiltInShape{name}}}; }

GeometryHandle Add(LocalServer& server, const std::string& name = "sphere:2:p=6") {
  Task task(server.resources);
  return Must(server.registry.AddGeometry(task, Shape(name))).handle;
}

TEST(Registry, BuildsOnceForThreadsThatAskTogether) {
  LocalServer server(kAmple, 2);
  std::atomic<int> builds = 0;
  const auto ask = [&] {
    Task task(server.resources);
    const Registration registration = Must(server.registry.AddGeometry(task, "g1-x", [&] {
      ++builds;
      return Registry::Build(Shape("sphere:6:p=6"));
    }));
    return Must(server.registry.AddConstantDensity(task, registration.handle, 1)).density;
  };
  std::vector<std::future<std::shared_ptr<const core::Density>>> threads(8);
  for (auto& thread : threads) thread = std::async(std::launch::async, ask);
  const auto first = threads[0].get();
  for (std::size_t i = 1; i < threads.size(); ++i) EXPECT_EQ(threads[i].get(), first);
  EXPECT_EQ(builds, 1);
}

TEST(Registry, KeepsNothingForADeletedGeometry) {
  LocalServer server(kAmple, 1);
  Task task(server.resources);
  GeometryHandle deleted = Add(server);
  const std::size_t one_geometry = server.resources.cache().used();
  const std::string id = Must(server.registry.AddConstantDensity(task, deleted, 1)).id;
  ASSERT_TRUE(server.registry.DeleteGeometry(task, deleted.id).ok());
  const GeometryHandle rebuilt = Add(server);

  // A call that began before the deletion.
  EXPECT_TRUE(server.registry.AddConstantDensity(task, deleted, 2).ok());
  EXPECT_THAT(server.registry.FindDensity(rebuilt, id).status(), Fails(kNotFound, id));
  deleted = {};
  server.resources.cache().Sweep();
  EXPECT_EQ(server.resources.cache().used(), one_geometry);
}

TEST(Registry, TakesNoOtherEntryForADensityOrAGeometry) {
  LocalServer server(kAmple, 1);
  const GeometryHandle geometry = Add(server);
  const std::string key = std::to_string(geometry.build) + "/caches";
  Put(server.resources.cache(), key, kRecomputable);
  EXPECT_THAT(server.registry.FindDensity(geometry, "caches").status(), Fails(kNotFound, ""));
  EXPECT_THAT(server.registry.FindGeometry(key).status(), Fails(kNotFound, ""));
}

TEST(Registry, RefusesALargeSurfaceBeforeItEvictsOrBuilds) {
  LocalServer server(64 * kMebibyte, 1);
  Add(server);
  Task task(server.resources);
  EXPECT_THAT(server.registry.AddGeometry(task, Shape("sphere:300:p=7")).status(),
              Fails(kResourceExhausted, "the geometry needs at least"));
  EXPECT_THAT(server.registry.AddGeometry(task, Shape("sphere:100000:p=16")).status(),
              Fails(kResourceExhausted, "60000000000 patches, but the limit is 10000000"));
  EXPECT_EQ(server.resources.cache().evictions(), 0);
}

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
