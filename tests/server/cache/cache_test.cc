#include "server/cache/cache.h"

#include <gmock/gmock.h>

#include <memory>

#include "tests/server/cache/entries.h"

namespace layerpot::server {
namespace {

using ::testing::ElementsAre;
using enum Cache::Kind;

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

}  // namespace
}  // namespace layerpot::server
