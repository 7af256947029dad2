#include "server/ops/call_monitor.h"

#include <google/protobuf/descriptor.h>
#include <grpc/grpc.h>
#include <grpcpp/server_context.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <random>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "server/ops/guard.h"
#include "transport/headers.h"

namespace layerpot::ops {
namespace {

using Clock = std::chrono::steady_clock;
using Hook = grpc::experimental::InterceptionHookPoints;

constexpr Clock::time_point kNever = Clock::time_point::max();

absl::Duration Since(Clock::time_point time) { return absl::FromChrono(Clock::now() - time); }

struct RpcMethod {
  // "package.Service/Method" only if there is such a method, so that clients cannot invent labels.
  std::string label = "unknown";
  bool health = false;
  // As the API declares them, however the handler is registered.
  bool client_streams = false;
  bool server_streams = false;
};

RpcMethod FindMethod(const std::string& path) {
  const std::string name(absl::StripPrefix(path, "/"));
  if (IsHealthMethod(path)) return {.label = name, .health = true};
  const auto* method = google::protobuf::DescriptorPool::generated_pool()->FindMethodByName(
      absl::StrReplaceAll(name, {{"/", "."}}));
  if (method == nullptr) return {};
  return {.label = absl::StrCat(method->service()->full_name(), "/", method->name()),
          .client_streams = method->client_streaming(),
          .server_streams = method->server_streaming()};
}

Log::Level LevelOf(absl::StatusCode code) {
  switch (code) {
    // Clients meet NOT_FOUND, and cancel, in their ordinary work.
    case absl::StatusCode::kOk:
    case absl::StatusCode::kNotFound:
    case absl::StatusCode::kCancelled:
      return Log::Level::kDebug;
    case absl::StatusCode::kResourceExhausted:
      return Log::Level::kWarning;
    case absl::StatusCode::kInternal:
    case absl::StatusCode::kUnknown:
    case absl::StatusCode::kDataLoss:
      return Log::Level::kError;
    default:
      return Log::Level::kInfo;
  }
}

std::string RandomName() {
  std::random_device source;
  return absl::StrFormat("%08x%08x", source(), source());
}

}  // namespace

class CallMonitor::Call final : public grpc::experimental::Interceptor {
 public:
  Call(CallMonitor& monitor, grpc::experimental::ServerRpcInfo& info)
      : monitor_(monitor),
        context_(*info.server_context()),
        method_(FindMethod(info.method() == nullptr ? "" : info.method())) {}

  void Intercept(grpc::experimental::InterceptorBatchMethods* batch) override {
    const auto at = [batch](Hook hook) { return batch->QueryInterceptionHookPoint(hook); };
    if (at(Hook::POST_RECV_INITIAL_METADATA)) Begin();
    if (at(Hook::POST_RECV_MESSAGE)) Received(batch->GetRecvMessage() != nullptr);
    if (at(Hook::PRE_SEND_INITIAL_METADATA) && !method_.health) {
      batch->GetSendInitialMetadata()->emplace(transport::kReplicaHeader, monitor_.replica_id_);
    }
    if (at(Hook::PRE_SEND_MESSAGE)) Sending();
    if (at(Hook::POST_SEND_MESSAGE)) AwaitClient(client_sends_ && !is_told_of_reads_);
    if (at(Hook::PRE_SEND_STATUS)) End(batch->GetSendStatus());
    batch->Proceed();
  }

  void SetReading(bool is_reading) {
    is_told_of_reads_ = true;
    AwaitClient(is_reading);
  }

  // If the call has been idle for too long, a new reference to it, once. Only while it is open.
  grpc_call* TakeIfIdle() {
    const Clock::time_point since = waiting_since_;
    if (since == kNever || Since(since) < monitor_.idle_timeout_ || idle_.exchange(true)) {
      return nullptr;
    }
    grpc_call_ref(context_.c_call());
    return context_.c_call();
  }

 private:
  void AwaitClient(bool waits) { waiting_since_ = waits ? Clock::now() : kNever; }

  void Begin() {
    if (method_.health) return;
    AwaitClient(client_sends_);
    const absl::MutexLock lock(&monitor_.mutex_);
    monitor_.open_.emplace(&context_, this);
  }

  void Received(bool got_message) {
    client_sends_ = got_message && method_.client_streams;
    AwaitClient(false);
    if (client_sends_ && method_.server_streams) asked_ = Clock::now();
  }

