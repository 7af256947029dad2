// Keeps a loop over time steps from filling the budget with what it will never use again.
//
// Entries of one kind that one owner uses form a series. A series keeps its most recently used
// entries, and evicts the others even if the cache has room. If the owner comes back for one of
// those, the series is not such a loop, and keeps one more from then on.

#ifndef SERVER_CACHE_TURNOVER_H_
#define SERVER_CACHE_TURNOVER_H_

#include <cstddef>
#include <cstdint>
#include <deque>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "core/runtime/mutex.h"
#include "server/cache/cache.h"

namespace layerpot::server {

// Thread-safe.
class Turnover {
 public:
  // A series keeps two entries, or as many as fit in `kept_bytes`. `cache` must outlive this.
  Turnover(Cache& cache, std::size_t kept_bytes) : cache_(cache), kept_bytes_(kept_bytes) {}

  // Says that `owner` uses the entry that `pin` has under `key`. No entry is evicted while an open
  // call or another entry needs it.
  void Use(const std::string& owner, const std::string& key, const Cache::Pin& pin);

 private:
  // A step may have two potentials, or still use that of the step before.
  static constexpr std::size_t kLeastKept = 2;

  struct Member {
    std::weak_ptr<Cache::Entry> entry;
    std::uint64_t last_use = 0;
  };
  struct Series {
    // By the hashes of their keys. A collision only misjudges what is worth keeping.
    std::map<std::size_t, Member> members;
    // The hashes of those that were evicted here, the latest last.
    std::deque<std::size_t> evicted;
    std::size_t least_kept = kLeastKept;
    std::uint64_t last_use = 0;
  };

  Series& SeriesOf(const std::string& owner) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // Takes out the members that are to be evicted.
  std::vector<Cache::Pin> TakeSurplus(Series& series) const;

  Cache& cache_;
  const std::size_t kept_bytes_;
  core::Mutex mutex_;
  std::uint64_t uses_ ABSL_GUARDED_BY(mutex_) = 0;
  std::map<std::string, Series> series_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace layerpot::server

#endif  // SERVER_CACHE_TURNOVER_H_
