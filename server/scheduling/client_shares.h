// Keeps one client from taking all streams or all memory.
//
// A client's holding is what no eviction could free: the buffers of its calls, and the geometries,
// densities and solutions that they use. Data that two clients use count for both.
#ifndef SERVER_SCHEDULING_CLIENT_SHARES_H_
#define SERVER_SCHEDULING_CLIENT_SHARES_H_

#include <atomic>
#include <cstddef>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "core/runtime/mutex.h"
#include "server/cache/cache.h"

namespace layerpot::server {

// Thread-safe. It must outlive its seats.
class ClientShares {
 public:
  class Seat;

  // `share` is the part of the streams and of the cache's budget that one client may hold.
  ClientShares(const Cache& cache, double share) : cache_(cache), share_(share) {}

 private:
  struct Client {
    struct Use {
      int calls = 0;
      std::size_t bytes = 0;
    };

    std::size_t calls = 0;
    std::size_t streams = 0;
    std::map<const Cache::Entry*, Use> data;
    std::size_t data_bytes = 0;
    Cache::Tally buffers = std::make_shared<std::atomic<std::size_t>>(0);
  };

  const Cache& cache_;
  const double share_;
  core::Mutex mutex_;
  std::map<std::string, Client> clients_ ABSL_GUARDED_BY(mutex_);
};

// One call of a client. A client with no name has no limit. Not thread-safe.
class ClientShares::Seat {
 public:
  Seat(ClientShares& shares, std::string client);
  Seat(const Seat&) = delete;
  Seat& operator=(const Seat&) = delete;
  ~Seat();

  // The three below fail with RESOURCE_EXHAUSTED. A client's only stream is never refused, so one
  // job may be as large as the server.

  // Counts this call as one of the `most` streams that the server takes.
  absl::Status OpenStream(std::size_t most);
  // Counts a data entry until the call ends.
  absl::Status Hold(const Cache::Pin& pin);
  absl::Status CheckRoom(std::size_t bytes) const;

  // A name that lasts from one connection to the next. The clients on this machine have one.
  std::string lasting_name() const;
  // For the call's reservations.
  const Cache::Tally& buffers() const { return buffers_; }

 private:
  ClientShares& shares_;
  const std::string client_;
  Cache::Tally buffers_;
  bool is_stream_ = false;
  std::vector<Cache::Pin> held_;
};

}  // namespace layerpot::server

#endif  // SERVER_SCHEDULING_CLIENT_SHARES_H_
