#include "server/server.h"

#include <grpc/grpc.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/impl/service_type.h>
#include <grpcpp/resource_quota.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include <algorithm>
#include <chrono>
#include <functional>
#include <future>
#include <limits>
#include <mutex>
#include <optional>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/synchronization/mutex.h"
#include "absl/time/clock.h"
#include "server/backend.h"
#include "server/ops/call_monitor.h"
#include "server/ops/container.h"
#include "server/ops/exposure.h"
#include "server/ops/guard.h"
#include "server/ops/listener.h"
#include "server/ops/log.h"
#include "server/ops/metrics.h"
#include "server/rpc/limits.h"
#include "server/rpc/service.h"

namespace layerpot::server {
namespace {

using Level = ops::Log::Level;

constexpr char kServiceName[] = "layerpot.v1.LayerpotService";

BackendOptions BackendOptionsOf(const ServerOptions& options, ops::Log& log,
                                grpc::ResourceQuota& quota) {
  const ops::Quota resources = ops::ReadResources();
  const auto on_event = [&log](const Event& event) {
    log.Write(event.level == Event::Level::kInfo ? Level::kInfo : Level::kWarning, event.name,
              {event.fields.begin(), event.fields.end()});
  };
  return {.memory_bytes =
              options.memory_bytes != 0 ? options.memory_bytes : ops::DefaultMemory(resources),
          .threads = options.threads != 0 ? options.threads
                                          : std::min(ops::DefaultThreads(resources), kMaxThreads),
          .client_share = options.client_share,
          .store_dir = options.store_dir,
          .on_event = on_event,
          .owns_process = options.owns_process,
          .limit_transport = [&quota](std::size_t bytes) { quota.Resize(bytes); }};
}

std::vector<ops::Reading> ReadingsOf(const Stats& stats, std::size_t open_calls) {
  std::vector<ops::Reading> readings;
  const auto add = [&readings](const char* name, auto value, const char* help) {
    readings.push_back({absl::StrCat("layerpot_", name), help, static_cast<double>(value)});
  };
  add("targets_total", stats.targets, "Targets evaluated.");
  add("cache_hits_total", stats.cache_hits, "Geometries, densities and potentials found.");
  add("cache_misses_total", stats.cache_misses, "Geometries, densities and potentials not found.");
  add("cache_evictions_total", stats.evictions, "Entries dropped to make room.");
  add("memory_refusals_total", stats.memory_refusals, "Requests for memory that were not met.");
  add("cache_bytes", stats.bytes_used, "Memory counted against the budget.");
  add("cache_budget_bytes", stats.bytes_budget, "The budget.");
  add("geometries", stats.geometries, "Geometries in memory.");
  add("stored_geometries", stats.stored_geometries, "Geometries in the store.");
  add("open_calls", open_calls, "Calls in progress.");
  add("open_streams", stats.open_streams, "Streams in progress.");
  add("waiting_tasks", stats.waiting_tasks, "Tasks that wait for a compute thread.");
  return readings;
}

void ConfigureTransport(const ServerOptions& options, const grpc::ResourceQuota& quota,
                        grpc::ServerBuilder& builder) {
  const auto set_time = [&builder](const char* name, absl::Duration time) {
    // To gRPC, the largest int means never.
    const absl::Duration never = absl::Milliseconds(std::numeric_limits<int>::max());
    builder.AddChannelArgument(name,
                               static_cast<int>(absl::ToInt64Milliseconds(std::min(time, never))));
  };
  builder.SetMaxReceiveMessageSize(static_cast<int>(kMaxRequestBytes));
  builder.SetResourceQuota(quota);
  // gRPC would inflate a request without any bound.
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_DEFLATE, false);
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_GZIP, false);
  // Left to itself, gRPC buffers many MiB for each stream, outside the memory budget.
  builder.AddChannelArgument(GRPC_ARG_HTTP2_BDP_PROBE, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_STREAM_LOOKAHEAD_BYTES, 256 << 10);

  set_time(GRPC_ARG_SERVER_HANDSHAKE_TIMEOUT_MS, std::min(options.idle_timeout, absl::Seconds(20)));
  set_time(GRPC_ARG_MAX_CONNECTION_IDLE_MS, options.idle_timeout);
  set_time(GRPC_ARG_MAX_CONNECTION_AGE_MS, options.max_connection_age);
  set_time(GRPC_ARG_KEEPALIVE_TIME_MS, options.keepalive);
  set_time(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, options.keepalive);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  // Clients ping too, while they wait for a long computation.
  set_time(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, absl::Milliseconds(500));
}

}  // namespace

