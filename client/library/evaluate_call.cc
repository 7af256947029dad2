#include "client/library/evaluate_call.h"

#include <algorithm>
#include <cmath>
#include <future>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "client/library/convert.h"

namespace layerpot::internal {
namespace {

constexpr std::size_t kTargetsPerMessage = kChunkBytes / (3 * sizeof(double));

// The server checks too, but only when it gets there, and its refusal ends the stream.
absl::Status CheckTargets(std::span<const double> targets) {
  if (targets.size() % 3 != 0) {
    return absl::InvalidArgumentError(
        absl::StrCat("targets must have shape (n, 3), but there are ", targets.size(), " numbers"));
  }
  for (std::size_t i = 0; i < targets.size(); ++i) {
    if (!std::isfinite(targets[i])) {
      return absl::InvalidArgumentError(absl::StrCat("target ", i / 3,
                                                     " (counting from 0) has the coordinate ",
                                                     targets[i], ", which is not finite"));
    }
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::unique_ptr<EvaluateCall>> EvaluateCall::Start(
    std::shared_ptr<const Connection> connection, const v1::EvaluateSetup& setup,
    ProgressCallback progress) {
  std::unique_ptr<EvaluateCall> call(
      new EvaluateCall(std::move(connection), setup.gradient(), std::move(progress)));
  v1::EvaluateRequest request;
  *request.mutable_setup() = setup;
  call->stream_->Write(request);
  v1::EvaluateResponse response;
  if (!call->stream_->Read(&response)) return call->Fail();
  if (response.ready().scales_size() != setup.fields_size()) {
    call->Abandon(call->connection_->BadResponse("it did not confirm the set-up"));
    return call->Fail();
  }
  call->scales_.assign(response.ready().scales().begin(), response.ready().scales().end());
  return call;
}

EvaluateCall::EvaluateCall(std::shared_ptr<const Connection> connection, bool gradient,
                           ProgressCallback progress)
    : connection_(std::move(connection)),
      gradient_(gradient),
      progress_(std::move(progress)),
      stream_(connection_->stub().Evaluate(&context_)) {}

EvaluateCall::~EvaluateCall() {
  if (stream_ == nullptr) return;
  // All results have been read, so a live server ends the call at once, and as a success.
  stream_->WritesDone();
  stream_->Finish();
}

absl::StatusOr<Results> EvaluateCall::Evaluate(std::span<const double> targets) {
  if (!failure_.ok()) return failure_;
  if (absl::Status status = CheckTargets(targets); !status.ok()) return status;
  const std::size_t total = targets.size() / 3;
  Results results = {.scales = scales_};
  results.values.reserve(total * scales_.size());
  results.gradients.reserve(gradient_ ? 3 * total * scales_.size() : 0);
  results.statuses.reserve(total);

  bool complete = false;
  {
    // Its destructor waits for the sender, which a cancellation sets free.
    std::future<void> sender;
    absl::Cleanup on_exception = [this] {
      Abandon(absl::CancelledError("an exception interrupted this stream"));
    };
    if (total <= kTargetsPerMessage) {
      Send(targets);
    } else {
      // The server stops reading while its results are not read, so both must go on at once.
      sender = std::async(std::launch::async, [this, targets] {
        absl::Cleanup release_receiver = [this] { context_.TryCancel(); };
        Send(targets);
        std::move(release_receiver).Cancel();
      });
    }
    complete = Receive(total, results);
    if (sender.valid()) sender.get();
    std::move(on_exception).Cancel();
  }
  if (!complete) return Fail();
  return results;
}

void EvaluateCall::Send(std::span<const double> targets) {
  v1::EvaluateRequest request;
  auto& points = *request.mutable_targets()->mutable_points();
  while (!targets.empty()) {
    const auto piece = targets.first(std::min(targets.size(), 3 * kTargetsPerMessage));
    points.Assign(piece.begin(), piece.end());
    if (!stream_->Write(request)) return;
    targets = targets.subspan(piece.size());
  }
}

bool EvaluateCall::Receive(std::size_t total, Results& results) {
  v1::EvaluateResponse response;
  while (results.statuses.size() < total) {
    if (!stream_->Read(&response)) return false;
    const v1::ResultBatch& batch = response.results();
    AppendResults(batch, results);
    const std::size_t done = results.statuses.size();
    if (batch.first_target() != targets_done_ || done > total ||
        results.values.size() != done * scales_.size() ||
        results.gradients.size() != (gradient_ ? 3 * results.values.size() : 0)) {
      Abandon(connection_->BadResponse("its results do not match the targets"));
      return false;
    }
    targets_done_ += batch.statuses_size();
    if (progress_) progress_({.done = done, .total = total});
  }
  return true;
}

void EvaluateCall::Abandon(absl::Status reason) {
  failure_ = std::move(reason);
  context_.TryCancel();
}

absl::Status EvaluateCall::Fail() {
  failure_.Update(connection_->Convert(stream_->Finish()));
  failure_.Update(connection_->BadResponse("it ended the call without an answer"));
  stream_.reset();
  return failure_;
}

}  // namespace layerpot::internal
