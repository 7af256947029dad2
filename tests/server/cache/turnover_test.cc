#include "server/cache/turnover.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>

#include "tests/server/cache/entries.h"

namespace layerpot::server {
namespace {

using ::testing::ElementsAre;

class TurnoverTest : public ::testing::Test {
 protected:
  // Each letter is an entry of 10 MiB.
  static void UseEach(Cache& cache, Turnover& turnover, const std::string& owner,
                      const std::string& letters) {
    for (const char letter : letters) {
      const std::string key(1, letter);
      turnover.Use(owner, key, Put(cache, key, Cache::Kind::kRecomputable).pin);
    }
  }
  void Use(const std::string& letters) { UseEach(cache_, turnover_, "stepper", letters); }

  Cache cache_{kAmple, nullptr};
  Turnover turnover_{cache_, 0};
};

TEST_F(TurnoverTest, KeepsTheTwoLatestOfEachOwner) {
  UseEach(cache_, turnover_, "other", "z");
  Use("abacadae");
  EXPECT_THAT(Keys(cache_), ElementsAre("a", "e", "z"));
  EXPECT_EQ(cache_.evictions(), 3);
}

TEST_F(TurnoverTest, KeepsAllThatFitItsAllowance) {
  Turnover roomy(cache_, 35 * kMebibyte);
  UseEach(cache_, roomy, "", "abcde");
  EXPECT_THAT(Keys(cache_), ElementsAre("c", "d", "e"));
}

TEST_F(TurnoverTest, LearnsHowManyAnOwnerComesBackFor) {
  Use("abcdeabcde");
  const std::uint64_t evictions = cache_.evictions();
  Use("abcdeabcde");
  EXPECT_EQ(cache_.evictions(), evictions);
  Use("fghijkl");
  EXPECT_THAT(Keys(cache_), ElementsAre("h", "i", "j", "k", "l"));
}

TEST_F(TurnoverTest, WaitsForWhatIsPinnedOrHeld) {
  Use("ab");
  {
    const Cache::Pin pin = cache_.Find("a").pin;
    const auto held = cache_.Find("b").object;
    Use("cde");
    EXPECT_THAT(Keys(cache_), ElementsAre("a", "b", "d", "e"));
  }
  Use("f");
  EXPECT_THAT(Keys(cache_), ElementsAre("e", "f"));
}

}  // namespace
}  // namespace layerpot::server