struct Server::State {
  absl::Status Start(const ServerOptions& options);
  void Drain();

  ops::Log no_log;
  ops::Log* log = &no_log;
  grpc::ResourceQuota quota;
  std::unique_ptr<Backend> backend;
  std::unique_ptr<ops::Guard> guard;
  std::optional<ops::CallMonitor> monitor;
  // After what its scrapes read.
  std::optional<ops::Metrics> metrics;
  std::unique_ptr<grpc::Service> service;
  std::string address;
  std::string metrics_address;

  absl::Mutex mutex;
  absl::Time drain_deadline ABSL_GUARDED_BY(mutex) = absl::InfiniteFuture();
  absl::Status reload_error ABSL_GUARDED_BY(mutex);
  std::once_flag drained;
  // Last, so that they stop before what the handlers use.
  std::unique_ptr<grpc::Server> server;
  std::unique_ptr<grpc::experimental::ExternalConnectionAcceptor> acceptor;
  std::unique_ptr<ops::Listener> listener;
};

absl::Status Server::State::Start(const ServerOptions& options) {
  if (options.log != nullptr) log = options.log;
  auto new_guard = ops::Guard::Create(options.security, [this](auto& method, auto& reason) {
    monitor->RecordRefusal(method, reason);
  });
  if (!new_guard.ok()) return new_guard.status();
  guard = *std::move(new_guard);
  const ops::SecurityOptions& security = options.security;
  const bool may_expose =
      options.insecure || !security.tls_cert.empty() || !security.token_file.empty();
  const auto listen = ops::CheckListenAddress(options.listen, may_expose);
  if (!listen.ok()) return listen.status();
  const auto metrics_listen = ops::CheckListenAddress(options.metrics_listen, may_expose);
  if (!metrics_listen.ok()) return metrics_listen.status();
  // First, so that a second server does not touch the store.
  std::unique_ptr<ops::Listener> port;
  if (listen->has_value()) {
    auto bound = ops::Listener::Bind(**listen);
    if (!bound.ok()) return bound.status();
    port = *std::move(bound);
  }

  const BackendOptions backend_options = BackendOptionsOf(options, *log, quota);
  // gRPC buffers a whole message before it checks the length, and only the quota stops that. The
  // backend takes over from here if it watches the memory of the process.
  quota.SetMaxThreads(kMaxOpenCalls)
      .Resize(std::max(2 * kLeastTransportBytes, backend_options.memory_bytes / 8));
  auto new_backend = Backend::Create(backend_options);
  if (!new_backend.ok()) return new_backend.status();
  backend = *std::move(new_backend);
  metrics.emplace([this] { return ReadingsOf(backend->stats(), monitor->open_calls()); });
  monitor.emplace(*metrics, *log,
                  listen->has_value() ? options.idle_timeout : absl::InfiniteDuration());
  if (metrics_listen->has_value()) {
    const absl::StatusOr<transport::Address> bound = metrics->Listen(**metrics_listen, *log);
    if (!bound.ok()) return bound.status();
    metrics_address = bound->ToString();
  }

  // Both hold for the whole process.
  static std::once_flag standard_services;
  std::call_once(standard_services, [] {
    grpc::EnableDefaultHealthCheckService(true);
    grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  });
  grpc::ServerBuilder builder;
  service = MakeService(std::bind_front(&Backend::Handle, backend.get()),
                        [this](const grpc::ServerContext& context) {
                          return CallWatch{guard->Identify(context), monitor->WatchReads(context)};
                        });
  builder.RegisterService(service.get());
  ConfigureTransport(options, quota, builder);
  std::vector<std::unique_ptr<grpc::experimental::ServerInterceptorFactoryInterface>> interceptors;
  interceptors.push_back(monitor->InterceptorFactory());
  builder.experimental().SetInterceptorCreators(std::move(interceptors));
  if (listen->has_value()) {
    acceptor = builder.experimental().AddExternalConnectionAcceptor(
        grpc::ServerBuilder::experimental_type::ExternalConnectionType::FROM_FD,
        guard->Credentials());
  }
  server = builder.BuildAndStart();
  if (server == nullptr) return absl::InternalError("gRPC cannot start");
  server->GetHealthCheckService()->SetServingStatus(kServiceName, true);
  if (!listen->has_value()) return absl::OkStatus();

  listener = std::move(port);
  address = listener->address().ToString();
  const auto hand_over = [this](int socket) {
    grpc::experimental::ExternalConnectionAcceptor::NewConnectionParameters connection;
    connection.fd = socket;
    acceptor->HandleNewConnection(&connection);
  };
  if (absl::Status status =
          listener->Start(hand_over, {.send_timeout = 2 * options.keepalive}, *log);
      !status.ok()) {
    return status;
  }
  log->Write(Level::kInfo, "started",
             {{"listen", address},
              {"metrics_listen", metrics_address},
              {"threads", static_cast<double>(backend_options.threads)},
              {"memory_bytes", static_cast<double>(backend_options.memory_bytes)},
              {"store", options.store_dir}});
  if (!ops::IsLocal((*listen)->host)) {
    if (security.token_file.empty() && security.tls_client_ca.empty()) {
      log->Write(Level::kWarning, "exposed", {{"message", "anyone who reaches the port may call"}});
    } else if (security.tls_cert.empty()) {
      log->Write(Level::kWarning, "exposed", {{"message", "without TLS, tokens can be overheard"}});
    }
  }
  return absl::OkStatus();
}