  void Sending() {
    AwaitClient(true);
    if (const Clock::time_point asked = asked_.exchange(kNever); asked != kNever) {
      monitor_.metrics_.TimeResponse(method_.label, Since(asked));
    }
  }

  void End(const grpc::Status& status) {
    {
      const absl::MutexLock lock(&monitor_.mutex_);
      monitor_.open_.erase(&context_);
    }
    // A handler whose call was cut off sees only a stream that ends. Report what the client got.
    auto code = static_cast<absl::StatusCode>(status.error_code());
    std::string message = status.error_message();
    if (idle_) {
      code = absl::StatusCode::kUnavailable;
      message = "the client fell silent";
    } else if (std::chrono::system_clock::now() >= context_.deadline()) {
      code = absl::StatusCode::kDeadlineExceeded;
    } else if (!method_.health && context_.IsCancelled()) {
      code = absl::StatusCode::kCancelled;
    }
    const absl::Duration duration = Since(start_);
    monitor_.metrics_.CountCall(method_.label, code);
    monitor_.metrics_.TimeCall(method_.label, duration);
    if (!monitor_.log_.Wants(LevelOf(code))) return;
    monitor_.log_.WriteLimited(LevelOf(code), "call",
                               {{"method", method_.label},
                                {"code", absl::StatusCodeToString(code)},
                                {"seconds", absl::ToDoubleSeconds(duration)},
                                {"peer", context_.peer()},
                                {"message", message}});
  }

  CallMonitor& monitor_;
  // Valid until End, which this object may outlive.
  grpc::ServerContextBase& context_;
  const RpcMethod method_;
  const Clock::time_point start_ = Clock::now();
  std::atomic<bool> client_sends_ = true;
  std::atomic<Clock::time_point> waiting_since_ = kNever;
  std::atomic<Clock::time_point> asked_ = kNever;
  std::atomic<bool> is_told_of_reads_ = false;
  std::atomic<bool> idle_ = false;
};

class CallMonitor::Factory final : public grpc::experimental::ServerInterceptorFactoryInterface {
 public:
  explicit Factory(CallMonitor& monitor) : monitor_(monitor) {}

  grpc::experimental::Interceptor* CreateServerInterceptor(
      grpc::experimental::ServerRpcInfo* info) override {
    return new Call(monitor_, *info);
  }

 private:
  CallMonitor& monitor_;
};

CallMonitor::CallMonitor(Metrics& metrics, Log& log, absl::Duration idle_timeout)
    : metrics_(metrics), log_(log), idle_timeout_(idle_timeout), replica_id_(RandomName()) {
  if (idle_timeout == absl::InfiniteDuration()) return;
  watchdog_ = std::jthread([this] {
    while (!stop_.WaitForNotificationWithTimeout(idle_timeout_ / 8)) EndIdleCalls();
  });
}

CallMonitor::~CallMonitor() { stop_.Notify(); }

std::unique_ptr<grpc::experimental::ServerInterceptorFactoryInterface>
CallMonitor::InterceptorFactory() {
  return std::make_unique<Factory>(*this);
}

std::function<void(bool)> CallMonitor::WatchReads(const grpc::ServerContextBase& context) {
  const absl::MutexLock lock(&mutex_);
  Call* call = open_.at(&context);
  call->SetReading(false);
  return [call](bool is_reading) { call->SetReading(is_reading); };
}

void CallMonitor::RecordRefusal(const std::string& path, const std::string& reason) {
  const std::string method = FindMethod(path).label;
  metrics_.CountCall(method, absl::StatusCode::kUnauthenticated);
  log_.WriteLimited(Log::Level::kWarning, "call",
                    {{"method", method}, {"code", "UNAUTHENTICATED"}, {"message", reason}});
}

std::size_t CallMonitor::open_calls() const {
  const absl::MutexLock lock(&mutex_);
  return open_.size();
}

void CallMonitor::EndIdleCalls() {
  std::vector<grpc_call*> idle;
  {
    const absl::MutexLock lock(&mutex_);
    for (const auto& [context, call] : open_) {
      if (grpc_call* reference = call->TakeIfIdle()) idle.push_back(reference);
    }
  }
  const std::string reason = "the call was idle for " + absl::FormatDuration(idle_timeout_);
  for (grpc_call* call : idle) {
    grpc_call_cancel_with_status(call, GRPC_STATUS_UNAVAILABLE, reason.c_str(), nullptr);
    grpc_call_unref(call);
  }
}

}  // namespace layerpot::ops
