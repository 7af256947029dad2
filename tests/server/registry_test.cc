#include "server/registry.h"

#include <gtest/gtest.h>

#include <future>
#include <memory>
#include <vector>

#include "server/lru_cache.h"
#include "tests/support/status_matchers.h"

namespace layerpot::server {
namespace {

using testing::Must;

constexpr std::size_t kAmple = std::size_t{1} << 30;

core::SurfaceInput Sphere() { return {.parts = {core::BuiltInShape{"sphere:4:p=6"}}}; }

TEST(LruCache, EvictsTheLeastRecentlyUsed) {
  LruCache cache(20);
  cache.Put("a", std::make_shared<int>(), 10);
  cache.Put("b", std::make_shared<int>(), 10);
  cache.Find("a");
  cache.Put("c", std::make_shared<int>(), 10);
  EXPECT_NE(cache.Find("a"), nullptr);
  EXPECT_EQ(cache.Find("b"), nullptr);
  EXPECT_EQ(cache.bytes(), 20);
}

TEST(LruCache, KeepsAnEntryUntilItsLastHolderGoes) {
  LruCache cache(20);
  cache.Put("held", std::make_shared<int>(), 10);
  cache.Put("holder", std::make_shared<std::shared_ptr<const void>>(cache.Find("held")), 10);
  const auto in_use = std::make_shared<int>();
  cache.Put("in use", in_use, 10);
  EXPECT_EQ(cache.Find("holder"), nullptr);
  EXPECT_EQ(cache.bytes(), 20);

  cache.Put("in use", in_use, 50);
  EXPECT_EQ(cache.Find("held"), nullptr);
  EXPECT_EQ(cache.Find("in use"), in_use);
  EXPECT_EQ(cache.bytes(), 50);
}

TEST(LruCache, ErasesByPrefix) {
  LruCache cache(100);
  for (const char* key : {"1/a", "1/b", "11/a", "2/a"}) cache.Put(key, std::make_shared<int>(), 1);
  cache.EraseWithPrefix("1/");
  EXPECT_EQ(cache.bytes(), 2);
  EXPECT_NE(cache.Find("11/a"), nullptr);
}

TEST(Registry, BuildsOnceForThreadsThatAskTogether) {
  Registry registry(kAmple);
  const auto ask = [&] {
    const Registration registration = Must(registry.AddGeometry(Sphere()));
    const FieldHandles field = {.slp = {},
                                .dlp = Must(registry.AddConstantDensity(registration.handle, 1))};
    return std::pair(registration, Must(registry.AddPotential(registration.handle, {&field, 1})));
  };
  std::vector<std::future<std::pair<Registration, PotentialHandle>>> threads(8);
  for (auto& thread : threads) thread = std::async(std::launch::async, ask);

  const auto [first, first_potential] = threads[0].get();
  int builds = first.already_registered ? 0 : 1;
  for (std::size_t i = 1; i < threads.size(); ++i) {
    const auto [registration, potential] = threads[i].get();
    builds += registration.already_registered ? 0 : 1;
    EXPECT_EQ(registration.handle.geometry, first.handle.geometry);
    EXPECT_EQ(potential.potential, first_potential.potential);
  }
  EXPECT_EQ(builds, 1);
}

TEST(Registry, ForgetsDensitiesPastItsBudget) {
  Registry registry(1);
  const GeometryHandle geometry = Must(registry.AddGeometry(Sphere())).handle;
  const std::string old_id = Must(registry.AddConstantDensity(geometry, 1)).id;
  const std::string new_id = Must(registry.AddConstantDensity(geometry, 2)).id;
  EXPECT_TRUE(absl::IsNotFound(registry.FindDensity(geometry, old_id).status()));
  EXPECT_TRUE(registry.FindDensity(geometry, new_id).ok());
}

TEST(Registry, KeepsNothingForADeletedGeometry) {
  Registry registry(kAmple);
  GeometryHandle deleted = Must(registry.AddGeometry(Sphere())).handle;
  const std::string id = Must(registry.AddConstantDensity(deleted, 1)).id;
  ASSERT_TRUE(registry.DeleteGeometry(deleted.id).ok());
  const GeometryHandle rebuilt = Must(registry.AddGeometry(Sphere())).handle;

  // A call that began before the deletion.
  EXPECT_TRUE(registry.AddConstantDensity(deleted, 1).ok());
  EXPECT_TRUE(absl::IsNotFound(registry.FindDensity(rebuilt, id).status()));
  EXPECT_EQ(deleted.geometry.use_count(), 1);
}

TEST(Registry, DoesNotTakeAPotentialForADensity) {
  Registry registry(kAmple);
  const GeometryHandle geometry = Must(registry.AddGeometry(Sphere())).handle;
  const FieldHandles field = {.slp = Must(registry.AddConstantDensity(geometry, 1)), .dlp = {}};
  const PotentialHandle potential = Must(registry.AddPotential(geometry, {&field, 1}));
  EXPECT_TRUE(absl::IsNotFound(registry.FindDensity(geometry, potential.id).status()));
}

}  // namespace
}  // namespace layerpot::server
