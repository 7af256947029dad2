#include "server/backend.h"

#include "server/compute_queue.h"
#include "server/registry.h"
#include "server/service.h"

namespace layerpot::server {

struct Backend::State {
  explicit State(const BackendOptions& options)
      : budget(options.memory_bytes),
        registry(options.memory_bytes),
        queue(options.threads),
        service(registry, queue) {}

  std::size_t budget;
  Registry registry;
  ComputeQueue queue;
  Service service;
};

absl::StatusOr<std::unique_ptr<Backend>> Backend::Create(const BackendOptions& options) {
  return std::unique_ptr<Backend>(new Backend(std::make_unique<State>(options)));
}

Backend::Backend(std::unique_ptr<State> state) : state_(std::move(state)) {}
Backend::~Backend() = default;

grpc::Service* Backend::service() { return &state_->service; }

Stats Backend::stats() const { return {.bytes_budget = state_->budget}; }

}  // namespace layerpot::server
