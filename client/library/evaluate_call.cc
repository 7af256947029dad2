#include "client/library/evaluate_call.h"

#include <future>
#include <optional>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "client/library/convert.h"

namespace layerpot::internal {

absl::StatusOr<std::unique_ptr<EvaluateCall>> EvaluateCall::Start(const Connection& connection,
                                                                  const v1::EvaluateSetup& setup,
                                                                  std::size_t field_count) {
  std::unique_ptr<EvaluateCall> call(new EvaluateCall(connection.replica()));
  grpc::ClientContext& context = call->context_;
  connection.replica().Authorize(context);
  const std::stop_callback on_stop(connection.scope().token(), [&context] { context.TryCancel(); });
  call->stream_ = connection.stub().Evaluate(&context);
  v1::EvaluateRequest request;
  *request.mutable_setup() = setup;
  call->stream_->Write(request);
  v1::EvaluateResponse response;
  if (!call->stream_->Read(&response)) return call->Fail(connection.scope());
  if (std::cmp_not_equal(response.ready().scales_size(), field_count)) {
    call->Reject("it did not confirm the set-up");
    return call->Fail(connection.scope());
  }
  call->scales_.assign(response.ready().scales().begin(), response.ready().scales().end());
  return call;
}

EvaluateCall::~EvaluateCall() {
  if (stream_ == nullptr) return;
  context_.TryCancel();
  stream_->Finish();
}

absl::Status EvaluateCall::Serve(Job& job, const Scope& scope,
                                 absl::FunctionRef<void()> on_results) {
  const std::stop_callback on_stop(scope.token(), [this] { context_.TryCancel(); });
  // Its destructor waits for the sender, which a cancellation sets free.
  std::future<void> sender;
  absl::Cleanup on_exception = [this] { context_.TryCancel(); };
  bool alive = true;
  std::optional<TargetRange> piece;
  while (alive) {
    if (!piece.has_value()) {
      piece = job.Take();
      if (!piece.has_value()) break;
      Send(job.Targets(*piece));
    }
    // The next piece travels while the server works on this one. That takes a thread, since the
    // server stops reading while its results are not read.
    const std::optional<TargetRange> next = job.TakeAhead();
    if (next.has_value()) {
      sender = std::async(std::launch::async, [this, targets = job.Targets(*next)] {
        absl::Cleanup release_receiver = [this] { context_.TryCancel(); };
        Send(targets);
        std::move(release_receiver).Cancel();
      });
    }
    alive = Receive(job, *piece, on_results);
    if (sender.valid()) sender.get();
    if (!alive) {
      if (next.has_value()) job.GiveBack(*next);
      job.GiveBack(*piece);
    }
    piece = next;
  }
  std::move(on_exception).Cancel();
  return alive ? absl::OkStatus() : Fail(scope);
}

void EvaluateCall::Close(const Scope& scope) {
  if (stream_ == nullptr) return;
  const std::stop_callback on_stop(scope.token(), [this] { context_.TryCancel(); });
  stream_->WritesDone();
  stream_->Finish();
  stream_.reset();
}

void EvaluateCall::Send(std::span<const double> targets) {
  v1::EvaluateRequest request;
  request.mutable_targets()->mutable_points()->Assign(targets.begin(), targets.end());
  stream_->Write(request);
}

bool EvaluateCall::Receive(Job& job, TargetRange& piece, absl::FunctionRef<void()> on_results) {
  v1::EvaluateResponse response;
  while (piece.count > 0) {
    if (!stream_->Read(&response)) return false;
    Results results;
    AppendResults(response.results(), results);
    if (response.results().first_target() != targets_done_ || !job.Answer(results, piece)) {
      Reject("its results do not match the targets");
      return false;
    }
    targets_done_ += results.statuses.size();
    on_results();
  }
  return true;
}

void EvaluateCall::Reject(const char* cause) {
  failure_ = replica_.BadResponse(cause);
  context_.TryCancel();
}

absl::Status EvaluateCall::Fail(const Scope& scope) {
  failure_.Update(Connection(replica_, scope).Convert(stream_->Finish()));
  failure_.Update(replica_.BadResponse("it ended the call without an answer"));
  stream_.reset();
  return failure_;
}

}  // namespace layerpot::internal
