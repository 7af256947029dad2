// Shares a fixed number of turns to compute among all calls.
//
// A call computes on its own thread, which must hold a turn and asks at each checkpoint whether to
// keep it. While more threads want one than there are, turns go to the calls that have had the
// least time, and a call that has just arrived counts as a little behind all others. So a small job
// starts at the next checkpoint of a large one, and usually runs to its end. Turns that are left
// over go to helper threads, which join the parallel loops of the calls in equal numbers.
//
// A thread that reaches no checkpoint for a while loses its turn to those that wait, and finds out
// at its next one. It may be blocked, even on a lock that a waiting thread holds.

#ifndef SERVER_SCHEDULING_SCHEDULER_H_
#define SERVER_SCHEDULING_SCHEDULER_H_

#include <chrono>
#include <condition_variable>
#include <cstddef>
#include <memory>
#include <vector>

#include "absl/functional/function_ref.h"
#include "core/runtime/mutex.h"

namespace layerpot::server {

// Thread-safe. It must outlive its turns and teams.
class Scheduler {
 public:
  using Clock = std::chrono::steady_clock;
  class Team;

  // The time that one call has had.
  class Account {
    friend class Scheduler;
    Clock::duration used_ = Clock::duration::min();
  };

  // One thread's claim to compute. It starts out not held.
  class Turn {
   public:
    enum class Advice {
      kGoOn,
      // For a helper: return from the team's work when that is convenient.
      kLeave,
      // The turn is no longer held.
      kWait,
    };

    Turn(Scheduler& scheduler, Account& account) : scheduler_(scheduler), account_(account) {}
    Turn(const Turn&) = delete;
    Turn& operator=(const Turn&) = delete;
    ~Turn() { Release(); }

    // Returns once the turn is held. While it waits it calls `poll`, which may throw to give up.
    void Acquire(absl::FunctionRef<void()> poll);
    void Release();
    // For each checkpoint.
    Advice Renew();

   private:
    friend class Scheduler;

    Scheduler& scheduler_;
    Account& account_;
    // A helper's.
    Team* team_ = nullptr;
    bool is_held_ = false;
    Clock::time_point renewed_;
    std::condition_variable_any granted_;
  };

  // A parallel loop that helpers may join.
  class Team {
   public:
    // Runs on a helper that holds `turn`, with a seat from 1 on that no other has. Returns true if
    // it left on advice, and false if no work is left. Must not throw.
    using Work = absl::FunctionRef<bool(int seat, Turn& turn)>;

    // `owner` is the turn of the thread in seat 0. `work` must outlive the team.
    Team(Turn& owner, int seats, Work work);
    Team(const Team&) = delete;
    Team& operator=(const Team&) = delete;
    // Waits for the helpers, and releases the owner's turn if that takes a wait.
    ~Team();

   private:
    friend class Scheduler;

    Turn& owner_;
    Work work_;
    std::vector<int> free_seats_;
    int helpers_ = 0;
    bool has_work_ = true;
    std::condition_variable_any emptied_;
  };

  // 0 means one turn a processor.
  explicit Scheduler(int threads);
  ~Scheduler();

  int threads() const { return threads_; }
  std::size_t waiting() const;

 private:
  struct Helper;

  void Grant(Turn& turn) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Charge(Turn& turn, Clock::time_point now) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void TakeBack(Turn& turn) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void TakeBackStalled() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  std::vector<Turn*>::iterator NextWaiter() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  Team* NeediestTeam() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  Helper* IdleHelper() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Dispatch() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  void Help(Helper& helper);

  const int threads_;
  // Also guards what changes in accounts, turns, teams and helpers.
  mutable core::Mutex mutex_;
  // What a call would have used if it had always had its exact share.
  Clock::duration fair_use_ ABSL_GUARDED_BY(mutex_) = {};
  std::vector<Turn*> holders_ ABSL_GUARDED_BY(mutex_);
  std::vector<Turn*> waiters_ ABSL_GUARDED_BY(mutex_);
  std::vector<Team*> teams_ ABSL_GUARDED_BY(mutex_);
  std::vector<std::unique_ptr<Helper>> helpers_ ABSL_GUARDED_BY(mutex_);
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace layerpot::server

#endif  // SERVER_SCHEDULING_SCHEDULER_H_
