// How many targets a call evaluates at a time. If it has to give way for lack of memory, it loses
// the work of one such slice.

#ifndef SERVER_JOBS_SLICE_SIZER_H_
#define SERVER_JOBS_SLICE_SIZER_H_

#include <algorithm>
#include <chrono>
#include <cstddef>

namespace layerpot::server {

// The cost of a target varies a thousandfold with its distance, the tolerance and what is cached,
// so the size follows the time that the previous slice took.
class SliceSizer {
 public:
  using Seconds = std::chrono::duration<double>;

  // Long against the time that threads wait for each other at its end.
  static constexpr Seconds kGoal{0.075};
  // Enough to keep all threads busy for most of a slice.
  static constexpr std::size_t kMinTargetsPerThread = 32;
  // A few cheap targets say little about the next ones.
  static constexpr std::size_t kMaxGrowth = 4;

  SliceSizer(int threads, std::size_t max_size)
      : min_size_(std::min(kMinTargetsPerThread * threads, max_size)),
        max_size_(max_size),
        size_(min_size_) {}

  std::size_t size() const { return size_; }

  // Starts again from a single target, which needs the least memory.
  void Restart() { size_ = 1; }

  // `count` is below size() at the end of a batch.
  void Record(std::size_t count, Seconds elapsed) {
    if (count < size_ && elapsed < kGoal) return;
    const double growth = kGoal / std::max(elapsed, kGoal / kMaxGrowth);
    const auto wanted = static_cast<std::size_t>(growth * static_cast<double>(count));
    size_ =
        std::clamp(wanted - wanted % min_size_, std::min(min_size_, kMaxGrowth * count), max_size_);
  }

 private:
  std::size_t min_size_;
  std::size_t max_size_;
  std::size_t size_;
};

}  // namespace layerpot::server

#endif  // SERVER_JOBS_SLICE_SIZER_H_
