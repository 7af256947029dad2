#include <gtest/gtest.h>

#include <future>
#include <new>
#include <set>
#include <thread>
#include <vector>

#include "server/compute_queue.h"
#include "server/slice_sizer.h"

namespace layerpot::server {
namespace {

using Seconds = SliceSizer::Seconds;

TEST(ComputeQueue, RunsAllTasksOnOneThread) {
  ComputeQueue queue(2);
  std::multiset<std::thread::id> runners;
  std::vector<std::future<void>> callers(4);
  for (auto& caller : callers) {
    caller = std::async(std::launch::async, [&] {
      for (int i = 0; i < 100; ++i) queue.Run([&] { runners.insert(std::this_thread::get_id()); });
    });
  }
  for (auto& caller : callers) caller.get();
  EXPECT_EQ(runners.count(*runners.begin()), 400);
}

TEST(ComputeQueue, PassesAnExceptionToTheCallerAndCarriesOn) {
  ComputeQueue queue(1);
  EXPECT_THROW(queue.Run([] { throw std::bad_alloc(); }), std::bad_alloc);
  bool ran = false;
  queue.Run([&] { ran = true; });
  EXPECT_TRUE(ran);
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

}  // namespace
}  // namespace layerpot::server
