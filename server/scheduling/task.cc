#include "server/scheduling/task.h"

#include <algorithm>
#include <limits>
#include <optional>
#include <thread>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_format.h"
#include "core/runtime/mutex.h"
#include "core/runtime/supervisor.h"

namespace layerpot::server {
namespace {

using Clock = Scheduler::Clock;
using std::chrono::milliseconds;

// How often a thread does more at a checkpoint than read the clock.
constexpr std::chrono::microseconds kTick{500};
constexpr milliseconds kCancelCheck{10};
constexpr milliseconds kLockPoll{50};

// How often, and how long, a task looks for the room that others should be leaving.
constexpr milliseconds kRoomPoll{2};
constexpr milliseconds kRoomPatience{2000};
// How long a task queues for priority. Only a long solve holds it for more than a few seconds.
constexpr milliseconds kPriorityPatience{120'000};

// These unwind the work. They are no std::exception, so that nothing on the way takes them for its
// own failure.
struct Cancelled {};
struct OutOfRoom {
  std::size_t needed_bytes = 0;
  // No eviction would help.
  bool is_final = false;
};

absl::Status CancelledStatus() { return absl::CancelledError("the call was cancelled"); }

double Mebibytes(std::size_t bytes) { return static_cast<double>(bytes) / kMebibyte; }

}  // namespace

// Supervises one thread of a task for its lifetime.
class Task::Thread final : public core::Supervisor {
 public:
  Thread(Task& task, Scheduler::Turn& turn) : task_(task), turn_(turn) { Current() = this; }
  Thread(const Thread&) = delete;
  Thread& operator=(const Thread&) = delete;
  ~Thread() { Current() = nullptr; }

  void AcquireTurn() {
    turn_.Acquire([this] { Poll(); });
    next_tick_ = Clock::now() + kTick;
  }
  void ReleaseTurn() { turn_.Release(); }

  void Checkpoint() override {
    if (Clock::now() >= next_tick_ && !Tick()) AcquireTurn();
  }

  bool MayGoOn() override {
    if (Clock::now() >= next_tick_ && !Tick()) {
      if (is_helper_)
        is_wanted_elsewhere_ = true;
      else
        AcquireTurn();
    }
    has_left_ = is_wanted_elsewhere_;
    return !has_left_;
  }

  void Idle(absl::FunctionRef<bool()> wait) override {
    ReleaseTurn();
    while (!wait()) Poll();
    AcquireTurn();
  }

  void Count(std::ptrdiff_t bytes) override {
    task_.counted_.fetch_add(bytes, std::memory_order_relaxed);
  }
  std::size_t Expect(std::size_t bytes) override { return task_.Expect(bytes, this); }
  void EndExpectation(std::size_t token) override { task_.EndExpectation(token); }

  void Share(int seats, absl::FunctionRef<void(int)> work) override {
    const auto help = [&](int seat, Scheduler::Turn& turn) {
      Thread helper(task_, turn);
      helper.is_helper_ = true;
      work(seat);
      return helper.has_left_;
    };
    {
      const Scheduler::Team team(turn_, seats, help);
      work(0);
    }
    AcquireTurn();
  }

 private:
  // For a thread that is waiting for something else.
  void Poll() {
    task_.CheckCancelled();
    task_.TryToFit(0);
  }

  // Returns whether the turn is still held.
  bool Tick() {
    task_.CheckCancelled();
    task_.Fit(0, this);
    const Scheduler::Turn::Advice advice = turn_.Renew();
    is_wanted_elsewhere_ = advice == Scheduler::Turn::Advice::kLeave;
    next_tick_ = Clock::now() + kTick;
    return advice != Scheduler::Turn::Advice::kWait;
  }

