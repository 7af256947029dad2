#include "server/scheduling/scheduler.h"

#include <algorithm>
#include <exception>
#include <optional>
#include <thread>

#include "absl/cleanup/cleanup.h"
#include "core/runtime/mutex.h"
#include "core/runtime/parallel.h"

namespace layerpot::server {
namespace {

using std::chrono::milliseconds;

// How far an account may be from the fair use. A new one starts this far behind.
constexpr milliseconds kCredit{25};
// How far a holder may get ahead of a waiter. Each change of turns costs the processor its cache.
constexpr milliseconds kQuantum{5};
// A holder that has been silent for this long loses its turn.
constexpr milliseconds kStall{20};

// A waiter looks often at first, for a small job's sake, and then seldom, since many may wait.
constexpr milliseconds kFirstPoll{5};
constexpr milliseconds kLastPoll{80};

// A helper that is paused keeps its thread, so there may be more helpers than turns.
constexpr std::size_t kHelpersPerTurn = 4;

}  // namespace

struct Scheduler::Helper {
  std::optional<Turn> job;
  int seat = 0;
  bool is_idle = true;
  std::condition_variable_any woken;
  std::thread thread;
};

Scheduler::Scheduler(int threads) : threads_(threads > 0 ? threads : core::ProcessorCount()) {
  // Turns change hands in destructors, which must not allocate.
  holders_.reserve(threads_);
  helpers_.reserve(kHelpersPerTurn * threads_);
}

Scheduler::~Scheduler() {
  {
    const core::MutexLock lock(mutex_);
    stopping_ = true;
  }
  for (const auto& helper : helpers_) {
    helper->woken.notify_one();
    helper->thread.join();
  }
}

std::size_t Scheduler::waiting() const {
  const core::MutexLock lock(mutex_);
  return waiters_.size();
}

void Scheduler::Grant(Turn& turn) {
  holders_.push_back(&turn);
  turn.is_held_ = true;
  turn.renewed_ = Clock::now();
}

void Scheduler::Charge(Turn& turn, Clock::time_point now) {
  const Clock::duration elapsed = now - turn.renewed_;
  turn.renewed_ = now;
  fair_use_ += elapsed / (holders_.size() + waiters_.size());
  turn.account_.used_ = std::clamp<Clock::duration>(turn.account_.used_ + elapsed,
                                                    fair_use_ - kCredit, fair_use_ + kCredit);
}

void Scheduler::TakeBack(Turn& turn) {
  Charge(turn, Clock::now());
  std::erase(holders_, &turn);
  turn.is_held_ = false;
}

void Scheduler::TakeBackStalled() {
  const Clock::time_point limit = Clock::now() - kStall;
  for (std::size_t i = holders_.size(); i-- > 0;) {
    if (holders_[i]->renewed_ >= limit) continue;
    TakeBack(*holders_[i]);
    Dispatch();
    return;
  }
}

std::vector<Scheduler::Turn*>::iterator Scheduler::NextWaiter() {
  return std::min_element(waiters_.begin(), waiters_.end(), [](const Turn* a, const Turn* b) {
    return a->account_.used_ < b->account_.used_;
  });
}

Scheduler::Team* Scheduler::NeediestTeam() const {
  Team* neediest = nullptr;
  for (Team* team : teams_) {
    if (!team->has_work_ || team->free_seats_.empty()) continue;
    if (neediest == nullptr || team->helpers_ < neediest->helpers_) neediest = team;
  }
  return neediest;
}

Scheduler::Helper* Scheduler::IdleHelper() {
  for (const auto& helper : helpers_) {
    if (helper->is_idle) return helper.get();
  }
  if (helpers_.size() == kHelpersPerTurn * threads_) return nullptr;
  try {
    auto helper = std::make_unique<Helper>();
    helper->thread = std::thread(&Scheduler::Help, this, std::ref(*helper));
    return helpers_.emplace_back(std::move(helper)).get();
  } catch (const std::exception&) {
    return nullptr;  // The loop's owner does without.
  }
}

void Scheduler::Dispatch() {
  while (std::ssize(holders_) < threads_) {
    if (const auto next = NextWaiter(); next != waiters_.end()) {
      Turn& turn = **next;
      waiters_.erase(next);
      Grant(turn);
      turn.granted_.notify_one();
      continue;
    }
    Team* team = NeediestTeam();
    Helper* helper = team != nullptr ? IdleHelper() : nullptr;
    if (helper == nullptr) return;
    helper->is_idle = false;
    helper->seat = team->free_seats_.back();
    team->free_seats_.pop_back();
    ++team->helpers_;
    Turn& turn = helper->job.emplace(*this, team->owner_.account_);
    turn.team_ = team;
    Grant(turn);
    helper->woken.notify_one();
  }
}

void Scheduler::Help(Helper& helper) {
  core::MutexLock lock(mutex_);
  while (true) {
    while (!stopping_ && helper.is_idle) helper.woken.wait(lock);
    if (helper.is_idle) return;
    Team& team = *helper.job->team_;
    lock.unlock();
    const bool has_left = team.work_(helper.seat, *helper.job);
    lock.lock();
    if (!has_left) team.has_work_ = false;
    if (helper.job->is_held_) TakeBack(*helper.job);
    // A turn's destructor takes the lock.
    lock.unlock();
    helper.job.reset();
    lock.lock();
    team.free_seats_.push_back(helper.seat);
    if (--team.helpers_ == 0) team.emptied_.notify_one();
    helper.is_idle = true;
    Dispatch();
  }
}

void Scheduler::Turn::Acquire(absl::FunctionRef<void()> poll) {
  core::MutexLock lock(scheduler_.mutex_);
  if (is_held_) return;
  account_.used_ = std::max<Clock::duration>(account_.used_, scheduler_.fair_use_ - kCredit);
  scheduler_.waiters_.push_back(this);
  scheduler_.Dispatch();
  for (milliseconds pause = kFirstPoll;
       !granted_.wait_for(lock, pause, [this] { return is_held_; });
       pause = std::min(2 * pause, kLastPoll)) {
    scheduler_.TakeBackStalled();
    if (is_held_) return;
    lock.unlock();
    absl::Cleanup give_up = [this] {
      const core::MutexLock again(scheduler_.mutex_);
      std::erase(scheduler_.waiters_, this);
    };
    poll();
    std::move(give_up).Cancel();
    lock.lock();
    // It may have been granted and taken back meanwhile.
    if (!is_held_ &&
        std::count(scheduler_.waiters_.begin(), scheduler_.waiters_.end(), this) == 0) {
      scheduler_.waiters_.push_back(this);
      scheduler_.Dispatch();
    }
  }
}

void Scheduler::Turn::Release() {
  const core::MutexLock lock(scheduler_.mutex_);
  if (!is_held_) return;
  scheduler_.TakeBack(*this);
  scheduler_.Dispatch();
}

Scheduler::Turn::Advice Scheduler::Turn::Renew() {
  const core::MutexLock lock(scheduler_.mutex_);
  if (!is_held_) return Advice::kWait;
  scheduler_.Charge(*this, Clock::now());
  if (const auto next = scheduler_.NextWaiter(); next != scheduler_.waiters_.end()) {
    if ((*next)->account_.used_ + kQuantum >= account_.used_)
      return team_ != nullptr ? Advice::kLeave : Advice::kGoOn;
    scheduler_.TakeBack(*this);
    scheduler_.Dispatch();
    return Advice::kWait;
  }
  if (team_ == nullptr) return Advice::kGoOn;
  const Team* neediest = scheduler_.NeediestTeam();
  return neediest != nullptr && neediest->helpers_ + 1 < team_->helpers_ ? Advice::kLeave
                                                                         : Advice::kGoOn;
}

Scheduler::Team::Team(Turn& owner, int seats, Work work) : owner_(owner), work_(work) {
  for (int seat = seats - 1; seat > 0; --seat) free_seats_.push_back(seat);
  Scheduler& scheduler = owner_.scheduler_;
  const core::MutexLock lock(scheduler.mutex_);
  scheduler.teams_.push_back(this);
  scheduler.Dispatch();
}

Scheduler::Team::~Team() {
  Scheduler& scheduler = owner_.scheduler_;
  core::MutexLock lock(scheduler.mutex_);
  std::erase(scheduler.teams_, this);
  if (helpers_ == 0) return;
  if (owner_.is_held_) scheduler.TakeBack(owner_);
  scheduler.Dispatch();
  emptied_.wait(lock, [this] { return helpers_ == 0; });
}

}  // namespace layerpot::server
