#include "server/compute_queue.h"

#include <algorithm>
#include <utility>

namespace layerpot::server {

ComputeQueue::ComputeQueue(int threads)
    : threads_(threads > 0 ? threads
                           : std::max(1, static_cast<int>(std::thread::hardware_concurrency()))),
      worker_([this] { Work(); }) {}

ComputeQueue::~ComputeQueue() {
  {
    absl::MutexLock lock(&mutex_);
    stopping_ = true;
  }
  worker_.join();
}

void ComputeQueue::Run(absl::FunctionRef<void()> task) {
  std::packaged_task<void()> packaged(task);
  std::future<void> done = packaged.get_future();
  {
    absl::MutexLock lock(&mutex_);
    tasks_.push_back(std::move(packaged));
  }
  done.get();
}

void ComputeQueue::Work() {
  while (true) {
    std::packaged_task<void()> task;
    {
      absl::MutexLock lock(&mutex_, absl::Condition(this, &ComputeQueue::HasNews));
      if (tasks_.empty()) return;
      task = std::move(tasks_.front());
      tasks_.pop_front();
    }
    task();
  }
}

}  // namespace layerpot::server
