// A lock for each string. Whoever builds a cache entry holds its key, so that others who want the
// same entry wait and then find it, while other entries are built at the same time.

#ifndef SERVER_SCHEDULING_KEYED_MUTEX_H_
#define SERVER_SCHEDULING_KEYED_MUTEX_H_

#include <chrono>
#include <condition_variable>
#include <list>
#include <map>
#include <string>

#include "core/runtime/mutex.h"

namespace layerpot::server {

class KeyedMutex {
 public:
  class Ticket;

 private:
  using Queues = std::map<std::string, std::list<Ticket*>>;

 public:
  // A place in the queue for `key`. The first in the queue holds the lock. Not reentrant.
  class Ticket {
   public:
    Ticket(KeyedMutex& owner, const std::string& key) : owner_(owner) {
      std::list<Ticket*> place = {this};
      const core::MutexLock lock(owner_.mutex_);
      queue_ = owner_.queues_.try_emplace(key).first;
      queue_->second.splice(queue_->second.end(), place);
    }
    Ticket(const Ticket&) = delete;
    Ticket& operator=(const Ticket&) = delete;
    ~Ticket() {
      const core::MutexLock lock(owner_.mutex_);
      queue_->second.remove(this);
      if (queue_->second.empty()) {
        owner_.queues_.erase(queue_);
      } else {
        queue_->second.front()->called_.notify_one();
      }
    }

    // Whether it holds the lock, after waiting for that for at most `patience`.
    bool Await(std::chrono::milliseconds patience) {
      core::MutexLock lock(owner_.mutex_);
      return called_.wait_for(lock, patience, [this] { return queue_->second.front() == this; });
    }

   private:
    KeyedMutex& owner_;
    Queues::iterator queue_;
    std::condition_variable_any called_;
  };

 private:
  core::Mutex mutex_;
  Queues queues_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace layerpot::server

#endif  // SERVER_SCHEDULING_KEYED_MUTEX_H_