  Task& task_;
  Scheduler::Turn& turn_;
  Clock::time_point next_tick_ = Clock::now() + kTick;
  bool is_helper_ = false;
  bool is_wanted_elsewhere_ = false;
  bool has_left_ = false;
};

absl::Status Task::Compute(const char* what, absl::FunctionRef<absl::Status()> work) {
  if (is_running_) return work();
  return Run(what, [&] {
    Scheduler::Turn turn(resources_.scheduler_, account_);
    Thread thread(*this, turn);
    thread.AcquireTurn();
    return work();
  });
}

absl::StatusOr<Cache::Reservation> Task::Reserve(const char* what, std::size_t bytes) {
  if (absl::Status status = seat_.CheckRoom(bytes); !status.ok()) {
    ++resources_.refusals_;
    return status;
  }
  if (bytes <= cache().budget() && cache().used() + bytes <= cache().budget() &&
      cache().HasRoom(bytes)) {
    Cache::Reservation reservation(cache(), bytes, seat_.buffers());
    // Another thread may have seen the same room.
    if (cache().HasRoom()) return reservation;
  }
  Cache::Reservation reservation;
  const auto reserve = [&] {
    EndExpectation(Expect(bytes, static_cast<Thread*>(core::Supervisor::Current())));
    reservation = Cache::Reservation(cache(), bytes, seat_.buffers());
    return absl::OkStatus();
  };
  if (absl::Status status = is_running_ ? reserve() : Run(what, reserve); !status.ok())
    return status;
  return reservation;
}

absl::Status Task::Await(KeyedMutex::Ticket& ticket) {
  if (ticket.Await(milliseconds(0))) return absl::OkStatus();
  if (core::Supervisor* thread = core::Supervisor::Current()) {
    thread->Idle([&] { return ticket.Await(kLockPoll); });
    return absl::OkStatus();
  }
  return AwaitUntil(ticket, Clock::time_point::max());
}

absl::Status Task::AwaitUntil(KeyedMutex::Ticket& ticket, Clock::time_point end) {
  while (!ticket.Await(kLockPoll)) {
    if (is_cancelled_()) return CancelledStatus();
    if (Clock::now() > end) return absl::DeadlineExceededError("another call holds the lock");
  }
  return absl::OkStatus();
}

absl::Status Task::Run(const char* what, absl::FunctionRef<absl::Status()> work) {
  const absl::Cleanup unpin = [this] { watched_.clear(); };
  for (std::optional<KeyedMutex::Ticket> priority;;) {
    has_priority_ = priority.has_value();
    OutOfRoom shortage;
    try {
      return Attempt(work);
    } catch (const Cancelled&) {
      return CancelledStatus();
    } catch (const OutOfRoom& thrown) {
      shortage = thrown;
    }
    if (shortage.is_final) return Refusal(what, shortage.needed_bytes);
    // An entry comes after its parent.
    for (; !watched_.empty(); watched_.pop_back()) cache().Evict(watched_.back());
    if (has_priority_) return Refusal(what, shortage.needed_bytes);

    priority.emplace(resources_.priority_, "");
    for (const auto end = Clock::now() + kPriorityPatience; !priority->Await(kLockPoll);) {
      if (is_cancelled_()) return CancelledStatus();
      if (Clock::now() > end) return Refusal(what, shortage.needed_bytes);
    }
  }
}

absl::Status Task::Attempt(absl::FunctionRef<absl::Status()> work) {
  {
    const core::MutexLock lock(resources_.mutex_);
    resources_.active_.push_back(this);
  }
  is_running_ = true;
  const absl::Cleanup finish = [this] {
    Settle();
    is_running_ = false;
    {
      const core::MutexLock own(mutex_);
      counted_ = settled_ = 0;
      footprint_ = watched_bytes_ = 0;
    }
    const core::MutexLock lock(resources_.mutex_);
    std::erase(resources_.active_, this);
  };
  CheckCancelled();
  return work();
}

absl::Status Task::Refusal(const char* what, std::size_t needed_bytes) {
  ++resources_.refusals_;
  return absl::ResourceExhaustedError(absl::StrFormat(
      "%s needs at least %.1f MiB of memory, but the server's budget (--memory) is %.1f MiB, of "
      "which the data and buffers of open calls take %.1f MiB",
      what, Mebibytes(needed_bytes), Mebibytes(cache().budget()), Mebibytes(cache().Committed())));
}

void Task::Watch(const Cache::Pin& pin) {
  if (std::find(watched_.begin(), watched_.end(), pin) != watched_.end()) return;
  watched_.push_back(pin);
  const std::size_t bytes = cache().Reweigh(pin);
  const core::MutexLock lock(mutex_);
  watched_bytes_ += bytes;
}

void Task::Settle() {
  if (unsettled_bytes() != 0) {
    std::size_t bytes = 0;
    for (const Cache::Pin& pin : watched_) bytes += cache().Reweigh(pin);
    const core::MutexLock lock(mutex_);
    watched_bytes_ = bytes;
    settled_ = counted_;
  }
  PublishCharge();
}

void Task::MarkProgress() {
  Settle();
  has_priority_ = false;
}

std::size_t Task::unsettled_bytes() const {
  const core::MutexLock lock(mutex_);
  return std::max<std::ptrdiff_t>(0, counted_ - settled_);
}

void Task::PublishCharge() {
  const core::MutexLock lock(mutex_);
  std::ptrdiff_t count = std::max(counted_.load(), settled_);
  for (const std::ptrdiff_t expected : expected_) count = std::max(count, expected);
  const std::ptrdiff_t charge = count - settled_;
  if (charge != charge_) cache().AddWork(charge - std::exchange(charge_, charge));
  footprint_ = watched_bytes_ + charge;
}

void Task::CheckCancelled() {
  if (const Clock::time_point now = Clock::now(); now >= next_cancel_check_.load()) {
    next_cancel_check_ = now + kCancelCheck;
    if (is_cancelled_()) was_cancelled_ = true;
  }
  if (was_cancelled_) throw Cancelled();
}

bool Task::TryToFit(std::size_t coming_bytes) {
  PublishCharge();
  if (cache().HasRoom(coming_bytes)) return true;
  const auto find_largest = [this] {
    std::pair<std::size_t, const Task*> largest = {0, nullptr};
    const core::MutexLock lock(resources_.mutex_);
    for (const Task* task : resources_.active_) {
      if (!task->has_priority_) largest = std::max(largest, {task->footprint_, task});
    }
    return largest;
  };
  const auto [bytes, largest] = find_largest();
  // An open call that is not computing gives way like one that is: in the order of size.
  if (cache().MakeRoom(bytes, coming_bytes)) return true;
  if (largest != nullptr && largest != this) return false;
  throw OutOfRoom{footprint_};
}

void Task::Fit(std::size_t coming_bytes, Thread* thread) {
  if (TryToFit(coming_bytes)) return;
  if (thread != nullptr) thread->ReleaseTurn();
  const Clock::time_point end = Clock::now() + kRoomPatience;
  do {
    if (Clock::now() > end) {
      if (has_priority_ && cache().MakeRoom(0, coming_bytes)) break;
      throw OutOfRoom{footprint_};
    }
    std::this_thread::sleep_for(kRoomPoll);
    CheckCancelled();
  } while (!TryToFit(coming_bytes));
  if (thread != nullptr) thread->AcquireTurn();
}

std::size_t Task::Expect(std::size_t bytes, Thread* thread) {
  // Nothing is evicted for what could not fit anyway.
  if (bytes > cache().budget() ||
      (cache().used() + bytes > cache().budget() &&
       (bytes > kMebibyte ? cache().Committed() : cache().reserved()) + bytes > cache().budget())) {
    throw OutOfRoom{bytes, true};
  }
  std::size_t token = 0;
  {
    const core::MutexLock lock(mutex_);
    token = expected_.emplace_back(counted_ + static_cast<std::ptrdiff_t>(bytes));
  }
  absl::Cleanup withdraw = [&] { EndExpectation(token); };
  Fit(bytes, thread);
  std::move(withdraw).Cancel();
  return token;
}

void Task::EndExpectation(std::size_t token) {
  {
    const core::MutexLock lock(mutex_);
    expected_.erase(
        std::find(expected_.begin(), expected_.end(), static_cast<std::ptrdiff_t>(token)));
  }
  PublishCharge();
}

}  // namespace layerpot::server
