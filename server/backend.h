// All that stands behind the service: the handlers, the cache, the compute threads and the store.

#ifndef SERVER_BACKEND_H_
#define SERVER_BACKEND_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "server/store/event.h"

namespace layerpot::server {

class Transport;

struct BackendOptions {
  // Bounds geometries, densities, all that is cached for them, and the buffers of open calls.
  std::size_t memory_bytes = std::size_t{4} << 30;
  // How many threads compute at a time. 0 means one a processor.
  int threads = 0;
  // The part of the streams and of the memory that one client may hold.
  double client_share = 1;
  // Where geometries that ask to persist are kept. If empty, none are.
  std::string store_dir = {};
  // May be empty.
  EventSink on_event = {};
  // Whether the process does nothing else. The budget then bounds its resident memory too, and its
  // allocator and its handling of SIGXFSZ are set up for that.
  bool owns_process = false;
  // With `owns_process`, this is told many times a second how much the transport may buffer.
  std::function<void(std::size_t bytes)> limit_transport = {};
};

struct Stats {
  // Totals since the start.
  std::uint64_t targets = 0;
  // Lookups of geometries, densities and prepared fields.
  std::uint64_t cache_hits = 0;
  std::uint64_t cache_misses = 0;
  std::uint64_t evictions = 0;
  // Requests for memory that could not be met.
  std::uint64_t memory_refusals = 0;

  // The present state.
  std::size_t bytes_used = 0;
  std::size_t bytes_budget = 0;
  std::size_t open_streams = 0;
  // In memory, and in the store.
  std::size_t geometries = 0;
  std::size_t stored_geometries = 0;
  // Tasks that wait for a turn to compute.
  std::size_t waiting_tasks = 0;
};

// Thread-safe. It must outlive the calls that it handles.
class Backend {
 public:
  // Fails if the store cannot be opened.
  static absl::StatusOr<std::unique_ptr<Backend>> Create(const BackendOptions& options);
  ~Backend();

  // A CallHandler.
  absl::Status Handle(std::string_view method, Transport& transport);
  Stats stats() const;

 private:
  struct State;
  explicit Backend(std::unique_ptr<State> state);
  std::unique_ptr<State> state_;
};

}  // namespace layerpot::server

#endif  // SERVER_BACKEND_H_
