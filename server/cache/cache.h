// One budget of bytes for shared objects of any type, the buffers of calls, and work in progress.
//
// Room is made by evicting, each time the least recently used of the first kind that has any:
//   1. recomputable objects that no call has pinned,
//   2. data that no call has pinned,
//   3. recomputable objects of open calls, which rebuild them when they next compute.
// An object that is held outside the cache, by a call or by another object, is never evicted.
//
// The counts cannot see the allocator's waste or the buffers of libraries. So with a ProcessMemory,
// room is also made until the resident memory is within kProcessAllowance of the budget.

#ifndef SERVER_CACHE_CACHE_H_
#define SERVER_CACHE_CACHE_H_

#include <array>
#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <list>
#include <map>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "core/runtime/mutex.h"
#include "server/cache/process_memory.h"
#include "server/cache/sizes.h"

namespace layerpot::server {

// Thread-safe. It must outlive its reservations.
class Cache {
 public:
  enum class Kind { kData, kRecomputable };

  struct Entry;
  // Says that an open call uses an entry.
  using Pin = std::shared_ptr<Entry>;

  struct Item {
    // Null if there is no such entry.
    std::shared_ptr<const void> object;
    Pin pin;
    // No other entry of this cache ever has the same.
    std::uint64_t serial = 0;
  };

  struct Content {
    Kind kind = Kind::kData;
    std::shared_ptr<const void> object;
    // The object's present size.
    std::function<std::size_t(const void*)> weigh;
    // Another entry's object that must stay as long as this one does.
    std::shared_ptr<const void> parent = nullptr;
  };

  // A second count of some reservations.
  using Tally = std::shared_ptr<std::atomic<std::size_t>>;

  // Bytes that count against the budget until this object goes.
  class Reservation {
   public:
    Reservation() = default;
    // Makes no room. `tally` may be null.
    Reservation(Cache& cache, std::size_t bytes, Tally tally = nullptr)
        : cache_(&cache), bytes_(bytes), tally_(std::move(tally)) {
      cache.reserved_ += bytes;
      if (tally_ != nullptr) *tally_ += bytes;
    }
    Reservation(Reservation&& other) noexcept { Absorb(std::move(other)); }
    Reservation& operator=(Reservation other) noexcept {
      std::swap(cache_, other.cache_);
      std::swap(bytes_, other.bytes_);
      std::swap(tally_, other.tally_);
      return *this;
    }
    ~Reservation() {
      if (cache_ != nullptr) cache_->reserved_ -= bytes_;
      if (tally_ != nullptr) *tally_ -= bytes_;
    }

    std::size_t bytes() const { return bytes_; }
    // Both must have the same tally, unless one is empty.
    void Absorb(Reservation&& other) {
      if (other.cache_ == nullptr) return;
      cache_ = other.cache_;
      tally_ = other.tally_;
      bytes_ += std::exchange(other.bytes_, 0);
    }

   private:
    Cache* cache_ = nullptr;
    std::size_t bytes_ = 0;
    Tally tally_;
  };

  // `process` may be null.
  Cache(std::size_t budget, std::unique_ptr<ProcessMemory> process);
  ~Cache();

  // Both count as a use.
  Item Find(const std::string& key);
  void Touch(const Pin& pin);
  // If the key is taken, returns what it has. Makes no room.
  Item Insert(const std::string& key, Content content);
  // For an object that may have grown. Returns its size, or 0 if it was evicted.
  std::size_t Reweigh(const Pin& pin);
  // As it was last weighed.
  std::size_t BytesOf(const Pin& pin) const;
  // Whether its object is not held, and `pin` is its only pin.
  bool IsIdle(const Pin& pin) const;
  // Evicts one entry, unless its object is held.
  void Evict(const Pin& pin);

  // The first `count` entries whose keys start with `prefix` and sort after `after`. Not a use.
  std::vector<std::pair<std::string, Item>> List(const std::string& prefix,
                                                 const std::string& after, std::size_t count) const;
  std::size_t Count(const std::string& prefix) const;

  // Frees the entry's key at once. The entry, and all whose keys start with `family`, go in the
  // first Sweep that finds it unpinned.
  void Retire(const Pin& pin, const std::string& family);
  void Sweep();

  // Work in progress, whose memory will either be freed or become part of an entry.
  void AddWork(std::ptrdiff_t bytes) { work_ += bytes; }
  // Reserved bytes that are being filled. They count as resident, for all who ask for room.
  void AddArriving(std::ptrdiff_t bytes) { arriving_ += bytes; }

  // Evicts until all that is counted fits, and returns whether it does. Of the third kind, objects
  // smaller than `spared_bytes` stay. `coming_bytes` of the count are not resident yet.
  bool MakeRoom(std::size_t spared_bytes, std::size_t coming_bytes = 0);
  bool HasRoom(std::size_t coming_bytes = 0) const;

  // What the process may still take before it passes the budget plus kPromisedAllowance.
  std::size_t Headroom() const;

  std::size_t budget() const { return budget_; }
  std::size_t used() const { return entry_bytes_ + reserved_ + work_; }
  std::size_t reserved() const { return reserved_; }
  // What no eviction would free: reservations and pinned data. Visits all entries.
  std::size_t Committed() const;
  std::uint64_t evictions() const { return evictions_; }

 private:
  // The least recently used first.
  using Order = std::list<Pin>;

  Order& OrderOf(const Entry& entry) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  Pin ChooseVictim(std::size_t spared_bytes) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Unlink(Entry& entry) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // These return the bytes that they freed.
  std::size_t Destroy(Entry& entry) ABSL_EXCLUSIVE_LOCKS_REQUIRED(evicting_);
  std::size_t EvictNext(std::size_t spared_bytes) ABSL_EXCLUSIVE_LOCKS_REQUIRED(evicting_);

  std::ptrdiff_t ResidentExcess(std::size_t coming_bytes) const;

  const std::size_t budget_;
  const std::unique_ptr<ProcessMemory> process_;
  std::atomic<std::size_t> entry_bytes_ = 0;
  std::atomic<std::size_t> reserved_ = 0;
  std::atomic<std::size_t> work_ = 0;
  std::atomic<std::size_t> arriving_ = 0;
  std::atomic<std::uint64_t> evictions_ = 0;

  // Held while objects are freed, which may take long. Taken before `mutex_`.
  core::Mutex evicting_;
  std::chrono::steady_clock::time_point trimmed_ ABSL_GUARDED_BY(evicting_);

  // Also guards the entries.
  mutable core::Mutex mutex_;
  std::uint64_t serial_ ABSL_GUARDED_BY(mutex_) = 0;
  // By kind.
  std::array<Order, 2> orders_ ABSL_GUARDED_BY(mutex_);
  std::map<std::string, Order::iterator> places_ ABSL_GUARDED_BY(mutex_);
  std::vector<std::string> retired_families_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace layerpot::server

#endif  // SERVER_CACHE_CACHE_H_