void Server::State::Drain() {
  // gRPC would wait for health watches, and for idle clients to confirm that they have left. It is
  // enough that the last results have had time to arrive.
  constexpr absl::Duration kLinger = absl::Seconds(1);
  const auto deadline = [this] {
    const absl::MutexLock lock(&mutex);
    return drain_deadline;
  };
  server->GetHealthCheckService()->Shutdown();
  listener.reset();
  if (absl::Now() >= deadline()) {
    server->Shutdown(std::chrono::system_clock::now());
    return;
  }
  log->Write(Level::kInfo, "draining",
             {{"open_calls", static_cast<double>(monitor->open_calls())}});
  const std::future<void> stopped = std::async(std::launch::async, [this] { server->Shutdown(); });
  absl::Time last_busy = absl::Now();
  std::size_t cancelled = 0;
  while (stopped.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready) {
    if (monitor->open_calls() > 0) last_busy = absl::Now();
    if (absl::Now() < std::min(deadline(), last_busy + kLinger)) continue;
    cancelled = std::max(cancelled, monitor->open_calls());
    grpc_server_cancel_all_calls(server->c_server());
  }
  log->Write(Level::kInfo, "stopped", {{"cancelled_calls", static_cast<double>(cancelled)}});
}

absl::StatusOr<std::unique_ptr<Server>> Server::Start(const ServerOptions& options) {
  if (options.threads < 0 || options.threads > kMaxThreads) {
    return absl::InvalidArgumentError(
        absl::StrCat("threads is ", options.threads, ", but must be from 0 to ", kMaxThreads));
  }
  if (!(options.client_share > 0 && options.client_share <= 1)) {
    return absl::InvalidArgumentError(absl::StrCat("--client-share is ", options.client_share,
                                                   ", but must be above 0 and at most 1"));
  }
  if (std::min({options.idle_timeout, options.keepalive, options.max_connection_age}) <
      absl::Milliseconds(100)) {
    return absl::InvalidArgumentError(
        "--idle-timeout, --keepalive and --max-connection-age must be at least 100ms; inf turns "
        "one off");
  }
  auto state = std::make_unique<State>();
  if (absl::Status status = state->Start(options); !status.ok()) return status;
  return std::unique_ptr<Server>(new Server(std::move(state)));
}

Server::Server(std::unique_ptr<State> state) : state_(std::move(state)) {}

Server::~Server() { Shutdown(absl::ZeroDuration()); }

const std::string& Server::address() const { return state_->address; }

const std::string& Server::metrics_address() const { return state_->metrics_address; }

std::shared_ptr<grpc::Channel> Server::InProcessChannel() {
  return state_->server->InProcessChannel({});
}

void Server::ReloadCredentials() {
  const absl::MutexLock lock(&state_->mutex);
  const absl::StatusOr<bool> changed = state_->guard->Reload();
  if (changed.value_or(false)) state_->log->Write(Level::kInfo, "credentials_reloaded");
  if (!changed.ok() && changed.status() != state_->reload_error) {
    state_->log->Write(Level::kError, "credentials_kept",
                       {{"message", std::string(changed.status().message())}});
  }
  state_->reload_error = changed.status();
}

void Server::Shutdown(absl::Duration grace) {
  {
    const absl::MutexLock lock(&state_->mutex);
    state_->drain_deadline = std::min(state_->drain_deadline, absl::Now() + grace);
  }
  std::call_once(state_->drained, [this] { state_->Drain(); });
}

}  // namespace layerpot::server
