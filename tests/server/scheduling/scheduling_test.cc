// No test here measures time. Each would hang, or count wrongly, if the scheduler were unfair.

#include <gtest/gtest.h>

#include <atomic>
#include <functional>
#include <future>
#include <latch>
#include <new>
#include <thread>
#include <vector>

#include "core/runtime/lazy.h"
#include "core/runtime/memory.h"
#include "core/runtime/parallel.h"
#include "server/jobs/slice_sizer.h"
#include "server/scheduling/task.h"
#include "tests/support/status_matchers.h"

namespace layerpot::server {
namespace {

using Seconds = SliceSizer::Seconds;
using testing::Fails;
using testing::Must;
using enum absl::StatusCode;

constexpr std::size_t kBudget = 100 * kMebibyte;

absl::Status Compute(Task& task, const std::function<void()>& work) {
  return task.Compute("the test", [&] {
    work();
    return absl::OkStatus();
  });
}

// Computes on a thread and a task of its own.
std::future<absl::Status> Start(
    Resources& resources, const std::function<void()>& work,
    const std::function<bool()>& is_cancelled = [] { return false; }) {
  return std::async(std::launch::async, [&resources, work, is_cancelled] {
    Task task(resources, is_cancelled);
    return Compute(task, work);
  });
}

void SpinUntil(const std::function<bool()>& is_done) {
  while (!is_done()) core::Checkpoint();
}

void SleepUntil(const std::function<bool()>& is_done) {
  while (!is_done()) std::this_thread::sleep_for(std::chrono::microseconds(200));
}

TEST(Scheduler, RunsASmallJobWithinALargeOnesLoop) {
  for (const int threads : {1, 3}) {
    Resources resources(kBudget, threads);
    std::atomic<int> entered = 0;
    std::atomic<bool> done = false;
    auto large = Start(resources, [&] {
      core::ParallelFor(threads, threads, [&](std::size_t) {
        ++entered;
        SpinUntil([&] { return done.load(); });
      });
    });
    SleepUntil([&] { return entered == threads; });
    EXPECT_TRUE(Start(resources, [&] { done = true; }).get().ok());
    EXPECT_TRUE(large.get().ok());
  }
}

TEST(Scheduler, LetsEachOfManyTasksGoOnAgainAndAgain) {
  Resources resources(kBudget, 2);
  constexpr int kTasks = 5;
  std::atomic<int> baton = 0;
  std::vector<std::future<absl::Status>> tasks;
  tasks.reserve(kTasks);
  for (int k = 0; k < kTasks; ++k) {
    tasks.push_back(Start(resources, [&baton, k] {
      SpinUntil([&] {
        if (baton % kTasks == k) ++baton;
        return baton >= 3 * kTasks;
      });
    }));
  }
  for (auto& task : tasks) EXPECT_TRUE(task.get().ok());
}

TEST(Scheduler, KeepsTheOthersWaiting) {
  Resources resources(kBudget, 2);
  std::atomic<bool> done = false;
  std::vector<std::future<absl::Status>> tasks(5);
  for (auto& task : tasks) task = Start(resources, [&] { SpinUntil([&] { return done.load(); }); });
  SleepUntil([&] { return resources.scheduler().waiting() == 3; });
  done = true;
  for (auto& task : tasks) EXPECT_TRUE(task.get().ok());
  EXPECT_EQ(resources.scheduler().waiting(), 0);
}

TEST(Scheduler, GivesEachIndexOnceWhileHelpersComeAndGo) {
  Resources resources(kBudget, 4);
  std::vector<std::future<absl::Status>> tasks(6);
  for (auto& task : tasks) {
    task = Start(resources, [] {
      for (const std::size_t count : {2, 3, 30000, 7, 100000, 50}) {
        std::vector<int> visits(count);
        core::ParallelFor(count, 4, [&](std::size_t i) { ++visits[i]; });
        EXPECT_EQ(std::count(visits.begin(), visits.end(), 1), count);
      }
    });
  }
  for (auto& task : tasks) EXPECT_TRUE(task.get().ok());
}

TEST(Scheduler, RunsAPausedBuilderForTheTaskThatNeedsItsValue) {
  Resources resources(kBudget, 1);
  const core::Lazy<int> lazy;
  std::atomic<int> stage = 0;
  auto builder = Start(resources, [&] {
    lazy.Get([&] {
      stage = 1;
      SpinUntil([&] { return stage == 2; });
      return 7;
    });
  });
  SleepUntil([&] { return stage == 1; });
  auto user = Start(resources, [&] {
    stage = 2;
    EXPECT_EQ(lazy.Get([] { return 0; }), 7);
  });
  EXPECT_TRUE(user.get().ok());
  EXPECT_TRUE(builder.get().ok());
}

TEST(Scheduler, TakesTheTurnFromABlockedThread) {
  Resources resources(kBudget, 1);
  std::latch meeting(2);
  auto first = Start(resources, [&] { meeting.arrive_and_wait(); });
  EXPECT_TRUE(Start(resources, [&] { meeting.arrive_and_wait(); }).get().ok());
  EXPECT_TRUE(first.get().ok());
}

TEST(Task, StopsAllItsThreadsWhenCancelledAndLeavesTheBuildToAnother) {
  Resources resources(kBudget, 2);
  const core::Lazy<int> lazy;
  std::atomic<int> entered = 0;
  const auto build_for_ever = [&] {
    core::ParallelFor(2, 2, [&](std::size_t) {
      ++entered;
      SpinUntil([] { return false; });
    });
    return 0;
  };
  std::atomic<bool> is_cancelled = false;
  auto builder = Start(
      resources, [&] { lazy.Get(build_for_ever); }, [&] { return is_cancelled.load(); });
  SleepUntil([&] { return entered == 2; });

  std::atomic<int> polls = 0;
  auto impatient = Start(
      resources, [&] { lazy.Get([] { return 1; }); }, [&] { return ++polls > 2; });
  EXPECT_THAT(impatient.get(), Fails(kCancelled, ""));
  auto heir = Start(resources, [&] { EXPECT_EQ(lazy.Get([] { return 2; }), 2); });
  is_cancelled = true;
  EXPECT_THAT(builder.get(), Fails(kCancelled, ""));
  EXPECT_TRUE(heir.get().ok());
}

TEST(Task, PassesAHelpersExceptionOnAndCarriesOn) {
  Resources resources(kBudget, 2);
  Task task(resources);
  const auto fail = [](std::size_t i) {
    if (i == 99) throw std::bad_alloc();
  };
  EXPECT_THROW(Compute(task, [&] { core::ParallelFor(100, 2, fail); }).IgnoreError(),
               std::bad_alloc);
  EXPECT_TRUE(Compute(task, [] {}).ok());
}

TEST(Task, RefusesWithTheSizesAndLeavesNothingCounted) {
  Resources resources(kBudget, 1);
  Task task(resources);
  {
    const Cache::Reservation held = Must(task.Reserve("a buffer", 60 * kMebibyte));
    EXPECT_THAT(
        task.Reserve("another", 50 * kMebibyte).status(),
        Fails(kResourceExhausted,
              "another needs at least 50.0 MiB of memory, but the server's budget "
              "(--memory) is 100.0 MiB, of which the data and buffers of open calls take 60.0"));
    const auto grow_for_ever = [] {
      for (core::ByteCounter bytes;; bytes += 100) core::Checkpoint();
    };
    EXPECT_THAT(Compute(task, grow_for_ever), Fails(kResourceExhausted, "the test needs"));
  }
  EXPECT_EQ(resources.cache().used(), 0);
  EXPECT_EQ(resources.refusals(), 2);
}

TEST(Task, TheLargerOfTwoGivesWayAndStartsAgain) {
  Resources resources(kBudget, 2);
  std::atomic<int> large_starts = 0;
  std::atomic<int> small_starts = 0;
  std::atomic<bool> small_is_done = false;
  auto large = Start(resources, [&] {
    if (large_starts > 0) SpinUntil([&] { return small_is_done.load(); });
    const core::ExpectedBytes bytes(80 * kMebibyte);
    ++large_starts;
    SpinUntil([&] { return small_is_done.load(); });
  });
  SleepUntil([&] { return large_starts == 1; });
  const auto small = [&] {
    ++small_starts;
    const core::ExpectedBytes bytes(30 * kMebibyte);
  };
  EXPECT_TRUE(Start(resources, small).get().ok());
  small_is_done = true;
  EXPECT_TRUE(large.get().ok());
  EXPECT_EQ(small_starts, 1);
  EXPECT_EQ(large_starts, 2);
}

TEST(Task, ThoseThatFitOnlyOneAtATimeAllFinish) {
  Resources resources(kBudget, 3);
  std::vector<std::future<absl::Status>> tasks(8);
  for (auto& task : tasks) {
    task = Start(resources, [] {
      for (core::ByteCounter bytes; bytes < 70 * kMebibyte; bytes += 4096) core::Checkpoint();
    });
  }
  for (auto& task : tasks) EXPECT_TRUE(task.get().ok());
  EXPECT_EQ(resources.cache().used(), 0);
}

std::size_t SettledSize(SliceSizer& sizer, Seconds per_target) {
  for (int i = 0; i < 10; ++i) sizer.Record(sizer.size(), per_target * sizer.size());
  return sizer.size();
}

TEST(SliceSizer, FollowsTheCostWithinItsBounds) {
  SliceSizer sizer(/*threads=*/4, /*max_size=*/10000);
  EXPECT_EQ(SettledSize(sizer, SliceSizer::kGoal / 1000), 7 * 4 * SliceSizer::kMinTargetsPerThread);
  EXPECT_EQ(SettledSize(sizer, Seconds(0)), 10000);
  EXPECT_EQ(SettledSize(sizer, Seconds(1)), 4 * SliceSizer::kMinTargetsPerThread);
}

TEST(SliceSizer, LearnsNothingFromAQuickRemainder) {
  SliceSizer sizer(/*threads=*/1, /*max_size=*/10000);
  const std::size_t size = SettledSize(sizer, SliceSizer::kGoal / 1000);
  sizer.Record(1, SliceSizer::kGoal / 100);
  EXPECT_EQ(sizer.size(), size);
}

TEST(SliceSizer, GrowsStepByStepAfterARestart) {
  SliceSizer sizer(/*threads=*/2, /*max_size=*/10000);
  sizer.Restart();
  EXPECT_EQ(sizer.size(), 1);
  sizer.Record(1, Seconds(0));
  EXPECT_EQ(sizer.size(), SliceSizer::kMaxGrowth);
  EXPECT_EQ(SettledSize(sizer, Seconds(0)), 10000);
}

}  // namespace
}  // namespace layerpot::server
