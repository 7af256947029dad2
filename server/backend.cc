#include "server/backend.h"

#include <algorithm>
#include <chrono>
#include <csignal>
#include <limits>
#include <thread>
#include <utility>

#include "core/runtime/parallel.h"
#include "server/cache/process_memory.h"
#include "server/jobs/catalog.h"
#include "server/jobs/handlers.h"
#include "server/jobs/registry.h"
#include "server/scheduling/task.h"
#include "server/store/store.h"

namespace layerpot::server {
namespace {

// What a stream may have under way, as the library sends it: a batch, and what gRPC reads ahead.
constexpr std::size_t kTransportBytesPerStream = 3 * kMebibyte / 2;

// No task announces what gRPC buffers. So this keeps room free for it, and holds it to that room.
void WatchMemory(const std::stop_token& stop, Cache& cache, const Handlers& handlers,
                 const std::function<void(std::size_t)>& limit_transport) {
  while (!stop.stop_requested()) {
    const std::size_t for_streams =
        std::min(handlers.open_streams() * kTransportBytesPerStream, cache.budget() / 2);
    // Tasks make the room for what they count, and know whose caches to spare.
    if (cache.used() <= cache.budget()) {
      cache.MakeRoom(std::numeric_limits<std::size_t>::max(),
                     for_streams - std::min(for_streams, kLeastTransportBytes / 2));
    }
    // The headroom leaves out what gRPC holds already, so this errs on the safe side.
    if (limit_transport) {
      limit_transport(std::max(cache.Headroom(), kLeastTransportBytes + kOvershootBytes) -
                      kOvershootBytes);
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  }
}

}  // namespace

struct Backend::State {
  State(const BackendOptions& options, int threads, std::unique_ptr<Store> opened)
      : resources(
            options.memory_bytes, threads,
            options.owns_process ? ProcessMemory::Open(options.memory_bytes, threads) : nullptr,
            options.client_share),
        store(std::move(opened)) {}

  Resources resources;
  std::unique_ptr<Store> store;
  Registry registry{resources.cache()};
  Catalog catalog{registry, store.get()};
  Handlers handlers{resources, catalog};
  std::jthread watcher;
};

absl::StatusOr<std::unique_ptr<Backend>> Backend::Create(const BackendOptions& options) {
  absl::StatusOr<std::unique_ptr<Store>> store = std::unique_ptr<Store>();
  if (!options.store_dir.empty()) store = Store::Open(options.store_dir, options.on_event);
  if (!store.ok()) return store.status();
  auto state = std::make_unique<State>(
      options, options.threads > 0 ? options.threads : core::ProcessorCount(), *std::move(store));
  if (options.owns_process) {
    // A limit on the size of files should fail a write, and not end the process.
    std::signal(SIGXFSZ, SIG_IGN);
    state->watcher = std::jthread(WatchMemory, std::ref(state->resources.cache()),
                                  std::cref(state->handlers), options.limit_transport);
  }
  return std::unique_ptr<Backend>(new Backend(std::move(state)));
}

Backend::Backend(std::unique_ptr<State> state) : state_(std::move(state)) {}
Backend::~Backend() = default;

absl::Status Backend::Handle(std::string_view method, Transport& transport) {
  return state_->handlers.Handle(method, transport);
}

Stats Backend::stats() const {
  const Cache& cache = state_->resources.cache();
  return {.targets = state_->handlers.targets(),
          .cache_hits = state_->registry.hits(),
          .cache_misses = state_->registry.misses(),
          .evictions = cache.evictions(),
          .memory_refusals = state_->resources.refusals(),
          .bytes_used = cache.used(),
          .bytes_budget = cache.budget(),
          .open_streams = state_->handlers.open_streams(),
          .geometries = state_->registry.geometry_count(),
          .stored_geometries = state_->store != nullptr ? state_->store->size() : 0,
          .waiting_tasks = state_->resources.scheduler().waiting()};
}

}  // namespace layerpot::server
