#include "server/jobs/registry.h"

#include <gtest/gtest.h>

#include <future>
#include <memory>
#include <vector>

#include "tests/server/cache/entries.h"
#include "tests/server/local_server.h"
#include "tests/support/status_matchers.h"

namespace layerpot::server {
namespace {

using testing::Fails;
using testing::Must;
using enum absl::StatusCode;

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
  std::vector<std::future<std::shared_ptr<const core::BuiltDensity>>> threads(8);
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
  Put(server.resources.cache(), key, Cache::Kind::kRecomputable);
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

}  // namespace
}  // namespace layerpot::server
